"""A table's rows as numbers, before they are put on a clock."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache

from pytest_reliability.importers.headers import EXPOSURE_ROLES, Clock, Column, has_counts
from pytest_reliability.importers.limits import MAX_FAULTS
from pytest_reliability.importers.numbers import read_number, to_number
from pytest_reliability.importers.table import Cell, Row, Table, plain, quoted, values_in

NO_COMPONENT = "(no component)"
_PERIOD_LABEL = re.compile(r"(?:hour|day|week|wk|w|month|sprint|iteration|period) ?(\d+)", re.I)
_YES_NO = {"true": 1.0, "yes": 1.0, "false": 0.0, "no": 0.0}
_NO_NAME = ("", "-", "--", "---", "n/a", "none", "(none)", "null", "nan", "unspecified")
_NOT_MEASURED = ("", "-", "na", "n/a", "nan")


@dataclass(slots=True)
class Record:
    """One row. ``values`` holds its numbers by role, and gains those that follow from them."""

    row: Row
    #: A defect may name several components; any other row has one.
    components: tuple[str, ...]
    values: dict[str, float]

    @property
    def component(self) -> str:
        return self.components[0]


def read_records(
    table: Table,
    rows: Sequence[Row],
    columns: Mapping[str, Column],
    every_column: Sequence[Column],
    decimal: str,
) -> tuple[list[Record], list[str]]:
    """The numbers and the component of each row, and notes on rows that were left out."""
    rows, notes = _without_unfinished_end(rows, columns, decimal)
    numeric = {role: c for role, c in columns.items() if role not in ("date", "component")}
    records = []
    for row, components in zip(rows, _components(rows, columns, every_column), strict=True):
        values = {
            role: _value(table, row, role, column, decimal)
            for role, column in numeric.items()
            if not _may_be_left_empty(row, role, columns, decimal)
        }
        records.append(Record(row, components, values))
    return records, notes


def by_component(records: Sequence[Record]) -> dict[str, list[Record]]:
    """The records of each component, in their order."""
    groups: dict[str, list[Record]] = {}
    for record in records:
        for component in record.components:
            groups.setdefault(component, []).append(record)
    return groups


def _components(
    rows: Sequence[Row], columns: Mapping[str, Column], every_column: Sequence[Column]
) -> Iterator[tuple[str, ...]]:
    """The components of each row. A defect's may share a cell, or stand under repeated headers."""
    if "component" not in columns:
        yield from [("",)] * len(rows)
        return
    first = columns["component"]
    is_list = "date" in columns and not has_counts(columns)
    twins = [c for c in every_column if c.name == first.name] if is_list else [first]
    cells = {row.cell(column.index) for row in rows for column in twins}
    single = {value.casefold() for cell in cells for value in values_in(cell, ";|")}
    names: dict[str, str] = {}

    @cache
    def split(cell: Cell) -> list[str]:
        if not is_list:
            return [plain(cell)]
        # A comma may be part of one name, as in "Build, Packaging and Release".
        parts = values_in(cell)
        joined = first.words.endswith("s") or any(part.casefold() in single for part in parts)
        return parts if joined else values_in(cell, ";|")

    for row in rows:
        found = (name for column in twins for name in split(row.cell(column.index)))
        spelled = (
            names.setdefault(name.casefold().rstrip("."), name)
            for name in found
            if name.casefold() not in _NO_NAME
        )
        yield tuple(dict.fromkeys(spelled)) or (NO_COMPONENT,)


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
