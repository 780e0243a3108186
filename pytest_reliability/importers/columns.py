"""Choosing the column for each role."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from pytest_reliability.importers.dates import looks_like_date
from pytest_reliability.importers.headers import (
    EXPOSURE_ROLES,
    TIME_OR_GAP,
    Clock,
    Column,
    may_date_a_discovery,
)
from pytest_reliability.importers.layout import same_name
from pytest_reliability.importers.numbers import is_number, to_number
from pytest_reliability.importers.table import Formula, Row, Table, listed, quoted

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
#: Numbers that describe a defect, and so cannot be a count under an unknown name.
_ATTRIBUTES = {"id", "no", "nr", "number", "key", "severity", "priority", "version", "build"}


def choose_columns(
    table: Table, columns: Sequence[Column], rows: Sequence[Row], declared: Mapping[str, str]
) -> dict[str, Column]:
    """The columns to read, by role: those declared, then the best by name and content."""
    chosen = _declared(table, columns, declared)
    closed = set(declared) | ({TIME_OR_GAP} if {"time", "gap"} & set(declared) else set())
    for group in (_WHEN, _HOW_MANY):
        if any(role in chosen for role in group):
            closed.update(group)
    taken = {column.index for column in chosen.values()}
    named = [_by_content(column, rows) for column in columns if column.index not in taken]
    named = [column for column in named if column.role and column.role not in closed]
    named = _without_dispensable(named, rows)
    for column in sorted(_one_clock(named, chosen), key=lambda column: column.rank):
        rival = chosen.setdefault(column.role, column)
        if rival is not column and rival.rank == column.rank and column.role != "component":
            role = "time" if column.role == TIME_OR_GAP else column.role
            raise table.error(
                f"{rival} and {column} could both hold the {role}; delete or rename one, "
                f"or choose with {rival.option(role)}"
            )
    if TIME_OR_GAP in chosen and ("time" in chosen or "gap" in chosen):
        vague = chosen.pop(TIME_OR_GAP)
        chosen.setdefault("gap" if "time" in chosen else "time", vague)
    _check_sufficient(table, columns, rows, chosen, declared)
    return chosen


def _declared(
    table: Table, columns: Sequence[Column], declared: Mapping[str, str]
) -> dict[str, Column]:
    chosen = {}
    for role, name in declared.items():
        matches = [column for column in columns if same_name(column, name)]
        if matches:
            rank = matches[0].rank if matches[0].role in EXPOSURE_ROLES else 0
            chosen[role] = replace(matches[0], role=role, rank=rank, declared=True)
        elif name:
            raise table.error(
                f"there is no column {quoted(name)}, only {listed(c.name for c in columns)}"
            )
    return chosen


def _by_content(column: Column, rows: Sequence[Row]) -> Column:
    """Correct a role that the values rule out: "time" may hold dates, "fault" titles."""
    cells = [cell for row in rows[:50] if (cell := row.cell(column.index)) != ""]
    dated = 2 * sum(map(looks_like_date, cells)) > len(cells)
    if dated and may_date_a_discovery(column):
        return replace(column, role="date", rank=10)
    if dated and column.role in EXPOSURE_ROLES:
        return replace(column, role="date", rank=3 + column.rank)
    if dated and column.words in ("found", "detected"):
        return replace(column, role="date", rank=0)
    if column.words in ("opened", "created", "reported") and cells:
        numbers = [to_number(cell, ".") for cell in cells]
        if all(number is not None and number < 10_000 for number in numbers):
            return replace(column, role="count", rank=2)
    numeric = any(is_number(cell) or isinstance(cell, Formula) for cell in cells)
    if column.words in ("fault", "failure", "size", "new") and cells and not numeric:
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
        if not column.role
        and column.words not in _ATTRIBUTES
        and not any(column.index == used.index for used in chosen.values())
        and all(is_number(row.cell(column.index)) for row in rows[:50])
    ]
    if when is None:
        if unknown or not any(role in chosen for role in _HOW_MANY):
            example = unknown[0].option("time") if unknown else "--column time=NAME"
            raise table.error(
                f"no column of times or dates was found among {listed(c.name for c in columns)}; "
                f"name it, as in {example} (time so far) or --column gap=NAME (each row's length)"
            )
    elif not counted and "count" not in declared and _may_be_periods(when, unknown, rows):
        example = unknown[0].option("count") if unknown else "--column count=NAME"
        raise table.error(
            f"no column of fault counts was found beside {when}; name it, as in {example}, "
            "or pass --column count= if each row is one fault"
        )


def _may_be_periods(when: Column, unknown: Sequence[Column], rows: Sequence[Row]) -> bool:
    if when.role == "date":
        described = any(
            isinstance(cell, str) and not is_number(cell) and not looks_like_date(cell)
            for cell in rows[0].filled
        )
        distinct = len({row.cell(when.index) for row in rows}) == len(rows)
        return bool(unknown) and distinct and not described
    if len(rows) > 3 and len({row.cell(when.index) for row in rows}) == 1:
        return when.role == TIME_OR_GAP
    if when.rank == Clock.TIME and when.role != TIME_OR_GAP and when.words != "t":
        return bool(unknown) and when.declared
    return bool(unknown) or (not when.declared and (when.words == "t" or when.rank == Clock.PERIOD))
