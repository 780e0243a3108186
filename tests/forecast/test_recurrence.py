import pytest

from pytest_reliability.failure_data import Batch, FailureData
from pytest_reliability.models.recurrence import fit_recurrence


def one_run(tests, sightings, **more):
    return FailureData(tests, (0,) * len(sightings), batches=(Batch(tests, sightings),), **more)


SIGHTINGS = (1,) * 10 + (2,) * 5 + (7,)


def test_the_total_is_chaos():
    fit = fit_recurrence(one_run(100, SIGHTINGS), horizon=1e9)
    assert fit.total == pytest.approx(16 + 0.99 * 10**2 / (2 * 5))
    assert fit.expected == pytest.approx(fit.total - 16)


@pytest.mark.parametrize("planned", [None, 300])
def test_the_next_test_follows_good_turing(planned):
    fit = fit_recurrence(one_run(100, SIGHTINGS, planned=planned), horizon=1)
    assert fit.expected == pytest.approx(10 / 100, rel=0.02)


def test_a_plan_of_single_faults_is_scaled_up():
    assert fit_recurrence(one_run(100, (1,) * 6, planned=400), horizon=300).expected == 18


def test_seconds_count_as_tests():
    seconds = FailureData(2.5, (0,) * 16, batches=(Batch(100, SIGHTINGS),))
    in_tests = fit_recurrence(one_run(100, SIGHTINGS), horizon=100)
    assert fit_recurrence(seconds, horizon=2.5).expected == pytest.approx(in_tests.expected)


def test_a_few_added_tests_do_not_hide_the_large_run():
    data = FailureData(103, (0,) * 16, batches=(Batch(100, SIGHTINGS), Batch(3)))
    assert fit_recurrence(data, horizon=1e9).expected == pytest.approx(9.9, abs=0.5)


@pytest.mark.parametrize(
    ("data", "status"),
    [
        (FailureData(10, (1, 2)), "not-applicable"),
        (one_run(10, ()), "not-applicable"),
        (one_run(1, (1,)), "not-applicable"),
        (one_run(10, (3, 4)), "boundary"),
        (one_run(10, (1,)), "boundary"),
    ],
)
def test_no_number_without_grounds(data, status):
    fit = fit_recurrence(data, horizon=10)
    assert (fit.status, fit.expected, fit.total) == (status, None, None)
    assert fit.reason
