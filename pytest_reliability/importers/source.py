"""Opening a file and telling its format from its content."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence

from pytest_reliability.errors import ReliabilityError
from pytest_reliability.importers.delimited import read_delimited
from pytest_reliability.importers.limits import MAX_BYTES
from pytest_reliability.importers.options import ReadOptions
from pytest_reliability.importers.table import Row, Table, plain

_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old (xls) or password-protected workbook; save it as xlsx or CSV",
    b"\x1f\x8b": "compressed; unpack it first",
    b"SQLite format 3": "a database, not a table of failures; for a history, use --store",
    b"%PDF": "a PDF; export the table as CSV or xlsx",
    b"<": "HTML or XML; export the table as CSV or xlsx",
    b"{": "JSON; export the table as CSV or xlsx",
}


def open_table(
    path: str | os.PathLike[str], options: ReadOptions, score: Callable[[Sequence[Row]], int]
) -> Table:
    """The cells of a CSV file or a sheet. ``score`` rates the header among the first rows."""
    place = plain(os.fsdecode(path))
    try:
        with open(path, "rb") as file:
            content = file.read(MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise ReliabilityError(f"{place}: cannot read the file: {reason}") from None
    if len(content) > MAX_BYTES:
        raise ReliabilityError(
            f"{place}: the file is over the limit of {MAX_BYTES // 10**6} MB; "
            "delete the columns not needed, or count the faults by day or week"
        )
    if content.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        from pytest_reliability.importers.workbook import read_workbook

        return read_workbook(place, content, options.sheet, score)
    for signature, problem in _OTHER_FORMATS.items():
        if content.startswith(signature):
            raise ReliabilityError(f"{place}: the file is {problem}")
    if options.sheet is not None:
        raise ReliabilityError(f"{place}: only a workbook has sheets; leave out --sheet")
    return read_delimited(place, content, options.encoding, score)
