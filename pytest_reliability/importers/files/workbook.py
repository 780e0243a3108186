"""Workbooks: choosing the sheet and reading its cells."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from datetime import date, datetime
from functools import partial
from itertools import islice
from typing import IO, Any

from pytest_reliability.errors import ReliabilityError
from pytest_reliability.importers.files.archive import is_open_document
from pytest_reliability.importers.files.formulas import with_values
from pytest_reliability.importers.limits import HEADER_ROWS, MAX_SHEET_CELLS, MAX_SHEETS
from pytest_reliability.importers.table import (
    Cell,
    Formula,
    Row,
    Table,
    listed,
    numbered,
    plain,
    quoted,
)

Score = Callable[[Sequence[Row]], int]
#: By title, a function that gives a sheet's values row by row.
Sheets = Mapping[str, Callable[[], Iterable[Sequence[object]]]]


def read_workbook(place: str, file: IO[bytes], sheet: str | None, score: Score) -> Table:
    """The sheet named, or else the first visible one in which ``score`` finds a header."""
    try:
        # openpyxl warns of features it would drop on saving, which we never do.
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            is_xlsx = file.read(2) == b"PK" and not is_open_document(place, file)
            file.seek(0)
            return (_read_xlsx if is_xlsx else _read_xls_or_ods)(place, file, sheet, score)
    except (ReliabilityError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # Damage surfaces as any exception, or as a panic in Rust.
        raise ReliabilityError(
            f"{place}: the file is damaged, has a password or is not a workbook "
            f"({type(error).__name__}); open it in a spreadsheet and save it again as xlsx or CSV"
        ) from error


def _read_xlsx(place: str, file: IO[bytes], sheet: str | None, score: Score) -> Table:
    """Only openpyxl shows a formula that has no saved value."""
    import openpyxl

    def load(*, saved_values: bool) -> closing[Any]:
        return closing(
            openpyxl.load_workbook(file, read_only=True, data_only=saved_values, keep_links=False)
        )

    def values(page: Any) -> Any:
        # The size that a sheet declares is often wrong, in either direction.
        page.reset_dimensions()
        return page.iter_rows(values_only=True)

    with load(saved_values=False) as book:
        sheets = {page.title: partial(values, page) for page in book.worksheets}
        visible = [page.title for page in book.worksheets if page.sheet_state == "visible"]
        title, table = _choose(place, sheets, visible, sheet, score)
    if any(isinstance(cell, Formula) for row in table.rows for cell in row.cells):
        with load(saved_values=True) as book:
            saved = tuple(_rows(table.place, values(book[title])))
        return Table(table.place, with_values(table.rows, saved), notes=table.notes)
    return table


def _read_xls_or_ods(place: str, file: IO[bytes], sheet: str | None, score: Score) -> Table:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    def values(title: str) -> Any:
        return book.get_sheet_by_name(title).to_python(skip_empty_area=False)

    with CalamineWorkbook.from_filelike(file) as book:
        pages = [page for page in book.sheets_metadata if page.typ == SheetTypeEnum.WorkSheet]
        visible = [page.name for page in pages if page.visible == SheetVisibleEnum.Visible]
        sheets = {page.name: partial(values, page.name) for page in pages}
        return _choose(place, sheets, visible, sheet, score)[1]


def _choose(
    place: str, sheets: Sheets, visible: Sequence[str], wanted: str | None, score: Score
) -> tuple[str, Table]:
    if len(sheets) > MAX_SHEETS:
        raise ReliabilityError(
            f"{place}: the workbook is over the limit of {MAX_SHEETS} sheets; "
            "save the one sheet as CSV"
        )
    if wanted is None:
        shown = visible or list(sheets)
        titles = [t for t in shown if score([*_rows(place, islice(sheets[t](), HEADER_ROWS))])]
        title, *others = titles or shown[:1]
    else:
        titles = [t for t in sheets if plain(t).casefold() == plain(wanted).casefold()]
        if not titles:
            raise ReliabilityError(
                f"{place}: there is no sheet {quoted(wanted)}, only {listed(sheets)}"
            )
        title, others = titles[0], []
    note = f"Only sheet {quoted(title)} was read. Choose another with --sheet: {listed(others)}."
    place = f"{place}, sheet {quoted(title)}"
    return title, Table(place, tuple(_rows(place, sheets[title]())), notes=(note,) * bool(others))


def _rows(place: str, lines: Iterable[Sequence[object]]) -> Iterator[Row]:
    def cells() -> Iterator[tuple[Cell, ...]]:
        total = 0
        for values in lines:
            if (total := total + len(values)) > MAX_SHEET_CELLS:
                raise ReliabilityError(
                    f"{place}: the sheet is over the limit of {MAX_SHEET_CELLS:,} cells; "
                    "save it as CSV"
                )
            line = ["" if value is None else _cell(value) for value in values]
            while line and line[-1] == "":
                line.pop()
            yield tuple(line)

    return numbered(place, cells())


def _cell(value: object) -> Cell:
    if isinstance(value, datetime):
        return value
    if isinstance(value, date):
        return datetime(value.year, value.month, value.day)
    if isinstance(value, int | float):
        return float(value)
    # Array formulas are objects that carry their text.
    text = str(getattr(value, "text", value)).strip()
    return Formula(text) if text.startswith("=") else text
