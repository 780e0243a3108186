"""The command `run`: tests without pytest, on a driver that is named on the command line."""

import json
import os
import sys
from argparse import Namespace
from collections.abc import Callable
from contextlib import redirect_stdout
from importlib import import_module
from pathlib import Path

import esg
from esg.cli.console import counted, say
from esg.cli.loading import model_from
from esg.errors import DriverError, EsgError, printable
from esg.execution.faults import describe


def run(arguments: Namespace) -> int:
    with model_from(arguments.model) as model:
        tests = esg.sequences(
            model, arguments.length, kind=arguments.kind, max_events=arguments.max_events
        )
        try:
            # What the application prints must not end up in the JSON.
            with redirect_stdout(sys.stderr if arguments.json else sys.stdout):
                results = esg.run(tests, _starter(arguments.driver))
        except EsgError:
            raise
        except (Exception, SystemExit) as error:
            raise DriverError(
                f"cannot start or stop the driver {arguments.driver}: {_explain(error)}"
            ) from None
        (_print_json if arguments.json else _print_text)(results)
    return 1 if results.faults else 0


def _starter(spec: str) -> Callable[[], object]:
    """The class or function that FILE.py:NAME or MODULE:NAME stands for."""
    where, _, name = spec.rpartition(":")
    if not where or not name.isidentifier():
        raise DriverError(f"give the driver as FILE.py:NAME or MODULE:NAME, not {spec!r}")
    sys.path.insert(0, os.getcwd())
    found = getattr(
        _import_file(Path(where)) if where.endswith(".py") else import_module(where), name, None
    )
    if not callable(found):
        raise DriverError(f"{where} has no class or function {name!r}")
    starter: Callable[[], object] = found
    return starter


def _import_file(path: Path) -> object:
    """Import a file as Python would run it: its neighbours can be imported too."""
    from importlib.util import module_from_spec, spec_from_file_location

    name = path.stem if path.stem not in sys.modules else "esg_driver"
    spec = spec_from_file_location(name, path)
    if not path.is_file() or spec is None or spec.loader is None:
        raise DriverError(f"there is no file {path}")
    sys.path.insert(0, str(path.resolve().parent))
    module = sys.modules[name] = module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def _explain(error: BaseException) -> str:
    """An exception of the user's code, with the line that raised it."""
    from traceback import extract_tb

    ours = (
        os.path.dirname(esg.__file__) + os.sep,
        "<",
        os.path.dirname(os.__file__) + os.sep + "importlib",
    )
    frames = [f for f in extract_tb(error.__traceback__) if not f.filename.startswith(ours)]
    where = f" ({frames[-1].filename}, line {frames[-1].lineno})" if frames else ""
    return f"{type(error).__name__}: {describe(error)[:500]}".removesuffix(": ") + where


def _print_text(results: esg.Results) -> None:
    faults = results.faults
    for number, outcomes in enumerate(faults.values(), 1):
        shortest = min(outcomes, key=lambda outcome: len(outcome.sequence.events))
        lines = [printable(line) for line in str(shortest.failure).split("\n")]
        say(f"Fault {number}: " + "\n".join(lines))
        first = outcomes[0].sequence.length
        say(f"  breaks {counted(len(outcomes), 'test')}, first at length {first}\n")
    failed = sum(map(len, faults.values()))
    total = len(results.outcomes)
    say(
        f"{counted(total, 'test')}: {total - failed:,} passed, {failed:,} failed, "
        + counted(len(faults), "fault")
    )
    if any(o.failure and o.failure.step < len(o.sequence.events) - 1 for o in results.outcomes):
        say("The sequences behind a failing step were not covered: run again after fixing it.")


def _print_json(results: esg.Results) -> None:
    faults = [
        {
            "fault": fault,
            "length": outcomes[0].sequence.length,
            "tests": [
                {"kind": o.sequence.kind, "events": o.sequence.events, "step": o.failure.step}
                for o in outcomes
                if o.failure
            ],
        }
        for fault, outcomes in results.faults.items()
    ]
    failed = sum(outcome.failure is not None for outcome in results.outcomes)
    say(json.dumps({"tests": len(results.outcomes), "failed": failed, "faults": faults}))
