"""Choosing the column for each role."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from pytest_reliability.importers.date_column import (
    UNKNOWN_NAME,
    choose_date,
    holds_dates,
    refuse_other_dates,
)
from pytest_reliability.importers.header_row import columns_named, is_value
from pytest_reliability.importers.headers import (
    EXPOSURE_ROLES,
    TIME_OR_GAP,
    Clock,
    Column,
    may_date_a_discovery,
)
from pytest_reliability.importers.numbers import is_number, to_number
from pytest_reliability.importers.table import Formula, Row, Table, listed

_WHEN = (*EXPOSURE_ROLES, "date")
_HOW_MANY = ("count", "cumulative")
#: For each role, another column that can take its place.
_STAND_INS = {
    "date": "date",
    "time": "gap",
    "gap": "time",
    "count": "cumulative",
    "cumulative": "count",
}
_ABOUT_FAULTS = re.compile("fault|fail|defect|bug|error")
#: Numbers that describe a defect, and so cannot be a count under an unknown name.
_ATTRIBUTES = {"no", "build"}


def choose_columns(
    table: Table, columns: Sequence[Column], rows: Sequence[Row], declared: Mapping[str, str]
) -> dict[str, Column]:
    """The columns to read, by role: those declared, then the best by name and content."""
    chosen = _declared(table, columns, rows, declared)
    closed = set(declared) | ({TIME_OR_GAP} if {"time", "gap"} & set(declared) else set())
    for group in (_WHEN, _HOW_MANY):
        if any(role in chosen for role in group):
            closed.update(group)
    taken = {column.index for column in chosen.values()}
    named = [_by_content(column, rows) for column in columns if column.index not in taken]
    if _lists_reports([*chosen.values(), *named], columns):
        closed.update((*_HOW_MANY, "number", "indicator", "coverage"))
    named = [column for column in named if column.role and column.role not in closed]
    named = _one_clock(_without_dispensable(named, rows), chosen)
    for role in dict.fromkeys(column.role for column in named):
        chosen[role] = _best(table, [column for column in named if column.role == role], rows)
    if TIME_OR_GAP in chosen and ("time" in chosen or "gap" in chosen):
        vague = chosen.pop(TIME_OR_GAP)
        chosen.setdefault("gap" if "time" in chosen else "time", vague)
    _check_sufficient(table, columns, rows, chosen, declared)
    return chosen


def _declared(
    table: Table, columns: Sequence[Column], rows: Sequence[Row], declared: Mapping[str, str]
) -> dict[str, Column]:
    chosen = {}
    for role, name in declared.items():
        if name and role != "effort":
            matches = columns_named(table, columns, name)
            if role == "date":
                matches.sort(key=lambda column: not holds_dates(column, rows))
            rank = matches[0].rank if matches[0].role in EXPOSURE_ROLES else 0
            chosen[role] = replace(matches[0], role=role, rank=rank, declared=True)
    return chosen


def _lists_reports(named: Sequence[Column], columns: Sequence[Column]) -> bool:
    """Whether each row is one report, so that a column such as "Errors" only describes it."""
    dates = [column for column in named if column.role == "date"]
    fields = {column.field for column in columns} & {"id", "title"}
    twins = {column.words for column in dates} & {c.words for c in named if c.role == "count"}
    created = any(column.rank == 0 for column in dates)
    return bool(dates) and (len(fields) + created > 1 or bool(twins))


def _best(table: Table, rivals: Sequence[Column], rows: Sequence[Row]) -> Column:
    """The column to use, of those that could have one role."""
    if rivals[0].role == "date":
        return choose_date(table, rivals, rows)
    rank = min(column.rank for column in rivals)
    # Of "FT" and "FT (min)", the plain name is the original.
    best, *others = sorted(
        (column for column in rivals if column.rank == rank),
        key=lambda column: column.name.casefold() != column.words,
    )
    for other in others if best.role != "component" else ():
        is_annotated_copy = best.name.casefold() == best.words == other.words != other.name.lower()
        if not (is_annotated_copy and best.role in EXPOSURE_ROLES) and not _is_copy(
            best, other, rows
        ):
            role = "time" if best.role == TIME_OR_GAP else best.role
            raise table.error(
                f"{best} and {other} could both hold the {role}; delete or rename one, "
                f"or choose with {best.option(role)}"
            )
    return best


def _is_copy(one: Column, other: Column, rows: Sequence[Row]) -> bool:
    """Whether two columns are the same, or the same exposure in two units, rounding apart."""
    if one.role not in EXPOSURE_ROLES:
        return all(row.cell(one.index) == row.cell(other.index) for row in rows)
    shapes = []
    for column in (one, other):
        values = _numbers(column, rows)
        largest = max(map(abs, values)) or 1.0
        shapes.append([value / largest for value in values])
    return all(abs(a - b) < 0.02 for a, b in zip(*shapes, strict=True))


def _numbers(column: Column, rows: Sequence[Row]) -> list[float]:
    cells = (row.cell(column.index) for row in rows)
    return [to_number(cell, ".") or to_number(cell, ",") or 0.0 for cell in cells]


def _keeps_rising(column: Column, rows: Sequence[Row]) -> bool:
    """Whether a column looks like a running total."""
    values = _numbers(column, rows)
    return len(set(values)) > 1 and values == sorted(values)


def _by_content(column: Column, rows: Sequence[Row]) -> Column:
    """Correct a role that the values rule out: "time" may hold dates, "fault" titles."""
    cells = [cell for row in rows[:50] if (cell := row.cell(column.index)) != ""]
    if not column.role and not may_date_a_discovery(column):
        return column
    dated = holds_dates(column, rows)
    if dated and not column.role:
        return replace(column, role="date", rank=UNKNOWN_NAME)
    if dated and column.role in EXPOSURE_ROLES:
        return replace(column, role="date", rank=3 + column.rank)
    if dated and column.words in ("found", "detected"):
        return replace(column, role="date", rank=0)
    if column.words in ("opened", "created", "reported") and cells:
        numbers = [to_number(cell, ".") for cell in cells]
        if all(number is not None and number < 10_000 for number in numbers):
            return replace(column, role="count", rank=2)
    numeric = any(is_number(cell) or isinstance(cell, Formula) for cell in cells)
    if (
        column.words in ("fault", "failure", "size", "new", "found", "detected")
        and cells
        and not numeric
    ):
        return replace(column, role="")
    if column.words == "failure" and len(cells) > 2:
        values = [to_number(cell, ".") or 0 for cell in cells]
        if {b - a for a, b in pairwise(values)} in ({1}, {-1}):
            return replace(column, role="number", rank=1)
    return column


def _without_dispensable(named: Sequence[Column], rows: Sequence[Row]) -> list[Column]:
    """Drop columns that have no usable values, where the file can do without them."""
    empty = {c for c in named if all(row.cell(c.index) == "" for row in rows)}
    unusable = empty | {c for c in named if any(isinstance(r.cell(c.index), Formula) for r in rows)}
    usable_roles = {column.role for column in named if column not in unusable}

    def is_dispensable(column: Column) -> bool:
        if column.role in ("coverage", "component", "size"):
            return column in empty
        return column in unusable and (
            column.role == "number" or _STAND_INS.get(column.role) in usable_roles
        )

    return [column for column in named if not is_dispensable(column)]


def _one_clock(named: list[Column], chosen: Mapping[str, Column]) -> list[Column]:
    """Drop all measures of exposure but one."""
    if {"ft", "t"} <= {column.words for column in named}:
        named = [c for c in named if c.words != "t" and c.role not in _HOW_MANY]
    roles = {column.role for column in named} | set(chosen)
    clocks = [column for column in named if column.role in EXPOSURE_ROLES]
    if "date" in roles and not roles & {*_HOW_MANY, "indicator"}:
        # In a list of defects, "hours" or "sprint" describes the fix and not the testing.
        clocks = [c for c in clocks if c.rank == Clock.TIME and c.role != TIME_OR_GAP]
    if "component" in roles and any(column.rank == Clock.TESTS for column in clocks):
        # Components share their weeks, so only their tests tell how effort was split.
        clocks = [column for column in clocks if column.rank != Clock.PERIOD]
    others = [column for column in named if column.role not in EXPOSURE_ROLES]
    if not clocks:
        return others
    best = min(column.rank for column in clocks)
    return [c for c in clocks if c.rank == best] + [c for c in others if c.role != "date"]


def _check_sufficient(
    table: Table,
    columns: Sequence[Column],
    rows: Sequence[Row],
    chosen: Mapping[str, Column],
    declared: Mapping[str, str],
) -> None:
    """Refuse to take each row for one fault, or one period, where a column may say otherwise."""
    when = next((chosen[role] for role in _WHEN if role in chosen), None)
    counted = any(role in chosen for role in (*_HOW_MANY, "indicator", "number"))
    counted |= "gap" in chosen and chosen["gap"].words == "if"
    unknown = [
        column
        for column in columns
        if not (column.role or column.field)
        and column.words not in _ATTRIBUTES
        and not any(column.index == used.index for used in chosen.values())
        and all(is_number(row.cell(column.index)) for row in rows[:50])
    ]
    if when is None:
        counts = any(role in chosen for role in _HOW_MANY)
        if not counts:
            refuse_other_dates(table, columns, rows)
        if unknown or not counts:
            rising = [column for column in unknown if _keeps_rising(column, rows)]
            example = rising[0].option("time") if rising else "--column time=NAME"
            raise table.error(
                f"no column of times or dates was found among {listed(c.name for c in columns)}; "
                f"name it, as in {example} (time so far) or --column gap=NAME (each row's length)"
            )
    elif not counted and "count" not in declared and _may_be_periods(when, unknown, rows):
        raise table.error(
            f"no column of fault counts was found beside {when}; {_remedy(unknown, rows)}"
        )


def _remedy(unknown: Sequence[Column], rows: Sequence[Row]) -> str:
    """Name a column only if no other could be meant, and in the role that its values show."""
    whole = [c for c in unknown if all(value.is_integer() for value in _numbers(c, rows))]
    named = [column for column in whole if _ABOUT_FAULTS.search(column.words)]
    likely = named or whole
    option = "--column count=NAME (or cumulative=NAME for a running total)"
    if len(likely) == 1:
        is_total = len(rows) > 2 and _keeps_rising(likely[0], rows)
        option = likely[0].option("cumulative" if is_total else "count")
    otherwise = "" if named else ", or pass --column count= if each row is one fault"
    return f"name it, as in {option}{otherwise}"


def _may_be_periods(when: Column, unknown: Sequence[Column], rows: Sequence[Row]) -> bool:
    if when.role == "date":
        described = any(not is_value(cell) for cell in rows[0].filled)
        distinct = len({row.cell(when.index) for row in rows}) == len(rows)
        return bool(unknown) and distinct and not described
    if len(rows) > 3 and len({row.cell(when.index) for row in rows}) == 1:
        return when.role == TIME_OR_GAP
    if when.rank == Clock.TIME and when.role != TIME_OR_GAP and when.words != "t":
        return bool(unknown) and when.declared
    return bool(unknown) or (not when.declared and (when.words == "t" or when.rank == Clock.PERIOD))
