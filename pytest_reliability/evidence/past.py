"""The faults that a git history shows, joined to those of the recorded runs, each once."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, timezone
from itertools import accumulate
from typing import NamedTuple

from pytest_reliability.evidence.past_join import Recorded, join
from pytest_reliability.failure_data import FailureData
from pytest_reliability.history.past_line import DAY, Line, fixes, line_of, ruling_on
from pytest_reliability.history.past_records import StoredPast
from pytest_reliability.history.records import Run

YEAR = 365
#: A shorter history gives no forecast for a year: that would be over ten times the evidence.
SHORTEST_DAYS = YEAR / 10
#: A stored past that ends more days than this before the checkout no longer stands in for it.
_STALE_DAYS = 30


@dataclass(frozen=True)
class PastFault:
    """A commit that fixed a fault."""

    commit: str
    #: Seconds since the epoch.
    at: int
    title: str
    #: Whether running its tests has confirmed it.
    verified: bool
    #: How long the code that it changed had stood. None if that is not known.
    hidden_days: float | None

    @property
    def date(self) -> date:
        """In UTC."""
        return datetime.fromtimestamp(self.at, timezone.utc).date()


class Work(NamedTuple):
    """What one commit changed in the product, under the paths that the files have today."""

    days_ago: float
    is_fix: bool
    new_tests: int
    #: Path -> functions, where those are known.
    code: Mapping[str, Sequence[str]]


@dataclass(frozen=True)
class PastEvidence:
    """A project's git history. Days are those of ``by_date``."""

    commits: int
    #: Oldest first.
    faults: tuple[PastFault, ...]
    #: These faults and those that only the runs know, against days and against new tests.
    by_date: FailureData
    by_tests: FailureData
    #: How many of them only the runs know, and how many only git.
    only_recorded: int
    only_in_git: int
    #: Test functions that the commits added, the first commit's included.
    new_tests: int
    #: Why the history is not known in full, with the remedy. Empty if it is.
    problem: str
    #: Why the history ends a little before the checkout. Empty if it does not.
    lag: str
    #: Commits of the last year that call themselves fixes, and are not among the faults.
    uncounted_fixes: int
    #: Commits that a trailer or a setting decides.
    overruled: int
    #: The name and the day of each release, oldest first.
    releases: tuple[tuple[str, float], ...]
    #: Newest first.
    work: tuple[Work, ...] = field(repr=False)
    #: The lines of each function of today's product, by file.
    sizes: Mapping[str, Mapping[str, int]] = field(repr=False, hash=False)


def past_evidence(
    pasts: Sequence[StoredPast],
    recorded: Sequence[Recorded],
    runs: Iterable[Run],
    since: float = 0,
) -> PastEvidence | None:
    """The history from ``since`` on. The projects of a store count as one, as their runs do."""
    if not pasts:
        return None
    projects = [_Project(past, since, has_neighbours=len(pasts) > 1) for past in pasts]
    commits = sorted((c for p in projects for c in p.commits), key=lambda commit: commit.at)
    found = {fault.commit: fault for project in projects for fault in project.faults()}
    faults = sorted(found.values(), key=lambda fault: fault.at)
    end = max(project.end for project in projects)
    first = min((project.start for project in projects if project.commits), default=end)
    midnight = first // DAY * DAY

    def day(at: float) -> float:
        return (min(max(at, first), end) - midnight) / DAY

    known, only_recorded = join(commits, found, [f for f in recorded if f.first_seen >= since])
    times = sorted(map(day, [*(fault.at for fault in faults), *only_recorded]))
    # The tests of an imported first commit found their faults before the history began.
    added = [max(c.new_tests, c.hash in found) if c.parent else 0 for c in commits]
    tests_by = [0, *accumulate(added)]
    days = [day(commit.at) for commit in commits]
    work = (each for project in projects for each in project.work(end))
    return PastEvidence(
        commits=len({commit.hash for commit in commits}),
        faults=tuple(faults),
        by_date=FailureData(
            day(end) if commits else 0.0,
            times=tuple(times) if commits else (),
            unit="days",
            coverage=_coverage(runs, {c.hash: at for c, at in zip(commits, days, strict=True)}),
            start=datetime.fromtimestamp(midnight, timezone.utc).date(),
            source="The git history",
            is_history=True,
        ),
        by_tests=FailureData(
            float(tests_by[-1]),
            times=tuple(float(tests_by[bisect_right(days, time)]) for time in times),
            unit="tests",
            source="The git history",
            is_history=True,
        ),
        only_recorded=len(only_recorded),
        only_in_git=len(found.keys() - known),
        new_tests=sum(commit.new_tests for commit in commits),
        problem=next(filter(None, (project.problem for project in projects)), ""),
        lag=next(filter(None, (project.lag for project in projects)), ""),
        uncounted_fixes=sum(project.uncounted_fixes(end - YEAR * DAY) for project in projects),
        overruled=sum(project.overruled() for project in projects),
        releases=tuple(
            (name, day(at))
            for at, name in sorted({(at, n) for p in pasts for n, at in p.state.releases})
            if first <= at <= end
        ),
        work=tuple(sorted(work, key=lambda each: each.days_ago)),
        sizes={path: sizes for project in projects for path, sizes in project.sizes().items()},
    )


