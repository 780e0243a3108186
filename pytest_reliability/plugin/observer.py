"""Annotates test reports, in the process that runs the tests, with what only it can know.

The notes are plain values, because under xdist they travel to the controller with the report.
"""

from __future__ import annotations

import json
from collections.abc import Callable, Generator
from typing import Any, TypedDict

import pytest

from pytest_reliability.capture.capturing import Capturer, failure_from_text
from pytest_reliability.capture.failure import Failure
from pytest_reliability.grouping.identity import signature
from pytest_reliability.plugin.coverage import Measurement
from pytest_reliability.plugin.esg_tests import sequence_facts, sequence_model
from pytest_reliability.plugin.isolation import clock
from pytest_reliability.plugin.isolation.guard import Guard
from pytest_reliability.plugin.isolation.mocks import isolated
from pytest_reliability.plugin.names import Names, without_group
from pytest_reliability.plugin.options import Options
from pytest_reliability.plugin.ordering import Ordering
from pytest_reliability.plugin.traits import Traits, marked

#: The attribute of a report that holds our Note.
NOTE = "_reliability"

CoverageNews = dict[str, tuple[int, str]]


class Plan(TypedDict):
    """What was collected."""

    #: Names of the planned tests, those over the budget included.
    tests: list[str]
    #: The node id of each test whose name is not its node id.
    nodeids: dict[str, str]
    left_out: int
    #: Each ESG model as plain JSON.
    models: dict[str, Any]
    #: Lines of code in the files that the tests import.
    sizes: dict[str, int]
    #: What coverage is measured of, or why of nothing.
    coverage_note: str


class Note(TypedDict, total=False):
    """What a report says beyond pytest's own fields."""

    test: str
    traits: str
    #: Counts the attempts of one process, whose reports some plugins hold back or leave out.
    attempt: int
    #: Since the attempt began.
    seconds: float
    #: Signature, raw failure as JSON text, and time.
    sighting: tuple[str, str, float]
    #: None once coverage is not measured, with the reason beside it.
    coverage: CoverageNews | None
    coverage_note: str
    #: From an xdist worker, on its first report: its Plan as JSON text, and the coverage so far.
    plan: tuple[str, CoverageNews | None, str]
    #: From an xdist worker: a fault of ours.
    problem: str


def sighting_of(failure: Failure, **more: Any) -> tuple[str, str, float]:
    """A failure as a Note carries it."""
    text = json.dumps(failure.to_dict() | more, sort_keys=True, separators=(",", ":"))
    # The step at which an event sequence broke decides what it covered.
    steps = "".join(f":{value}" for value in more.values())
    return signature(failure) + steps, text, clock.now()


def _sendable(text: str) -> str:
    """xdist cannot send a lone surrogate."""
    return text.encode(errors="backslashreplace").decode()


class Observer:
    """Hooks of the process that runs tests. ``announce`` is None on an xdist worker."""

    def __init__(
        self,
        options: Options,
        measurement: Measurement,
        ordering: Ordering,
        guard: Guard,
        announce: Callable[[Plan, CoverageNews | None], None] | None,
    ) -> None:
        self._options = options
        self._measurement = measurement
        self._ordering = ordering
        self._guard = guard
        self._announce = announce
        self._created = self._attempt_began = clock.now()
        self._described: dict[pytest.Item, tuple[str, str]] = {}
        self._attempt = 0
        self._unsent_plan: tuple[str, CoverageNews | None, str] | None = None

    def pytest_collection_finish(self, session: pytest.Session) -> None:
        if not self._guard.problem:
            with self._guard:
                isolated(self._describe, session)

    def pytest_runtest_logstart(self) -> None:
        self._attempt_began = clock.now()

    @pytest.hookimpl(wrapper=True, tryfirst=True)
    def pytest_runtest_makereport(
        self, item: pytest.Item, call: pytest.CallInfo[None]
    ) -> Generator[None, pytest.TestReport, pytest.TestReport]:
        report = yield
        if not self._guard.problem:
            with self._guard:
                setattr(report, NOTE, self._note(item, call, report))
        return report

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        if self._announce:
            return
        if self._unsent_plan:
            vars(report).setdefault(NOTE, {})["plan"] = self._unsent_plan
            self._unsent_plan = None
        if self._guard.problem:
            vars(report).setdefault(NOTE, {})["problem"] = _sendable(self._guard.problem)

    def _describe(self, session: pytest.Session) -> None:
        root, sources = session.config.rootpath, self._measurement.sources
        self._capturer = Capturer(root, sources)
        names, traits = Names(self._created), Traits(root, sources, self._options.fresh)
        items = [*session.items, *self._ordering.left_out]
        self._described = {item: (names.of(item), traits.of(item)) for item in items}
        models = {facts["model"]: item for item in items if (facts := sequence_facts(item))}
        self._measurement.begin()
        coverage = self._measurement.news()
        plan = Plan(
            tests=[name for name, _ in self._described.values()],
            nodeids={
                name: without_group(item.nodeid)
                for item, (name, _) in self._described.items()
                if not item.nodeid.startswith(name)
            },
            left_out=len(self._ordering.left_out),
            models={name: sequence_model(item).to_dict() for name, item in models.items()},
            sizes=traits.sizes(),
            coverage_note=self._measurement.note,
        )
        if self._announce:
            self._announce(plan, coverage)
        else:
            self._unsent_plan = json.dumps(plan), coverage, _sendable(plan["coverage_note"])

    def _note(
        self, item: pytest.Item, call: pytest.CallInfo[None], report: pytest.TestReport
    ) -> Note:
        test, traits = self._described.get(item) or (without_group(item.nodeid), "{}")
        self._attempt += call.when == "setup"
        note: Note = {
            "test": test,
            "traits": traits,
            "attempt": self._attempt,
            "seconds": clock.now() - self._attempt_began,
        }
        if report.outcome == "failed":
            note["sighting"] = isolated(self._sighting, item, call, report)
        if call.when == "teardown":
            note["coverage"] = self._measurement.news()
            if note["coverage"] is None:
                note["coverage_note"] = _sendable(self._measurement.note)
        return note

    def _sighting(
        self, item: pytest.Item, call: pytest.CallInfo[None], report: pytest.TestReport
    ) -> tuple[str, str, float]:
        named, more = marked(item).get("fault"), {}
        if call.excinfo is None:
            text = str(report.longrepr)
            return sighting_of(failure_from_text(item.nodeid, call.when, text, named=named))
        if sequence_facts(item):
            from esg import SequenceFailure

            if isinstance(error := call.excinfo.value, SequenceFailure):
                named, more = named or error.fault, {"step": error.step}
        return sighting_of(self._capturer.capture(item, call, named=named), **more)
