"""Write the history's discovery stream as CSV in SFRAT's form."""

from __future__ import annotations

import argparse
from pathlib import Path

from pytest_reliability import settings
from pytest_reliability.cli.stores import add_store_option, read_evidence, store_path
from pytest_reliability.errors import ReliabilityError
from pytest_reliability.importers import to_sfrat
from pytest_reliability.report.writing import write_file


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("out", type=Path, nargs="?", metavar="OUT", help="Default: print it.")
    add_store_option(parser)
    parser.add_argument(
        "--exposure",
        type=settings.unit,
        default="tests",
        metavar="UNIT",
        help="Measure time in tests (default) or seconds.",
    )


def run(args: argparse.Namespace) -> int:
    data = read_evidence(args, unit=args.exposure).discovery
    if not data.end:
        raise ReliabilityError(f"no test has run in the current campaign of {store_path(args)}")
    if args.out:
        write_file(args.out, to_sfrat(data))
    else:
        print(to_sfrat(data), end="")
    return 0
