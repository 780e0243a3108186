"""Whose a failure is, and in which legs it is open."""

import pytest

from pytest_reliability.history.records import Definition

OLD, NEW = ("lib-1.0",), ("lib-2.0",)


def states(found):
    return [(fault.stream, fault.state) for fault in found.faults]


@pytest.fixture
def ran(made_up):
    """A run of one test, which crashes in the product unless it passes."""

    def run(product, passes, body="body", **options):
        test = Definition("a.py::t", body, "", 0)
        return made_up.run(product, [(test, None if passes else made_up.crash("f"))], **options)

    return run


def test_a_failure_that_went_with_a_change_of_the_tests_alone_is_theirs(made_up, ran):
    found = made_up.evidence(ran("v1", False), ran("v2", False), ran("v2", True, suite="fixed"))
    assert (found.faults, [each.owner for each in found.excused]) == ((), ["test"])
    with_the_product = made_up.evidence(ran("v1", False), ran("v2", True, suite="fixed"))
    assert states(with_the_product) == [("discovery", "fixed")]
    upgraded = ran("v1", True, suite="fixed", packages=("lib-1.1",))
    assert states(made_up.evidence(ran("v1", False), upgraded)) == [("discovery", "fixed")]


def test_a_file_is_unseen_until_its_own_leg_collects_it_in_whatever_order(made_up, ran):
    broken = made_up.run("v1", [], details={"unseen": ("a.py",)})
    for runs in ([broken, ran("v1", True)], [ran("v1", True), broken]):
        assert made_up.evidence(*runs).run.unseen == ()
    assert made_up.evidence(broken, ran("v1", True, packages=NEW)).run.unseen == ("a.py",)


def test_deleting_a_test_or_weakening_it_for_a_while_erases_nothing(made_up, ran):
    deleted = made_up.run("v1", [("a.py::other", None)], suite="deleted")
    assert states(made_up.evidence(ran("v1", False), deleted)) == [("discovery", "not-rerun")]
    weakened = ran("v1", True, "weak", suite="weak")
    found = made_up.evidence(ran("v1", False), weakened, ran("v1", False), ran("v2", True))
    assert states(found) == [("discovery", "fixed")]


def test_what_a_stricter_test_finds_is_a_discovery(made_up, ran):
    found = made_up.evidence(ran("v1", True), ran("v1", False, "strict", suite="strict"))
    assert (states(found), found.discovery.end) == ([("discovery", "open")], 1)


def test_a_failure_in_setup_is_the_products_only_if_it_was_raised_there(made_up):
    results = [("a.py::t", made_up.crash("f", "setup")), ("a.py::u", made_up.outage())]
    found = made_up.evidence(made_up.run("v1", results))
    assert (found.discovery.end, found.discovery.faults, found.blocked) == (1, 1, ("a.py::u",))


def test_a_fault_in_one_leg_is_open_until_that_leg_passes(made_up, ran):
    matrix = [ran("v1", True, packages=OLD), ran("v1", False, packages=NEW)]
    (fault,) = made_up.evidence(*matrix, ran("v2", True, packages=OLD)).faults
    assert (fault.stream, fault.state, fault.is_confined) == ("discovery", "not-rerun", True)
    assert fault.environments == ("Python 3.12 on linux with lib 2.0",)
    assert made_up.evidence(*matrix, ran("v2", True, packages=NEW)).faults[0].state == "fixed"


def test_a_changed_dependency_is_no_change_of_code(made_up, ran):
    found = made_up.evidence(ran("v1", True), ran("v1", False, packages=("lib-1.1",)))
    assert (states(found), found.regression.end, found.flaky) == ([("discovery", "open")], 0, ())


def test_a_leg_is_followed_through_upgrades_that_come_with_each_commit(made_up, ran):
    runs = [ran(f"v{n}", n != 1, packages=(f"shop-1.0.dev{n}",)) for n in range(3)]
    assert states(made_up.evidence(*runs)) == [("regression", "fixed")]


def test_a_rebase_does_not_count_a_regression_twice(made_up, ran):
    runs = [ran("main", True), ran("branch", False), ran("main 2", True), ran("rebased", False)]
    assert made_up.evidence(*runs).regression.counts == (1, 0, 0)


def test_failures_that_look_alike_but_took_two_fixes_are_two_faults(made_up):
    def run(product, failing, tests="ab"):
        crash = made_up.crash("f")
        return made_up.run(product, [(t, crash if t in failing else None) for t in tests])

    assert len(made_up.evidence(run("v1", "ab"), run("v2", "b"), run("v3", "")).faults) == 2
    assert (
        made_up.evidence(run("v1", "a", "a"), run("v2", "", "a"), run("v3", "b")).discovery.faults
        == 2
    )
    checked_one_by_one = run("v1", "ab"), run("v2", "", "a"), run("v3", "")
    assert len(made_up.evidence(*checked_one_by_one).faults) == 1
