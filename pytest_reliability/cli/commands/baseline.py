"""Start a new campaign: later runs are judged afresh, and nothing is deleted."""

from __future__ import annotations

import argparse
import json
import time
from contextlib import closing

from pytest_reliability.cli.stores import add_store_option, store_path
from pytest_reliability.history.database import open_for_writing, require_store
from pytest_reliability.history.writing import add_baseline


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_store_option(parser)
    parser.add_argument("--json", action="store_true", help="Print JSON instead of text.")


def run(args: argparse.Namespace) -> int:
    path = store_path(args)
    require_store(path)
    with closing(open_for_writing(path)) as database:
        add_baseline(database, time.time())
    if args.json:
        print(json.dumps({"format": 1, "store": str(path)}))
    else:
        print(f"Started a new campaign in {path}. Earlier runs are kept, but no longer count.")
    return 0
