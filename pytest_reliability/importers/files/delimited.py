"""CSV and its kin: the separator, and rows whose quotation marks may break the rules."""

from __future__ import annotations

import csv
import io
import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import islice

from pytest_reliability.errors import ReliabilityError
from pytest_reliability.importers.limits import HEADER_ROWS, MAX_COLUMNS
from pytest_reliability.importers.table import Cell, Row, numbered

_DECLARED_SEPARATOR = re.compile(r'"?sep=([,;|\t ])"?[,;]*(?=[\r\n])', re.IGNORECASE)
# Code fences, and the rule under the header of a Markdown table.
_DECORATION = re.compile(r"```.*|:?-{3,}:?")
_LONGEST_CELL = 2**31 - 1
#: A row with stray quotation marks is followed over so many lines.
_LONGEST_REPAIR = 200
_PATIENCE = 500_000


def find_separator(head: str, score: Callable[[Sequence[Row]], int]) -> str:
    """The separator that the text declares, or under which ``score`` rates the header best."""
    if declared := _DECLARED_SEPARATOR.match(head):
        return declared[1]

    def rating(separator: str) -> tuple[int, int]:
        rows: list[Row] = []
        with suppress(ReliabilityError):
            lines = split_cells("", io.StringIO(head), separator)
            rows.extend(numbered("", islice(lines, HEADER_ROWS)))
        return score(rows), len(rows[0].cells) if rows else 0

    # The semicolon comes first so that a single column keeps its decimal commas.
    present = [separator for separator in ";,\t|" if separator == ";" or separator in head]
    ratings = {separator: rating(separator) for separator in present}
    best = max(ratings, key=ratings.__getitem__)
    return " " if not ratings[best][0] and ratings[best][1] < 2 and rating(" ")[0] > 1 else best


def split_cells(place: str, text: Iterable[str], separator: str) -> Iterator[tuple[Cell, ...]]:
    """The cells of each row, in turn."""
    lines = _Lines(text)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    width = number = 0
    while lines.peek():
        number += 1
        lines.taken = []
        if lines.peek() == "\n":
            next(lines)
            yield ()
            continue
        if lines.peek().count(separator) > MAX_COLUMNS and '"' not in lines.peek():
            raise ReliabilityError(
                f"{place}, row {number}: there are over {MAX_COLUMNS:,} columns, the limit"
            )
        cells = _next_row(reader)
        if cells is None or (len(cells) != width > 1 and len(lines.taken) > 1):
            cells = _repaired(lines, separator, width, _LONGEST_REPAIR) or cells
        elif len(cells) > width > 1 and '\\"' in lines.taken[0]:
            cells = _repaired(lines, separator, width, 1) or cells
        if cells is None:
            raise ReliabilityError(
                f"{place}, row {number}: a quotation mark is not closed at the end of its cell; "
                "correct that cell"
            )
        lines.patience += 10 * sum(map(len, lines.taken)) if len(cells) == width else 0
        row = tuple(map(str.strip, cells))
        if all(_DECORATION.fullmatch(cell) for cell in row if cell):
            row = ()
        width = max(width, len(row)) if number <= HEADER_ROWS else width
        yield row


class _Lines:
    """Lines without the debris of old programs. Those taken can be put back."""

    def __init__(self, text: Iterable[str]) -> None:
        self._text = (line.replace("\0", "").rstrip(" \r\n\x1a") + "\n" for line in text)
        first = next(self._text, "").lstrip("\ufeff")
        self._ahead = deque(["\n" if _DECLARED_SEPARATOR.match(first) else first])
        self.taken: list[str] = []
        #: Characters that repairs may still look at, so that a hopeless file is soon refused.
        self.patience = _PATIENCE

    def __iter__(self) -> _Lines:
        return self

    def __next__(self) -> str:
        if not self.peek():
            raise StopIteration
        self.taken.append(self._ahead.popleft())
        return self.taken[-1]

    def peek(self) -> str:
        """The next line; empty at the end."""
        if not self._ahead:
            self._ahead.append(next(self._text, ""))
        return self._ahead[0]

    def keep(self, count: int) -> None:
        """Put lines back, or take more, until ``count`` are taken."""
        while len(self.taken) > count:
            self._ahead.appendleft(self.taken.pop())
        while len(self.taken) < count and self.peek():
            next(self)


def _next_row(reader: Iterator[list[str]]) -> list[str] | None:
    # The limit is shared by the whole process, so it is put back at once.
    before = csv.field_size_limit(_LONGEST_CELL)
    try:
        return next(reader)
    except csv.Error:
        return None
    finally:
        csv.field_size_limit(before)


def _repaired(lines: _Lines, separator: str, width: int, most: int) -> list[str] | None:
    """A reading of the row that has as many cells as the rows before it, if there is one.

    Scripts write quotation marks that are not doubled, are escaped by a backslash, or are never
    closed. The fewest lines are tried first, so that such a mark cannot swallow further rows.
    """
    taken = len(lines.taken)
    for count in range(1, most + 1):
        lines.keep(count)
        if len(lines.taken) < count or lines.patience < 0:
            break
        if count > 1 and '"' not in lines.taken[-1]:
            continue
        text, following = "".join(lines.taken)[:-1], lines.peek()
        if following and following.count(separator) < width - 1 and '"' not in following[:-2]:
            continue  # The next line cannot begin a row, so it belongs to this one.
        lines.patience -= len(text)
        readings = [_loosely(text.replace('\\"', "'"), separator), _loosely(text, separator)]
        # The plain split is for a line whose marks are wrong, not for one that is only short.
        plain = count == 1 and len(readings[1]) < width and text.count('"') % 2
        for cells in [*readings, text.split(separator)] if plain else readings:
            whole = all(cell.startswith('"') or "\n" not in cell for cell in cells)
            if whole and (len(cells) == width or width < 2):
                return [cell.removeprefix('"').removesuffix('"') for cell in cells]
    lines.keep(taken)
    return None


def _loosely(text: str, separator: str) -> list[str]:
    """Cells, where a quotation mark closes one only if the separator follows it."""
    mark = re.escape(separator)
    end = rf"(?={mark}|\Z)"
    cell = rf'{mark} *("(?:[^"]|""|"(?!"|{mark}|\Z))*"{end}|"[^\n]*?"{end}|[^{mark}]*)'
    cells = re.findall(cell, separator + text)
    return [each.replace('"', "", 1) if _is_open(each) else each for each in cells]


def _is_open(cell: str) -> bool:
    return cell.startswith('"') and not cell[1:].endswith('"')
