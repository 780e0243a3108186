"""The growth models. To add one, define its ``Curve`` and list it in ``GROWTH_MODELS``.

Sources: Belli et al. (2010); Carrozza, Pietrantuono and Russo (2014); the
other distributions of pysrat. docs/methods/models.md gives each μ(t).
"""

from __future__ import annotations

import math

import numpy as np
from numpy import exp, log
from scipy.special import gammaln, log_ndtr

from pytest_reliability.models.arrays import Real
from pytest_reliability.models.growth_curve import Curve, from_zero, steps
from pytest_reliability.models.logspace import (
    log1mexp,
    log_cdf_of_hazard,
    log_expm1,
    log_gamma_cdf,
    log_normal_mass,
    softplus,
)

_LOG_ROOT_2PI = 0.5 * math.log(2 * math.pi)
#: Below this k, ln F is so large that its differences are rounding error; the limit takes over.
_FLATTEST_GUMBEL = 1e-4
_RATES = (*steps(0.15, 3.0, 20), *steps(3.5, 12.0, 18))
_BENDS = (*steps(0.2, 2.0, 11), 2.3, 2.7, 3.4)
_LOG_POWERS = (-2.5, -1.6, -1.0, -0.6, -0.3, 0.0, 0.3, 0.6, 1.0, 1.6, 2.5)

# Curves that are only ever reached as limits.

STEADY = Curve(
    "steady",
    grid=(),
    shape=lambda: (),
    log_mean=log,
    log_rate=np.zeros_like,
    parameters=lambda a, end: {},
    total=None,
    as_limit="new faults are not slowing down, so the best fit is a constant rate",
    regular_at_zero=True,
)
SQUARE = Curve(
    "square",
    grid=(),
    shape=lambda: (),
    log_mean=lambda u: 2 * log(u),
    log_rate=lambda u: log(2 * u),
    parameters=lambda a, end: {},
    total=None,
    as_limit="new faults are not slowing down, so the best fit is a steadily rising rate",
)
RISING = Curve(
    "rising",
    grid=(_RATES,),
    shape=lambda x: (from_zero(x),),
    log_mean=lambda u, b: log_expm1(b * u) - b,
    log_rate=lambda u, b: log(b) + b * (u - 1),
    parameters=lambda a, end, b: {},
    total=None,
    limits=(STEADY,),
    as_limit="new faults are not slowing down, so the best fit is an ever rising rate",
    regular_at_zero=True,
)

# Two parameters.

EXPONENTIAL = Curve(
    "exponential",
    grid=(_RATES,),
    shape=lambda x: (from_zero(x),),
    log_mean=lambda u, b: log1mexp(b * u),
    log_rate=lambda u, b: log(b) - b * u,
    parameters=lambda a, end, b: {"a": a, "b": b / end, "lambda0": a * b / end, "N0": a},
    limits=(STEADY,),
    as_limit="the best fit is the simpler exponential model",
    step="start",
    regular_at_zero=True,
)
MUSA_OKUMOTO = Curve(
    "musa-okumoto",
    grid=(_RATES[:30],),
    shape=lambda x: (log_expm1(from_zero(x)),),
    log_mean=lambda u, log_b: log(softplus(log_b + log(u))),
    log_rate=lambda u, log_b: log_b - softplus(log_b + log(u)),
    parameters=lambda a, end, log_b: {"lambda0": a * exp(log_b) / end, "theta": 1 / a},
    total=None,
    limits=(STEADY,),
    as_limit="the best fit is the simpler musa-okumoto model, which never levels off",
    step="start",
)
DUANE = Curve(
    "duane",
    grid=(steps(-6.0, 4.0, 41),),
    shape=lambda x: (exp(x),),
    log_mean=lambda u, b: b * log(u),
    log_rate=lambda u, b: log(b) + (b - 1) * log(u),
    parameters=lambda a, end, b: {"a": a * end**-b, "b": b},
    total=None,
    as_limit="the best fit is the simpler duane model, which never levels off",
    step="ends",
)
DELAYED_S = Curve(
    "delayed-s",
    grid=(_RATES,),
    shape=lambda x: (from_zero(x),),
    log_mean=lambda u, b: log_gamma_cdf(2.0, b * u),
    log_rate=lambda u, b: 2 * log(b) + log(u) - b * u,
    parameters=lambda a, end, b: {"a": a, "b": b / end},
    limits=(SQUARE,),
    step="start",
)


def _quadratic_shape(log_found: Real, y: Real) -> tuple[Real, Real]:
    """N₀ and c, from the faults expected so far and their ratio to those left."""
    log_left = log_found - log_expm1(from_zero(y))
    left = exp(log_left)
    n0 = exp(log_found) + left
    return n0, softplus(-log_left - log(4 + 4 * left)) - np.log1p(0.25 / (n0 * (n0 + 1)))


