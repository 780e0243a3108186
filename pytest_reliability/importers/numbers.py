"""Numbers as people write them: 1234.5, 1,234.5, 1.234,5, 1 234,5, 1'234.5, 1.2345e3."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

from pytest_reliability.errors import ReliabilityError
from pytest_reliability.importers.headers import Column
from pytest_reliability.importers.limits import MAX_NUMBER, MIN_NUMBER
from pytest_reliability.importers.table import Cell, Formula, Row, Table, plain, quoted

_Result = TypeVar("_Result")


def _spelling(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:(?:[{thousands} '’]\d{{3}})+|(?:,\d\d)+[{thousands}]\d{{3}})"
    digits = rf"(?:{grouped}|\d+)(?:[{decimal}]\d*)?|[{decimal}]\d+"
    return re.compile(rf"[-+]?(?:{digits})(?:[eE][-+]?\d+)?", re.ASCII)


_SPELLINGS = {".": _spelling(".", ","), ",": _spelling(",", ".")}
_TO_PYTHON = {".": str.maketrans("", "", ", '’"), ",": str.maketrans(",", ".", ". '’")}


def to_number(cell: Cell, decimal: str) -> float | None:
    """The number in a cell, given the decimal mark, or None if it holds none."""
    if not isinstance(cell, str):
        return cell if isinstance(cell, float) else None
    text = plain(cell).replace("−", "-")
    return (
        float(text.translate(_TO_PYTHON[decimal])) if _SPELLINGS[decimal].fullmatch(text) else None
    )


def is_number(cell: Cell) -> bool:
    """Whether a cell holds a number under either decimal mark."""
    return any(to_number(cell, decimal) is not None for decimal in ".,")


def read_number(table: Table, row: Row, column: Column, decimal: str) -> float:
    """The number in a cell that must hold one."""
    cell = row.cell(column.index)
    value = to_number(cell, decimal)
    if value is not None and (value == 0 or MIN_NUMBER <= abs(value) <= MAX_NUMBER):
        return value + 0.0
    if value is not None:
        problem = f"has {quoted(cell)}, outside the limits of {MIN_NUMBER:g} to {MAX_NUMBER:g}"
        problem += "; correct it or use another unit"
    elif cell == "":
        problem = "is empty; fill it in (0 for none) or delete the row"
    elif isinstance(cell, Formula):
        problem = f"has the formula {quoted(cell)} with no saved value; open the workbook in "
        problem += "a spreadsheet and save it again"
    elif is_number(cell):
        problem = f'has {quoted(cell)}, but the decimal mark is taken to be "{decimal}"; '
        problem += "write all numbers one way, or give the mark with --decimal"
    else:
        problem = f"has {quoted(cell)}, which is not a number; correct it or delete the row"
    raise table.error(f"{column} {problem}", row)


def under_decimal_mark(
    table: Table,
    rows: Sequence[Row],
    columns: Iterable[Column],
    decimal: str | None,
    read: Callable[[str], _Result],
) -> _Result:
    """Call ``read`` with the file's decimal mark.

    One number such as 12,5 settles the mark. If all are like 1,234, both marks are tried, and
    the file is accepted only when just one of them makes sense of it.
    """
    if decimal is not None:
        return read(decimal)
    indices = [column.index for column in columns]
    # Nobody groups thousands with points between commas, or in every number of a bare list.
    point_is_decimal = table.separator == "," or all(
        len(row.cells) == 1 and "." in plain(row.cells[0]) for row in rows
    )
    doubtful: tuple[Row, str] | None = None
    for row in rows:
        for cell in map(row.cell, indices):
            if not isinstance(cell, str) or cell.isdigit():
                continue
            point, comma = (to_number(cell.rstrip("% "), mark) for mark in ".,")
            if (point is None) != (comma is None):
                return read("." if comma is None else ",")
            if point != comma and ("," in cell or not point_is_decimal):
                doubtful = doubtful or (row, cell)
    if doubtful is None:
        return read(".")
    results, errors = [], []
    for mark in ".,":
        try:
            results.append(read(mark))
        except ReliabilityError as error:
            errors.append(error)
    if not results:
        raise errors[0]
    if errors:
        return results[0]
    row, cell = doubtful
    point, comma = (to_number(cell.rstrip("% "), mark) for mark in ".,")
    raise table.error(
        f'{quoted(cell)} is ambiguous; pass --decimal "." if it means {point:g}, '
        f'or --decimal "," if it means {comma:g}',
        row,
    )
