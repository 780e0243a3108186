"""Stop counting a fault that is none of the product's."""

from __future__ import annotations

import argparse

from pytest_reliability.cli.overruling import CountedFaults, add_ruling_options, record


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("faults", nargs="+", metavar="FAULT", help="An id that `faults` lists.")
    add_ruling_options(parser)


def run(args: argparse.Namespace) -> int:
    ids, symptoms = CountedFaults(args).pick_all(args.faults)
    return record(args, "dismiss", ids, f"Dismissed {', '.join(ids)}.", symptoms=symptoms)
