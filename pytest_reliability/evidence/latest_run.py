"""The run that a report is about, and what is missing from the revision that it tested."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, replace

from pytest_reliability.evidence.coverage import CoveredCode
from pytest_reliability.evidence.observations import Observations
from pytest_reliability.history.packing import unpack_ids
from pytest_reliability.history.reading import Snapshot
from pytest_reliability.history.records import Outcome, RunContents


@dataclass(frozen=True)
class RunSummary:
    """The latest run; for merged shards, all of them together."""

    planned: int = 0
    #: Tests that reached an outcome, skipped ones included.
    executed: int = 0
    failed: int = 0
    skipped: int = 0
    complete: bool = False
    #: "budget" or "rule" if tests were left out on request.
    stopped_by: str | None = None
    #: Collectors that failed, so that their tests could not be seen.
    unseen: tuple[str, ...] = ()
    #: Fraction of the code covered; and what was measured, or why nothing was.
    coverage: float | None = None
    coverage_note: str = ""
    shards: int = 0
    commit: str | None = None


def by_identity(snapshot: Snapshot, seen: Observations) -> Snapshot:
    """The snapshot with the tests of its latest run by their numbers."""
    shards: list[RunContents] = []
    gathered: set[int] = set()
    for shard in snapshot.latest:
        package = seen.revisions.of[shard.key].package
        numbers = ((seen.identities.of(package, key), o) for key, o in shard.outcomes.items())
        outcomes = {test: outcome for test, outcome in numbers if test is not None}
        plan = frozenset(seen.identities.all_of(package, shard.plan))
        # The same tests under other random ids are no further shard.
        if not (shards and plan and plan <= gathered):
            shards.append(replace(shard, plan=plan, outcomes=outcomes))
            gathered |= plan
    return replace(snapshot, latest=tuple(shards))


def current_plan(seen: Observations) -> set[int]:
    """The tests that any run of the current revision planned."""
    return set().union(
        *(
            seen.identities.all_of(revision.package, unpack_ids(plan))
            for revision in seen.current
            for plan in {seen.campaign.results[run].plan for run in revision.runs}
        )
    )


def summarise_run(snapshot: Snapshot, seen: Observations, covered: CoveredCode) -> RunSummary:
    """What the latest run did. ``snapshot`` is `by_identity`."""
    if not snapshot.latest:
        return RunSummary()
    shards, outcomes = [shard.run.details for shard in snapshot.latest], snapshot.outcomes()
    counts = Counter(outcomes.values())
    tests = set(outcomes).union(*(shard.plan for shard in snapshot.latest))
    # If no xdist worker lived to send the plan, its size is all that is known.
    sizes = (shard.run.details.planned for shard in snapshot.latest if not shard.plan)
    planned = max([len(tests), *sizes])
    if len(shards) > 1:
        coverage = covered.fraction if all(shard.files for shard in shards) else None
    else:
        coverage = shards[0].coverage if shards[0].finished else snapshot.latest[0].coverage
    return RunSummary(
        planned=planned,
        executed=len(outcomes),
        failed=counts[Outcome.FAILED],
        skipped=counts[Outcome.SKIPPED],
        complete=len(outcomes) == planned and all(shard.finished for shard in shards),
        stopped_by=shards[0].stopped_by if len(outcomes) < planned else None,
        unseen=_unseen(seen),
        coverage=coverage,
        coverage_note=shards[0].coverage_note,
        shards=len(shards),
        commit=shards[0].commit,
    )


def _unseen(seen: Observations) -> tuple[str, ...]:
    """Collectors that failed on the current revision, unless that leg also got their tests."""
    campaign, unseen = seen.campaign, set()
    for revision in seen.current:
        failed = {run: campaign.runs[run].details.unseen for run in revision.runs}
        for trial, collector in {(seen.trial_of[run], n) for run in failed for n in failed[run]}:
            others = (r for r in failed if seen.trial_of[r] is trial and collector not in failed[r])
            plans = {campaign.results[run].plan for run in others}
            keys = (key for plan in plans for key in unpack_ids(plan))
            if not any(campaign.tests[key].startswith(collector) for key in keys):
                unseen.add(collector)
    return tuple(sorted(unseen))
