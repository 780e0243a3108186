"""Writes each finished test to the history, in the one process that sees all reports.

Under xdist that is the controller, so workers never compete for the store. What only a worker can
know, such as a live exception or coverage, arrives as a note that the `Observer` has put on
pytest's report. The reports of set-up, call and teardown are gathered into one `Attempt`, which is
committed at once: a run that is killed loses only the test that was running.
"""

from __future__ import annotations

import json
import os
import sys
from collections.abc import Iterable, Sequence
from typing import Any

import pytest

from pytest_reliability.evidence.coverage import CoveredCode
from pytest_reliability.history import tables
from pytest_reliability.history.database import open_for_writing
from pytest_reliability.history.records import Definition, Json, Run, RunDetails, runs_set_aside
from pytest_reliability.history.writing import RunWriter
from pytest_reliability.past.uncommitted import uncommitted_edits
from pytest_reliability.phrases import count
from pytest_reliability.plugin.attempts import Attempt, is_subtest
from pytest_reliability.plugin.git_history import update_past
from pytest_reliability.plugin.isolation import clock
from pytest_reliability.plugin.isolation.guard import Guard
from pytest_reliability.plugin.isolation.mocks import isolated, untraced
from pytest_reliability.plugin.observer import NOTE, CoverageUpdate, Note, Plan
from pytest_reliability.plugin.options import Options, is_narrowed
from pytest_reliability.plugin.order import early_stop
from pytest_reliability.plugin.root import Project
from pytest_reliability.plugin.tally import tally
from pytest_reliability.sources import fingerprints, layout
from pytest_reliability.sources.git import folder_in_checkout

# A test that forks leaves a copy of us in its child, which must not write. Mocks of os.getpid are
# common, so the real one is kept where they do not reach.
_GETPID = (os.getpid,)
_ORDERLY = (pytest.ExitCode.OK, pytest.ExitCode.NO_TESTS_COLLECTED)


