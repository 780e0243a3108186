import json
import pickle
import unittest
from contextlib import contextmanager

import pytest

import esg
from esg.execution.driver import method_names


class Faithful:
    """An application that does just what its model says, unless `quirk` steps in."""

    def __init__(self, model, quirk=lambda history: None):
        self.model, self.quirk, self.history = model, quirk, ("[",)

    def perform(self, event):
        legal = event in self.model.successors[self.history[-1]]
        self.history += (event,)
        outcome = self.quirk(self.history)
        return legal if outcome is None else outcome


def faults(model, quirk, **options):
    tests = esg.sequences(model, 4, **options)
    return esg.run(tests, lambda: Faithful(model, quirk)).faults


def one_event(name, driver, **options):
    esg.sequences(esg.Model({"[": name, name: "]"}, **options))[0].run(driver)


def test_a_correct_application_passes(player):
    results = esg.run(esg.sequences(player, 4), lambda: Faithful(player))
    assert len(results.outcomes) > 30
    assert results.faults == {}


def test_a_crash_is_one_fault_whatever_came_before(player):
    def quirk(history):
        if history[-1] == "remove":
            raise OSError(f"jammed at step {len(history)} after {history[-2]!r} in {object()}")

    ((fault, outcomes),) = faults(player, quirk).items()
    assert fault == "remove crashes with OSError in quirk(): jammed at step _ after _ in _"
    assert {(o.sequence.kind, o.failure.in_prefix) for o in outcomes} == {
        ("ces", False),
        ("fces", False),
        ("fces", True),
    }


def test_different_faults_of_one_event_stay_apart(player):
    def quirk(history):
        if history[-2:] == ("load", "remove"):
            return {}["disc"]
        if history[-2:] == ("play", "remove"):
            return {}["track"]
        return history[-2:] == ("select", "remove") or None

    assert set(faults(player, quirk)) == {
        'remove crashes with KeyError in quirk(): return {}["disc"]',
        'remove crashes with KeyError in quirk(): return {}["track"]',
        "remove is accepted after select",
    }


def test_a_refusal_is_one_fault_in_a_state_that_several_events_reach(player):
    found = faults(player, lambda history: False if history[-1] == "remove" else None)
    assert list(found) == ["remove is refused in the state after load or play"]


def test_a_fault_that_needs_history_is_first_found_at_its_length(player):
    found = faults(player, lambda history: history[-3:] == ("remove", "load", "play") or None)
    assert [outcomes[0].sequence.length for outcomes in found.values()] == [3]


def test_negative_tests_alone_still_report_a_broken_prefix(player):
    def quirk(history):
        return False if history[-1] == "play" else None

    assert list(faults(player, quirk, kind="fces")) == ["play is refused after select"]
    assert list(faults(player, quirk, kind="ces")) == ["play is refused after select"]


def test_a_helper_that_wraps_errors_does_not_merge_them(player):
    def quirk(history):
        try:
            if history[-2:] == ("load", "remove"):
                json.loads("")
            if history[-2:] == ("play", "remove"):
                int("")
        except ValueError as error:
            raise RuntimeError("the action failed") from error

    assert len(faults(player, quirk)) == 2


def test_a_failure_shows_the_path_and_the_step(player):
    events = ("load", "select", "play", "remove")
    driver = Faithful(player, lambda history: history[-1] != "play")
    with pytest.raises(AssertionError) as caught:
        esg.Sequence(player, "ces", 2, events, events).run(driver)
    failure = pickle.loads(pickle.dumps(caught.value))
    assert (failure.step, failure.in_prefix) == (2, False)
    assert str(failure).splitlines() == [
        "play is refused after select",
        "  path: [ -> load -> select -> >>play<<",
        "  step: 3 of 4",
        "  not reached: remove",
    ]


def test_checks_run_after_their_event_in_order():
    calls = []

    class Driver:
        def log_in(self):
            calls.append("event")

        def v_Home(self):
            calls.append("named")

        def check_log_in(self):
            calls.append("own")

        def check(self, event):
            calls.append(event)
            return False

    with pytest.raises(esg.SequenceFailure, match=r"^Log in fails check\(\)"):
        one_event("Log in", Driver(), checks={"Log in": "v_Home"})
    assert calls == ["event", "named", "own", "Log in"]


def test_an_event_is_never_mistaken_for_a_check():
    calls = []

    class Driver:
        def out(self):
            calls.append("out")

        def check_out(self):
            calls.append("check out")

    model = esg.Model({"[": "out", "out": "check out", "check out": "]"})
    esg.sequences(model)[0].run(Driver())
    assert calls == ["out", "check out"]


def test_every_event_gets_a_method_of_its_own():
    names = ["save", "Save", "save!", "import", "2nd try", "…", "öffnen", "__init__"]
    methods = method_names(esg.Model([("[", name) for name in names]))
    assert [methods[name] for name in names] == [
        *("save", "Save", "save_2", "import_", "event_2nd_try", "event", "öffnen", "init")
    ]


class Unfit:
    def stub(self):
        raise NotImplementedError

    def greedy(self, amount):
        pass

    async def later(self):
        pass


@pytest.mark.parametrize(
    ("event", "options", "message"),
    [
        ("absent", {}, "has no method absent"),
        ("stub", {"checks": {"stub": "is ready"}}, "has no method is_ready"),
        ("stub", {}, r"stub\(\) is not written yet"),
        ("greedy", {}, r"greedy\(\) cannot be called"),
        ("later", {}, "is async"),
    ],
)
def test_an_unfit_driver_is_no_fault_of_the_application(event, options, message):
    with pytest.raises(esg.DriverError, match=message):
        one_event(event, Unfit(), **options)


@pytest.mark.parametrize(
    ("error", "seen_as"),
    [
        (KeyboardInterrupt(), KeyboardInterrupt),
        (pytest.skip.Exception(), pytest.skip.Exception),
        (pytest.xfail.Exception(), pytest.xfail.Exception),
        (pytest.exit.Exception(), pytest.exit.Exception),
        (unittest.SkipTest(), unittest.SkipTest),
        (pytest.fail.Exception(), esg.SequenceFailure),
        (SystemExit(1), esg.SequenceFailure),
    ],
)
def test_exceptions_that_steer_the_runner_pass_through(error, seen_as):
    class Driver:
        def go(self):
            raise error

    with pytest.raises(seen_as):
        one_event("go", Driver())


def test_event_names_cannot_steer_a_terminal():
    class Driver:
        def perform(self, event):
            raise esg.Refused("\x1b[2J")

    with pytest.raises(esg.SequenceFailure) as caught:
        one_event("go\x1b[31m", Driver())
    assert "\x1b" not in str(caught.value) + caught.value.fault


def test_each_test_starts_and_stops_its_own_application(player):
    log = []

    @contextmanager
    def start():
        log.append("start")
        yield Faithful(player, lambda history: False)
        log.append("stop")

    results = esg.run(esg.sequences(player), start)
    assert log == ["start", "stop"] * len(results.outcomes)
    with pytest.raises(esg.DriverError, match="fresh application"):
        esg.run(esg.sequences(player), Faithful(player))
