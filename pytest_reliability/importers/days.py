"""Putting dated rows on a clock of days."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from itertools import pairwise

from pytest_reliability.importers.headers import Column, has_counts
from pytest_reliability.importers.row_values import Record
from pytest_reliability.importers.table import Table

#: Below this many days, daily counts are too coarse, and times of day are used if there are any.
_SHORT_CAMPAIGN = 10
_STRAY_DAYS = 5 * 365
_LONGEST_SILENCE = 90
_DAY = timedelta(days=1)


@dataclass(frozen=True)
class Calendar:
    """How dates became days."""

    first_day: date
    #: Whether the faults were counted by day, so that a day without a row had none.
    daily: bool
    meaning: str
    #: In days, where a report that is not counted shows that observation went on.
    end: float = 0.0


def set_days(
    table: Table,
    records: list[Record],
    dates: Sequence[datetime],
    columns: Mapping[str, Column],
    since: date | None,
    others: Sequence[datetime],
) -> Calendar:
    """Sort the records by date and give each its "time" in days, or -1 if before ``since``.

    ``others`` are the dates of the rows that are not counted.
    """
    dated = sorted(zip(dates, records, strict=True), key=lambda pair: pair[0])
    records[:] = (record for _, record in dated)
    days = sorted({moment.date() for moment in dates if since is None or moment.date() >= since})
    if not days:
        raise table.error(f"--since is {since}, after the last date, {max(dates):%Y-%m-%d}")
    _check_no_stray(table, dated, days)
    start = since or days[0]
    if has_counts(columns):
        first_day, ends, meaning = _periods(days)
        calendar = Calendar(since or first_day, False, meaning)
        for moment, record in dated:
            end = ends.get(moment.date())
            record.values["time"] = float((end - calendar.first_day).days if end else -1)
        return calendar
    timed = len({moment.time() for moment in dates}) > 1
    last = _last_report(dated[-1][0], others, start)
    exact = timed and (last.date() - start).days < _SHORT_CAMPAIGN
    for moment, record in dated:
        elapsed = (moment - datetime.combine(start, time())) / _DAY
        if elapsed < 0 or exact:
            record.values["time"] = -1.0 if elapsed < 0 else elapsed
        else:
            record.values.update(time=elapsed // 1 + 1, count=1, indicator=0)
    when = "at its time of day" if exact else "counted on its day"
    span = (last - datetime.combine(start, time())) / _DAY
    meaning = f"each row is one fault, {when}"
    return Calendar(start, not exact, meaning, span if exact else span // 1 + 1)


def _last_report(last: datetime, others: Sequence[datetime], start: date) -> datetime:
    """The tracker was watched until its last report of any kind, unless that stands far apart."""
    for moment in sorted(moment for moment in others if moment > last):
        if (moment - last).days > max(_LONGEST_SILENCE, (last.date() - start).days / 2):
            break
        last = moment
    return last


def _periods(days: Sequence[date]) -> tuple[date, dict[date, date], str]:
    """The first day counted, the day after each date's period, and the same in words."""
    if len(days) > 1 and all(day.day == 1 for day in days):
        ends = {day: (day + 31 * _DAY).replace(day=1) for day in days}
        return days[0], ends, "each row counts the month that starts on its date"
    ends = {day: day + _DAY for day in days}
    if len(days) > 1 and all(end.day == 1 for end in ends.values()):
        return days[0].replace(day=1), ends, "each row counts the month that ends on its date"
    step = math.gcd(*((b - a).days for a, b in pairwise(days)))
    if step > 1 and (len(days) > 3 or step == 7):
        ends = {day: day + step * _DAY for day in days}
        return days[0], ends, f"each row counts the {step} days that start on its date"
    return days[0], ends, "each row counts the days up to its date"


def _check_no_stray(
    table: Table, dated: Sequence[tuple[datetime, Record]], days: Sequence[date]
) -> None:
    """A mistyped year would add years without faults, which looks like great reliability."""
    if len(days) < 4:
        return
    for stray, rest in ((days[0], days[1:]), (days[-1], days[:-1])):
        distance = min(abs((stray - day).days) for day in (rest[0], rest[-1]))
        if distance > max(_STRAY_DAYS, 2 * (rest[-1] - rest[0]).days):
            raise table.error(
                f"the date {stray} is {distance // 365} years from all the others; "
                "correct it or delete the row",
                next(record.row for moment, record in dated if moment.date() == stray),
            )
