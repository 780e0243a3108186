"""List the recorded runs, and whether each counts."""

from __future__ import annotations

import argparse

from pytest_reliability.cli.overruling import add_listing_options, show
from pytest_reliability.cli.stores import store_path
from pytest_reliability.evidence.run_list import list_runs
from pytest_reliability.history.reading import read_runs
from pytest_reliability.report import listings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_listing_options(parser)


def run(args: argparse.Namespace) -> int:
    rows = listings.runs(list_runs(read_runs(store_path(args))))
    return show(args, "runs", rows, listings.runs_text(rows))
