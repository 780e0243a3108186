"""Forecast the faults of the coming year from the fixes in a project's git history.

A green suite shows no fault, but its history does. `look_ahead` treats the dated fixes as a series
like any other, and gathers what the reports say beside that forecast: how much of it is in today's
code already, the likeliest places, and whether the last year differed from the one before.

The same forecast is repeated at earlier releases, from only the fixes known by then, so that the
reader can see whether it came true. That takes one forecast for each release, and so is done only
if a report asks. `outlook.py` adds the doubts that the advice needs.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from pytest_reliability.evidence.past import SHORTEST_DAYS, YEAR, PastEvidence
from pytest_reliability.forecast.past.hotspots import Hotspot, hotspots
from pytest_reliability.forecast.past.residual import Residual, residual
from pytest_reliability.forecast.predict import Forecast, predict
from pytest_reliability.models.trend import BY_CHANCE
from pytest_reliability.settings import Question

#: A gate at this multiple of the range's upper end lets ordinary fixes through.
HEADROOM = 1.25
#: So many of the latest fixes tell how long faults lie hidden.
AGES_USED = 30
_RELEASES_SHOWN = 12
_PLACES_NAMED = 2


@dataclass(frozen=True)
class AtRelease:
    """What the history up to a release would have forecast, for today's horizon."""

    name: str
    day: float
    forecast: Forecast
    #: The faults that the horizon really brought. None if it has not yet passed.
    found: int | None


@dataclass(frozen=True)
class PastForecast:
    """The forecast in days and what follows from it. They are None if the history is too short."""

    evidence: PastEvidence = field(repr=False)
    forecast: Forecast | None
    residual: Residual | None
    hotspots: tuple[Hotspot, ...] = field(repr=False)
    #: Faults in the last year, and in the one before if the history has one.
    last_year: int
    year_before: int | None

    @property
    def change(self) -> Literal["rising", "falling", "none"]:
        """Whether the last year differs from the one before by more than Poisson counts would."""
        if self.year_before is None:
            return "none"
        rise = self.last_year - self.year_before
        if abs(rise) <= BY_CHANCE * math.sqrt(self.last_year + self.year_before):
            return "none"
        return "rising" if rise > 0 else "falling"

    @property
    def suggested_limit(self) -> int | None:
        """A limit for the gate that is passed today, and failed if things get worse."""
        if self.forecast is None:
            return None
        return max(math.ceil(HEADROOM * self.forecast.upper), self.forecast.upper + 2)

    @property
    def places(self) -> str:
        """The few likeliest places for the next faults, in words."""
        files: dict[str, list[str]] = {}
        for hotspot in self.hotspots[:_PLACES_NAMED]:
            files.setdefault(hotspot.path, []).append(hotspot.name or "its top level")
        return "; ".join(f"{path} ({', '.join(names)})" for path, names in files.items())

    @cached_property
    def last_release(self) -> AtRelease | None:
        """The latest release before the checkout."""
        return next(iter(self._at_releases(1)), None)

    @cached_property
    def releases(self) -> list[AtRelease]:
        """The latest releases before the checkout, oldest first."""
        return self._at_releases(_RELEASES_SHOWN)

    def _at_releases(self, most: int) -> list[AtRelease]:
        data, today = self.evidence.by_date, self.forecast
        earlier = [each for each in self.evidence.releases if SHORTEST_DAYS <= each[1] < data.end]
        return [
            AtRelease(
                name,
                day,
                predict(data.until(day), today.horizon, today.confidence),
                data.faults_by(end) - data.faults_by(day) if end <= data.end else None,
            )
            for name, day in earlier[-most:]
            if today
            for end in [day + today.horizon]
        ]


def look_ahead(past: PastEvidence, question: Question) -> PastForecast:
    """Forecast the user's number of days, or else a year, if the history is long enough."""
    data, forecast = past.by_date, None
    if data.end >= SHORTEST_DAYS:
        forecast = predict(data, question.days or YEAR, question.confidence)
    ages = [f.hidden_days for f in past.faults[-AGES_USED:] if f.hidden_days is not None]
    one_ago, two_ago = (data.faults_by(data.end - years * YEAR) for years in (1, 2))
    return PastForecast(
        past,
        forecast,
        residual(forecast, ages) if forecast else None,
        hotspots(past.work, past.sizes) if past.faults else (),
        last_year=data.faults - one_ago,
        year_before=one_ago - two_ago if data.end >= 2 * YEAR else None,
    )
