"""Stop counting a fault that is none of the product's."""

from __future__ import annotations

import argparse

from pytest_reliability.cli.overruling import CountedFaults, add_ruling_options, record


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("faults", nargs="+", metavar="FAULT", help="An id that `faults` lists.")
    add_ruling_options(parser)


def run(args: argparse.Namespace) -> int:
    counted = CountedFaults(args)
    causes = list(dict.fromkeys(map(counted.pick, args.faults)))
    ids = [cause.name.id for cause in causes]
    symptoms = counted.symptoms(trace for cause in causes for trace in cause.traces)
    return record(args, "dismiss", ids, f"Dismissed {', '.join(ids)}.", symptoms=symptoms)
