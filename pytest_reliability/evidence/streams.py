"""Splitting a campaign's results into the discovery stream and the regression stream.

Running a test again is no new evidence about hidden faults. So the discovery stream has one step
for each test's first run, and for each run of a test that draws fresh input. A fault is a
discovery unless it was first shown by a test that had passed before.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import groupby

from pytest_reliability.capture.failure import Failure
from pytest_reliability.failure_data import Batch, FailureData
from pytest_reliability.grouping.identity import FaultName, group
from pytest_reliability.history.records import Campaign, Change, Outcome


@dataclass(slots=True)
class Step:
    """Exposure in the discovery stream: one test, or several that passed on fresh input."""

    run: int
    #: None for several tests.
    test: int | None
    traits: int
    tests: int
    seconds: float
    coverage: float | None
    #: Ids of the discoveries that it showed, on the code in which they were discovered.
    faults: tuple[str, ...] = ()


@dataclass
class Trail:
    """All that a campaign has seen of one fault."""

    name: FaultName
    first: Change
    is_regression: bool = False
    #: Every test that has shown it, and those whose last result still does.
    tests: set[int] = field(default_factory=set)
    showing: set[int] = field(default_factory=set)
    #: Symptom -> its test.
    symptoms: dict[int, int] = field(default_factory=dict)
    #: The revisions, by number, at which it broke tests that had passed.
    broke_at: set[int] = field(default_factory=set)


class Streams:
    """The evidence in one campaign."""

    def __init__(self, campaign: Campaign) -> None:
        self.campaign = campaign
        revisions = dict.fromkeys(run.revision for run in campaign.runs.values())
        numbers = {revision: number for number, revision in enumerate(revisions)}
        self.revisions = len(revisions)
        self._revision = {key: numbers[run.revision] for key, run in campaign.runs.items()}

        steady = sorted(campaign.symptoms.keys() - campaign.flaky)
        self.failures = {key: Failure.from_dict(campaign.symptoms[key]) for key in steady}
        self._names = dict(zip(steady, group(list(self.failures.values())), strict=True))

        self.trails: dict[str, Trail] = {}
        #: Each test's last result, skips apart.
        self.last: dict[int, Change] = {}
        self.steps: list[Step] = []
        self._follow()

    def discovery(self, steps: Iterable[Step] | None = None, unit: str = "tests") -> FailureData:
        """The discovery stream, or the part of it made of ``steps``, in tests or seconds."""
        end, covered = 0.0, 0.0
        times: list[float] = []
        coverage: list[tuple[float, float]] = []
        batches = []
        found: set[str] = set()
        for _, batch in groupby(self.steps if steps is None else steps, key=self._code):
            tests = 0
            shown_by: dict[str, set[int | None]] = defaultdict(set)
            for step in batch:
                tests += step.tests
                end += step.tests if unit == "tests" else step.seconds
                for fault in step.faults:
                    if fault not in found:
                        times += [] if fault in shown_by else [end]
                        shown_by[fault].add(step.test)
                if step.coverage is not None and (step.coverage > covered or not coverage):
                    covered = step.coverage
                    coverage.append((end, covered))
            found.update(shown_by)
            batches.append(Batch(tests, tuple(sorted(map(len, shown_by.values())))))
        return FailureData(
            end=end, times=tuple(times), unit=unit, coverage=tuple(coverage), batches=tuple(batches)
        )

    def regression(self) -> FailureData:
        """Faults that broke passing tests, for each revision after the first."""
        counts = Counter(number for trail in self.trails.values() for number in trail.broke_at)
        later = range(1, self.revisions)
        return FailureData(
            end=float(len(later)),
            edges=tuple(map(float, later)),
            counts=tuple(counts[number] + (counts[0] if number == 1 else 0) for number in later),
            unit="revisions",
        )

    def flaky_tests(self) -> set[int]:
        """Tests that both passed and failed on one revision."""
        flaky = self.campaign.flaky
        return {c.test for c in self.campaign.changes if not flaky.isdisjoint(c.symptoms)}

    def _code(self, step: Step) -> str:
        return self.campaign.runs[step.run].code

    def _follow(self) -> None:
        passed: set[int] = set()
        step_of: dict[int, Step] = {}
        shown: dict[int, list[Trail]] = {}
        for change in self.campaign.changes:
            if change.outcome == Outcome.SKIPPED:
                continue
            run, test = change.run, change.test
            fresh = bool(self.campaign.traits[change.traits].get("fresh"))
            if fresh or test not in step_of:
                step_of[test] = Step(run, test, change.traits, 1, change.seconds, change.coverage)
                self.steps.append(step_of[test])
            step_of[test].traits = change.traits
            trails = [
                self._sight(change, symptom, step_of[test], test in passed and not fresh)
                for symptom in change.symptoms
                if symptom in self._names
            ]
            # Marking a failure as expected does not fix it.
            if change.outcome != Outcome.XFAILED and (trails or test in shown):
                for trail in shown.get(test, ()):
                    trail.showing.discard(test)
                for trail in trails:
                    trail.showing.add(test)
                shown[test] = trails
            if change.outcome == Outcome.PASSED:
                passed.add(test)
            self.last[test] = change
        self._finish_steps()

    def _sight(self, change: Change, symptom: int, step: Step, had_passed: bool) -> Trail:
        name, revision = self._names[symptom], self._revision[change.run]
        trail = self.trails.setdefault(name.id, Trail(name, change))
        if revision == self._revision[trail.first.run]:
            if had_passed:
                trail.is_regression = True
                trail.broke_at.add(revision)
            elif name.id not in step.faults:
                step.faults += (name.id,)
        elif had_passed and not trail.showing and self._is_newer(change):
            trail.broke_at.add(revision)  # it was fixed, and is back
        trail.tests.add(change.test)
        trail.symptoms[symptom] = change.test
        return trail

    def _is_newer(self, change: Change) -> bool:
        """False if an older revision was merely checked out again."""
        return self._revision[change.run] > self._revision[self.last[change.test].run]

    def _finish_steps(self) -> None:
        for step in self.steps:
            if step.faults:
                step.faults = tuple(f for f in step.faults if not self.trails[f].is_regression)
        self.steps += [
            Step(run, None, traits, tests, seconds, None)
            for run, traits, tests, seconds in self.campaign.repeats
        ]
        # All tests of one version of the code form one batch, also across shards and branches.
        place = {run: number for number, run in enumerate(self.campaign.runs)}
        self.steps.sort(key=lambda step: place[step.run])
        codes = {code: n for n, code in enumerate(dict.fromkeys(map(self._code, self.steps)))}
        self.steps.sort(key=lambda step: codes[self._code(step)])
