"""Columns that say how much of each kind of testing went into an interval: the covariates."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from pytest_reliability.importers.headers import TIME_OR_GAP, Column, has_counts
from pytest_reliability.importers.layout import columns_named
from pytest_reliability.importers.numbers import read_number, to_number
from pytest_reliability.importers.options import ReadOptions
from pytest_reliability.importers.records import Record
from pytest_reliability.importers.table import Table

_MOST = 6


def read_efforts(
    table: Table,
    records: Sequence[Record],
    chosen: Mapping[str, Column],
    every_column: Sequence[Column],
    options: ReadOptions,
    decimal: str,
) -> dict[str, tuple[float, ...]]:
    """The columns declared; else, as in C-SFRAT, every further column of numbers beside T and FC.

    In other tables of counts, only columns that are named like effort are taken.
    """
    if "effort" in options.columns:
        if options.efforts and not (has_counts(chosen) and len(options.efforts) <= _MOST):
            raise table.error(f"effort needs a table of counts, and at most {_MOST} columns")
        columns = [columns_named(table, every_column, name)[0] for name in options.efforts]
        return {
            column.name: tuple(read_number(table, r.row, column, decimal) for r in records)
            for column in columns
        }
    if not has_counts(chosen):
        return {}
    used = {column.index for column in chosen.values()}
    is_sfrat = any(column.words in ("fc", "cfc") for column in chosen.values())
    efforts: dict[str, tuple[float, ...]] = {}
    for column in every_column:
        unknown = not (column.role or column.field)
        if column.index not in used and (column.role == TIME_OR_GAP or (is_sfrat and unknown)):
            cells = (to_number(record.row.cell(column.index), decimal) for record in records)
            values = tuple(value for value in cells if value is not None and 0 <= value < 1e15)
            if len(values) == len(records) and len(set(values)) > 1 and len(efforts) < _MOST:
                efforts[column.name] = values
    return efforts
