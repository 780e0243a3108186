import math

import pytest
from scipy import stats

from pytest_reliability.errors import ReliabilityError
from pytest_reliability.failure_data import FailureData
from pytest_reliability.models.measures import Measures, growth_measures
from pytest_reliability.models.operational import FailureProbability, failure_probability


def weekly(*counts):
    return FailureData(len(counts), edges=tuple(range(1, len(counts) + 1)), counts=counts)


def test_the_exponential_model_in_closed_form(fits):
    # Halving counts: a = 128, b = ln 2, and 8 faults are left.
    measures = growth_measures(fits(weekly(64, 32, 16, 8))["exponential"], 4, stretch=1, target=0.5)
    assert vars(measures) == pytest.approx(
        {
            "failure_intensity": 8 * math.log(2),
            "mean_time_to_failure": 1 / (8 * math.log(2)),
            "median_time_to_failure": -math.log2(1 - math.log(2) / 8),
            "chance_of_no_failure": math.exp(-4),
            "total_faults": 128,
            "remaining_faults": 8,
            "further_testing": 3,
        },
        rel=1e-4,
    )


def test_a_target_already_met_needs_nothing_and_the_next_fault_may_never_come(fits):
    measures = growth_measures(fits(weekly(1000, 100, 10, 1))["exponential"], 4, stretch=4)
    assert (measures.further_testing, measures.median_time_to_failure) == (0, None)


def test_a_constant_rate_never_reaches_a_lower_target(fits):
    measures = growth_measures(fits(weekly(5, 5, 5, 5))["exponential"], 4, stretch=1)
    assert measures.failure_intensity == pytest.approx(5)
    assert (measures.total_faults, measures.further_testing) == (None, None)


def test_a_total_that_could_be_anything_is_withheld(fits):
    fit = fits(weekly(6, 5, 5, 4))["exponential"]
    measures = growth_measures(fit, 4, stretch=1)
    assert (fit.status, measures.total_faults, measures.remaining_faults) == ("ok", None, None)


def test_a_rate_that_is_still_rising_must_pass_its_peak(fits):
    fit = fits(weekly(3, 8, 12, 15))["delayed-s"]
    first_week = float(fit.mean(5) - fit.mean(4))
    wait = growth_measures(fit, 4, stretch=1, target=1.001 * first_week).further_testing
    assert 4 + wait > 1 / fit.parameters["b"] > 5
    assert fit.mean(5 + wait) - fit.mean(4 + wait) == pytest.approx(1.001 * first_week)


@pytest.mark.parametrize("counts", [(0, 0, 0), (9, 0, 0)])
def test_no_grounds(fits, counts):
    assert growth_measures(fits(weekly(*counts))["exponential"], 3, stretch=1) == Measures()


def test_a_bad_stretch_is_named(fits):
    with pytest.raises(ReliabilityError, match="stretch is -1"):
        growth_measures(fits(weekly(4, 1))["exponential"], 2, stretch=-1)


@pytest.mark.parametrize(("uses", "failures"), [(1, 0), (300, 0), (1000, 7), (10, 9), (10**9, 2)])
def test_the_upper_bound_makes_so_few_failures_just_unlikely(uses, failures):
    result = failure_probability(uses, failures, 0.9)
    assert result.estimate == failures / uses
    assert stats.binom.cdf(failures, uses, result.upper) == pytest.approx(0.1, rel=1e-5)


def test_no_uses_and_only_failures_bound_nothing():
    assert failure_probability(0, 0, 0.9) == FailureProbability(None, 1.0)
    assert failure_probability(4, 4, 0.9) == FailureProbability(1.0, 1.0)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((3, 4, 0.9), "failures is 4; it must be from 0 to the uses, 3"),
        ((3, -1, 0.9), "failures is -1; it must be from 0 to the uses, 3"),
        ((3, 1, 1), "confidence is 1; it must lie between 0 and 1"),
        ((3, 1, math.nan), "confidence is nan; it must lie between 0 and 1"),
    ],
)
def test_impossible_uses_are_refused(arguments, message):
    with pytest.raises(ReliabilityError, match=message):
        failure_probability(*arguments)
