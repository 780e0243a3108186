import pytest

from pytest_reliability.allocation.replay import replay
from pytest_reliability.errors import ReliabilityError
from pytest_reliability.failure_data import Batch, FailureData


def outcomes(*arguments, **options):
    return {outcome.scheme: outcome for outcome in replay(*arguments, **options).schemes}


def test_each_scheme_yields_the_recorded_faults(weekly):
    parts = {"rich": weekly([10] * 30), "poor": weekly([1] * 30)}
    result = outcomes(parts, 30, sizes={"rich": 1, "poor": 2})
    assert result["uniform"].faults == pytest.approx(15 * 10 + 15)
    assert result["uniform"].density_left == pytest.approx(150 / 1 + 15 / 2)
    assert result["size"].faults == pytest.approx(10 * 10 + 20)
    assert result["hindsight"].faults == pytest.approx(300)
    # Four weeks each at the start, and all the rest where the rate is ten times as high.
    assert result["faults-models"].faults == pytest.approx(26 * 10 + 4, rel=0.05)
    assert result["faults-forecast"].faults > 1.25 * result["uniform"].faults
    assert all(sum(outcome.efforts.values()) <= 30 for outcome in result.values())


def test_no_scheme_sees_the_future(weekly):
    def efforts(late):
        parts = {"busy": weekly([6] * 30), "quiet": weekly([0] * 16 + [late] * 14)}
        return {scheme: outcome.efforts for scheme, outcome in outcomes(parts, 30).items()}

    calm, stormy = efforts(0), efforts(50)
    assert [scheme for scheme in calm if calm[scheme] != stormy[scheme]] == ["hindsight"]


def test_effort_moves_on_when_a_component_dries_up(weekly):
    parts = {"early": weekly([30, 20, 12, 8, 5, 2] + [0] * 34), "steady": weekly([4] * 40)}
    result = outcomes(parts, 36)
    assert result["faults-forecast"].efforts["steady"] > 20
    assert result["faults-models"].efforts["steady"] > 20


def test_only_the_papers_rule_starves_a_late_starter(weekly):
    parts = {"steady": weekly([3] * 40), "late": weekly([0] * 6 + [12] * 34)}
    result = outcomes(parts, 36)
    assert result["faults-models"].efforts["late"] < 6
    assert result["faults-forecast"].efforts["late"] > 15


def test_no_component_gets_more_than_was_recorded(weekly):
    for outcome in outcomes({"short": weekly([9, 9]), "long": weekly([1] * 30)}, 20).values():
        assert outcome.efforts == pytest.approx({"short": 2, "long": 18}, abs=1e-3)


def test_a_single_run_of_tests_is_replayed_in_its_order():
    def run(*times):
        return FailureData(100, times, unit="tests", batches=(Batch(100, (1,) * len(times)),))

    result = outcomes({"a": run(5, 50, 51), "b": run(99)}, 100)
    assert (result["uniform"].faults, result["hindsight"].faults) == (2, 3)


def test_the_budget_must_be_within_the_records(weekly):
    with pytest.raises(ReliabilityError, match="less than the 4 recorded"):
        replay({"a": weekly([1, 1]), "b": weekly([1, 1])}, 4)
