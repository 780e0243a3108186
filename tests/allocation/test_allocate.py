import json
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pytest_reliability.allocation.plan import allocate
from pytest_reliability.errors import ReliabilityError
from pytest_reliability.failure_data import Batch, FailureData

BASES = ("forecast", "models")
#: No growth curve passes through two distant bursts.
ERRATIC = [40, 0, 0, 0, 0, 0, 0, 0, 0, 40]


def efforts(plan):
    return {share.name: share.effort for share in plan.components}


def exponential(a, b):
    return lambda t: a * (1 - math.exp(-b * t))


def test_two_exponential_components_end_at_equal_rates(weekly):
    # 4000·0.05·exp(−0.05(20 + w)) = 2000·0.05·exp(−0.05(20 + 30 − w))
    parts = {"a": weekly(exponential(4000, 0.05), 20), "b": weekly(exponential(2000, 0.05), 20)}
    plan = allocate(parts, 30, basis="models")
    assert efforts(plan)["a"] == pytest.approx(15 + 10 * math.log(2), abs=0.1)
    assert {share.basis for share in plan.components} == {"exponential"}


def test_density_divides_each_gain_by_size(weekly):
    parts = {"a": weekly(exponential(4000, 0.05), 20), "b": weekly(exponential(2000, 0.05), 20)}
    plan = allocate(parts, 30, basis="models", objective="density", sizes={"a": 4, "b": 1})
    assert efforts(plan)["b"] == pytest.approx(15 + 10 * math.log(2), abs=0.1)


def test_an_s_shaped_component_wins_though_its_rate_is_still_lower(weekly):
    rising = weekly(lambda t: 9000 * (1 - (1 + t / 40) * math.exp(-t / 40)), 10)
    fading = weekly(exponential(1400, 0.1), 10)
    assert rising.counts[-1] < fading.counts[-1]
    plan = allocate({"rising": rising, "fading": fading}, 30, basis="models")
    assert efforts(plan)["rising"] > 28


def test_a_component_without_a_valid_model_gets_its_share_scaled_by_its_rate(weekly):
    parts = {
        "erratic": weekly(ERRATIC),
        "high": weekly(exponential(300, 0.1), 10),
        "low": weekly(exponential(30, 0.1), 10),
    }
    share = next(s for s in allocate(parts, 90, basis="models").components if s.name == "erratic")
    assert share.basis == "fallback"
    assert share.effort == pytest.approx(30 * (80 - 19) / (190 - 19))


def test_equal_rates_keep_the_previous_share(weekly):
    parts = {"erratic": weekly(ERRATIC), "steady": weekly([8] * 10)}
    assert efforts(allocate(parts, 50, basis="models")) == pytest.approx(dict.fromkeys(parts, 25))


def test_the_start_is_uniform(weekly):
    quiet = {"a": weekly([0, 0]), "b": weekly([0]), "c": FailureData(0, unit="weeks")}
    assert efforts(allocate(quiet, 9, basis="models")) == pytest.approx(dict.fromkeys("abc", 3))


@pytest.mark.parametrize("basis", BASES)
def test_an_untested_component_gets_an_equal_share_and_no_number(weekly, basis):
    parts = {"old": weekly([9, 6, 4, 3, 2]), "new": FailureData(0, unit="weeks")}
    plan = allocate(parts, 10, basis=basis)
    assert efforts(plan) == pytest.approx({"old": 5, "new": 5})
    assert next(share for share in plan.components if share.name == "new").expected is None


def test_the_forecast_prefers_faults_that_were_seen_once():
    def run(sightings):
        times = tuple(map(float, range(10, 110, 10)))
        return FailureData(200, times, unit="tests", batches=(Batch(200, sightings),))

    plan = allocate({"rare": run((1,) * 10), "common": run((9,) * 10)}, 101.7, step=10)
    assert plan.components[0].name == "rare"
    assert all(isinstance(share.effort, int) for share in plan.components)
    assert sum(efforts(plan).values()) == plan.budget == 101
    assert sum(share.next_step for share in plan.components) == 10
    assert plan.expected > plan.expected_if_uniform


def test_one_passing_test_does_not_promise_the_most_faults():
    busy = FailureData(
        100, tuple(range(10, 101, 10)), unit="tests", batches=(Batch(100, (1,) * 10),)
    )
    tiny = FailureData(1, unit="tests", batches=(Batch(1),))
    assert allocate({"busy": busy, "tiny": tiny}, 40).components[0].name == "busy"


@settings(derandomize=True, deadline=None, max_examples=30)
@given(
    st.lists(st.lists(st.integers(0, 30), min_size=1, max_size=8), min_size=1, max_size=4),
    st.floats(1e-3, 1e7),
    st.sampled_from(BASES),
)
def test_any_plan_spends_the_budget_and_never_more(series, budget, basis):
    parts = {
        str(name): FailureData(len(c), edges=tuple(range(1, len(c) + 1)), counts=tuple(c))
        for name, c in enumerate(series)
    }
    with np.errstate(all="raise"):
        plan = allocate(parts, budget, basis=basis, step=budget / 3)
    assert budget * (1 - 1e-9) <= sum(efforts(plan).values()) <= budget
    assert all(0 <= share.next_step <= share.effort for share in plan.components)
    assert json.loads(json.dumps(plan.to_dict(), allow_nan=False))["format"] == 1


def test_200_components(weekly):
    parts = {f"c{n}": weekly([n % 7 + 3, n % 5, n % 3, n % 2], unit="tests") for n in range(200)}
    plan = allocate(parts, 1500)
    assert sum(efforts(plan).values()) == 1500
    assert plan.expected >= plan.expected_if_uniform


@pytest.mark.parametrize(
    ("budget", "options", "message"),
    [
        (0, {}, "the budget is 0"),
        (math.nan, {}, "the budget is nan"),
        (5, {"step": -1}, "the step is -1"),
        (5, {"objective": "density"}, "'a' has none"),
        (5, {"objective": "density", "sizes": {"a": 0}}, "size of 'a' is 0"),
        (5, {"objective": "speed"}, "objective is 'speed'"),
        (5, {"basis": "luck"}, "basis is 'luck'"),
    ],
)
def test_bad_arguments_are_named(weekly, budget, options, message):
    with pytest.raises(ReliabilityError, match=message):
        allocate({"a": weekly([3, 1])}, budget, **options)


def test_units_must_agree(weekly):
    with pytest.raises(ReliabilityError, match="'a' in weeks and 'b' in hours"):
        allocate({"a": weekly([3]), "b": weekly([3], unit="hours")}, 5)


def dated(*days):
    return FailureData(700, tuple(sorted(days)), unit="days")


def test_no_component_takes_the_budget_and_more_faults_earn_more():
    parts = {"busiest": dated(*range(2, 700, 3)), "busy": dated(*range(2, 700, 5))}
    parts |= {f"c{n}": dated(30 * n) for n in range(1, 20)} | {"typo": dated(700)}
    shares = efforts(allocate(parts, 300))
    assert 0.61 * 300 > shares["busiest"] > shares["busy"] > 10 * shares["c10"]
    assert shares["typo"] < shares["busy"] / 2


def test_one_mistyped_count_does_not_move_the_plan(weekly):
    parts = {"a": weekly([9, 8, 9, 7, 8, 8]), "b": weekly([5, 4, 4, 5, 3, 4])}
    plan = allocate(parts | {"slip": weekly([3, 2, 3, 2, 2, 200])}, 12)
    assert [share.name for share in plan.components] == ["a", "b", "slip"]
    assert "check that row" in plan.components[-1].reason
