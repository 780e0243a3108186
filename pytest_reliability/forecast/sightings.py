"""The forecast for test runs, from how many tests showed each fault.

See docs/methods/forecast.md. Exposure is measured so that all tests so far make 1.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from pytest_reliability.failure_data import Batch
from pytest_reliability.forecast.curves import CONSTANT_RATE
from pytest_reliability.forecast.level import (
    CLUSTERING,
    WANDERING,
    Floats,
    Level,
    follow,
    merge_edges,
)
from pytest_reliability.forecast.mixture import Accounts, Mixture, log_sum
from pytest_reliability.forecast.pools import make_pools
from pytest_reliability.forecast.series import DRIFT, NOISE_PRIOR

RECURRENCE = "recurrence"

#: How many times the main batch's rate the rate of other tests may be.
_FACTORS = 3.0 ** np.arange(-3, 12)
#: Faults per test beyond which a lasting rate is unusual, unless the main batch had it too.
_HIGH_RATE = 0.1
#: Prior probability that tests left out by their position are unlike those that ran.
_UNLIKE = 0.9


def weigh_batches(batches: Sequence[Batch], *, plan: float | None, fair_sample: bool) -> Mixture:
    """Weigh two accounts: all tests draw on one pool of faults, or new tests meet new faults.

    Both start from the main batch, the first large one, and are scored on how many faults the
    others found. The second account needs grounds, so that adding passing tests cannot raise a
    forecast: a fault in another batch, or an unfair sample. ``plan`` is the exposure at which a
    finite plan would be complete.
    """
    tests = np.array([batch.tests for batch in batches], dtype=float)
    found = np.array([len(batch.sightings) for batch in batches], dtype=float)
    edges = np.concatenate([[0.0], np.cumsum(tests)]) / tests.sum()
    spans = np.diff(edges)
    main = int(np.argmax(tests >= tests.max() / 2))
    others = np.arange(len(batches)) != main
    fruitful = found[others].any()

    pools = make_pools(plan if fair_sample and len(batches) == 1 else None)
    pool, pool_weights = pools.fit(batches[main].sightings, edges[main], edges[main + 1])
    # A suite whose faults were fixed before its first recorded run says little about later code.
    fresh, fresh_weights = _fresh_prior(
        (found[main] + 1) / spans[main], tests.sum(), power=1.0 if fruitful else 1.5
    )
    if others.any():
        last = merge_edges(np.cumsum(spans[others]) / spans[others].sum())
        first = np.concatenate([[0], last[:-1] + 1])
        counts, merged = (np.add.reduceat(each[others], first) for each in (found, spans))
        steps = np.add.reduceat(np.diff(pools.cumulative(edges)).T[others], first)
        pool, pool_score = follow(pool, steps, merged, counts)
        fresh, fresh_score = follow(fresh, merged, merged / merged.sum(), counts)
        pool_weights, fresh_weights = pool_weights + pool_score, fresh_weights + fresh_score

    one_pool = Accounts([RECURRENCE] * len(pool_weights), pools.cumulative, pool, pool_weights)
    if fair_sample and not fruitful:
        return Mixture(one_pool)
    chance = (1 - 1 / len(batches)) / 2 if fair_sample else _UNLIKE
    new_faults = Accounts(
        [CONSTANT_RATE] * len(fresh_weights),
        lambda t: np.tile(t, (len(fresh_weights), 1)),
        fresh,
        fresh_weights + np.log(chance / (1 - chance)),
        DRIFT,
    )
    return Mixture(one_pool, new_faults)


def _fresh_prior(rate: float, tests: float, *, power: float) -> tuple[Level, Floats]:
    """Levels f or 1/f times ``rate``, with log priors in proportion to f^(−power).

    One fault in three new tests is far more often luck than a rate that will last for a thousand,
    so the prior also falls with the square of a high rate.
    """
    # No test finds much more than one fault, which rules out the highest factors.
    factors = _FACTORS[(rate * _FACTORS <= tests) | (_FACTORS <= 1)][:, None, None]
    excess = rate * factors / max(_HIGH_RATE * tests, rate)
    prior = -power * np.abs(np.log(factors)) - np.log1p(excess**2)
    level = Level(rate * factors, np.array([3.0]), CLUSTERING, WANDERING[:, None])
    return level, prior - log_sum(prior) + NOISE_PRIOR
