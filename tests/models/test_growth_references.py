"""The growth fits against a paper, a peer, and a slow search that shares no code with them."""

import numpy as np
import pytest
from scipy import optimize, stats

from pytest_reliability.failure_data import FailureData
from pytest_reliability.models.growth import GROWTH_MODEL_NAMES, fit_named_models

BELLI = {"RJB": ((914, 3372, 10308), (44, 12, 12)), "ISELTA": ((432, 2228, 10475), (27, 6, 2))}


@pytest.mark.parametrize(
    ("system", "name", "parameters", "predicted", "log_likelihood", "extrapolated"),
    [
        ("RJB", "exponential", {"lambda0": 0.0939, "N0": 56.20}, 56.20, -17.756, 68.05),
        ("RJB", "musa-okumoto", {"lambda0": 1.174, "theta": 0.1083}, 66.31, -7.218, 74.75),
        ("RJB", "duane", {"a": 12.49, "b": 0.1847}, 68.84, -7.161, 76.78),
        ("RJB", "quadratic-reduction", {"lambda0": 0.2328, "N0": 70.17}, 62.15, -8.280, 71.47),
        ("ISELTA", "exponential", {"lambda0": 0.1302, "N0": 33.005}, 33.01, -11.186, 35.00),
        ("ISELTA", "musa-okumoto", {"lambda0": 13.568, "theta": 0.2733}, 38.66, -6.639, 36.68),
        ("ISELTA", "duane", {"a": 12.852, "b": 0.1223}, 39.88, -6.896, 36.89),
        ("ISELTA", "quadratic-reduction", {"lambda0": 0.4786, "N0": 37.549}, 35.68, -5.770, 35.59),
    ],
)
def test_bellis_table(fits, system, name, parameters, predicted, log_likelihood, extrapolated):
    edges, counts = BELLI[system]
    data = FailureData(edges[-1], edges=edges, counts=counts)
    two, three = fits(data.until(edges[1]))[name], fits(data, horizon=10_000)[name]
    assert (two.status, three.status) == ("ok", "ok")
    assert {key: two.parameters[key] for key in parameters} == pytest.approx(parameters, rel=5e-4)
    assert two.mean(edges[2]) == pytest.approx(predicted, abs=0.006)
    assert two.fit_p_value is None
    assert three.log_likelihood == pytest.approx(log_likelihood, abs=6e-4)
    assert three.aic == pytest.approx(4 - 2 * log_likelihood, abs=0.002)
    assert three.mean(data.end) + three.expected == pytest.approx(extrapolated, abs=0.006)


def test_never_below_pysrat_and_reported_parameters_give_the_reported_likelihood(
    fits, musa, shared_data, table, textbook
):
    found = {name: fits(data) for name, data in musa.items()}
    rows = table(shared_data / "failures/pysrat-log-likelihoods.csv")
    assert len(rows) == 352
    for row in rows:
        data, fit = musa[row["data"]], found[row["data"]][row["model"]]
        assert fit.log_likelihood >= float(row["log_likelihood"]) - 1e-3, row
        published = fit.status == "ok" and fit.total is not None and fit.total < 1e100
        curves = (
            textbook.curves(fit.name, fit.parameters) if published else (fit.mean, fit.intensity)
        )
        assert textbook.log_likelihood(data, *curves) == pytest.approx(
            fit.log_likelihood, abs=1e-4
        ), row


def simulated(shape, form):
    """Faults on (0, 1], as exact times, as counts in unequal intervals, or as some of each."""
    rng = np.random.default_rng(5)
    times = {
        "slowing": rng.exponential(0.3, 40),
        "s-shaped": rng.gamma(4, 0.12, 60),
        "steady": rng.random(15),
        "long tail": rng.lognormal(-3, 2, 50),
        "two bursts": np.append(rng.normal(0.1, 0.02, 15), rng.normal(0.7, 0.05, 10)),
        "speeding up": rng.random(30) ** 0.4,
    }[shape]
    times = np.sort(times[times < 1])
    exact = rng.random(times.size) < {"times": 1, "counts": 0, "mixed": 0.4}[form]
    edges = np.linspace(0, 1, 13) ** 1.5
    counts = np.histogram(times[~exact], edges)[0]
    return FailureData(1.0, *(tuple(x.tolist()) for x in (times[exact], edges[1:], counts)))


