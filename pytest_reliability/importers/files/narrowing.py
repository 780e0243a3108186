"""Dropping what will not be used as a file is read, so that memory follows the columns in use."""

from __future__ import annotations

import re
import sys
from collections.abc import Callable, Iterable, Sequence
from itertools import chain, islice

from pytest_reliability.importers.header_row import find_header, is_value, same_name
from pytest_reliability.importers.headers import describe
from pytest_reliability.importers.limits import HEADER_ROWS, LONGEST_CELL
from pytest_reliability.importers.options import ReadOptions
from pytest_reliability.importers.table import Cell, Row

#: The first columns keep their place and a glimpse of their text, for titles, totals and messages.
_ALWAYS_KEPT = 16
_GLIMPSE = 60
#: So many unknown columns of numbers or dates are kept as well, since one may be needed.
_CANDIDATES = 30
_ROWS_SAMPLED = 50


def is_wanted(name: Cell, options: ReadOptions) -> bool:
    """Whether a column of this name may be used."""
    column = describe(0, name)
    return bool(column.role or column.field) or any(same_name(column, n) for n in options.names)


def known_names(head: str) -> int:
    """How many names of columns that we know stand in the first lines of a text."""
    names = re.split(r'[,;\t|"\r\n]+', "\n".join(head.split("\n", 5)[:5]))
    return sum(is_wanted(name, ReadOptions()) for name in names[:200] if not name.isascii())


def narrowed(
    rows: Iterable[Row], options: ReadOptions, score: Callable[[Sequence[Row]], int]
) -> tuple[Row, ...]:
    """The rows, without the columns that cannot matter. Cells beyond the header's are kept."""
    rows = iter(rows)
    head = [_clipped(row) for row in islice(rows, HEADER_ROWS + _ROWS_SAMPLED)]
    found, position = find_header(head, options.columns)
    if not found:
        return tuple(chain(head, map(_clipped, rows)) if score(head) or _is_narrow(head) else head)
    header, sample = head[position].cells, head[position + 1 :][:_ROWS_SAMPLED]
    used = {index for index, name in enumerate(header) if is_wanted(name, options)}
    unknown = (
        index
        for index in range(len(header))
        if index not in used and any(is_value(row.cell(index)) for row in sample[:3])
    )
    used.update(islice(unknown, _CANDIDATES))
    kept = sorted(used.union(range(min(_ALWAYS_KEPT, len(header)))))

    def narrow(row: Row) -> Row:
        cells = [
            _clip(row.cells[index], LONGEST_CELL if index in used else _GLIMPSE)
            for index in kept
            if index < len(row.cells)
        ]
        surplus = (_clip(cell, _GLIMPSE) for cell in row.cells[len(header) :])
        return Row(row.number, (*cells, *surplus))

    return tuple(row for row in map(narrow, chain(head, rows)) if row.filled)


def _is_narrow(head: Sequence[Row]) -> bool:
    """A bare list of numbers needs no header."""
    return all(len(row.cells) == 1 for row in head)


def _clipped(row: Row) -> Row:
    return Row(row.number, tuple([_clip(cell, LONGEST_CELL) for cell in row.cells]))


def _clip(cell: Cell, length: int) -> Cell:
    if not isinstance(cell, str):
        return cell
    # Statuses, types and days repeat from row to row, and are then stored once.
    return sys.intern(cell) if len(cell) <= 20 else cell[:length]