class Recorder:
    """After a problem it records nothing more: a run with holes would mislead."""

    def __init__(
        self, session: pytest.Session, project: Project, options: Options, guard: Guard
    ) -> None:
        self._session = session
        self._options = options
        self._guard = guard
        self._pid = _GETPID[0]()
        self._attempts: dict[tuple[object, str], Attempt] = {}
        self._covered: CoveredCode | None = CoveredCode()
        self._has_plan = self._has_result = self._interrupted = False
        self._tests: dict[str, str | None] = {}
        self._early_stop: early_stop.EarlyStop | None = None
        #: Of the shuffle. None keeps pytest's order.
        self.seed = options.seed
        self._regrouped_by = early_stop.regrouping_mode(session.config)
        #: Whether the stop rule applies.
        self.stops = options.stop and not self._regrouped_by
        #: What the user should know about this run, beside its analysis.
        self.remarks: list[str] = []
        self._awaited: set[str] = set()
        #: The node ids of the failures that are recorded, or are no test's.
        self._placed: set[str] = set()
        self._has_failure = False
        #: What coverage.py's parser found in the last run, as JSON text.
        self.parsed_before = "{}"
        with guard:
            self._open(session.config, project)

    @property
    def in_forked_child(self) -> bool:
        """Whether this is a copy of the session that a test left running."""
        return _GETPID[0]() != self._pid

    def _open(self, config: pytest.Config, project: Project) -> None:
        root, roles = project
        written = [self._options.store, *(r.path for r in self._options.reports if r.path)]
        found = fingerprints.fingerprint(root, roles, written)
        commit = fingerprints.commit(root)
        if self.stops:
            early_stop.keep_queues_short(config)
            # A fixed seed would leave the same tests out for ever.
            self.seed = int(found.code[:6], 16) if self.seed is None else self.seed
        details = RunDetails(
            commit=commit,
            edited=uncommitted_edits(root, roles, commit, found.hashes) if commit else None,
            seed=_random_seed(config),
            product=found.product,
            suite=found.suite,
            folder=folder_in_checkout(root),
            project=layout.declared_name(root),
            packages=layout.package_names(root, roles),
            roles=roles.settings,
            narrowed=is_narrowed(config),
        )
        environment, installed = fingerprints.environment()
        run = Run(os.urandom(16).hex(), clock.now(), found.code, environment, details)
        self._database = open_for_writing(self._options.store)
        config.add_cleanup(lambda: None if self.in_forked_child else self._database.close())
        if self._options.question.git:
            update_past(self._database, project, self._options.overrules)
        self._owner = ascii((details.folder, details.project, sys.implementation.cache_tag))
        with self._database.transaction(write=False):
            self.parsed_before = tables.parsed_code(self._database, self._owner)
        self._writer = RunWriter(self._database, run)
        self._writer.update(installed=self._writer.attach(installed))

    def begin(self, plan: Plan, coverage: CoverageUpdate | None) -> None:
        """Take the plan, and what was covered while it was collected."""
        self._has_plan = True
        self._tests = dict(plan["tests"])
        nodeids = {test: nodeid for nodeid, test in reversed(plan["tests"]) if test}
        names = ((Definition.parse(test).name, nodeid) for test, nodeid in nodeids.items())
        self._add_coverage(coverage, plan["coverage_note"])
        self._writer.plan(
            reversed(nodeids),
            {name: nodeid for name, nodeid in names if not nodeid.startswith(name)},
            drivers=tuple(plan["drivers"]),
            shuffled=plan["is_uniform"] and not self._regrouped_by,
            stopped_by="budget" if plan["left_out"] else None,
            models={name: self._writer.attach(model) for name, model in plan["models"].items()},
            coverage_note=plan["coverage_note"],
            sizes=self._writer.attach(plan["sizes"]),
        )
        if plan["parsed"]:
            with self._database.transaction():
                tables.set_parsed_code(self._database, self._owner, plan["parsed"])
        self.remarks += plan["fallbacks"]
        tests = {nodeid for nodeid, test in self._tests.items() if test}
        self._awaited = tests.difference(plan["left_out"])
        if rounds := plan["rounds"]:
            self._early_stop = early_stop.EarlyStop(self._session, rounds, self._options.question)
        if self._options.stop and self._regrouped_by:
            self.remarks.append(
                f"--reliability-stop leaves no test out under --dist {self._regrouped_by}."
            )
        elif self.stops and (kept := len(tests.difference(*rounds))):
            self.remarks.append(
                f"--reliability-stop has to run {count(kept, 'test')} in any case, to keep an "
                "order that a plugin or a marker asks for."
            )

    def plan_more(self, tests: Iterable[tuple[str, str]]) -> None:
        """Add tests that were made after the collection: node ids with their Definitions."""
        self._tests.update(more := dict(tests))
        self._writer.plan_more(more.values())

    def store_generated(self, generated: Json) -> None:
        """Replace the record of this run's generated input."""
        self._writer.update(generated=generated)

    def runs_of_campaign(self) -> list[Run]:
        """This run, and then the others since the baseline that count, oldest first."""
        with self._database.transaction(write=False):
            start = max(tables.baselines(self._database), default=0.0)
            runs = tables.runs(self._database, "started >= ? OR id = ?", start, self._writer.id)
            aside = runs_set_aside(tables.rulings(self._database))
        this = runs.pop(self._writer.id)
        return [this, *(run for run in runs.values() if run.uuid not in aside)]

    def finish(self, total_coverage: float | None) -> int:
        """End the run, and give its id."""
        for key in list(self._attempts):
            self._end_attempt(key)
        covered = self._covered or CoveredCode()
        spared = self._early_stop.spared if self._early_stop else set()
        # A sample that runs in pytest's order is fair only once all of it has run.
        is_whole_sample = self.seed is not None and self._has_plan and self._awaited <= spared
        if self.seed is not None and self._has_failure:
            self.remarks.append(
                "Tests can fail because others were moved or left out. Run them all once in "
                "pytest's order: a failure that then goes away does not count as a fault."
            )
        coverage = covered.fraction if total_coverage is None else total_coverage
        note = self._writer.details.coverage_note
        if coverage == 0 and self._has_result:
            coverage, covered = None, CoveredCode()
            note = f"no line of {note} ran in pytest's process; see --reliability-source"
        # If the collection was cut short, so is the plan, and nothing seems to be missing.
        is_orderly = not self._interrupted and self._session.exitstatus in _ORDERLY
        self._writer.finish(
            finished=self._has_result or is_orderly,
            stopped_by="rule" if spared else self._writer.details.stopped_by,
            shuffled=self._writer.details.shuffled or is_whole_sample,
            coverage=coverage,
            coverage_note=note,
            files=self._writer.attach(covered.to_dict()),
            **tally(self._session.config, self._placed),
        )
        return self._writer.id

    def pytest_keyboard_interrupt(self) -> None:
        self._interrupted = True  # also by pytest.exit()

    def pytest_report_header(self) -> str | None:
        return None if self.seed is None else f"reliability: shuffled with seed {self.seed}"

    @pytest.hookimpl(optionalhook=True)
    def pytest_configure_node(self, node: Any) -> None:
        node.workerinput["reliability"] = self.seed, self.stops, self.parsed_before

    @pytest.hookimpl(optionalhook=True)
    def pytest_xdist_node_collection_finished(self, ids: Sequence[str]) -> None:
        # Stands in for the plan, should no worker live to send it.
        if not self._has_plan and not self._guard.problem:
            with self._guard:
                self._writer.update(planned=len(ids))

    def pytest_collectreport(self, report: pytest.CollectReport) -> None:
        if report.failed and not self._guard.problem:
            with self._guard:
                unseen = {*self._writer.details.unseen, report.nodeid}
                isolated(lambda: self._writer.update(unseen=tuple(sorted(unseen))))

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        # pytest keeps every report until the end; our note need not stay with it.
        note: Note = vars(report).pop(NOTE, {})
        self._guard.note(note.get("problem"))
        if not self._guard.problem and not self.in_forked_child:
            with self._guard:
                untraced(self._add_report, report, note)

    def _add_report(self, report: pytest.TestReport, note: Note) -> None:
        if "plan" in note:
            plan, coverage, reason = note["plan"]
            if self._has_plan:
                self._add_coverage(coverage, reason)
            else:
                self.begin(json.loads(plan), coverage)
        key = (getattr(report, "node", None), report.nodeid)
        if key not in self._attempts and is_subtest(report):  # it may have a node id of its own
            running = (k for k, a in self._attempts.items() if a.test == note.get("test"))
            key = next((k for k in running if k[0] is key[0]), key)
        if key in self._attempts and self._attempts[key].is_over(report, note):
            self._end_attempt(key)
        if "coverage" in note:
            self._add_coverage(note["coverage"], note.get("coverage_note", ""))
        if key not in self._attempts:
            test = note.get("test", self._tests.get(report.nodeid, report.nodeid))
            if test is None:
                self._placed.add(report.nodeid)
                return
            self._attempts[key] = Attempt(report.nodeid, test, note.get("attempt"))
        self._attempts[key].add(report, note)
        if report.failed and self._attempts[key].sightings:
            self._placed.add(report.nodeid)
        if report.when not in ("setup", "call"):
            self._end_attempt(key)

    def _end_attempt(self, key: tuple[object, str]) -> None:
        attempt = self._attempts.pop(key)
        if result := attempt.result(self._covered.fraction if self._covered else None):
            self._has_result = True
            self._has_failure |= bool(result.sightings)
            self._awaited.discard(attempt.nodeid)
            if self._writer.is_routine(result):
                self._writer.add(result)
            else:
                isolated(self._writer.add, result)
            if self._early_stop:
                self._early_stop.observe(result, attempt.nodeid)

    def _add_coverage(self, update: CoverageUpdate | None, note: str) -> None:
        if self._covered and update is None:
            self._covered = None
            isolated(lambda: self._writer.update(coverage_note=note))
        elif self._covered and update:
            self._covered.add(update)


def _random_seed(config: pytest.Config) -> str | None:
    """With pytest-randomly, runs with one seed give each test the same random numbers."""
    is_seeded = config.getoption("randomly_reset_seed", False)
    return str(config.getoption("randomly_seed")) if is_seeded else None
