"""Dates as trackers, spreadsheets and people write them. Time zones are ignored."""

from __future__ import annotations

import re
from collections.abc import Sequence
from datetime import datetime, timedelta

from pytest_reliability.importers.headers import Column
from pytest_reliability.importers.numbers import is_number, to_number
from pytest_reliability.importers.table import Cell, Row, Table, plain, quoted

DATE_ORDERS = ("dmy", "mdy", "ymd")
_YEARS = range(1950, 2200)

# English; then German, French, Spanish, Portuguese, Italian, Dutch, Polish and Russian.
_MONTH_NAMES = (
    "january januar janvier enero janeiro gennaio januari stycznia января",
    "february februar février febrero fevereiro febbraio februari lutego февраля",
    "march märz mrz mars marzo março maart mrt marca марта",
    "april avril abril aprile kwietnia апреля",
    "may mai mayo maio maggio mei maja мая май",
    "june juni juin junio junho giugno czerwca июня",
    "july juli juillet julio julho luglio lipca июля",
    "august août agosto augustus sierpnia августа",
    "september septembre septiembre setembro settembre września сентября",
    "october oktober octobre octubre outubro ottobre października октября",
    "november novembre noviembre novembro listopada ноября",
    "december dezember décembre diciembre dezembro dicembre grudnia декабря",
)
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}
_TIME_OF_DAY = re.compile(
    r"(?:t|(?<![\d:]))(\d\d?):(\d\d)(?::(\d\d)(?:[.,]\d+)?)? ?(?:([ap])\.? ?m\.?)?"
    r" ?(?:z|utc|gmt|[a-z]{1,3}[sd]?t)? ?(?:[-+]\d\d(?::?\d\d)?(?!\d)(?: (?:utc|[a-z]{1,3}t)$)?)?"
)
_FILLER = re.compile(
    r"\b(?:(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?|at|of|de)\b"
    r"|(?<=\d)(?:st|nd|rd|th)\b|[年月日년월일]|午前|午後|上午|下午|오전|오후|\b(?:uhr|г)\b"
)
_ISO = re.compile(r"(\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d:\d\d)?)(?:\.\d+)?(?:Z|\+00:?00)?", re.ASCII)
_TWO_DIGITS = re.compile(r"\d\d")
_WEEK = re.compile(r"(\d{4})[- ]?w(\d\d?)")


def looks_like_date(cell: Cell) -> bool:
    """Whether a cell can only be a date. A bare number is not taken for one."""
    if isinstance(cell, str) and (len(cell) > 100 or not _TWO_DIGITS.search(cell)):
        return False
    return not is_number(cell) and any(parse_date(cell, order) for order in DATE_ORDERS)


def read_dates(
    table: Table, rows: Sequence[Row], column: Column, order: str | None
) -> list[datetime]:
    """A column of dates, in the one order of day, month and year that suits them all."""
    cells = dict.fromkeys(row.cell(column.index) for row in rows)
    readings = {
        name: {cell: parse_date(cell, name) for cell in cells}
        for name in ((order,) if order else _likely_orders(list(cells)))
    }
    complete = {
        name: [moment for row in rows if (moment := reading[row.cell(column.index)])]
        for name, reading in readings.items()
        if all(reading.values())
    }
    if not complete:
        best = max(readings.values(), key=lambda reading: sum(map(bool, reading.values())))
        row = next(row for row in rows if not best[row.cell(column.index)])
        raise table.error(f"{column} {_problem(row.cell(column.index), column)}", row)
    # With two-digit years, taking days for years scatters the dates over decades.
    spans = {name: (max(dates) - min(dates)).days for name, dates in complete.items()}
    first, *others = (name for name in complete if spans[name] <= 3 * min(spans.values()) + 3 * 365)
    for other in others:
        for row, one, another in zip(rows, complete[first], complete[other], strict=True):
            if one != another:
                raise table.error(
                    f"the date {quoted(row.cell(column.index))} is ambiguous; pass --date-order "
                    f"{first} if it means {one:%Y-%m-%d}, or --date-order {other} if it means "
                    f"{another:%Y-%m-%d}",
                    row,
                )
    return complete[first]


