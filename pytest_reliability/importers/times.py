"""Putting rows with numeric times on a clock, and checking their columns against each other."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from functools import partial
from itertools import groupby, pairwise

from pytest_reliability.importers.dates import DATE_ORDERS, parse_date
from pytest_reliability.importers.headers import TIME_OR_GAP, Clock, Column, has_counts
from pytest_reliability.importers.numbers import to_number
from pytest_reliability.importers.row_values import Record, by_component
from pytest_reliability.importers.table import Table


def settle_time_or_gap(
    table: Table, records: Sequence[Record], columns: dict[str, Column]
) -> list[str]:
    """Give a column such as "time" its role: times keep rising, and gaps do not.

    In Rsrat's form, ``time,fault[,indicator]``, it holds gaps.
    """
    if TIME_OR_GAP not in columns:
        return []
    column = columns.pop(TIME_OR_GAP)
    steps = [
        (after.values[TIME_OR_GAP] - before.values[TIME_OR_GAP], after)
        for group in by_component(records).values()
        for before, after in pairwise(group)
        if after.values[TIME_OR_GAP] >= 0
    ]
    falls = [record for step, record in steps if step < 0]
    rises = sum(step > 0 for step, _ in steps)
    counted = has_counts(columns)
    rsrat = column.words == "time" and "count" in columns and columns["count"].words == "fault"
    seldom_flat = not counted or 4 * (len(steps) - rises - len(falls)) <= rises + len(falls)
    rising = rises > 0 and not falls and seldom_flat
    choice = (
        f"{column.option('time')} if it is the time so far, or {column.option('gap')} if it is "
        "each row's own length"
    )
    role = "time" if rising and not rsrat else "gap"
    if "indicator" in columns and (rsrat or column.words == "time"):
        role, rising = "gap", rising and rises >= 4
    elif any(record.values[TIME_OR_GAP] < 0 for record in records):
        role, rising = "gap", False
    elif (rising and rsrat and rises >= 4) or (not rises and len(falls) >= 4 and seldom_flat):
        way = "rises" if rising else "falls"
        raise table.error(f"{column} is ambiguous, as it only ever {way}; pass {choice}")
    elif falls and rises >= 6 * len(falls) and seldom_flat:
        raise table.error(
            f"time runs backwards in {column}, which otherwise rises; correct the row, or pass "
            f"{column.option('gap')} if it is each row's own length",
            falls[0].row,
        )
    columns[role] = column
    for record in records:
        record.values[role] = record.values.pop(TIME_OR_GAP)
    return [f"The name of {column} leaves its meaning open. Pass {choice}."] if rising else []


def is_newest_first(records: Sequence[Record], every_column: Sequence[Column]) -> bool:
    """Whether the times, or else the numbers, periods or dates beside them, only ever fall."""
    pairs = [pair for group in by_component(records).values() for pair in pairwise(group)]

    def falls(key: Callable[[Record], float | None]) -> bool:
        keys = ((key(before), key(after)) for before, after in pairs)
        steps = (b - a for a, b in keys if a is not None and b is not None)
        down = 0
        for step in steps:
            if step > 0:
                return False
            down += step < 0
        return down > 1

    for role in ("time", "number"):
        if role in records[len(records) // 2].values:
            return falls(partial(_value_of, role))
    return any(
        falls(partial(_place_in_time, column, order))
        for column in every_column
        if column.role == "date" or (column.role == "time" and column.rank == Clock.PERIOD)
        for order in DATE_ORDERS
    )


def _value_of(role: str, record: Record) -> float | None:
    return record.values.get(role)


def _place_in_time(column: Column, order: str, record: Record) -> float | None:
    cell = record.row.cell(column.index)
    moment = parse_date(cell, order)
    return moment.toordinal() if moment else to_number(cell, ".")


def shares_one_clock(records: Sequence[Record], columns: Mapping[str, Column]) -> bool:
    """Whether all rows lie on one time axis, as opposed to one axis for each component."""
    components = len({record.component for record in records})
    if components == 1:
        return True
    counted = has_counts(columns) and not any(r.values.get("indicator") for r in records)
    if "time" in columns:
        times = [record.values["time"] for record in records if "time" in record.values]
        if counted and columns["time"].rank == Clock.EFFORT:
            return False
        return all(a < b or (a == b and not counted) for a, b in pairwise(times))
    if counted:
        return False
    if "number" in columns:
        return sum(record.values.get("number") == 1 for record in records) < 2
    blocks = [list(block) for _, block in groupby(records, lambda record: record.component)]
    # An end marked on the last row alone is the end of all.
    marked = [b[-1].values.get("gap", 0) < 0 or b[-1].values.get("indicator") == 0 for b in blocks]
    return len(blocks) > components or (marked[-1] and not any(marked[:-1]))


def set_times(table: Table, records: Sequence[Record], columns: Mapping[str, Column]) -> None:
    """Give each record on one clock its "time", and "tail" if it only marks the end."""
    tolerance = _rounding(records) if "time" in columns and "gap" in columns else 0.0
    # Decimal sums make gaps of 0.1 and 0.2 end at the 0.3 that a column of times would hold.
    now = Decimal(0)
    for record in records:
        values, before = record.values, float(now)
        gap = values.get("gap", 1.0)
        if gap < 0:
            if record is not records[-1] or values.get("count"):
                raise table.error(
                    f"{columns['gap']} has {gap:.15g}, so time runs backwards; only the last "
                    "gap may be negative, to mark a stretch without failures",
                    record.row,
                )
            values["tail"] = 1
            if abs(values.get("time", before) - before + gap) > tolerance + 1e-9 * (before - gap):
                values.pop("time", None)
        if "time" not in values:
            now += Decimal(repr(abs(gap)))
            values["time"] = float(now)
            continue
        time = values["time"]
        if time < before:
            raise table.error(
                f"time runs backwards in {columns['time']}, from {before:.15g} to {time:.15g}; "
                f"correct or sort the rows, or pass {columns['time'].option('gap')} if it is "
                "each row's own length",
                record.row,
            )
        if "gap" in values and abs(time - before - abs(gap)) > tolerance + 1e-9 * time:
            raise table.error(
                f"{columns['gap']} has {gap:.15g}, but {columns['time']} goes from {before:.15g} "
                f"to {time:.15g}; correct one, or read just one with "
                f"{columns['time'].option('time')} or {columns['gap'].option('gap')}",
                record.row,
            )
        now = Decimal(repr(time))
    times = {record.values["time"] for record in records}
    if "time" in columns and "gap" not in columns and len(records) > 2 and len(times) == 1:
        raise table.error(
            f"time stands still in {columns['time']}; pass {columns['time'].option('gap')} "
            "if it is each row's own length",
            records[1].row,
        )


def start_at_first_period(records: Sequence[Record], columns: Mapping[str, Column]) -> list[str]:
    """Count from the first row where periods are numbered from 0, or are calendar weeks."""
    column = columns.get("time")
    if column is None or column.rank != Clock.PERIOD or "count" not in records[0].values:
        return []
    times = sorted({record.values["time"] for record in records})
    first = times[0]
    if first == 0:
        shifted = any(r.values["count"] for r in records if r.values["time"] == 0)
    else:
        shifted = first > 1 and {b - a for a, b in pairwise(times)} == {1}
    if not shifted:
        return []
    for record in records:
        record.values["time"] += 1 - first
    return [f"Testing is taken to start with period {first:g} of {column}, counted as 1."]


def check_not_dates(table: Table, records: Sequence[Record], columns: Mapping[str, Column]) -> None:
    """Dates written as numbers would add a long first stretch without faults."""
    column = columns.get("time")
    if column is None or column.declared or column.words in ("ft", "t") or len(records) < 2:
        return
    times = [record.values["time"] for record in records]
    if min(times) > max(20_000, 20 * (max(times) - min(times))):
        raise table.error(
            f"{column} starts at {min(times):.15g}, far from 0; pass {column.option('date')} if it "
            f"holds dates, or {column.option('time')} if testing did start at 0",
            records[0].row,
        )


def _rounding(records: Sequence[Record]) -> float:
    """How far a gap and two times can disagree through rounding to the decimals shown."""
    places = [
        max(len(f"{r.values.get(role, 0):.9f}".rstrip("0").partition(".")[2]) for r in records)
        for role in ("time", "gap")
    ]
    return 1.5 * 10.0 ** -min(p for p in places if p) if any(places) else 0.0


def is_sorted_by_component(records: Sequence[Record], columns: Mapping[str, Column]) -> bool:
    """Whether rows whose times start again with each component still cover one shared period.

    They do if they list only where faults were found: failure times with no marked ends, or
    periods of which some are skipped.
    """
    if "time" not in columns or any("tail" in record.values for record in records):
        return False
    if not has_counts(columns):
        return "gap" not in columns and "indicator" not in columns
    if columns["time"].rank != Clock.PERIOD or not all(r.values["count"] for r in records):
        return False
    periods = sorted({record.values["time"] for record in records})
    own_periods = (sorted({r.values["time"] for r in g}) for g in by_component(records).values())
    return any(own != periods[: len(own)] for own in own_periods)
