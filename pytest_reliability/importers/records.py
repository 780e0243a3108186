"""A table's rows as numbers, before they are put on a clock."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from pytest_reliability.importers.headers import EXPOSURE_ROLES, Clock, Column
from pytest_reliability.importers.limits import MAX_FAULTS
from pytest_reliability.importers.numbers import read_number, to_number
from pytest_reliability.importers.table import Row, Table, plain, quoted

_NO_COMPONENT = "(no component)"
_PERIOD_LABEL = re.compile(r"(?:hour|day|week|wk|w|month|sprint|iteration|period) ?(\d+)", re.I)
_YES_NO = {"true": 1.0, "yes": 1.0, "false": 0.0, "no": 0.0}
_NOT_MEASURED = ("", "-", "na", "n/a", "nan")


@dataclass
class Record:
    """One row. ``values`` holds its numbers by role, and gains those that follow from them."""

    row: Row
    component: str
    values: dict[str, float]


def read_records(
    table: Table, rows: Sequence[Row], columns: Mapping[str, Column], decimal: str
) -> tuple[list[Record], list[str]]:
    """The numbers and the component of each row, and notes on rows that were left out."""
    rows, notes = _without_unfinished_end(rows, columns, decimal)
    names: dict[str, str] = {}
    numeric = {role: c for role, c in columns.items() if role not in ("date", "component")}
    records = []
    for row in rows:
        component = ""
        if "component" in columns:
            name = plain(row.cell(columns["component"].index)) or _NO_COMPONENT
            component = names.setdefault(name.casefold().rstrip("."), name)
        values = {
            role: _value(table, row, role, column, decimal)
            for role, column in numeric.items()
            if not _may_be_left_empty(row, role, columns, decimal)
        }
        records.append(Record(row, component, values))
    return records, notes


def by_component(records: Sequence[Record]) -> dict[str, list[Record]]:
    """The records of each component, in their order."""
    groups: dict[str, list[Record]] = {}
    for record in records:
        groups.setdefault(record.component, []).append(record)
    return groups


def _without_unfinished_end(
    rows: Sequence[Row], columns: Mapping[str, Column], decimal: str
) -> tuple[Sequence[Row], list[str]]:
    """Leave out periods still to come, or a total that has no label."""
    if "count" not in columns:
        return rows, []
    index, end = columns["count"].index, len(rows)
    while end and rows[end - 1].cell(index) == "":
        end -= 1
    if 0 < end < len(rows):
        return rows[:end], [f"Left out for having no count yet: row {rows[end].number} onwards."]

    def is_sum(column: Column) -> bool:
        *above, last = (to_number(row.cell(column.index), decimal) or 0 for row in rows)
        return last > max(above) and abs(last - sum(above)) <= 1e-9 * last

    clocks = [columns[role] for role in (*EXPOSURE_ROLES, "date") if role in columns]
    if (
        len(rows) > 2
        and clocks
        and is_sum(columns["count"])
        and all(rows[-1].cell(c.index) == "" or (len(rows) > 4 and is_sum(c)) for c in clocks)
    ):
        return rows[:-1], [f"Left out as the total of the rows above: row {rows[-1].number}."]
    return rows, []


def _may_be_left_empty(row: Row, role: str, columns: Mapping[str, Column], decimal: str) -> bool:
    cell = row.cell(columns[role].index)
    if role in ("coverage", "size"):
        return plain(cell).casefold() in _NOT_MEASURED
    # The row of a failure-free tail needs nothing but its negative gap.
    return (
        cell == ""
        and "gap" in columns
        and (to_number(row.cell(columns["gap"].index), decimal) or 0) < 0
    )


def _value(table: Table, row: Row, role: str, column: Column, decimal: str) -> float:
    cell = row.cell(column.index)
    if isinstance(cell, str) and not cell.isdigit():
        text = plain(cell)
        if role == "indicator" and text.casefold() in _YES_NO:
            return _YES_NO[text.casefold()]
        if role == "coverage" and text.endswith("%"):
            bare = replace(row, cells=(*row.cells[: column.index], text[:-1]))
            return read_number(table, bare, column, decimal) / 100
        if role == "time" and column.rank == Clock.PERIOD and (at := _PERIOD_LABEL.fullmatch(text)):
            row = replace(row, cells=(*row.cells[: column.index], at[1]))
    value = read_number(table, row, column, decimal)
    if role == "indicator" and value not in (0, 1):
        expected = "1 (a failure ends the interval) or 0"
    elif role in ("count", "cumulative") and not (0 <= value <= MAX_FAULTS and value.is_integer()):
        expected = f"a whole number from 0 to the limit of {MAX_FAULTS:,}"
    elif role == "coverage" and not 0 <= value <= 100:
        expected = "a fraction or a percentage (or ignore the column with --column coverage=)"
    elif role == "time" and value < 0:
        expected = "0 or more"
    else:
        return value
    raise table.error(f"{column} has {quoted(cell)}; it must be {expected}", row)
