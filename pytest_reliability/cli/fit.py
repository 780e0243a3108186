"""Forecast from failure data in a CSV file or a workbook."""

from __future__ import annotations

import argparse

from pytest_reliability import settings
from pytest_reliability.cli.file_options import add_file_options, read_file
from pytest_reliability.cli.question import add_question_options, answer
from pytest_reliability.forecast.analyze import analyze


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="Failure times, counts or dated defects.")
    parser.add_argument(
        "--horizon",
        type=settings.positive,
        metavar="H",
        help="How far to look ahead, in the file's unit. Default: as much again.",
    )
    add_question_options(parser)
    add_file_options(parser)


def run(args: argparse.Namespace) -> int:
    analysis = analyze(
        read_file(args.file, args),
        args.horizon,
        confidence=args.confidence,
        target=args.target,
        fail_over=args.fail_over,
    )
    return answer(args, analysis)
