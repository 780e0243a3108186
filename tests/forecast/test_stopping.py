from itertools import combinations
from math import comb

import numpy as np
import pytest

from pytest_reliability.errors import ReliabilityError
from pytest_reliability.forecast.runs.stop_rule import StopRule


def run_length(tests, target=1, confidence=0.9):
    rule = StopRule(len(tests), target, confidence)
    return next((n for n, fault in enumerate(tests, 1) if rule.observe(fault)), len(tests))


def missed(tests, target, confidence=0.9):
    run = run_length(tests, target, confidence)
    return len(set(tests[run:]) - set(tests[:run]) - {None})


@pytest.mark.parametrize(("target", "faults"), [(0, 1), (0, 2), (1, 2), (1, 3), (1.5, 3), (2, 3)])
@pytest.mark.parametrize("confidence", [0.5, 0.9])
def test_the_risk_over_every_order_of_a_small_plan(target, faults, confidence):
    planned = 24
    too_many = sum(
        missed([str(n) if n in places else None for n in range(planned)], target, confidence)
        > target
        for places in combinations(range(planned), faults)
    )
    assert too_many / comb(planned, faults) <= 1 - confidence


@pytest.mark.parametrize("sightings", [[1] * 30, [2] * 20, [1, 1, 2, 2, 3, 40]])
def test_the_risk_when_faults_recur(sightings):
    tests = [str(fault) for fault, times in enumerate(sightings) for _ in range(times)]
    tests += [None] * (200 - len(tests))
    rng = np.random.default_rng(0)
    orders = ([tests[i] for i in rng.permutation(200)] for _ in range(500))
    assert np.mean([missed(order, 1) > 1 for order in orders]) <= 0.1


def test_a_green_suite_saves_nearly_as_much_as_any_rule_could():
    # Two faults both lie in the last share r with probability r², so r ≤ √0.1.
    assert 0.25 <= 1 - run_length([None] * 10_000) / 10_000 <= 0.1**0.5


def test_faults_that_recurred_do_not_delay_the_stop_but_single_ones_do():
    green = run_length([None] * 1000)
    assert run_length(["a", "a", "b", "b", "b"] + [None] * 995) == green
    assert run_length(["a", "b"] + [None] * 998) > green


def test_the_last_test_is_no_early_stop():
    assert not StopRule(1, 1, 0.9).observe(None)
    assert not StopRule(0, 1, 0.9).observe(None)


@pytest.mark.parametrize(("target", "confidence"), [(-1, 0.9), (float("inf"), 0.9), (1, 1)])
def test_bad_arguments_are_refused(target, confidence):
    with pytest.raises(ReliabilityError, match="must"):
        StopRule(10, target, confidence)