def _likely_orders(cells: Sequence[Cell]) -> tuple[str, ...]:
    texts = [plain(cell) for cell in cells]
    if all(re.match(r"\d{4}", text) for text in texts):
        return ("ymd",)
    # Nobody writes the month first between points, nor a short year before a month's name.
    if all(re.match(r"\d\d?\.\d\d?\.\d{4}|\d\d?\W*[^\W\d]{3}|\D", text) for text in texts):
        return ("dmy",) if any(parse_date(cell, "dmy") for cell in cells[-1:]) else DATE_ORDERS
    return DATE_ORDERS


def _problem(cell: Cell, column: Column) -> str:
    if cell == "":
        return "is empty; fill in the date or delete the row"
    if looks_like_date(cell):
        return (
            f"has {quoted(cell)}, whose day and month are not in the order expected; "
            "write all dates like 2024-01-31, or check --date-order"
        )
    hint = f", or pass {column.option('time')} if it holds times" if is_number(cell) else ""
    return (
        f"has {quoted(cell)}, which is not a date from {_YEARS[0]} to {_YEARS[-1]}; "
        f"write it like 2024-01-31{hint}"
    )


def parse_date(cell: Cell, order: str) -> datetime | None:
    """The date in a cell, if any; ``order`` decides only what the cell leaves open."""
    try:
        if isinstance(cell, datetime):
            moment = cell.replace(tzinfo=None)
        elif isinstance(cell, str) and (iso := _ISO.fullmatch(cell)):
            moment = datetime.fromisoformat(iso[1])
        elif number := to_number(cell, ".") or to_number(cell, ","):
            moment = _from_number(number)
        else:
            moment = _from_text(plain(cell)[:100].casefold(), order)
    except (ValueError, OverflowError):
        return None
    return moment if moment.year in _YEARS else None


def _from_number(number: float) -> datetime:
    """A spreadsheet's serial day, 202401, 20240131, or Unix seconds or milliseconds."""
    if 195001 <= number < 1e6:
        return datetime(int(number // 100), int(number % 100), 1)
    if number < 1e6:
        return datetime(1899, 12, 30) + timedelta(seconds=round(number * 86400))
    if number < 1e8:
        return datetime(int(number // 10000), int(number // 100 % 100), int(number % 100))
    return datetime(1970, 1, 1) + timedelta(seconds=number if number < 1e11 else number / 1000)


def _from_text(text: str, order: str) -> datetime:
    if week := _WEEK.fullmatch(text):
        return datetime.fromisocalendar(int(week[1]), int(week[2]), 1)
    hour = minute = second = 0
    if time := _TIME_OF_DAY.search(text):
        hour, minute, second = (int(part or 0) for part in time.groups()[:3])
        if time[4]:
            hour = hour % 12 + (12 if time[4] == "p" else 0)
        text = f"{text[: time.start()]} {text[time.end() :]}"
    parts = re.findall(r"\d+|[^\W\d_]+", _FILLER.sub(" ", text))
    year, month, day = _year_month_day(parts, order)
    if len(year) == 2:
        year = ("20" if int(year) < 70 else "19") + year
    return datetime(int(year), _MONTHS.get(month) or int(month), int(day), hour, minute, second)


def _year_month_day(parts: list[str], order: str) -> tuple[str, str, str]:
    years = [part.isdigit() and len(part) == 4 for part in parts]
    if len(parts) == 2 and any(years):
        return parts[years.index(True)], parts[1 - years.index(True)], "1"
    first, second, third = parts
    if years[0] or (order == "ymd" and not years[2] and first not in _MONTHS):
        return first, second, third
    if first in _MONTHS or (order == "mdy" and second not in _MONTHS):
        return third, first, second
    if order == "ymd" and second not in _MONTHS:
        raise ValueError("the year does not come first")
    return third, second, first
