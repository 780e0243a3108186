"""The options of every command that reads a failure file."""

from __future__ import annotations

import argparse
from os import PathLike

from pytest_reliability.errors import ReliabilityError
from pytest_reliability.failure_data import FailureData
from pytest_reliability.importers import read_failures
from pytest_reliability.importers.dates import DATE_ORDERS
from pytest_reliability.importers.headers import ROLES
from pytest_reliability.importers.options import ReadOptions


def add_file_options(parser: argparse.ArgumentParser) -> None:
    """Add the options that say how to read a file."""
    group = parser.add_argument_group("reading the file")
    group.add_argument(
        "--sheet", help="the workbook's sheet (default: the first with failure data)"
    )
    group.add_argument(
        "--since", metavar="DATE", help="for dated files: the first day of testing, as 2024-01-31"
    )
    group.add_argument(
        "--until",
        metavar="T",
        help="the end of observation, in the data's unit or as a date; cuts or extends the data",
    )
    group.add_argument(
        "--column",
        action="append",
        default=[],
        metavar="ROLE=NAME",
        help=f"say what a column holds; repeatable. Roles: {', '.join(ROLES)}",
    )
    group.add_argument(
        "--decimal", choices=(".", ","), metavar="MARK", help='the decimal mark, "." or ","'
    )
    group.add_argument("--date-order", choices=DATE_ORDERS, help="how to read 01/02/03")
    group.add_argument("--encoding", help="the encoding of a file that is not Unicode, as cp932")


def read_options(args: argparse.Namespace) -> ReadOptions:
    """The parsed options."""
    columns = {}
    for setting in args.column:
        role, equals, name = setting.partition("=")
        if not equals:
            raise ReliabilityError(f"--column is {setting!r}; write ROLE=NAME, as in count=Bugs")
        columns[role] = name
    return ReadOptions(
        args.sheet, args.since, args.until, columns, args.decimal, args.date_order, args.encoding
    )


def read_file(path: str | PathLike[str], args: argparse.Namespace) -> FailureData:
    """Read a failure file as the options say."""
    return read_failures(path, **vars(read_options(args)))
