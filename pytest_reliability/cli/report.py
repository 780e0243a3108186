"""Report on the history without running any test."""

from __future__ import annotations

import argparse

from pytest_reliability import settings
from pytest_reliability.cli.question import add_question_options, answer
from pytest_reliability.cli.stores import add_store_option, read_evidence
from pytest_reliability.forecast.project import analyze_project
from pytest_reliability.settings import HELP, Question


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_store_option(parser)
    add = parser.add_argument
    add("--horizon", type=settings.whole_number(1), metavar="N", help=HELP["horizon"])
    add("--exposure", type=settings.unit, default="tests", metavar="UNIT", help=HELP["exposure"])
    add_question_options(parser)


def run(args: argparse.Namespace) -> int:
    question = Question(args.horizon, args.confidence, args.target, args.fail_over, args.exposure)
    return answer(args, analyze_project(read_evidence(args, unit=args.exposure), question))
