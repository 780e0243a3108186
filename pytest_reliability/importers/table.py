"""Rows of cells, as they stand in a file, and how to speak of them."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime

from pytest_reliability.errors import ReliabilityError
from pytest_reliability.importers.limits import MAX_CELLS, MAX_ROWS

_COLOUR_CODE = re.compile(r"\x1b\[[0-9;]*m")


@dataclass(frozen=True)
class Formula:
    """A formula whose value is not saved in the workbook."""

    text: str


#: An empty cell is the empty string.
Cell = str | float | datetime | Formula


@dataclass(frozen=True)
class Row:
    """A row that is not empty, numbered from 1 as a spreadsheet would show it."""

    number: int
    cells: tuple[Cell, ...]

    def cell(self, index: int) -> Cell:
        return self.cells[index] if index < len(self.cells) else ""

    @property
    def filled(self) -> list[Cell]:
        return [cell for cell in self.cells if cell != ""]


@dataclass(frozen=True)
class Table:
    """A CSV file or one sheet of a workbook."""

    #: The file, and the sheet if there is one, for messages.
    place: str
    rows: tuple[Row, ...]
    #: Empty for a sheet.
    separator: str = ""
    notes: tuple[str, ...] = ()

    def error(self, message: str, row: Row | None = None) -> ReliabilityError:
        where = self.place if row is None else f"{self.place}, row {row.number}"
        return ReliabilityError(f"{where}: {message}")


def collect_rows(place: str, lines: Iterable[tuple[Cell, ...]]) -> tuple[Row, ...]:
    """Number the lines and keep those that hold something, within the limits."""
    rows: list[Row] = []
    cells = 0
    for number, line in enumerate(lines, 1):
        cells += len(line)
        if line.count("") < len(line):
            rows.append(Row(number, line))
        if len(rows) > MAX_ROWS or cells > MAX_CELLS:
            raise ReliabilityError(
                f"{place}: the table is over the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} "
                "cells; delete the columns not needed, or count the faults by day or week"
            )
    return tuple(rows)


def plain(cell: Cell) -> str:
    """A cell as one line of printable text, with one spelling for each letter and digit."""
    if isinstance(cell, float):
        return f"{cell:.15g}"
    text = cell.text if isinstance(cell, Formula) else str(cell)
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFKC", _COLOUR_CODE.sub("", text))
        text = "".join(char for char in text if char.isprintable() or char.isspace())
    return " ".join(text.split())


def quoted(cell: Cell) -> str:
    """A cell for a message: short, and safe on a terminal."""
    text = plain(cell)
    return f'"{text}"' if len(text) <= 40 else f'"{text[:37]}..."'


def listed(cells: Iterable[Cell]) -> str:
    """The first few cells, for a message."""
    names = [quoted(cell) for cell in cells]
    return ", ".join(names[:12]) + (f" and {len(names) - 12} more" if len(names) > 12 else "")
