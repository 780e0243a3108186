"""The sentences that tell the user how a file was read."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from datetime import timedelta

from pytest_reliability.failure_data import FailureData
from pytest_reliability.importers.days import Calendar
from pytest_reliability.importers.headers import EXPOSURE_ROLES, Column, has_counts
from pytest_reliability.importers.records import Record
from pytest_reliability.importers.table import listed, quoted

_VERDICT_COLUMNS = {"status", "state", "resolution", "type", "issue type"}
_NOT_A_FAULT = re.compile(
    r"duplicate|invalid|rejected|not a bug|story|task|epic|(?:new )?feature|enhancement", re.I
)


def describe_reading(
    columns: Mapping[str, Column],
    every_column: Sequence[Column],
    records: Sequence[Record],
    calendar: Calendar | None,
) -> list[str]:
    """Which column was read as what, and what else might have been meant."""
    exact = not has_counts(columns)
    meanings = {
        "time": "the time of each failure" if exact else "the end of each interval",
        "gap": "the time between failures" if exact else "the length of each interval",
        "date": "the date",
        "count": "the faults in each interval",
        "cumulative": "the faults so far",
        "indicator": "1 where a failure ends the interval",
        "component": "the component",
    }
    parts = [f"{quoted(columns[r].name)} as {text}" for r, text in meanings.items() if r in columns]
    notes = [f"Read {', '.join(parts)}."]
    if calendar:
        notes.append(f"Day 1 is {calendar.first_day} (see --since); {calendar.meaning}.")
    elif "time" not in columns and "gap" not in columns:
        notes.append("There is no column of times, so each row is one period.")
    used = {column.index for column in columns.values()}
    clocks = [c for c in every_column if c.role in EXPOSURE_ROLES and c.index not in used]
    if clocks and not exact:
        example = min(clocks, key=lambda column: column.role != "time")
        option = example.option("time" if example.role == "time" else "gap")
        notes.append(f"Not used: {listed(c.name for c in clocks)}. To measure by one: {option}.")
    verdicts = [column.index for column in every_column if column.words in _VERDICT_COLUMNS]
    doubtful = sum(
        any(_NOT_A_FAULT.fullmatch(str(record.row.cell(index))) for index in verdicts)
        for record in records
    )
    if doubtful and exact:
        notes.append(
            f"Duplicates, rejected reports and feature requests ({doubtful} here) count as "
            "faults too; delete their rows to leave them out."
        )
    return notes


def describe_end(data: FailureData, until: float | None, calendar: Calendar | None) -> list[str]:
    """Where observation ends, if that is not what the user may think."""
    if until is not None:
        if data.end < until * (1 - 1e-9):
            return [f"Cut at {data.end:g} and not at {until:g}: a count cannot be split."]
        return []
    if calendar and calendar.daily:
        last = calendar.first_day + timedelta(days=data.end - 1)
        return [
            f"Observation ends with the last fault, on {last}. If testing went on, see --until."
        ]
    if data.times and data.times[-1] == data.end:
        return ["Observation ends at the last failure. If testing went on, see --until."]
    return []
