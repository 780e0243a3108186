"""Ending a shuffled run once the rest is unlikely to show new faults."""

from __future__ import annotations

import json

import pytest

from pytest_reliability.capture.failure import Failure
from pytest_reliability.forecast.stopping import StopRule
from pytest_reliability.grouping.identity import surely_one_fault
from pytest_reliability.history.records import Result
from pytest_reliability.plugin.isolation.mocks import isolated
from pytest_reliability.settings import Question

#: Tests that an xdist worker may hold; it finishes them even after the decision to stop.
_QUEUE = 8


def keeps_the_order(config: pytest.Config) -> bool:
    """False if xdist regroups the tests, so that those run first are no random sample."""
    return getattr(config.option, "dist", "no") in ("no", "load", "worksteal")


def keep_queues_short(config: pytest.Config) -> None:
    """Stop xdist from handing out most of the plan before there is a decision."""
    if getattr(config.option, "maxschedchunk", _QUEUE) is None:
        config.option.maxschedchunk = _QUEUE


class EarlyStop:
    """Applies the stop rule to each result. Stopping is no interruption and no failure."""

    def __init__(self, session: pytest.Session, planned: int, question: Question) -> None:
        self._session = session
        self._rule = StopRule(planned, question.target, question.confidence)
        self._seen: set[str] = set()
        self.stopped = False

    def observe(self, result: Result, nodeid: str) -> None:
        """Take one finished attempt. A test's further attempts are no further evidence."""
        if self.stopped or result.test in self._seen:
            return
        self._seen.add(result.test)
        if not self._rule.observe(isolated(_fault_of, result) if result.sightings else None):
            return
        self.stopped = True
        if controller := self._session.config.pluginmanager.get_plugin("dsession"):
            controller.triggershutdown()
        else:
            # pytest has been told that another test follows. Let that one be the last, so that
            # fixtures are torn down as at the end of any run.
            items = self._session.items
            position = next(index for index, item in enumerate(items) if item.nodeid == nodeid)
            del items[position + 2 :]


def _fault_of(result: Result) -> str:
    """A fault wrongly taken for one seen before would end the run too early."""
    return surely_one_fault(Failure.from_dict(json.loads(result.sightings[0].failure)))
