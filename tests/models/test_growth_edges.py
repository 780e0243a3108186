"""Statuses, awkward data and invariants of the growth fits."""

import math
import subprocess
import sys
from itertools import accumulate

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

from pytest_reliability.errors import ReliabilityError
from pytest_reliability.failure_data import FailureData
from pytest_reliability.models.growth import fit_growth_models, fit_named_models

TWO_PARAMETERS = {"exponential", "musa-okumoto", "duane", "quadratic-reduction", "delayed-s"}


def counted(*counts):
    return FailureData(len(counts), edges=tuple(range(1, len(counts) + 1)), counts=counts)


def saturated(*counts):
    return stats.poisson.logpmf(counts, counts).sum()


@pytest.mark.parametrize(
    "data",
    [
        FailureData(0),
        FailureData(0, (0, 0)),
        FailureData(9),
        counted(0, 0),
        counted(7),
        FailureData(9, (2,)),
    ],
)
def test_too_little_data_gives_no_number(fits, data):
    found = fits(data)
    assert len(found) == 15
    for fit in found.values():
        assert (fit.status, fit.expected, fit.log_likelihood, fit.mean) == (
            "not-applicable",
            None,
            None,
            None,
        )
        assert fit.reason


@pytest.mark.parametrize("data", [FailureData(9, (1, 2)), counted(30, 10)])
def test_two_faults_or_two_intervals_fit_only_two_parameters(fits, data):
    assert {name for name, fit in fits(data).items() if fit.status == "ok"} == TWO_PARAMETERS


def test_all_faults_in_the_first_interval_is_a_boundary(fits):
    for fit in fits(counted(12, 0, 0, 0)).values():
        assert (fit.status, fit.total, fit.parameters, fit.expected) == ("boundary", None, {}, 0)
        assert fit.log_likelihood == pytest.approx(saturated(12))
        assert fit.mean([0, 1, 4, 40]).tolist() == [0, 12, 12, 12]


def test_all_faults_in_the_last_interval_say_nothing_of_the_future(fits):
    found = fits(counted(0, 0, 0, 9))
    assert (found["duane"].status, found["duane"].expected) == ("boundary", None)
    assert found["weibull"].log_likelihood == pytest.approx(saturated(9))
    assert found["exponential"].expected == pytest.approx(9)


def test_faults_at_one_moment_have_no_maximum_where_a_curve_can_spike(fits):
    found = fits(FailureData(10, (2, 2, 2)))
    assert found["exponential"].status == "ok"
    assert (found["weibull"].status, found["weibull"].log_likelihood) == ("failed", None)
    assert {fit.status for fit in fits(FailureData(10, (0, 0, 0))).values()} == {"failed"}


def test_a_constant_rate_is_the_boundary_of_the_exponential(fits):
    fit = fits(counted(5, 5, 5, 5), horizon=2)["exponential"]
    assert (fit.status, fit.total, fit.parameters) == ("boundary", None, {})
    assert fit.log_likelihood == pytest.approx(saturated(5, 5, 5, 5))
    assert fit.expected == pytest.approx(10)


def test_a_total_is_bounded_only_if_an_endless_supply_fits_clearly_worse(fits):
    assert fits(counted(40, 20, 10, 5))["exponential"].total_is_bounded
    slight = fits(counted(6, 5, 5, 4))["exponential"]
    assert slight.status == "ok"
    assert not slight.total_is_bounded


def test_a_fault_at_time_zero(fits):
    times = (0, 0, 2, 2, 5, 9, 20)
    found = fits(FailureData(40, times))
    # Goel and Okumoto's likelihood equation.
    b = optimize.brentq(lambda b: 1 / b - 40 / math.expm1(40 * b) - np.mean(times), 0.01, 1)
    assert found["exponential"].parameters["b"] == pytest.approx(b, rel=1e-5)
    moved = (1, 1, *times[2:])
    assert found["duane"].parameters["b"] == pytest.approx(
        7 / sum(math.log(40 / t) for t in moved), rel=1e-5
    )
    assert all(math.isfinite(fit.log_likelihood) for fit in found.values())