def _quadratic_depth(u: Real, n0: Real, c: Real) -> Real:
    """ln √(K²(1 − e^(−cu)) + e^(−cu))."""
    return 0.5 * np.log1p(-4 * n0 * (n0 + 1) * np.expm1(-c * u))


QUADRATIC_REDUCTION = Curve(
    "quadratic-reduction",
    grid=((0.0,), _RATES[:30]),
    shape=_quadratic_shape,
    log_mean=lambda u, n0, c: log(-(n0 + 0.5) * np.expm1(-_quadratic_depth(u, n0, c))),
    log_rate=lambda u, n0, c: (
        log(c * n0 * (n0 + 1) * (2 * n0 + 1)) - c * u - 3 * _quadratic_depth(u, n0, c)
    ),
    parameters=lambda a, end, n0, c: {"lambda0": c * n0 * (n0 + 1) * (2 * n0 + 1) / end, "N0": n0},
    total=lambda a, n0, c: n0,
    limits=(STEADY,),
    step="start",
    regular_at_zero=True,
    free_scale=False,
)

# Three parameters: distributions of ln u, mostly in terms of z = z₁ + k ln u.


def _power_shape(x: Real, y: Real) -> tuple[Real, Real]:
    return log_expm1(from_zero(x)), exp(y)


def _power_parameters(a: Real, end: Real, z1: Real, k: Real) -> dict[str, Real]:
    return {"a": a, "shape": k, "scale": end * exp(-z1 / k)}


def _log_logistic_density(z: Real) -> Real:
    minus = -np.abs(z)
    return minus - 2 * np.log1p(exp(minus))


def _log_gumbel_density(z: Real) -> Real:
    """Of the smallest extreme value; the largest has −z."""
    return z - exp(z)


def _normal_shape(x: Real, y: Real) -> tuple[Real, Real]:
    """z at v = 0 and dz/dv, for a density ∝ exp(slope·v − k²v²/2)."""
    slope = np.sinh(y)
    # The second term keeps |z| below about 300, where z² still has digits to spare.
    k = np.sqrt(from_zero(x) + 1e-5 * slope**2)
    return -slope / k, k


WEIBULL = Curve(
    "weibull",
    grid=(_BENDS, _LOG_POWERS),
    shape=_power_shape,
    log_mean=lambda u, z1, k: log_cdf_of_hazard(z1 + k * log(u)),
    log_rate=lambda u, z1, k: log(k) - log(u) + _log_gumbel_density(z1 + k * log(u)),
    parameters=_power_parameters,
    limits=(DUANE,),
)
LOG_LOGISTIC = Curve(
    "log-logistic",
    grid=(_BENDS, _LOG_POWERS),
    shape=_power_shape,
    log_mean=lambda u, z1, k: -softplus(-z1 - k * log(u)),
    log_rate=lambda u, z1, k: log(k) - log(u) + _log_logistic_density(z1 + k * log(u)),
    parameters=_power_parameters,
    limits=(DUANE,),
)
LOG_NORMAL = Curve(
    "log-normal",
    grid=((0.1, 0.25, 0.4, 0.6, 0.8, 1.1, 1.5, 2.0, 2.7), steps(-4.0, 2.0, 13)),
    shape=_normal_shape,
    log_mean=lambda u, z1, k: log_ndtr(z1 + k * log(u)),
    log_rate=lambda u, z1, k: log(k) - _LOG_ROOT_2PI - log(u) - 0.5 * (z1 + k * log(u)) ** 2,
    parameters=lambda a, end, z1, k: {"a": a, "meanlog": log(end) - z1 / k, "sdlog": 1 / k},
    limits=(DUANE,),
)


def _frechet_shape(x: Real, y: Real) -> tuple[Real, Real]:
    k = from_zero(x) + _FLATTEST_GUMBEL
    return log(k) - np.sinh(y), k


LOG_EV_MAX = Curve(
    "log-ev-max",
    grid=((0.15, 0.3, 0.45, 0.6, 0.75, 0.9, 1.1, 1.4, 1.9), steps(-3.0, 1.4, 12)),
    shape=_frechet_shape,
    log_mean=lambda u, z1, k: -exp(-z1 - k * log(u)),
    log_rate=lambda u, z1, k: log(k) - log(u) + _log_gumbel_density(-z1 - k * log(u)),
    parameters=_power_parameters,
    limits=(DUANE,),
)
GAMMA = Curve(
    "gamma",
    grid=((0.3, 0.7, 1.1, 1.5, 2.0, 2.7, 3.5, 5.0), (-2.0, -1.0, -0.4, 0.0, 0.4, 1.0, 2.0, 3.0)),
    shape=lambda x, y: (from_zero(x), exp(y)),
    log_mean=lambda u, b, k: log_gamma_cdf(k, b * u),
    log_rate=lambda u, b, k: k * log(b) - gammaln(k) + (k - 1) * log(u) - b * u,
    parameters=lambda a, end, b, k: {"a": a, "shape": k, "rate": b / end},
    limits=(DUANE,),
)


