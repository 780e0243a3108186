"""List the faults, and the failures that do not count."""

from __future__ import annotations

import argparse

from pytest_reliability.cli.overruling import add_listing_options, show
from pytest_reliability.cli.stores import read_evidence
from pytest_reliability.report import listings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-v", "--verbose", action="store_true", help="List each fault's tests.")
    add_listing_options(parser)


def run(args: argparse.Namespace) -> int:
    rows = listings.faults(read_evidence(args))
    return show(args, "faults", rows, listings.faults_text(rows, verbose=args.verbose))
