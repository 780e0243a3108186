import math

import numpy as np
import pytest
from scipy import stats

from pytest_reliability.failure_data import FailureData
from pytest_reliability.models.trend import Trend, laplace


def test_exact_times_follow_the_textbook_formula():
    times = (1, 2, 4, 7, 11, 20, 34, 60)
    trend = laplace(FailureData(100, times))
    expected = (np.mean(times) - 50) / (100 * math.sqrt(1 / (12 * 8)))
    assert trend.statistic == pytest.approx(expected)
    assert trend.p_value == pytest.approx(2 * stats.norm.cdf(expected))
    assert trend.direction == "improving"


def test_equal_intervals_follow_the_textbook_formula():
    counts, k, n = (1, 3, 2, 8, 9), 5, 23
    trend = laplace(FailureData(35, edges=(7, 14, 21, 28, 35), counts=counts))
    expected = (np.arange(k) @ counts - (k - 1) / 2 * n) / math.sqrt((k**2 - 1) / 12 * n)
    assert trend.statistic == pytest.approx(expected)
    assert trend.direction == "worsening"


def test_counts_in_proportion_to_unequal_intervals_show_no_trend():
    trend = laplace(FailureData(100, edges=(10, 30, 100), counts=(10, 20, 70)))
    assert (trend.statistic, trend.direction) == (pytest.approx(0, abs=1e-12), "none")


def test_a_quiet_tail_counts_as_an_interval():
    implicit = laplace(FailureData(9, edges=(1, 2), counts=(4, 4)))
    assert implicit == laplace(FailureData(9, edges=(1, 2, 9), counts=(4, 4, 0)))
    assert implicit.direction == "improving"


def test_one_fault_in_a_short_interval_is_not_decisive():
    trend = laplace(FailureData(100, edges=(1, 100), counts=(1, 9)))
    assert trend.statistic < -2.5
    assert trend.direction == "none"  # the exact chance of one or more is 9.6%


@pytest.mark.parametrize("exact_share", [0, 0.5, 1])
def test_false_alarms_come_at_the_stated_rate(exact_share):
    rng, edges, trends = np.random.default_rng(0), (0, 0.02, 0.1, 0.3, 1.0), []
    for _ in range(1500):
        times = np.sort(rng.random(40))
        exact = rng.random(40) < exact_share
        counts = tuple(np.histogram(times[~exact], edges)[0].tolist())
        trends.append(laplace(FailureData(1.0, tuple(times[exact].tolist()), edges[1:], counts)))
    assert np.std([trend.statistic for trend in trends]) == pytest.approx(1, abs=0.06)
    assert 0.03 < np.mean([trend.direction != "none" for trend in trends]) < 0.07


@pytest.mark.parametrize(
    "data",
    [FailureData(0, (0, 0, 0)), FailureData(9, (1, 2)), FailureData(9, edges=(9,), counts=(50,))],
)
def test_too_little_data(data):
    assert laplace(data) == Trend(None, None, "unknown")
