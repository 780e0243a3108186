"""The HTML section on tests that generate their input, such as Hypothesis properties.

Its chart shows faults against inputs on a logarithmic scale. Each tenfold of inputs tends to find
as many faults as the last, so that is a straight line here; an ordinary scale would suggest that
the faults had run out. A table gives each test's own figures.
"""

from __future__ import annotations

import math

from pytest_reliability.analysis.result import Analysis
from pytest_reliability.forecast.generated import GeneratedForecast
from pytest_reliability.phrases import number, rough, time_span
from pytest_reliability.report import explore_wording
from pytest_reliability.report.html import axes
from pytest_reliability.report.html.chart import Chart, Layer
from pytest_reliability.report.html.page import Block, Section, SmallPrint
from pytest_reliability.report.tables import TextTable

_TESTS_SHOWN = 50


def generated_section(analysis: Analysis) -> Section:
    """Left out if no test generates its input."""
    ahead = analysis.project.generated if analysis.project else None
    blocks: list[Block] = []
    if ahead and any(search.inputs for search in ahead.searches.values()):
        note = (
            "Inputs vouch only for their own test. A fault that several tests met is counted for "
            "one of them. Next input: the most that the chance of a new fault can plausibly be."
        )
        blocks = [_chart(ahead), _table(ahead), SmallPrint(note)]
    return Section("Generated input", blocks)


def _chart(ahead: GeneratedForecast) -> Chart:
    """The tests are drawn as if they had run side by side."""
    inputs = sum(search.inputs for search in ahead.searches.values())
    found = [math.log10(max(first, 1)) for first in ahead.firsts]
    now, faults = math.log10(inputs), len(found)
    steps = [(0.0, 0), *((x, n) for n, x in enumerate(found, 1)), (now, faults)]
    band = [(now + math.log10(multiple), forecast) for multiple, forecast in ahead.band]
    high = band[-1][0]
    powers = range(0, math.floor(high) + 1, 1 if high < 6 else 2)
    ticks = [(float(power), axes.short(10**power)) for power in powers]
    return Chart(
        axes.Axis("Inputs (each step multiplies them)", 0, high, ticks),
        axes.rounded("Distinct faults", faults + ahead.forecast.upper, whole=True),
        [
            Layer(
                f"{100 * ahead.forecast.confidence:g}% range",
                [(x, faults + f.lower, faults + f.upper) for x, f in band],
                "band",
                "faint",
            ),
            Layer("Found", steps, "steps"),
            Layer("Expected", [(x, faults + f.expected) for x, f in band], pen="dashed"),
        ],
        "Each tenfold of inputs tends to find as many new faults as the one before. While the "
        "steps keep climbing on this scale, exploring for longer pays.",
        divider=(now, "now"),
    )


def _table(ahead: GeneratedForecast) -> TextTable:
    keys = sorted(ahead.searches, key=lambda key: (-ahead.expected.get(key, 0), key))
    rows = [
        (
            key.partition("\0")[0],
            number(search.inputs) + " (all)" * search.is_exhausted,
            time_span(search.seconds),
            number(len(search.faults)),
            number(rough(ahead.expected.get(key, 0))),
            explore_wording.odds(ahead.next_input[key]),
        )
        for key in keys[:_TESTS_SHOWN]
        for search in [ahead.searches[key]]
    ]
    heads = ("Test", "Inputs", "Time", "Faults", "In ten times as many", "Next input")
    return TextTable(heads, tuple(rows), "<>>>>>")
