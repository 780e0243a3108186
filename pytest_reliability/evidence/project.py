"""All that a history says about a project, ready to be analysed."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field, replace
from typing import Literal

from pytest_reliability.evidence.components import Component, components
from pytest_reliability.evidence.coverage import CoveredCode
from pytest_reliability.evidence.sequences import SequenceEvidence, sequence_evidence
from pytest_reliability.evidence.streams import Streams, Trail
from pytest_reliability.failure_data import FailureData
from pytest_reliability.history.reading import Snapshot
from pytest_reliability.history.records import Outcome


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


@dataclass(frozen=True)
class Fault:
    """One cause of failures."""

    id: str
    title: str
    stream: Literal["discovery", "regression"]
    #: ``not-rerun``: it was open when last looked for, on other code than the latest.
    state: Literal["open", "not-rerun", "fixed"]
    #: Node ids of the tests that have shown it.
    tests: tuple[str, ...]
    #: Of its first sighting: seconds since the epoch, and the git commit.
    first_seen: float
    first_commit: str | None
    #: What one of its failures said.
    message: str


@dataclass(frozen=True)
class ProjectEvidence:
    """The current campaign of a history."""

    discovery: FailureData
    regression: FailureData
    run: RunSummary
    runs: int
    #: Open ones first, then by the number of their tests.
    faults: tuple[Fault, ...]
    flaky: tuple[str, ...]
    #: Tests marked xfail that failed as expected.
    known: tuple[str, ...]
    #: Tests in the latest plan that the campaign has never run.
    never_run: int
    components: tuple[Component, ...]
    #: (path, units covered, units) of the files with code not reached, those with the most first.
    gaps: tuple[tuple[str, int, int], ...]
    sequences: tuple[SequenceEvidence, ...]
    #: The discovery streams of earlier campaigns, oldest first.
    earlier: tuple[FailureData, ...] = field(repr=False)


def read_project(snapshot: Snapshot, unit: str = "tests", by: str = "auto") -> ProjectEvidence:
    """Apply the evidence rules. ``unit`` is that of exposure; ``by`` divides the components."""
    campaign, streams = snapshot.campaign, Streams(snapshot.campaign)
    covered = CoveredCode()
    sizes: dict[str, int] = {}
    nodeids: dict[str, str] = {}
    for shard in snapshot.latest:
        details = shard.run.details
        covered.add(snapshot.documents.get(details.files or "", {}))
        sizes |= snapshot.documents.get(details.sizes or "", {})
        nodeids.update(details.nodeids)

    def named(tests: set[int]) -> tuple[str, ...]:
        return tuple(sorted(nodeids.get(name := campaign.tests[test], name) for test in tests))

    outcomes = snapshot.outcomes()
    plan = frozenset().union(*(shard.plan for shard in snapshot.latest))
    never_run = len(plan - {change.test for change in campaign.changes})
    faults = [_fault(t, streams, snapshot, named(t.tests)) for t in streams.trails.values()]
    by_file = covered.by_file()
    gaps = sorted(by_file.items(), key=lambda file: (file[1][0] - file[1][1], file[0]))
    return ProjectEvidence(
        discovery=_with_plan(streams, unit, never_run),
        regression=streams.regression(),
        run=_run(snapshot, plan, outcomes, covered),
        runs=len(campaign.runs),
        faults=tuple(sorted(faults, key=lambda f: (f.state == "fixed", -len(f.tests), f.id))),
        flaky=named(streams.flaky_tests()),
        known=named({test for test, outcome in outcomes.items() if outcome == Outcome.XFAILED}),
        never_run=never_run,
        components=components(streams, sizes, by_file, by),
        gaps=tuple((path, hit, units) for path, (hit, units) in gaps if hit < units),
        sequences=sequence_evidence(streams, snapshot),
        earlier=tuple(Streams(earlier).discovery(unit=unit) for earlier in snapshot.earlier),
    )


def _with_plan(streams: Streams, unit: str, never_run: int) -> FailureData:
    data = streams.discovery(unit=unit)
    if not (never_run and data.batches):
        return data
    tests, runs = sum(batch.tests for batch in data.batches), streams.campaign.runs
    last_code = runs[streams.steps[-1].run].code
    sampled = (runs[step.run] for step in streams.steps if runs[step.run].code == last_code)
    return replace(
        data,
        planned=data.end + never_run * (data.end / tests),
        fair_sample=all(run.details.shuffled for run in sampled),
    )


def _run(
    snapshot: Snapshot, plan: frozenset[int], outcomes: dict[int, int], covered: CoveredCode
) -> RunSummary:
    if not snapshot.latest:
        return RunSummary()
    shards = [shard.run.details for shard in snapshot.latest]
    counts = Counter(outcomes.values())
    planned = max(len(plan | outcomes.keys()), *(shard.planned for shard in shards))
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
        unseen=tuple(sorted({name for shard in shards for name in shard.unseen})),
        coverage=coverage,
        coverage_note=shards[0].coverage_note,
        shards=len(shards),
        commit=shards[0].commit,
    )


def _fault(trail: Trail, streams: Streams, snapshot: Snapshot, tests: tuple[str, ...]) -> Fault:
    runs = snapshot.campaign.runs
    is_current = any(
        runs[streams.last[test].run].code == shard.run.code
        or shard.outcomes.get(test, Outcome.SKIPPED) != Outcome.SKIPPED
        for test in trail.showing
        for shard in snapshot.latest
    )
    failures = (streams.failures[symptom] for symptom in trail.symptoms)
    return Fault(
        id=trail.name.id,
        title=trail.name.title,
        stream="regression" if trail.is_regression else "discovery",
        state="open" if is_current else "not-rerun" if trail.showing else "fixed",
        tests=tests,
        first_seen=trail.first.at or runs[trail.first.run].started,
        first_commit=runs[trail.first.run].details.commit,
        message=min((failure.test, failure.message) for failure in failures)[1],
    )
