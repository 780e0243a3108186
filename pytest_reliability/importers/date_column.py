"""Which of a table's columns of dates says when each fault was found."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

from pytest_reliability.importers.dates import DATE_ORDERS, looks_like_date, parse_date
from pytest_reliability.importers.headers import Column
from pytest_reliability.importers.numbers import to_number
from pytest_reliability.importers.table import Row, Table, listed

#: The rank of a column that is known only by the dates in it.
UNKNOWN_NAME = 10
_SAMPLE = 50
_REMEDY = (
    'export the issues again with the date of the report ("Opened" in Bugzilla, "Created" in '
    'Jira and Redmine, "Created Date" in Azure DevOps, createdAt for gh)'
)


def holds_dates(column: Column, rows: Sequence[Row]) -> bool:
    """Whether most of the column's first values can only be dates."""
    cells = [cell for row in rows[:_SAMPLE] if (cell := row.cell(column.index)) != ""]
    return 2 * sum(map(looks_like_date, cells)) > len(cells)


def choose_date(table: Table, rivals: Sequence[Column], rows: Sequence[Row]) -> Column:
    """The best-named column that is filled with dates; of equals, the earliest event."""
    dated = [column for column in rivals if holds_dates(column, rows)] or list(rivals)
    best_rank = min(column.rank for column in dated)
    if best_rank < UNKNOWN_NAME:
        dated = [column for column in dated if column.rank == best_rank]
    full = [c for c in dated if all(row.cell(c.index) != "" for row in rows)] or dated
    earliest = min(full, key=lambda column: _mean_day(column, rows))
    if earliest.rank == UNKNOWN_NAME and len(full) > 1:
        raise table.error(
            f"{listed(column.name for column in full)} all hold dates; name the day on which each "
            f"fault was found, as in {earliest.option('date')}, which has the earliest"
        )
    return earliest


def refuse_other_dates(table: Table, columns: Sequence[Column], rows: Sequence[Row]) -> None:
    """Say what is missing from a tracker's export that has no date of discovery."""
    if others := [column.name for column in columns if holds_dates(column, rows)]:
        raise table.error(
            f"no column of times or dates says when each fault was found, and {listed(others)} "
            f"cannot stand in for that; {_REMEDY}"
        )
    if len({column.field for column in columns} - {""}) > 2:
        raise table.error(f"no column of times or dates was found; {_REMEDY}")


def check_unknown_date(
    table: Table, date: Column, columns: Sequence[Column], rows: Sequence[Row]
) -> list[str]:
    """Reports are numbered as they come, so dates that jump about are those of later changes."""
    if date.rank != UNKNOWN_NAME:
        return []
    for column in (column for column in columns if column.field == "id"):
        by_number = sorted(rows, key=lambda row: to_number(row.cell(column.index), ".") or 0)
        if to_number(by_number[0].cell(column.index), ".") and not any(
            _mostly_ascends(_days(date, by_number, order)) for order in DATE_ORDERS
        ):
            raise table.error(
                f"the dates in {date} do not follow the numbers in {column}, so they may be those "
                f"of the last change; {_REMEDY}, or pass {date.option('date')} if this is it"
            )
    return [f"Check that {date} is the day on which each fault was found, not a later one."]


def _days(column: Column, rows: Sequence[Row], order: str) -> list[int]:
    moments = (parse_date(row.cell(column.index), order) for row in rows)
    return [moment.toordinal() for moment in moments if moment]


def _mean_day(column: Column, rows: Sequence[Row]) -> float:
    days = max((_days(column, rows[:_SAMPLE], order) for order in DATE_ORDERS), key=len)
    return sum(days) / len(days) if days else float("inf")


def _mostly_ascends(days: Sequence[int]) -> bool:
    return bool(days) and 5 * sum(b < a for a, b in pairwise(days)) < len(days)
