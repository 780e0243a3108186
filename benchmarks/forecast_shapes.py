"""Simulated failure series on 0..1, each with about ``faults`` faults. Not run by itself."""

import numpy as np

from pytest_reliability.failure_data import FailureData

GRID = np.linspace(0, 1, 2001)
MIDDLES = (GRID[1:] + GRID[:-1]) / 2


def draw(rng, faults, rate):
    """A Poisson process whose rate at MIDDLES is proportional to ``rate``."""
    curve = np.concatenate([[0], np.cumsum(rate)])
    return np.interp(rng.random(rng.poisson(faults)), curve / curve[-1], GRID)


def exact(times):
    return FailureData(1.0, tuple(np.sort(times).tolist()))


def counted(times, intervals):
    counts, edges = np.histogram(times, intervals, (0, 1))
    return FailureData(1.0, edges=tuple(edges[1:].tolist()), counts=tuple(counts.tolist()))


def decay(rng):
    return np.exp(-rng.uniform(1, 4) * MIDDLES)


def exponential(rng, faults):
    return exact(draw(rng, faults, decay(rng)))


def logarithmic(rng, faults):
    return exact(draw(rng, faults, 1 / (1 + 10 ** rng.uniform(0.7, 2.3) * MIDDLES)))


def no_growth(rng, faults):
    return exact(draw(rng, faults, np.ones_like(MIDDLES)))


def delayed_s(rng, faults):
    return exact(draw(rng, faults, MIDDLES * np.exp(-rng.uniform(2, 8) * MIDDLES)))


def logistic_s(rng, faults):
    peak, width = rng.uniform(0.25, 0.6), rng.uniform(0.08, 0.2)
    return exact(draw(rng, faults, np.cosh((MIDDLES - peak) / (2 * width)) ** -2))


def worsening(rng, faults):
    return exact(draw(rng, faults, MIDDLES ** rng.uniform(0.1, 0.8)))


def weekly(rng, faults):
    """10 to 20 counts, with effort that varies from week to week."""
    weeks = int(rng.integers(10, 21))
    effort = rng.gamma(8, size=weeks)[(MIDDLES * weeks).astype(int)]
    return counted(draw(rng, faults, decay(rng) * effort), weeks)


def bursts(rng, faults):
    return clustered(rng, faults, decay(rng))


def bursts_without_growth(rng, faults):
    return clustered(rng, faults, np.ones_like(MIDDLES))


def clustered(rng, faults, rate):
    """Faults come in clusters, of mean size 2 to 5."""
    size = rng.uniform(2, 5)
    starts = draw(rng, faults / size, rate)
    times = np.repeat(starts, rng.geometric(1 / size, len(starts)))
    times = times + rng.exponential(0.003, len(times))
    return exact(times[times <= 1])


def rate_change(rng, faults):
    """Growth, with the rate multiplied or divided by up to 3 at a random moment."""
    jump = np.where(rng.uniform(0.2, 0.9) < MIDDLES, 3 ** rng.uniform(-1, 1), 1)
    return exact(draw(rng, faults, decay(rng) * jump))


def releases(rng, faults):
    """Two more releases, each with faults of its own, arrive at random moments."""
    speed = rng.uniform(3, 8)
    rate = np.exp(-speed * MIDDLES)
    for start in rng.uniform(0.1, 0.9, 2):
        rate += rng.uniform(0.2, 0.7) * (start < MIDDLES) * np.exp(-speed * (MIDDLES - start))
    return exact(draw(rng, faults, rate))


SHAPES = (
    exponential,
    logarithmic,
    no_growth,
    delayed_s,
    logistic_s,
    worsening,
    weekly,
    bursts,
    bursts_without_growth,
    rate_change,
    releases,
)
