"""The forecast as it would have stood earlier, beside what was then found; and regressions."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise

from pytest_reliability.failure_data import FailureData
from pytest_reliability.forecast.advice import objection
from pytest_reliability.forecast.analysis import Analysis, Regression
from pytest_reliability.forecast.predict import Forecast, predict_many
from pytest_reliability.phrases import amount, count, number, rough
from pytest_reliability.report import project_wording
from pytest_reliability.report.html import axes
from pytest_reliability.report.html.chart import Chart, Series, spread
from pytest_reliability.report.html.discovery import range_label
from pytest_reliability.report.html.page import Block, Folded, Heading, Section
from pytest_reliability.report.tables import Table

_CHECKPOINTS = 12


@dataclass(frozen=True)
class Checkpoint:
    """What the data up to ``end`` alone would have forecast."""

    end: float
    #: For the horizon of today's forecast.
    outlook: Forecast
    #: For the stretch up to the next checkpoint, and the faults that it really brought.
    stretch: Forecast
    found: int


def checkpoints(analysis: Analysis) -> list[Checkpoint]:
    """Oldest first, without those that had too little evidence for any advice."""
    data, today = replace(analysis.data, components={}, coverage=()), analysis.forecast
    if today is None:
        return []
    cuts = {part.end: part for part in map(data.until, _ends(data)) if 0 < part.end < data.end}
    from_tests = analysis.project is not None
    parts = [
        part
        for part in cuts.values()
        if not objection(replace(part, fair_sample=True), from_tests=from_tests)
    ]
    points = []
    for part, later in pairwise([*parts, data]):
        horizons = today.horizon, later.end - part.end
        outlook, stretch = predict_many(part, horizons, today.confidence)
        points.append(Checkpoint(part.end, outlook, stretch, _faults(later) - _faults(part)))
    return points


def past_section(analysis: Analysis) -> Section:
    """Is the forecast falling, and has it held?"""
    title = "Past runs" if analysis.data.batches else "Earlier forecasts"
    blocks: list[Block] = []
    if analysis.forecast and (points := checkpoints(analysis)):
        if analysis.forecast.horizon:
            blocks.append(_outlooks(analysis, analysis.forecast, points))
        blocks += _record(analysis.data, points)
    elif analysis.forecast and analysis.project:
        blocks.append(
            "There is no earlier forecast to show. One appears when new tests have run on a "
            "later version of the code; running the same tests again leaves the forecast as it is."
        )
    if analysis.forecast and analysis.project:
        blocks += _regressions(analysis.project.regression)
    return Section(title, blocks)


def _ends(data: FailureData) -> Sequence[float]:
    if data.batches:
        tests = list(accumulate(batch.tests for batch in data.batches))
        return [data.end * done / tests[-1] for done in spread(tests, _CHECKPOINTS + 1)[:-1]]
    if 0 < len(data.edges) <= _CHECKPOINTS:
        return data.edges
    return [data.end * (tenth / 10) for tenth in range(2, 10)]


def _faults(data: FailureData) -> int:
    # With exposure in seconds, a batch's end is only placed roughly among the faults' times.
    return sum(len(batch.sightings) for batch in data.batches) if data.batches else data.faults


def _made_after(data: FailureData, labels: Sequence[str]) -> axes.Axis:
    unit = "time units" if data.unit == "time" else data.unit
    return axes.categories(f"Forecast made after so many {unit}", labels)


def _ranges(forecasts: Sequence[Forecast], label: str) -> Series:
    points = [(slot, each.lower, each.upper) for slot, each in enumerate(forecasts)]
    return Series(label, points, "ranges", "solid")


def _outlooks(analysis: Analysis, today: Forecast, points: Sequence[Checkpoint]) -> Chart:
    forecasts = [*(point.outlook for point in points), today]
    expected = [(slot, each.expected) for slot, each in enumerate(forecasts)]
    ahead = amount(today.horizon, analysis.data.unit, more=True)
    top = max(max(each.upper, each.expected) for each in forecasts)
    return Chart(
        _made_after(analysis.data, [*(axes.short(point.end) for point in points), "now"]),
        axes.rounded(f"New faults forecast in {ahead}", top, whole=True),
        [_ranges(forecasts, range_label(today)), Series("Expected", expected, pen="dashed")],
        "Today's question, answered with only the evidence there was at each point. Bars that "
        "sink and shrink mean that testing is running out of faults to find.",
    )


def _record(data: FailureData, points: Sequence[Checkpoint]) -> list[Block]:
    forecasts = [point.stretch for point in points]
    label = range_label(forecasts[0])
    verdicts = [_verdict(point) for point in points]
    top = max(max(point.stretch.upper, point.found) for point in points)
    chart = Chart(
        _made_after(data, [axes.short(point.end) for point in points]),
        axes.rounded("New faults in the stretch that followed", top, whole=True),
        [
            _ranges(forecasts, f"Forecast, {label}"),
            Series("Really found", [(n, point.found) for n, point in enumerate(points)], "dots"),
        ],
        "Each bar is a forecast for the testing up to the next one, and its dot is what that "
        "testing found. An occasional miss is normal. If dots often lie above their bars, "
        "today's forecast is probably too low as well.",
    )
    rows = tuple(
        (
            amount(point.end, data.unit),
            amount(point.stretch.horizon, data.unit),
            number(rough(point.stretch.expected)),
            f"{point.stretch.lower:,} to {point.stretch.upper:,}",
            number(point.found),
            verdict,
        )
        for point, verdict in zip(points, verdicts, strict=True)
    )
    table = Table(("After", "For the next", "Expected", label, "Found", "Result"), rows, ">>>>><")
    held = f"{verdicts.count('within')} of {count(len(points), 'earlier forecast')}"
    return [
        Heading("Did the forecasts hold?"),
        f"The faults really found were within the range in {held}.",
        chart,
        Folded("The figures", [table]),
    ]


def _verdict(point: Checkpoint) -> str:
    if point.found > point.stretch.upper:
        return "above"
    return "below" if point.found < point.stretch.lower else "within"


def _regressions(regression: Regression) -> list[Block]:
    data = regression.data
    blocks: list[Block] = [
        Heading("Regressions"),
        "Faults that broke passing tests are counted apart from the forecast. "
        + project_wording.regressions(regression),
    ]
    if data.faults:
        totals = [(0.0, 0), *zip(data.edges, accumulate(data.counts), strict=True)]
        blocks.append(
            Chart(
                axes.linear("Code changes", data.end, whole=True),
                axes.rounded("Regressions, in total", data.faults, whole=True),
                [Series("", totals)],
                "The line rises with each change that broke a passing test. If it flattens, "
                "changes are getting safer.",
            )
        )
    return blocks
