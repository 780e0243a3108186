"""The stored form of a failure, and what holds for any failures at all."""

import json
import re
from dataclasses import replace

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from pytest_reliability.capture.capturing import failure_from_text
from pytest_reliability.capture.failure import Error, Failure, Frame
from pytest_reliability.grouping.identity import group, signature

quick = settings(
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)


def tuples(element, least=0):
    return st.lists(element, min_size=least, max_size=3).map(tuple)


names = st.sampled_from(["m:f", "m:g", "m:h", "m:A.f", "n:k"])
frames = st.builds(
    Frame,
    st.sampled_from(["code", "test", "library"]),
    st.just("m.py"),
    st.sampled_from(["f", "g"]),
    st.integers(1, 9),
    st.sampled_from(["", "raise E(x)", "return x"]),
)
errors = st.builds(
    Error,
    st.sampled_from(["", "AssertionError", "AssertionError", "KeyError", "AttributeError"]),
    st.text("a1 '\n\x1b[<", max_size=8),
    tuples(frames),
    st.sampled_from(["cause", "context", "member", "held"]),
)
failures = st.builds(
    Failure,
    st.sampled_from(["t.py::a", "t.py::b[1]", "t.py::b[2]", "u.py::C::c"]),
    st.sampled_from(["call", "call", "setup"]),
    tuples(errors, 1),
    calls=tuples(names),
    inputs=tuples(names),
    reach=tuples(names),
    usage=tuples(st.integers(0, 3)),
    helpers=tuples(st.tuples(names, st.integers(1, 3))),
)


def crash(kind, message, statement="raise error"):
    frame = Frame("code", "shop.py", "pay", 1, statement)
    return Failure("t.py::test", "call", (Error(kind, message, (frame,)),))


@quick
@given(failures)
def test_a_failure_survives_json(failure):
    assert Failure.from_dict(json.loads(json.dumps(failure.to_dict()))) == failure


@quick
@given(st.lists(failures, max_size=8), st.randoms())
def test_grouping_ignores_order_and_repeats(found, rng):
    faults = dict(zip(found, group(found), strict=True))
    again = rng.sample(found * 2, 2 * len(found))
    assert group(again) == [faults[failure] for failure in again]
    assert len({fault.id for fault in faults.values()}) == len(set(faults.values()))
    for fault in faults.values():
        assert re.fullmatch("[0-9a-f]+", fault.id)
        assert fault.title.isprintable()


def test_data_of_another_release_is_read():
    data = {"test": "t", "phase": "call", "errors": [{"type": "E", "message": "m"}], "later": 1}
    assert Failure.from_dict(data) == Failure("t", "call", (Error("E", "m"),))


def test_lone_surrogates_can_be_stored_and_shown():
    failure = failure_from_text("t.py::test[\udc80]", "call", "bad \ud800", named="\udfff")
    assert b"udc80" in json.dumps(failure.to_dict(), ensure_ascii=False).encode()
    assert group([failure])[0].title == "\\udfff"


def test_a_given_name_alone_decides():
    one, other = crash("KeyError", "'a'"), failure_from_text("u.py::t", "call", "", named=None)
    named = [replace(one, named="Lost cart"), replace(other, named="Lost cart")]
    first, second, unnamed = group([*named, one])
    assert first == second != unnamed
    assert first.title == "Lost cart"


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("bad <Cart object at 0x7f3a10>", "bad <Cart object at 0x55beef>"),
        ("cannot read /tmp/pytest-1/a/x.txt", "cannot read /var/tmp/pytest-22/b/y.txt"),
        (r"cannot read C:\Temp\a\x.txt", r"cannot read D:\b\y.txt"),
        ("late at 2024-01-02T03:04:05.6", "late at 2025-11-12T13:14:15.123"),
        ("unknown order 'a3f9c2d1e0'", "unknown order 'bb71e4c90d'"),
        ("took -1.5 s", "took 2e-05 s"),
    ],
)
def test_volatile_data_is_not_in_the_signature(one, other):
    assert signature(crash("ValueError", one)) == signature(crash("ValueError", other))


def test_another_way_of_failing_has_another_signature():
    ways = [
        crash("ValueError", "too long"),
        crash("ValueError", "empty"),
        crash("OSError", "empty"),
    ]
    assert len(set(map(signature, ways))) == 3


def test_a_dead_worker_is_one_fault_for_each_test_function():
    def death(worker, test):
        text = f"worker '{worker}' crashed while running '{test}'"
        return failure_from_text(test, "call", text, named=None)

    one, same, other = group(
        [death("gw0", "t.py::a[1]"), death("gw3", "t.py::a[x]"), death("gw0", "t.py::b")]
    )
    assert one.id == same.id != other.id


def wrong(test, *calls, **evidence):
    errors = (Error("AssertionError", "assert a == b"),)
    return Failure(test, "call", errors, calls=calls, **evidence)


def count(found):
    return len(set(group(found)))


@pytest.mark.parametrize(("users", "faults"), [(4, 1), (40, 3)])
def test_a_helper_joins_wrong_results_only_if_few_of_its_users_are_right(users, faults):
    helpers = (("m:translate", users),)
    assert count([wrong(f"t.py::{n}", f"m:{n}", helpers=helpers) for n in "fgh"]) == faults


@pytest.mark.parametrize(("mentions", "faults"), [(2, 1), (30, 2)])
def test_a_common_input_joins_wrong_results_only_if_few_of_its_tests_pass(mentions, faults):
    evidence = {"inputs": ("m:add",), "usage": (9, mentions)}
    assert count([wrong(f"t.py::{n}", f"m:{n}", **evidence) for n in ("size", "total")]) == faults


@pytest.mark.parametrize(("crashes", "faults"), [(1, 2), (5, 1)])
def test_only_a_more_common_crash_explains_a_wrong_result(crashes, faults):
    crashed = [replace(crash("OSError", "down"), test=f"t.py::{n}") for n in range(crashes)]
    assert count([*crashed, wrong("t.py::test_pay", "shop:pay")]) == faults


@pytest.mark.parametrize("harness", ["flask.testing:FlaskClient", "shop.cli:main"])
def test_a_harness_does_not_join_the_tests_of_different_features(harness):
    tests = ["cart.py::add", "cart.py::remove", "login.py::password"]
    assert count([wrong(test, harness) for test in tests]) == 2


def test_hundreds_of_tests_that_see_leaked_state_are_one_fault():
    assert count([wrong(f"t{n}.py::test", shared=("CACHE",)) for n in range(300)]) == 1


NO_FIELD = "'Cart' object has no attribute 'size'"


def raised(statement, kind="ValueError", message="", **fields):
    frame = Frame("code", "shop.py", "pay", 1, statement)
    return Failure("t.py::test", "call", (Error(kind, message, (frame,), **fields),))


@pytest.mark.parametrize(
    ("older", "newer"),
    [
        (raised("(a, b) = pair"), raised("a, b = pair")),
        (raised("run(lambda : 1)"), raised("run(lambda: 1)")),
        (raised("""send(f"{d['k']}")"""), raised("send(f'{d['k']}')")),
        (raised("raise e", wording=("is void",)), raised("raise e", wording=("' is void",))),
        (
            raised("cart.size = 1", "AttributeError", NO_FIELD),
            raised(
                "cart.size = 1",
                "AttributeError",
                f"{NO_FIELD} and no __dict__ for setting new attributes",
                owner="shop:Cart",
            ),
        ),
    ],
)
def test_a_crash_has_one_signature_in_every_version_of_python(older, newer):
    assert signature(older) == signature(newer)