def test_one_straggler_after_100_000_faults(fits):
    found = fits(counted(100_000, *[0] * 998, 1))
    assert all(fit.status in ("ok", "boundary") for fit in found.values())
    # Counts are geometric under the exponential model, so b = ln(1 + 1/mean index).
    assert found["exponential"].parameters["b"] == pytest.approx(
        math.log1p(100_001 / 999), rel=1e-5
    )


def test_a_narrow_hill_beside_the_exponential_limit_is_found(fits, textbook):
    data = counted(0, 0, 1, 1, 1, 0, 0, 0, 0, 0, 0, 1)
    hill = textbook.curves("truncated-ev-max", {"a": 4.3, "location": 4.2, "scale": 2.9})
    found = fits(data)
    assert found["exponential"].log_likelihood < textbook.log_likelihood(data, *hill)
    assert found["truncated-ev-max"].log_likelihood >= textbook.log_likelihood(data, *hill)


def test_rounding_error_does_not_pass_for_a_maximum(fits):
    # The rate is high at both ends, and these models can only bend the other way.
    found = fits(FailureData(541, edges=(1, 2, 501, 502, 503, 541), counts=(3, 0, 0, 5, 0, 0)))
    assert {fit.status for name, fit in found.items() if "truncated" in name} == {"boundary"}


@pytest.mark.parametrize("horizon", [-1, math.nan, math.inf])
def test_a_bad_horizon_is_named(horizon):
    with pytest.raises(ReliabilityError, match="horizon is"):
        fit_growth_models(counted(3, 1), horizon=horizon)


def test_a_subset_equals_the_same_models_of_the_full_fit(fits):
    data, names = counted(9, 12, 7, 3, 2, 1), ["pareto", "exponential"]
    assert fit_named_models(data, names) == tuple(fits(data)[name] for name in names)


def test_slow_parts_of_scipy_are_not_imported():
    code = (
        "import sys\n"
        "from pytest_reliability.models import bemar, efficiency, growth, measures, operational\n"
        "assert not {'scipy.stats', 'scipy.optimize'} & set(sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@st.composite
def failure_data(draw):
    rows = draw(st.lists(st.tuples(st.integers(1, 500), st.integers(0, 30)), max_size=8))
    edges = tuple(accumulate(length for length, _ in rows))
    end = (edges[-1] if edges else 100) + draw(st.sampled_from([0, 0, 7, 3000]))
    times = sorted(draw(st.lists(st.integers(0, end), max_size=12)))
    return FailureData(end, tuple(times), edges, tuple(count for _, count in rows))


@settings(derandomize=True, deadline=None, max_examples=80, database=None)
@given(failure_data(), st.sampled_from([1e-9, 1 / 3600, 7.0, 1e12]))
def test_any_data_gives_coherent_fits_in_any_unit(fits, data, unit):
    times, edges = (tuple(unit * x for x in values) for values in (data.times, data.edges))
    found, rescaled = fits(data), fits(FailureData(unit * data.end, times, edges, data.counts))
    for name, fit in found.items():
        other = rescaled[name]
        assert fit.status == other.status
        assert "settle" not in fit.reason
        assert bool(fit.reason) == (fit.status != "ok")
        if fit.mean is None:
            continue
        shift = len(times) * math.log(unit)
        assert other.log_likelihood + shift == pytest.approx(fit.log_likelihood, abs=1e-4)
        assert other.expected == pytest.approx(fit.expected, rel=1e-3, abs=1e-6)
        curve = fit.mean(np.linspace(0, data.end, 30))
        assert curve[0] == 0
        assert (np.diff(curve) >= -1e-9).all()
        if name != "quadratic-reduction":
            assert curve[-1] == pytest.approx(data.faults)
        if fit.total is not None:
            assert fit.total >= (curve[-1] + fit.expected) * (1 - 1e-9)
    for general, special in (
        ("weibull", "duane"),
        ("gamma", "delayed-s"),
        ("pareto", "musa-okumoto"),
    ):
        if found[general].mean and found[special].mean:
            assert found[general].log_likelihood >= found[special].log_likelihood - 1e-5
