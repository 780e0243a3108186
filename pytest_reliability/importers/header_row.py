"""Finding the table in a file: its header, and the rows that hold data."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from pytest_reliability.importers.dates import looks_like_date, parse_date
from pytest_reliability.importers.headers import (
    EXPOSURE_ROLES,
    Column,
    describe,
    unit_in,
)
from pytest_reliability.importers.limits import HEADER_ROWS, MAX_COLUMNS
from pytest_reliability.importers.numbers import is_number
from pytest_reliability.importers.table import Cell, Row, Table, listed, plain, quoted

_ESSENTIAL = {*EXPOSURE_ROLES, "date", "count", "cumulative"}
#: A row is told from a header by its first cells.
_CELLS_JUDGED = 100
_TOTAL = re.compile(r"(?:grand |sub-?)?totals?\W*", re.IGNORECASE)
_SUMMARY = re.compile(
    r"(?:(?:grand |sub-?)?totals?|sum|summe|gesamt|average|mean|合計|合计|итого)\b\D*",
    re.IGNORECASE,
)
_UNIT_LABEL = re.compile(
    r"[(\[].*[)\]]|[-#%]|n|no\.?|count|number|date|text|units?|faults|failures|[ymd./-]{8,10}",
    re.IGNORECASE,
)


def header_score(rows: Sequence[Row], declared: Mapping[str, str]) -> int:
    """How many roles the best header among the rows names; 0 if there is no header."""
    return find_header(rows, declared)[0]


def find_table(
    table: Table, declared: Mapping[str, str]
) -> tuple[Row, list[Column], list[Row], list[str]]:
    """The header, its columns, the rows of data, and notes on what was left out."""
    if not table.rows:
        raise table.error("there is nothing in it; export the data again")
    score, position = find_header(table.rows, declared)
    if not score:
        if all(len(row.cells) == 1 for row in table.rows) and is_number(table.rows[0].cells[0]):
            note = 'The one column is called "times".'
            return Row(0, ("times",)), [describe(0, "times")], list(table.rows), [note]
        raise _no_header(table, declared)
    header, rows = table.rows[position], list(table.rows[position + 1 :])
    columns = [describe(index, cell) for index, cell in enumerate(header.cells) if cell != ""]
    notes = [f"The header is in row {header.number}."] if position else []
    if rows and _holds_units(rows[0]):
        units = rows.pop(0)
        notes.append(f"Row {units.number} was read as units.")
        columns = [replace(c, unit=c.unit or unit_in(plain(units.cell(c.index)))) for c in columns]
    essential = [c for c in columns if (_declared_as(c, declared) or c.role) in _ESSENTIAL]
    skipped = {row.number for row in rows if _is_aside(row, header, essential, columns)}
    while rows and len(columns) > 1 and (rows[-1].number in skipped or _is_footer(rows[-1])):
        skipped.add(rows.pop().number)
    rows = [row for row in rows if row.number not in skipped]
    if skipped:
        numbers = ", ".join(map(str, sorted(skipped)[:10])) + (", ..." if len(skipped) > 10 else "")
        notes.append(f"Left out as a total, a remark or a repeated header: row {numbers}.")
    if not rows:
        raise table.error("there are no rows of data below the header", header)
    if len(columns) == 1 and (empty := rows[-1].number - header.number - len(rows) - len(skipped)):
        notes.append(f"Rows without a value were left out: {empty}.")
    return header, columns, rows, notes


def same_name(column: Column, name: str) -> bool:
    """Whether the user means this column by ``name``."""
    return column.name.casefold() == plain(name).casefold()


def columns_named(table: Table, columns: Sequence[Column], name: str) -> list[Column]:
    """The columns that the user means by ``name``; there must be one."""
    if matches := [column for column in columns if same_name(column, name)]:
        return matches
    raise table.error(f"there is no column {quoted(name)}, only {listed(c.name for c in columns)}")


def check_widths(
    table: Table, header: Row, rows: Sequence[Row], date: Column | None, used: Collection[int]
) -> None:
    """Refuse a row that a stray separator has shifted, unless the columns in use are in place.

    They are if its date is, and no free text stands between that and the last of them.
    """
    anchored = date and all(index in used for index in range(date.index, max(used)))
    for row in rows if table.separator else ():
        if any(cell != "" for cell in row.cells[len(header.cells) :]) or (
            len(row.cells) > len(header.cells) and header.cells[-1] == ""
        ):
            if date and anchored and looks_like_date(row.cell(date.index)):
                continue
            raise table.error(
                f"there are {len(row.cells)} cells, but the header has {len(header.cells)}; "
                f"put quotation marks around any value that contains {table.separator!r}",
                row,
            )


def _declared_as(column: Column, declared: Mapping[str, str]) -> str:
    return next((role for role, name in declared.items() if name and same_name(column, name)), "")


def is_value(cell: Cell) -> bool:
    """Whether a cell holds a number or a date."""
    return not isinstance(cell, str) or is_number(cell) or looks_like_date(cell)


def find_header(rows: Sequence[Row], declared: Mapping[str, str]) -> tuple[int, int]:
    """How many names the best header knows, and its position among the rows."""
    best, position, rows_of_values = (0, 0), 0, 0
    for index, row in enumerate(rows[:HEADER_ROWS]):
        cells = row.filled[:MAX_COLUMNS]
        values = [cell for cell in cells[:_CELLS_JUDGED] if is_value(cell)]
        # "Date, 2024-01-31" above the table is a detail of the export, not a header.
        if values and (
            best[0] or 2 * len(values) >= len(cells) or any(map(looks_like_date, values))
        ):
            rows_of_values += 1
            if best[0] and rows_of_values > 5:
                break
            continue
        columns = [describe(0, cell) for cell in cells]
        roles = {_declared_as(column, declared) or column.role for column in columns} - {""}
        fields = {column.field for column in columns} - {""}
        rating = (len(roles | fields), len(cells))
        is_header = roles & _ESSENTIAL or len(fields) > 2
        if is_header and rating > best and not (best[1] > 1 and _holds_units(row)):
            best, position, rows_of_values = rating, index, 0
    # A word such as "Defects" alone on a row is a title, unless values stand below it.
    if best[1] == 1:
        header, below = rows[position], rows[position + 1 : position + 4]
        index = header.cells.index(header.filled[0])
        if below and not any(
            len(row.filled) <= index + 1 and is_value(row.cell(index)) for row in below
        ):
            return _header_above_dates(rows)
    return (best[0], position) if best[0] else _header_above_dates(rows)


def _header_above_dates(rows: Sequence[Row]) -> tuple[int, int]:
    """A header of unknown names, perhaps in another language, known by the dates below it."""
    for position, row in enumerate(rows[:HEADER_ROWS]):
        cells, below = row.cells[:MAX_COLUMNS], rows[position + 1 : position + 4]
        if (
            len(below) > 1
            and len(row.filled) >= len(below[0].filled)
            and not any(map(is_value, cells))
        ):
            for index, cell in enumerate(cells):
                dated = all(looks_like_date(other.cell(index)) for other in below)
                if dated and cell != "":
                    return 1, position
    return 0, 0


def _no_header(table: Table, declared: Mapping[str, str]) -> Exception:
    widest = max(table.rows[:HEADER_ROWS], key=lambda row: len(row.filled))
    wanted = listed(name for name in declared.values() if name)
    return table.error(
        (f"no header has {wanted}" if wanted else "no column of times, dates or counts was found")
        + f"; this row has {listed(widest.filled)}. Name the columns FT (time of each failure), "
        "IF (time between failures), T and FC (time and fault count) or date, or say which is "
        "which, as in --column time=NAME --column count=NAME",
        widest,
    )


def _holds_units(row: Row) -> bool:
    texts = [plain(cell) for cell in row.filled]
    return not any(map(is_value, row.filled)) and all(
        _UNIT_LABEL.fullmatch(text) or (unit_in(text) and len(text.split()) <= 2) for text in texts
    )


def _is_aside(row: Row, header: Row, essential: list[Column], columns: list[Column]) -> bool:
    first = next(cell for cell in row.cells if cell != "")
    if not isinstance(first, str):
        return False
    if row.cells == header.cells or (first.startswith("# ") and len(row.filled) == 1):
        return True
    if len(columns) == 1 or not _SUMMARY.fullmatch(first):
        return False
    # A defect may be titled "Total is wrong", and a component may be called "mean".
    if any(column.role == "date" and looks_like_date(row.cell(column.index)) for column in columns):
        return False
    if not all(is_value(row.cell(column.index)) for column in essential):
        return True
    dates = (row.cell(column.index) for column in columns if column.role == "date")
    return bool(_TOTAL.fullmatch(first)) and not any(parse_date(cell, "ymd") for cell in dates)


def _is_footer(row: Row) -> bool:
    """A sentence alone on its row, such as "Exported on 3 May"."""
    first, *others = row.filled
    return not (others or is_value(first) or plain(first)[:1].isdigit()) and " " in plain(first)
