import math

import numpy as np
import pytest
from scipy.optimize import minimize

from pytest_reliability import FailureData, ReliabilityError, analyze, read_failures
from pytest_reliability.models.covariate import fit_covariate_models
from pytest_reliability.models.per_fault import fit_per_fault_models

HOURS = (1, 3, 0, 2, 4, 1, 0, 3, 2, 1, 4, 0)


def known_truth():
    """Each hour multiplies the hazard by e^0.4, from 100,000 faults at a baseline of 5%."""
    left, counts = 100_000.0, []
    for hours in HOURS:
        found = left * (1 - 0.95 ** math.exp(0.4 * hours))
        left -= found
        counts.append(round(found))
    edges = tuple(range(1, 13))
    return FailureData(12, edges=edges, counts=tuple(counts), efforts={"Hours": HOURS}), left


def test_a_planned_effort_gets_the_true_models_answer():
    data, left = known_truth()
    report = analyze(data, 2, effort={"hours": 5}).to_dict()
    fit = next(m for m in report["models"] if m["name"] == "covariate-geometric(Hours)")
    assert fit["parameters"] == pytest.approx({"omega": 1e5, "b": 0.05, "beta_Hours": 0.4}, 0.002)
    plan = report["planned_effort"]
    assert plan["expected"] == pytest.approx(left * (1 - 0.95 ** (2 * math.exp(2))), rel=0.01)
    assert plan["extrapolated"]
    with pytest.raises(ReliabilityError, match="no effort column 'days'; the data has 'Hours'"):
        analyze(data, effort={"days": 1})


def test_the_likelihoods_that_c_sfrat_publishes_for_its_sample(shared_data):
    data = read_failures(shared_data / "failures" / "csfrat-ds1.csv")
    fits = {
        each.fit.name: each.fit.log_likelihood for each in fit_covariate_models(data, horizon=1)
    }
    published = {
        "covariate-geometric": -41.4682,
        "covariate-geometric(E, F, C)": -28.4042,
        "covariate-negative-binomial(E, F, C)": -27.2874,
        "covariate-weibull-2(F)": -29.4703,
        "covariate-weibull-2(E, C)": -31.4148,
    }
    assert {name: fits[name] for name in published} == pytest.approx(published, abs=1e-4)


@pytest.mark.parametrize("tail", [0, 15])
def test_per_fault_models_reach_the_maximum_of_their_likelihoods(tail):
    gaps = np.array([3, 1, 7, 2, 9, 6, 4, 15, 8, 12, 20, 11])
    times, waits, found = np.cumsum(gaps), np.append(gaps, tail), np.arange(13)
    fits = fit_per_fault_models(FailureData(times[-1] + tail, tuple(times)), horizon=10)
    forms = (lambda a, b: a * (12 + b - found), lambda a, b: a * b**found)
    for fit, form in zip(fits, forms, strict=True):

        def cost(x, form=form):
            rates = form(*np.exp(x))
            return rates @ waits - np.log(rates[:-1]).sum()

        best = minimize(cost, (-3, 0), method="Nelder-Mead")
        assert (fit.status, fit.log_likelihood) == ("ok", pytest.approx(-best.fun, abs=1e-4))


def test_without_growth_they_are_a_constant_rate():
    fits = fit_per_fault_models(FailureData(10, (5, 8, 9, 10)), horizon=5)
    assert [(fit.status, fit.expected) for fit in fits] == [("boundary", 2)] * 2
