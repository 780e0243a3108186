"""The ``pytest-reliability`` command. Each sub-command is a module in ``commands``."""

from __future__ import annotations

import argparse
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from pytest_reliability.errors import ReliabilityError

_COMMANDS = (
    "report",
    "past",
    "fit",
    "backtest",
    "allocate",
    "compare",
    "merge",
    "baseline",
    "export",
    "runs",
    "faults",
    "set-aside",
    "dismiss",
    "join",
    "split",
    "rulings",
    "undo",
)


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command. Exit status: 0, 1 if the gate fails, 2 for bad input."""
    argv = sys.argv[1:] if argv is None else argv
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    args = _parser(argv).parse_args(argv)
    try:
        status: int = args.run(args)
        sys.stdout.flush()
    except ReliabilityError as error:
        print(f"pytest-reliability: error: {error}", file=sys.stderr)
        return 2
    except BrokenPipeError:
        # The reader left. Keep the interpreter from failing again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except KeyboardInterrupt:
        return 130
    return status


def _parser(argv: Sequence[str]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="pytest-reliability",
        description="Is it safe to stop testing? Record runs with pytest --reliability.",
    )
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    # Import only the command that is asked for.
    for name in argv[:1] if argv and argv[0] in _COMMANDS else _COMMANDS:
        module = import_module(f"{__name__}.commands.{name.replace('-', '_')}")
        command = commands.add_parser(name, help=module.__doc__, description=module.__doc__)
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return parser
