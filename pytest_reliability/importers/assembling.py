"""From timed and counted records to ``FailureData``."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Sequence
from itertools import accumulate, pairwise, zip_longest

from pytest_reliability.failure_data import FailureData
from pytest_reliability.importers.headers import Column
from pytest_reliability.importers.row_values import Record, by_component


def edges_of(records: Sequence[Record], counted: bool) -> tuple[float, ...]:
    """The ends of the records' intervals, or none if every fault is known exactly."""
    exact = any(record.values["indicator"] for record in records)
    if not any(record.values["count"] for record in records) and (exact or not counted):
        return ()
    return tuple(sorted({record.values["time"] for record in records} - {0}))


def to_series(
    records: Sequence[Record], edges: tuple[float, ...], end: float, unit: str
) -> FailureData:
    """The records' faults on the given intervals. Those counted at time 0 are known exactly."""
    times: list[float] = []
    counts = [0] * len(edges)
    coverage: dict[float, float] = {}
    for record in records:
        time, count = record.values["time"], int(record.values["count"])
        times += [time] * int(record.values["indicator"] + (0 if time else count))
        if count and time:
            counts[bisect_left(edges, time)] += count
        if "coverage" in record.values:
            coverage[time] = max(coverage.get(time, 0), record.values["coverage"])
    points = sorted(coverage)
    highest = accumulate((coverage[point] for point in points), max)
    return FailureData(
        end,
        times=tuple(sorted(times)),
        edges=edges,
        counts=tuple(counts),
        unit=unit,
        coverage=tuple(zip(points, highest, strict=True)),
    )


def pooled(parts: Sequence[FailureData]) -> FailureData:
    """Components tested side by side, each with its own effort, against their joint effort."""
    if not any(part.edges for part in parts):
        ends = sorted(part.end for part in parts)
        finished = [0.0, *accumulate(ends)]

        def joint(time: float) -> float:
            done = bisect_left(ends, time)
            return min(finished[done] + time * (len(ends) - done), finished[-1])

        times = sorted(joint(time) for part in parts for time in part.times)
        return FailureData(finished[-1], times=tuple(times), unit=parts[0].unit)
    # The first rows of all components make the first interval, and so on.
    rounds = [_intervals(part) for part in parts]
    counts: dict[float, int] = {}
    end = 0.0
    for intervals in zip_longest(*rounds, fillvalue=(0.0, 0)):
        end += sum(length for length, _ in intervals)
        counts[end] = counts.get(end, 0) + sum(count for _, count in intervals)
    at_start = (0.0,) * counts.pop(0, 0)
    return FailureData(end, at_start, tuple(counts), tuple(counts.values()), parts[0].unit)


def _intervals(part: FailureData) -> list[tuple[float, int]]:
    edges = part.edges or (part.end,)
    counts = list(part.counts or (0,))
    for time in part.times:
        counts[bisect_left(edges, time)] += 1
    return [(b - a, count) for (a, b), count in zip(pairwise((0, *edges)), counts, strict=True)]


def settle_coverage(records: Sequence[Record], column: Column) -> str:
    """Turn percentages and gains per row into the fraction covered so far. Returns a note."""
    measured = [record for record in records if "coverage" in record.values]
    note = f"Coverage is from {column}"
    if any(record.values["coverage"] > 1 for record in measured):
        note += ", in percent"
        for record in measured:
            record.values["coverage"] /= 100
    groups = list(by_component(measured).values()) if not _ascends(measured) else [measured]
    levels = [[record.values["coverage"] for record in group] for group in groups]
    falls = [b < a for level in levels for a, b in pairwise(level)]
    if 4 * sum(falls) > len(falls) and all(sum(level) <= 1.005 for level in levels):
        for group, level in zip(groups, levels, strict=True):
            for record, total in zip(group, accumulate(level), strict=True):
                record.values["coverage"] = min(round(total, 12), 1.0)
        return f"{note}, as the gain of each row."
    return f"{note}; where it falls, the highest so far is kept." if any(falls) else f"{note}."


def is_coverage_of_whole(records: Sequence[Record]) -> bool:
    """Whether the coverage is the whole system's, and not that of each row's component."""
    measured = [record for record in records if "coverage" in record.values]
    at_time = {record.values["time"]: record.values["coverage"] for record in measured}
    return _ascends(measured) and (
        any(record.values["indicator"] for record in measured)
        or all(at_time[r.values["time"]] == r.values["coverage"] for r in measured)
    )


def _ascends(measured: Sequence[Record]) -> bool:
    return all(a.values["coverage"] <= b.values["coverage"] for a, b in pairwise(measured))
