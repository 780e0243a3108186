"""One more test cannot move the forecast far."""

from itertools import pairwise

import pytest

from pytest_reliability.failure_data import Batch, FailureData
from pytest_reliability.forecast.predict import predict


def ahead(*batches):
    tests, faults = sum(b.tests for b in batches), sum(len(b.sightings) for b in batches)
    return predict(FailureData(tests, (0,) * faults, batches=batches), tests)


@pytest.mark.parametrize("tests", [30, 1000, 100_000])
@pytest.mark.parametrize("sightings", [(), (1, 1, 2, 5), (1,) * 12])
def test_each_test_that_finds_a_fault_moves_it_by_a_bounded_step(tests, sightings):
    forecasts = [ahead(Batch(tests, sightings), *[Batch(1, (1,))] * n) for n in range(7)]
    assert forecasts[1].upper <= 2 * forecasts[0].upper + 8
    for before, after in pairwise(forecasts):
        assert 0.9 * before.expected <= after.expected <= 3 * before.expected + 5


@pytest.mark.parametrize("green", [0, 5, 60, 1000])
def test_four_test_first_cycles_do_not_forecast_a_fault_in_every_test(green):
    forecast = ahead(*[Batch(green)] * bool(green), *[Batch(1, (1,))] * 4)
    assert forecast.expected < forecast.horizon / 2
