"""How many faults each row stands for."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import pairwise

from pytest_reliability.importers.headers import Column, has_counts
from pytest_reliability.importers.limits import MAX_FAULTS
from pytest_reliability.importers.row_values import Record, by_component
from pytest_reliability.importers.table import Table


def set_counts(table: Table, records: Sequence[Record], columns: Mapping[str, Column]) -> list[str]:
    """Give each record "count", the faults in its interval, and "indicator", those at its end."""
    notes = []
    if "cumulative" in columns:
        _from_cumulative(table, records, columns)
    elif "count" in columns:
        notes = _check_not_cumulative(table, records, columns["count"])
    elif "number" in columns:
        _check_numbers(table, records, columns["number"])
    each_is_a_fault = not has_counts(columns)
    faults = 0.0
    for record in records:
        values = record.values
        if "tail" in values:
            values["indicator"] = 0
        faults += values.setdefault("count", 0) + values.setdefault("indicator", each_is_a_fault)
        if faults > MAX_FAULTS:
            raise table.error(
                f"the faults add up to more than the limit of {MAX_FAULTS:,}; "
                "check that the column counts distinct faults",
                record.row,
            )
    return notes


def _from_cumulative(
    table: Table, records: Sequence[Record], columns: Mapping[str, Column]
) -> None:
    column = columns["cumulative"]
    records = [record for record in records if "cumulative" in record.values]
    totals = [record.values["cumulative"] for record in records]
    # With components, the total may run through the whole file or through each one's rows.
    if "count" in columns:
        counts = [record.values.get("count") for record in records]
        through_file = counts == [b - a for a, b in pairwise((0, *totals))]
    else:
        through_file = totals == sorted(totals) and _all_apart(records)
    for group in [records] if through_file else by_component(records).values():
        before = 0.0
        for record in group:
            total = record.values["cumulative"]
            if total < before:
                raise table.error(
                    f"the running total in {column} falls from {before:.0f} to {total:.0f}; "
                    f"correct it, or pass {column.option('count')} if it is each row's own count",
                    record.row,
                )
            if (count := record.values.setdefault("count", total - before)) != total - before:
                raise table.error(
                    f"{columns['count']} has {count:.0f}, but {column} goes from {before:.0f} to "
                    f"{total:.0f}; correct one, or read just one with "
                    f"{columns['count'].option('count')} or {column.option('cumulative')}",
                    record.row,
                )
            before = total


def _all_apart(records: Sequence[Record]) -> bool:
    return all(a.values["time"] < b.values["time"] for a, b in pairwise(records))


def _check_not_cumulative(table: Table, records: Sequence[Record], column: Column) -> list[str]:
    """A column called "faults" that never falls is probably a running total."""
    if column.rank == 0 and not column.declared:
        return []
    steps = [
        after.values.get("count", 0) - before.values.get("count", 0)
        for group in by_component(records).values()
        for before, after in pairwise(group)
    ]
    rises = sum(step > 0 for step in steps)
    if rises < 2 or min(steps) < 0:
        return []
    if rises >= 5 and column.words != "fault" and not column.declared:
        raise table.error(
            f"{column} is ambiguous, as it never falls; pass {column.option('cumulative')} if it "
            f"is a running total, or {column.option('count')} if it is each row's own count"
        )
    return [f"If {column} is a running total, pass {column.option('cumulative')}."]


def _check_numbers(table: Table, records: Sequence[Record], column: Column) -> None:
    """Failure numbers reveal a row that was lost or pasted twice."""
    numbered = [r for r in records if "number" in r.values and "tail" not in r.values]
    numbered = [record for record in numbered if record.values.get("indicator", 1)]
    numbers = sorted(record.values["number"] for record in numbered)
    groups = by_component(numbered)
    if not numbered or (len(groups) > 1 and numbers == list(range(1, len(numbers) + 1))):
        return
    for group in groups.values() if numbers.count(1) > 1 else [numbered]:
        for expected, record in enumerate(group, 0 if group[0].values["number"] == 0 else 1):
            if record.values["number"] != expected:
                raise table.error(
                    f"{column} has {record.values['number']:.15g} where failure {expected} is "
                    "due; a row is missing, repeated or out of order. Correct it, or ignore the "
                    "numbers with --column number=",
                    record.row,
                )
