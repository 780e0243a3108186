"""Workbooks: choosing the sheet and reading its cells."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from datetime import datetime
from itertools import islice
from typing import Any

import openpyxl

from pytest_reliability.errors import ReliabilityError
from pytest_reliability.importers.archive import checked_copy
from pytest_reliability.importers.formulas import with_values
from pytest_reliability.importers.limits import HEADER_ROWS, MAX_SHEET_ROWS, MAX_SHEETS
from pytest_reliability.importers.table import (
    Cell,
    Formula,
    Row,
    Table,
    collect_rows,
    listed,
    plain,
    quoted,
)


def read_workbook(
    place: str, content: bytes, sheet: str | None, score: Callable[[Sequence[Row]], int]
) -> Table:
    """The sheet named, or else the first visible one in which ``score`` finds a header."""
    try:
        # openpyxl warns of features it would drop on saving, which we never do.
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return _read(place, content, sheet, score)
    except ReliabilityError:
        raise
    except Exception as error:  # Damage surfaces as almost any exception of zipfile or openpyxl.
        raise ReliabilityError(
            f"{place}: the file is damaged or is not an xlsx workbook ({type(error).__name__}); "
            "open it in a spreadsheet and save it again as xlsx or CSV"
        ) from error


def _read(
    place: str, content: bytes, sheet: str | None, score: Callable[[Sequence[Row]], int]
) -> Table:
    copy = checked_copy(place, content)

    def load(*, saved_values: bool) -> closing[Any]:
        return closing(
            openpyxl.load_workbook(copy, read_only=True, data_only=saved_values, keep_links=False)
        )

    with load(saved_values=False) as book:
        if len(book.worksheets) > MAX_SHEETS:
            raise ReliabilityError(
                f"{place}: the workbook is over the limit of {MAX_SHEETS} sheets; "
                "save the one sheet as CSV"
            )
        title, notes = (
            _find_sheet(place, book, score) if sheet is None else _named_sheet(place, book, sheet)
        )
        place = f"{place}, sheet {quoted(title)}"
        rows = collect_rows(place, _lines(place, book[title]))
    if any(isinstance(cell, Formula) for row in rows for cell in row.cells):
        with load(saved_values=True) as book:
            rows = with_values(rows, collect_rows(place, _lines(place, book[title])))
    return Table(place, rows, notes=notes)


def _named_sheet(place: str, book: Any, sheet: str) -> tuple[str, tuple[str, ...]]:
    titles = [page.title for page in book.worksheets]
    wanted = plain(sheet).casefold()
    for title in titles:
        if plain(title).casefold() == wanted:
            return title, ()
    raise ReliabilityError(f"{place}: there is no sheet {quoted(sheet)}, only {listed(titles)}")


def _find_sheet(
    place: str, book: Any, score: Callable[[Sequence[Row]], int]
) -> tuple[str, tuple[str, ...]]:
    visible = [page for page in book.worksheets if page.sheet_state == "visible"] or book.worksheets
    scores = {
        page.title: score(collect_rows(place, islice(_lines(place, page), HEADER_ROWS)))
        for page in visible
    }
    first, *others = [title for title in scores if scores[title]] or [visible[0].title]
    if not others:
        return first, ()
    return first, (
        f"Only sheet {quoted(first)} was read. Choose another with --sheet: {listed(others)}.",
    )


def _lines(place: str, page: Any) -> Iterator[tuple[Cell, ...]]:
    # The size that a sheet declares is often wrong, in either direction.
    page.reset_dimensions()
    for number, values in enumerate(page.iter_rows(values_only=True), 1):
        if number > MAX_SHEET_ROWS:
            raise ReliabilityError(
                f"{place}: there are cells beyond the limit of row {MAX_SHEET_ROWS:,}; delete them"
            )
        yield tuple(["" if value is None else _cell(value) for value in values])


def _cell(value: object) -> Cell:
    if isinstance(value, datetime):
        return value
    if isinstance(value, int | float):
        return float(value)
    # Array formulas are objects that carry their text.
    text = str(getattr(value, "text", value)).strip()
    return Formula(text) if text.startswith("=") else text
