"""The output options of commands that compute a result."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

from pytest_reliability.report.writing import Reportable, as_html, as_json, write_file


def add_output_options(parser: argparse.ArgumentParser, *, html: bool = True) -> None:
    """Add --json and, where there is such a report, --html."""
    parser.add_argument("--json", action="store_true", help="Print JSON instead of text.")
    parser.set_defaults(html=None)
    if html:
        parser.add_argument("--html", type=Path, metavar="PATH", help="Also write an HTML report.")


def emit(args: argparse.Namespace, result: Reportable, text: str) -> None:
    """Print a result as asked, and write its HTML report if asked."""
    print(as_json(result) if args.json else text.rstrip("\n"))
    if args.html:
        write_file(args.html, as_html(result))
        print(f"Wrote the html report to {args.html}", file=sys.stderr)