def published_parameters(name, a, x, y):
    e = np.exp
    if name.startswith("truncated"):
        return {"a": a, "location": np.sinh(x / 4), "scale": e(y)}
    return {
        "exponential": {"a": a, "b": e(x)},
        "delayed-s": {"a": a, "b": e(x)},
        "duane": {"a": a, "b": e(y)},
        "musa-okumoto": {"lambda0": a * e(x), "theta": 1 / a},
        "quadratic-reduction": {"lambda0": e(x), "N0": 50 * e(2 * y)},
        "gamma": {"a": a, "rate": e(x), "shape": e(y)},
        "log-normal": {"a": a, "meanlog": x, "sdlog": e(y)},
    }.get(name, {"a": a, "scale": e(x), "shape": e(y)})


@pytest.mark.parametrize(
    ("shape", "form"),
    [
        ("slowing", "times"),
        ("s-shaped", "counts"),
        ("steady", "mixed"),
        ("long tail", "mixed"),
        ("two bursts", "times"),
        ("speeding up", "counts"),
    ],
)
def test_differential_evolution_finds_nothing_higher(fits, textbook, shape, form):
    data = simulated(shape, form)
    for name, fit in fits(data).items():

        def loss(points, name=name):
            x, y = points[..., None]
            unit = textbook.curves(name, published_parameters(name, np.ones_like(x), x, y))[0]
            parameters = published_parameters(name, data.faults / unit(np.ones(1)), x, y)
            value = textbook.log_likelihood(data, *textbook.curves(name, parameters))
            return np.where(np.isfinite(value), -value, 1e9)

        with np.errstate(all="ignore"):
            best = optimize.differential_evolution(
                loss,
                [(-12, 12), (-4, 4)],
                seed=1,
                tol=1e-6,
                maxiter=60,
                popsize=20,
                polish=False,
                vectorized=True,
                updating="deferred",
            )
        assert -best.fun <= fit.log_likelihood + 1e-4, name
        # A supremum must also be approachable, though a boundary lies outside the search's box.
        assert -best.fun >= fit.log_likelihood - (0.05 if fit.status == "ok" else 1.5), name
        curves = (
            textbook.curves(name, fit.parameters)
            if fit.status == "ok"
            else (fit.mean, fit.intensity)
        )
        assert textbook.log_likelihood(data, *curves) == pytest.approx(fit.log_likelihood), name


TRUE = {
    "exponential": {"b": 0.03},
    "delayed-s": {"b": 0.06},
    "duane": {"b": 0.6},
    "musa-okumoto": {"lambda0": 8000, "theta": 5e-5},
    "quadratic-reduction": {"lambda0": 4000, "N0": 1e5},
    "gamma": {"shape": 2.5, "rate": 0.07},
    "log-normal": {"meanlog": 3.0, "sdlog": 0.8},
}


@pytest.mark.parametrize("form", ["times", "counts"])
@pytest.mark.parametrize("name", GROWTH_MODEL_NAMES)
def test_known_parameters_are_recovered(textbook, name, form):
    other = {"location": 25} if name.startswith("truncated") else {"shape": 1.6}
    truth = TRUE.get(name, {"scale": 20, **other})
    if "lambda0" not in truth:
        truth = {"a": 5e3 if name == "duane" else 1e5, **truth}
    mean, _ = textbook.curves(name, truth)
    rng, grid = np.random.default_rng(3), np.linspace(0, 10, 20_001) ** 2
    with np.errstate(all="ignore"):
        heights = mean(grid)
    times = np.interp(np.sort(rng.random(rng.poisson(heights[-1]))) * heights[-1], heights, grid)
    data = FailureData(100.0, tuple(times.tolist()))
    if form == "counts":
        counts, edges = np.histogram(times, np.linspace(0, 100, 5001))
        data = FailureData(100.0, edges=tuple(edges[1:].tolist()), counts=tuple(counts.tolist()))
    (fit,) = fit_named_models(data, [name])
    assert {key: fit.parameters[key] for key in truth} == pytest.approx(truth, rel=0.05)
    assert fit.log_likelihood >= textbook.log_likelihood(data, *textbook.curves(name, truth))
    assert fit.fit_p_value > 0.01


def test_the_p_value_is_the_textbook_kolmogorov_smirnov_one(fits):
    data = simulated("two bursts", "times")
    for fit in fits(data).values():
        reference = stats.kstest(fit.mean(data.times) / fit.mean(data.end), "uniform").pvalue
        assert fit.fit_p_value == pytest.approx(reference, rel=0.15, abs=0.002)


def test_a_wrong_shape_is_rejected_on_counts(fits):
    found = fits(FailureData(8, edges=tuple(range(1, 9)), counts=(1, 8, 30, 55, 41, 14, 3, 0)))
    assert found["exponential"].fit_p_value < 1e-4
    assert found["truncated-normal"].fit_p_value > 0.5
