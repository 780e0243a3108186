"""Text files: their encoding and their separator."""

from __future__ import annotations

import codecs
import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import islice

from pytest_reliability.errors import ReliabilityError
from pytest_reliability.importers.limits import HEADER_ROWS, MAX_CELLS, MAX_SHEET_ROWS
from pytest_reliability.importers.table import Cell, Row, Table, collect_rows, quoted

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile(r"[\x01-\x08\x0e-\x19]")
_DECLARED_SEPARATOR = re.compile(r'"?sep=([,;|\t ])"?[,;]*(?=[\r\n])', re.IGNORECASE)
# Code fences, and the rule under the header of a Markdown table.
_DECORATION = re.compile(r"```.*|:?-{3,}:?")
_HEAD_CHARACTERS = 200_000


def read_delimited(
    place: str, content: bytes, encoding: str | None, score: Callable[[Sequence[Row]], int]
) -> Table:
    """Split text into cells, with the separator under which ``score`` rates the header best."""
    text, notes = _decode(place, content, encoding)
    if len(_CONTROL.findall(text, 0, 4096)) > 8:
        raise ReliabilityError(f"{place}: this is not text or an xlsx workbook; save it as CSV")
    text = text.lstrip("\ufeff").replace("\0", "").rstrip("\x1a")
    if declared := _DECLARED_SEPARATOR.match(text):
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = _find_separator(text[:_HEAD_CHARACTERS], score)
    if text.count(separator) > MAX_CELLS or max(map(text.count, "\r\n")) > MAX_SHEET_ROWS:
        raise ReliabilityError(
            f"{place}: the file is over the limit of {MAX_CELLS:,} cells or "
            f"{MAX_SHEET_ROWS:,} lines; delete the columns and empty lines not needed"
        )
    return Table(place, collect_rows(place, _split(place, text, separator)), separator, notes)


def _decode(place: str, content: bytes, encoding: str | None) -> tuple[str, tuple[str, ...]]:
    encoding = encoding or _marked_encoding(content)
    try:
        return content.decode(encoding or "utf-8"), ()
    except (LookupError, ValueError) as error:
        if encoding and isinstance(error, UnicodeDecodeError):
            raise ReliabilityError(
                f"{place}: byte {error.start + 1} is not valid {encoding}; "
                "save the file as UTF-8, or name its encoding with --encoding"
            ) from None
        if encoding:
            raise ReliabilityError(
                f"the encoding {quoted(encoding)} is unknown; try utf-8, cp1252 or cp932"
            ) from None
    # Digits and separators are the same in every code page, so only names can come out wrong.
    text = content.decode("utf-8", "surrogateescape").translate(_windows_letters())
    return text, (
        "The file is not UTF-8 and was read as Windows-1252. "
        "If names look wrong, give its encoding with --encoding.",
    )


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:200]
    for offset, encoding in enumerate(("utf-16-be", "utf-16-le")):
        if head[offset::2].count(0) > len(head) / 3:
            return encoding
    return None


def _windows_letters() -> dict[int, str]:
    """Windows-1252 for each byte that decoding as UTF-8 has left escaped."""
    return {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}


def _find_separator(head: str, score: Callable[[Sequence[Row]], int]) -> str:
    def rating(separator: str) -> tuple[int, int]:
        lines: list[tuple[Cell, ...]] = []
        with suppress(ReliabilityError):
            lines.extend(islice(_split("", head, separator), HEADER_ROWS))
        rows = collect_rows("", lines)
        return score(rows), len(rows[0].cells) if rows else 0

    # The semicolon comes first so that a single column keeps its decimal commas.
    present = [separator for separator in ";,\t|" if separator == ";" or separator in head]
    ratings = {separator: rating(separator) for separator in present}
    best = max(ratings, key=ratings.__getitem__)
    return " " if not ratings[best][0] and ratings[best][1] < 2 and rating(" ")[0] > 1 else best


def _split(place: str, text: str, separator: str) -> Iterator[tuple[Cell, ...]]:
    lines = (line.rstrip(" \r\n") + "\n" for line in io.StringIO(text, newline=None))
    rows = 0
    try:
        for line in csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True):
            rows += 1
            cells = tuple(cell.strip() for cell in line)
            yield () if all(_DECORATION.fullmatch(cell) for cell in cells if cell) else cells
    except csv.Error as error:
        problem = (
            f"a cell is over the limit of {csv.field_size_limit():,} characters, or its "
            "quotation mark is never closed"
            if "limit" in str(error)
            else "a quotation mark is not closed at the end of its cell"
        )
        raise ReliabilityError(f"{place}, row {rows + 1}: {problem}; correct that cell") from None
