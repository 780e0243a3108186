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
from esg.execution.altwalker import RUN_FIXTURES
from esg.execution.faults import describe
from esg.execution.running import SequenceResult


def run(arguments: Namespace) -> int:
    with model_from(arguments) as model:
        # AltWalker's test code has no way to say that an event was refused.
        kind = arguments.kind or ("edges" if _names_a_project(arguments.driver) else "all")
        tests = esg.sequences(model, arguments.length, kind=kind, max_events=arguments.max_events)
        try:
            # What the application prints must not end up in the JSON.
            with redirect_stdout(sys.stderr if arguments.json else sys.stdout):
                start = _starter(arguments.driver, model)
                results = esg.run(tests, start, chain=arguments.chain, shrink=arguments.shrink)
        except EsgError:
            raise
        except (Exception, SystemExit) as error:
            raise DriverError(
                f"cannot start or stop the driver {arguments.driver}: {_explain(error)}"
            ) from None
        (_print_json if arguments.json else _print_text)(results)
    return 1 if results.faults else 0


def _names_a_project(spec: str) -> bool:
    return os.path.isfile(os.path.join(spec, "test.py")) or os.path.basename(spec) == "test.py"


def _starter(spec: str, model: esg.Model) -> Callable[[], object]:
    """The class or function that FILE.py:NAME or MODULE:NAME stands for; or a project's module."""
    sys.path.insert(0, os.getcwd())
    if _names_a_project(spec):
        module = _import_file(Path(spec, "test.py") if os.path.isdir(spec) else Path(spec))
        return lambda: module
    where, _, name = spec.rpartition(":")
    if not where or not name.isidentifier():
        raise DriverError(f"give the driver as FILE.py:NAME or MODULE:NAME, not {spec!r}")
    module = _import_file(Path(where)) if where.endswith(".py") else import_module(where)
    found = getattr(module, name, None)
    if not callable(found):
        raise DriverError(f"{where} has no class or function {name!r}")
    parts = model.unfolding.machine.parts if model.unfolding else []
    if name in parts and any(hasattr(module, fixture) for fixture in RUN_FIXTURES):
        return lambda: module
    starter: Callable[[], object] = found
    return starter


def _import_file(path: Path) -> object:
    """Import a file as Python would run it: its neighbours can be imported too."""
    from importlib.util import module_from_spec, spec_from_file_location

    folder = path.resolve().parent
    name = path.stem if path.stem not in sys.modules else "esg_driver"
    sys.path.insert(0, str(folder))
    if (folder / "__init__.py").is_file() and folder.name.isidentifier():  # for relative imports
        sys.path.insert(1, str(folder.parent))
        name = f"{folder.name}.{path.stem}"
    spec = spec_from_file_location(name, path)
    if not path.is_file() or spec is None or spec.loader is None:
        raise DriverError(f"there is no file {path}")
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


def _least_length(outcomes: list[SequenceResult]) -> int:
    return min(outcome.sequence.length or 0 for outcome in outcomes)


def _print_text(results: esg.Results) -> None:
    faults = results.faults
    for number, (fault, outcomes) in enumerate(faults.items(), 1):
        shortest = min(outcomes, key=lambda outcome: len(outcome.sequence.events))
        lines = [printable(line) for line in str(shortest.failure).split("\n")]
        say(f"Fault {number}: " + "\n".join(lines))
        if found := results.shortest.get(fault):
            say(f"  shortest: {found}")
            say(printable(f"  as a test: esg.follow(model, {found.sequence.path}).run(driver)"))
        first = _least_length(outcomes)
        say(f"  breaks {counted(len(outcomes), 'test')}, first at length {first}\n")
    failed = sum(map(len, faults.values()))
    total, skipped = len(results.outcomes), [o.skipped for o in results.outcomes if o.skipped]
    say(
        f"{counted(total, 'test')}: {total - failed - len(skipped):,} passed, {failed:,} failed, "
        + (f"{len(skipped):,} skipped, " if skipped else "")
        + counted(len(faults), "fault")
    )
    for reason in list(dict.fromkeys(skipped))[:5]:
        say(f"Skipped, as {reason}.")
    if any(o.failure and o.failure.step < len(o.sequence.events) - 1 for o in results.outcomes):
        say("The sequences behind a failing step were not covered: run again after fixing it.")


def _print_json(results: esg.Results) -> None:
    faults = [
        {
            "fault": fault,
            "length": _least_length(outcomes),
            "shortest": found.sequence.path if (found := results.shortest.get(fault)) else None,
            "tests": [
                {"kind": o.sequence.kind, "events": o.sequence.events, "step": o.failure.step}
                for o in outcomes
                if o.failure
            ],
        }
        for fault, outcomes in results.faults.items()
    ]
    failed = sum(outcome.failure is not None for outcome in results.outcomes)
    counts = {"tests": len(results.outcomes), "failed": failed}
    counts["skipped"] = sum(bool(outcome.skipped) for outcome in results.outcomes)
    say(json.dumps({**counts, "faults": faults}))
