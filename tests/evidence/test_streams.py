"""The evidence rules on made-up histories, written and read through the real store."""

import json
import tempfile
from contextlib import closing
from pathlib import Path

from hypothesis import given, settings
from hypothesis import strategies as st

from pytest_reliability.capture.failure import Error, Failure
from pytest_reliability.evidence.project import read_project
from pytest_reliability.failure_data import Batch
from pytest_reliability.history.database import open_for_writing
from pytest_reliability.history.reading import snapshot
from pytest_reliability.history.records import Outcome, Result, Run, Sighting
from pytest_reliability.history.writing import RunWriter


def result(test, fault):
    """``fault`` is a name, None for a pass, or an Outcome."""
    if not isinstance(fault, str):
        return Result(test, "{}", fault or Outcome.PASSED, "call", 0.5)
    failure = json.dumps(Failure(test, "call", (Error("E", ""),), named=fault).to_dict())
    return Result(test, "{}", Outcome.FAILED, "call", 0.5, None, (Sighting(fault, failure, 1e9),))


def evidence(*runs):
    """Each run is (code, {test: fault})."""
    with (
        tempfile.TemporaryDirectory() as folder,
        closing(open_for_writing(Path(folder, "history.db"))) as database,
    ):
        for number, (code, outcomes) in enumerate(runs):
            writer = RunWriter(database, Run(f"run{number}", 1e9 + number, code, "environment"))
            writer.plan(outcomes)
            for test, fault in outcomes.items():
                writer.add(result(test, fault))
            writer.finish(planned=len(outcomes))
        return read_project(snapshot(database))


def states(found):
    return {fault.title: (fault.stream, fault.state) for fault in found.faults}


def test_new_tests_on_new_code_form_a_batch_in_which_known_faults_are_not_new():
    found = evidence(
        ("v1", {"a": "F", "b": "F", "c": None}),
        ("v2", {"a": "F", "b": "F", "c": None, "d": "F", "e": "G"}),
    )
    assert found.discovery.batches == (Batch(3, (2,)), Batch(2, (1,)))
    assert found.discovery.times == (1, 5)


def test_a_fault_that_another_was_hiding_is_a_discovery_of_the_same_tests():
    found = evidence(("v1", {"a": "F", "b": None}), ("v2", {"a": "G", "b": None}))
    assert found.discovery.batches == (Batch(2, (1, 1)),)
    assert states(found) == {"F": ("discovery", "fixed"), "G": ("discovery", "open")}


def test_a_fault_that_an_old_test_catches_is_a_regression_whichever_test_ran_first():
    for second in ({"old": "F", "new": "F"}, {"new": "F", "old": "F"}):
        found = evidence(("v1", {"old": None}), ("v2", second))
        assert (found.discovery.faults, found.regression.counts) == (0, (1,))


def test_a_fault_that_comes_back_is_a_regression_and_stays_discovered():
    found = evidence(("v1", {"a": "F"}), ("v2", {"a": None}), ("v3", {"a": "F"}))
    assert (found.discovery.faults, found.regression.counts) == (1, (0, 1))


def test_switching_branches_adds_no_regressions():
    broken, fixed = ("v2", {"a": "F"}), ("v3", {"a": None})
    found = evidence(("v1", {"a": None}), broken, fixed, broken, fixed, broken)
    assert found.regression.counts == (1, 0)
    assert found.flaky == ()


def test_a_flaky_failure_on_later_code_is_no_regression():
    found = evidence(("v1", {"a": "F"}), ("v1", {"a": None}), ("v2", {"a": "F"}))
    assert (found.discovery.faults, found.regression.faults, found.flaky) == (0, 0, ("a",))


def test_skipping_or_expecting_a_failure_does_not_fix_it():
    first = ("v1", {"a": "F", "b": "G"})
    found = evidence(first, ("v2", {"a": Outcome.SKIPPED, "b": Outcome.XFAILED}))
    assert states(found) == {"F": ("discovery", "not-rerun"), "G": ("discovery", "open")}


SUITES = st.dictionaries(
    st.text("abcdefgh", min_size=1, max_size=2),
    st.sampled_from([None, None, "F", "G", "H"]),
    min_size=1,
)


@settings(derandomize=True, deadline=None, max_examples=40)
@given(SUITES, st.randoms(use_true_random=False))
def test_order_shards_reruns_and_fixes_leave_the_batches_alone(suite, random):
    shown = [fault for fault in suite.values() if fault]
    expected = (Batch(len(suite), tuple(sorted(map(shown.count, set(shown))))),)
    shuffled = random.sample(list(suite.items()), len(suite))
    cut = random.randrange(len(suite))
    runs = [("v1", dict(shuffled[:cut])), ("v1", dict(shuffled[cut:])), ("v1", suite)]
    found = evidence(*runs, ("v2", dict.fromkeys(suite)))
    assert found.discovery.batches == expected
    assert found.regression.faults == 0
