import csv
from itertools import accumulate

import numpy as np
import pytest
from scipy import special, stats

from pytest_reliability.failure_data import FailureData
from pytest_reliability.models.growth import fit_growth_models


class Textbook:
    """The growth models as they are published, sharing no code with the product."""

    @staticmethod
    def curves(name, p):
        """μ(t) and μ′(t) for the reported parameters ``p``, which may be columns of values."""
        if name == "musa-okumoto":
            rate, theta = p["lambda0"], p["theta"]
            return (
                lambda t: np.log1p(rate * theta * t) / theta,
                lambda t: rate / (1 + rate * theta * t),
            )
        if name == "duane":
            return lambda t: p["a"] * t ** p["b"], lambda t: p["a"] * p["b"] * t ** (p["b"] - 1)
        if name == "quadratic-reduction":
            k = 2 * p["N0"] + 1
            c = p["lambda0"] / (p["N0"] * (p["N0"] + 1) * k)

            def inner(t):
                return -(k**2) * np.expm1(-c * t) + np.exp(-c * t)

            return (
                lambda t: k / 2 * (1 - inner(t) ** -0.5),
                lambda t: p["lambda0"] * np.exp(-c * t) * inner(t) ** -1.5,
            )
        family, shape, options = Textbook.distribution(name, p)
        below, above = family.cdf(0, *shape, **options), family.sf(0, *shape, **options)

        def mean(t):
            early = family.cdf(t, *shape, **options) - below
            late = above - family.sf(t, *shape, **options)
            return p["a"] * np.where(below < 0.5, early, late) / above

        return mean, lambda t: p["a"] * family.pdf(t, *shape, **options) / above

    @staticmethod
    def distribution(name, p):
        if name in ("exponential", "delayed-s"):
            return stats.gamma, (1 if name == "exponential" else 2,), {"scale": 1 / p["b"]}
        if name == "gamma":
            return stats.gamma, (p["shape"],), {"scale": 1 / p["rate"]}
        if name == "log-normal":
            return stats.lognorm, (p["sdlog"],), {"scale": np.exp(p["meanlog"])}
        family = {
            "weibull": stats.weibull_min,
            "log-logistic": stats.fisk,
            "pareto": stats.lomax,
            "log-ev-max": stats.invweibull,
            "truncated-logistic": stats.logistic,
            "truncated-normal": stats.norm,
            "truncated-ev-max": stats.gumbel_r,
            "truncated-ev-min": stats.gumbel_l,
        }[name]
        if name.startswith("truncated"):
            return family, (), {"loc": p["location"], "scale": p["scale"]}
        return family, (p["shape"],), {"scale": p["scale"]}

    @staticmethod
    def log_likelihood(data, mean, rate):
        with np.errstate(all="ignore"):
            value = -mean(np.array([data.end]))[..., 0]
            if data.times:
                value = value + np.log(rate(np.array(data.times))).sum(axis=-1)
            if data.edges:
                counts = np.array(data.counts)
                steps = np.diff(mean(np.array(data.edges)), prepend=0.0)
                value = value + (special.xlogy(counts, steps) - special.gammaln(counts + 1)).sum(-1)
        return value


@pytest.fixture(scope="session")
def textbook():
    return Textbook


@pytest.fixture(scope="session")
def fits():
    """Fit every model, under the strictest floating-point settings; the results by name."""

    def fit(data, **options):
        with np.errstate(all="raise"):
            return {each.name: each for each in fit_growth_models(data, **options)}

    return fit


@pytest.fixture(scope="session")
def table():
    def read(path):
        with path.open(newline="", encoding="utf-8") as file:
            return list(csv.DictReader(file))

    return read


@pytest.fixture(scope="session")
def musa(shared_data, table):
    def load(rows):
        ends = tuple(accumulate(float(row["time"]) for row in rows))
        if "indicator" not in rows[0]:
            return FailureData(ends[-1], edges=ends, counts=tuple(int(r["fault"]) for r in rows))
        failed = (row["indicator"] == "1" for row in rows)
        return FailureData(ends[-1], tuple(t for t, f in zip(ends, failed, strict=True) if f))

    return {path.stem: load(table(path)) for path in (shared_data / "failures/musa").glob("*.csv")}