class _Project:
    def __init__(self, past: StoredPast, since: float, *, has_neighbours: bool) -> None:
        self._past, line = past, line_of(past, since)
        self._prefix = past.state.project if has_neighbours else ""
        own = [commit for commit in line.commits if commit.is_own]
        self.commits = [commit for commit in own if commit.at >= since]
        self._fixes = {fix.hash: fix for fix in fixes(own, past) if fix.at >= since}
        self.end = line.commits[-1].at if line.commits else past.state.head_at
        self.start = int(max(min((commit.at for commit in own), default=self.end), since))
        self.problem, self.lag = self._gaps(line)

    def _gaps(self, line: Line) -> tuple[str, str]:
        state = self._past.state
        cause = state.problem or "the store lacks some commits; run pytest-reliability past"
        if line.is_whole and line.is_current:
            return "", ""
        is_recent = (state.head_at or state.seen) - self.end <= _STALE_DAYS * DAY
        return ("", cause) if line.is_whole and is_recent else (cause, "")

    def faults(self) -> Iterable[PastFault]:
        for commit, fix in self._fixes.items():
            verdict, origin = self._past.verdicts.get(commit), self._past.origins.get(commit)
            hidden = None if origin is None else max(fix.at - origin, 0) / DAY
            is_verified = verdict is not None and verdict.kind == "fault"
            yield PastFault(commit, fix.at, fix.title, is_verified, hidden)

    def uncounted_fixes(self, since: float) -> int:
        return sum(
            commit.claims_fix and commit.at > since and commit.hash not in self._fixes
            for commit in self.commits
            if ruling_on(commit, self._past) is None
        )

    def overruled(self) -> int:
        return sum(ruling_on(commit, self._past) is not None for commit in self.commits)

    def sizes(self) -> dict[str, Mapping[str, int]]:
        return {self._prefix + path: sizes for path, (_, sizes) in self._past.state.modules.items()}

    def work(self, end: int) -> Iterable[Work]:
        today: dict[str, str] = {}
        for commit in reversed(self.commits):
            if commit.code and commit.parent:
                code = {self._prefix + today.get(p, p): names for p, names in commit.code.items()}
                is_fix = commit.hash in self._fixes
                yield Work((end - commit.at) / DAY, is_fix, commit.new_tests, code)
            today.update({old: today.get(new, new) for old, new in commit.renames.items()})


def _coverage(runs: Iterable[Run], days: Mapping[str, float]) -> tuple[tuple[float, float], ...]:
    """The highest coverage that any run had reached by each commit that was run."""
    measured = sorted(
        (days[run.details.commit or ""], run.details.coverage)
        for run in runs
        if run.details.commit in days and run.details.coverage
    )
    points: dict[float, float] = {}
    best = 0.0
    for day, fraction in measured:
        if fraction > best:
            points[day] = best = fraction
    return tuple(points.items())
