"""The fixes that a change will need: its weight, times the project's own rate of fixes.

    expected = weight of the lines x rate before the base x share that surfaces in the horizon

A file's changed lines weigh their number to the power 0.8: twice the lines need less than twice
the fixes. The rate is the project's fixes for each unit of the weight that it has written, which
needs no blame. With few fixes to go by, it stays near that of other projects.

docs/methods/change.md gives the reasons, and benchmarks/change_forecast.py fits the `Fitted`.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from pytest_reliability.forecast.mixture import Distribution
from pytest_reliability.forecast.predict import Forecast
from pytest_reliability.history.past_line import DAY
from pytest_reliability.models.arrays import Floats

#: Days: the default horizon.
TWO_YEARS = 730
POWER = 0.8
#: A line that no test runs weighs so many times a tested one. This is a choice between a published
#: figure, 2, and what we measured, 0.8. docs/methods/change.md says why it is above 1.
UNTESTED = 1.5
#: The share of new lines that no test runs, where coverage does not say.
USUALLY_UNTESTED = 0.19
#: An old line has this much of a new one's fixes still to come in two years.
OLD = 0.12
#: The days from writing a line to its fix follow a Weibull distribution with this scale and shape.
_SURFACING = 730, 0.65
#: Days after which a fix, and the work before it, count half towards the rate.
_HALF_LIFE = 730
_WEEK = 7


class Fitted(NamedTuple):
    """What was fitted to 27 projects."""

    #: Fixes in two years for a unit of weight, in a project without a past.
    usual_rate: float = 0.038
    #: The same, for each unit of a project's own `Pace` (fixes over work).
    scale: float = 0.375
    #: The usual rate counts as so many of the project's own fixes.
    usual_fixes: float = 63.0
    #: The variance of a change's true rate, relative to its square: for any change, and on top
    #: of that for one of weight 1. In a larger one, good and bad parts average out.
    spread: float = 0.27
    small_spread: float = 0.29


class Pace(NamedTuple):
    """The fixes before a change, and the work that they came from. Recent ones count more."""

    fixes: float
    work: float


class Lines(NamedTuple):
    """What a change did to one file."""

    changed: int
    #: How many of those no test is known to run. None without coverage.
    untested: int | None = None
    #: Unchanged lines that lost their tests.
    lost: int = 0


def pace(written: Sequence[tuple[float, int]] | Floats, fixed: Sequence[float] | Floats) -> Pace:
    """From the time and the lines of each commit, and the time of each fix, in seconds.

    Lines are added up by the week, so that it does not matter whether a team squashes its commits.
    A week's work counts as far as its fixes have had time to surface.
    """
    if not len(written):
        return Pace(0.0, 0.0)
    times, lines = np.array(written, dtype=float).T
    now = times.max()
    weekly = np.bincount(((now - times) // (_WEEK * DAY)).astype(int), lines) ** POWER
    ages = (np.arange(len(weekly)) + 0.5) * _WEEK
    # A fix that came at age a to work of age b is b - a old, and counts by that.
    fading = 0.5 ** (ages / _HALF_LIFE)
    surfaced = fading * np.cumsum(np.diff(_surfaced(ages), prepend=0) / fading)
    fixes = 0.5 ** ((now - np.array(fixed, dtype=float)) / DAY / _HALF_LIFE)
    return Pace(float(fixes.sum()), float(weekly @ surfaced))


def weight(files: Iterable[Lines]) -> float:
    """1 for one new line that is tested as well as new lines usually are."""
    total = 0.0
    for changed, untested, lost in files:
        share = USUALLY_UNTESTED if untested is None else untested / max(changed, 1)
        total += changed**POWER * (1 + (UNTESTED - 1) * share) + lost**POWER * OLD * (UNTESTED - 1)
    return total / (1 + (UNTESTED - 1) * USUALLY_UNTESTED)


def still_to_come(days: float, work: Sequence[tuple[float, int]] = ()) -> float:
    """The fixes of the next ``days``, as a share of those in a new line's first two years.

    ``work`` has the age in days and the lines of each part of a change. Without it, all is new.
    """
    ages, lines = np.array([part for part in work if part[1]] or [(0, 1)], dtype=float).T
    ahead = np.average(_surfaced(ages + days) - _surfaced(ages), weights=lines**POWER)
    return float(ahead / _surfaced(np.array([TWO_YEARS]))[0])


def forecast(
    files: Sequence[Lines],
    before: Pace,
    share: float = 1,
    days: float = TWO_YEARS,
    confidence: float = 0.9,
    fitted: Fitted = Fitted(),  # noqa: B008 - it cannot be changed
) -> Forecast:
    """The fixes that these lines will need in ``days``. ``share`` is `still_to_come`."""
    if not (load := weight(files) * share):
        return Forecast(days, 0.0, 0, 0, 0, confidence, "change-size", 1.0)
    # Coverage moves only the mean, so that a further test can never raise the top of the range.
    size = weight(Lines(file.changed) for file in files)
    mean, shape = map(float, mean_and_shape(load, size, before, fitted))
    count = Distribution(np.ones(1), np.array([shape]), np.array([mean / shape]))
    tail = (1 - confidence) / 2
    lower, median, upper = map(count.quantile, (tail, 0.5, 1 - tail))
    none = count.chance_at_most(0)
    return Forecast(days, mean, median, lower, upper, confidence, "change-size", none)


def mean_and_shape(load: float, size: float, before: Pace, fitted: Fitted) -> tuple[float, float]:
    """Of the negative binomial count of fixes."""
    usual_rate, scale, usual_fixes, spread, small_spread = fitted
    fixes = before.fixes + usual_fixes
    rate = fixes / (before.work / scale + usual_fixes / usual_rate)
    return load * rate, 1 / (spread + 1 / fixes + small_spread / np.maximum(size, 1) ** 0.5)


def _surfaced(days: Floats) -> Floats:
    """The share of all the fixes that a line will ever need which have come by each age."""
    scale, shape = _SURFACING
    return -np.expm1(-((days / scale) ** shape))
