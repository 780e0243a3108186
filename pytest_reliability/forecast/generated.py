"""What ten times as much generated input would find, as from Hypothesis properties.

Each tenfold of inputs tends to find as many new faults as the one before (`LogGrowth`), so "as much
again" would always look like little. The result is an *outlook*: a forecast with its doubts and
next step, from which ``decision/`` makes the advice. It speaks only of the tests that generate.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from pytest_reliability.evidence.generated import GeneratedEvidence, Search, name_of, side_by_side
from pytest_reliability.failure_data import FailureData
from pytest_reliability.forecast.outlook import Outlook
from pytest_reliability.forecast.predict import Forecast
from pytest_reliability.models.logarithmic import LogGrowth, Tried
from pytest_reliability.models.operational import failure_probability
from pytest_reliability.phrases import time_span

#: The default horizon, as a multiple of the inputs so far.
FURTHER = 10
#: The shortest time that is worth advising, in seconds.
_LEAST_SECONDS = 10
UNIT, METHOD = "inputs", "logarithmic"


@dataclass(frozen=True)
class GeneratedForecast:
    """What more generated input would find."""

    evidence: GeneratedEvidence
    #: Those of the evidence's searches that the forecast rests on.
    searches: Mapping[str, Search] = field(hash=False)
    forecast: Forecast
    #: By search: the new faults expected of it, and a bound on the chance that the next input
    #: shows one. Like Bemar, the bound supposes that the rate has not fallen.
    expected: Mapping[str, float] = field(hash=False)
    next_input: Mapping[str, float] = field(hash=False)
    #: (Multiple of the inputs so far, forecast) at some steps up to the horizon, for a chart.
    band: tuple[tuple[float, Forecast], ...]
    #: The command that tries so many inputs.
    command: str

    @property
    def firsts(self) -> list[float]:
        """After how many inputs of all the ``searches`` each fault was first met, in order."""
        return side_by_side(self.searches.values())


def forecast_generated(
    evidence: GeneratedEvidence, confidence: float, further: float = FURTHER
) -> GeneratedForecast:
    """For ``further`` times the inputs so far, of each test that has any left to try.

    Faults found on earlier code say how faulty it is, but its inputs do not vouch for today's. So
    the forecast is made with and without them, and the larger one stands.
    """
    fits = [(_fit(searches), searches) for searches in (evidence.current, evidence.whole)]
    growth, searches = max(fits, key=lambda fit: sum(fit[0].rates))
    going = {key: search for key, search in searches.items() if not search.is_exhausted}
    inputs = sum(search.inputs for search in going.values())

    def ahead(multiple: float) -> Forecast:
        count, tail = growth.count([multiple] * len(going)), (1 - confidence) / 2
        lower, median, upper = map(count.quantile, (tail, 0.5, 1 - tail))
        figures = count.mean, median, lower, upper, confidence, METHOD, count.chances[0]
        return Forecast(multiple * inputs, *figures)

    seconds = further * sum(search.seconds for search in going.values())
    steps = [(1 + further) ** (step / 4) for step in range(5)]
    return GeneratedForecast(
        evidence,
        searches,
        ahead(further),
        {key: rate * math.log1p(further) for key, rate in zip(going, growth.rates, strict=True)},
        {key: _bound(search, confidence) for key, search in evidence.current.items()},
        tuple((step, ahead(step - 1)) for step in steps),
        f"pytest --reliability --reliability-explore={time_span(max(seconds, _LEAST_SECONDS))}",
    )


def generated_outlook(ahead: GeneratedForecast, faults: int) -> Outlook:
    """``faults`` are all that the campaign has discovered, for an outlook that is to lead."""
    searches = ahead.evidence.whole.values()
    end = float(sum(search.inputs for search in searches))
    found = side_by_side(searches)
    times = ([0.0] * faults + found)[len(found) :]
    step = f"Run {ahead.command}."
    return Outlook(
        FailureData(end, tuple(times), unit=UNIT),
        ahead.forecast,
        "as-much-again",
        ahead="ten times as much generated input",
        step=step,
        remedy=f"Fix the faults, and run {ahead.command}: input that finds nothing new lowers it.",
        doubts=tuple(_doubts(ahead.evidence)),
    )


def _doubts(evidence: GeneratedEvidence) -> Iterator[str]:
    for key, search in evidence.current.items():
        if search.unsettled:
            yield f"Exploring {name_of(key)} left something open. {search.unsettled} Explore again."
    if any(each.ended == "running" for each in evidence.explorations):
        yield "Exploring was killed, perhaps by a crash or a hang. Read its log, and explore again."


def _fit(searches: Mapping[str, Search]) -> LogGrowth:
    going = (search for search in searches.values() if not search.is_exhausted)
    return LogGrowth(Tried(search.inputs, search.firsts) for search in going)


def _bound(search: Search, confidence: float) -> float:
    new = min(len(search.faults), search.inputs)
    return 0.0 if search.is_exhausted else failure_probability(search.inputs, new, confidence).upper