def _pareto_shape(x: Real, y: Real) -> tuple[Real, Real]:
    spread = from_zero(x)
    return log_expm1(spread), from_zero(y) / spread


PARETO = Curve(
    "pareto",
    grid=(_BENDS, _BENDS),
    shape=_pareto_shape,
    log_mean=lambda u, log_b, k: log1mexp(k * softplus(log_b + log(u))),
    log_rate=lambda u, log_b, k: log(k) + log_b - (k + 1) * softplus(log_b + log(u)),
    parameters=lambda a, end, log_b, k: {"a": a, "shape": k, "scale": end * exp(-log_b)},
    limits=(EXPONENTIAL, MUSA_OKUMOTO),
    step="start",
)

# Three parameters: distributions of u, truncated at 0, in terms of z = z₀ + ku.


def _truncated_parameters(a: Real, end: Real, z0: Real, k: Real) -> dict[str, Real]:
    return {"a": a, "location": -end * z0 / k, "scale": end / k}


def _logistic_shape(x: Real, y: Real) -> tuple[Real, Real]:
    hazard = from_zero(x)
    k = hazard + from_zero(y)
    return -log_expm1(log_expm1(k) - log_expm1(hazard)), k


def _ev_min_shape(x: Real, y: Real) -> tuple[Real, Real]:
    k = from_zero(y)
    return log_expm1(from_zero(x)) - log_expm1(k), k


def _ev_max_shape(x: Real, y: Real) -> tuple[Real, Real]:
    k = from_zero(y) + _FLATTEST_GUMBEL
    return log(k) - log_expm1(from_zero(x)), k


def _ev_max_log_mean(u: Real, z0: Real, k: Real) -> Real:
    log_kept, rise = log_cdf_of_hazard(-z0), k * u
    ahead = exp(-z0 - rise)
    left = -np.expm1(-ahead) / exp(log_kept)
    early = log(-np.expm1(exp(-z0) * np.expm1(-rise))) - ahead - log_kept
    return np.where(left < 0.5, np.log1p(-left), early)


TRUNCATED_NORMAL = Curve(
    "truncated-normal",
    grid=((0.4, 0.8, 1.2, 1.6, 2.0, 2.4, 2.9, 3.5, 4.5), steps(-4.2, 4.9, 14)),
    shape=_normal_shape,
    log_mean=lambda u, z0, k: log_normal_mass(z0, z0 + k * u),
    log_rate=lambda u, z0, k: log(k) - _LOG_ROOT_2PI - log_ndtr(-z0) - 0.5 * (z0 + k * u) ** 2,
    parameters=_truncated_parameters,
    limits=(EXPONENTIAL, RISING),
    regular_at_zero=True,
)
TRUNCATED_LOGISTIC = Curve(
    "truncated-logistic",
    grid=(_BENDS, _BENDS),
    shape=_logistic_shape,
    log_mean=lambda u, z0, k: -softplus(softplus(-z0) - log_expm1(k * u)),
    log_rate=lambda u, z0, k: log(k) + softplus(z0) + _log_logistic_density(z0 + k * u),
    parameters=_truncated_parameters,
    limits=(EXPONENTIAL, RISING),
    regular_at_zero=True,
)
TRUNCATED_EV_MIN = Curve(
    "truncated-ev-min",
    grid=(_BENDS, _BENDS),
    shape=_ev_min_shape,
    log_mean=lambda u, z0, k: log_cdf_of_hazard(z0 + log_expm1(k * u)),
    log_rate=lambda u, z0, k: log(k) + z0 + k * u - exp(z0 + log_expm1(k * u)),
    parameters=_truncated_parameters,
    limits=(EXPONENTIAL, RISING),
    regular_at_zero=True,
)
TRUNCATED_EV_MAX = Curve(
    "truncated-ev-max",
    grid=(_BENDS, _BENDS),
    shape=_ev_max_shape,
    log_mean=_ev_max_log_mean,
    log_rate=lambda u, z0, k: log(k) - log_cdf_of_hazard(-z0) + _log_gumbel_density(-z0 - k * u),
    parameters=_truncated_parameters,
    limits=(EXPONENTIAL, RISING),
    regular_at_zero=True,
)

GROWTH_MODELS = (
    EXPONENTIAL,
    MUSA_OKUMOTO,
    DUANE,
    QUADRATIC_REDUCTION,
    DELAYED_S,
    WEIBULL,
    LOG_LOGISTIC,
    LOG_NORMAL,
    TRUNCATED_LOGISTIC,
    TRUNCATED_NORMAL,
    GAMMA,
    PARETO,
    LOG_EV_MAX,
    TRUNCATED_EV_MAX,
    TRUNCATED_EV_MIN,
)
