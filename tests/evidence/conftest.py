import json
import tempfile
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path

import pytest

from pytest_reliability.capture.failure import Error, Failure, Frame
from pytest_reliability.evidence.project import read_project
from pytest_reliability.grouping.identity import signature
from pytest_reliability.history.database import open_for_writing
from pytest_reliability.history.reading import snapshot
from pytest_reliability.history.records import (
    Definition,
    Outcome,
    Result,
    Run,
    RunDetails,
    Sighting,
)
from pytest_reliability.history.writing import RunWriter


@dataclass
class MadeUpRun:
    """``results`` pairs each test with a maker of its failure, or with None for a pass."""

    product: str
    results: list
    suite: str = "suite"
    packages: tuple = ("lib-1.0",)
    details: dict = field(default_factory=dict)
    #: As format 1 recorded it.
    is_old: bool = False


class Histories:
    """Writes made-up runs through the real store, and reads the evidence in them."""

    run = MadeUpRun

    def crash(self, function, phase="call"):
        frame = Frame("code", "shop.py", function, 1, "return 1 / 0")
        return lambda test: Failure(test, phase, (Error("ZeroDivisionError", "", (frame,)),))

    def wrong(self):
        """A failed assert that names nothing of the product, and so is known by its test."""

        def failure(test):
            path, _, name = test.partition("::")
            frame = Frame("test", path, name.partition("[")[0], 1, "assert result")
            return Failure(test, "call", (Error("AssertionError", "assert 0", (frame,)),))

        return failure

    def outage(self, phase="setup"):
        frames = (Frame("test", "conftest.py", "db", 1, "connect()"), Frame("library", "s.py", "f"))
        error = Error("ConnectionRefusedError", "[Errno 111] Connection refused", frames)
        return lambda test: Failure(test, phase, (error,))

    def evidence(self, *runs):
        with (
            tempfile.TemporaryDirectory() as folder,
            closing(open_for_writing(Path(folder, "history.db"))) as database,
        ):
            for number, run in enumerate(runs):
                self._write(database, number, run)
            return read_project(snapshot(database))

    def _write(self, database, number, run):
        known = {} if run.is_old else {"product": run.product, "suite": run.suite, **run.details}
        code, environment = f"{run.product} {run.suite}", " ".join(run.packages)
        started = Run(f"run{number}", 1e9 + number, code, environment, RunDetails(**known))
        writer = RunWriter(database, started)
        if not run.is_old:
            installed = {"platform": "linux", "python": "cpython-312", "packages": run.packages}
            writer.update(installed=writer.attach(installed))
        results = [self._result(test, ending, run.is_old) for test, ending in run.results]
        writer.plan(result.test for result in results)
        for result in results:
            writer.add(result)
        writer.finish()

    def _result(self, test, ending, is_old):
        test = Definition(test, test, "", 0) if isinstance(test, str) else test
        text = test.name if is_old else test.text
        if not callable(ending):
            return Result(text, "{}", ending or Outcome.PASSED, "call", 0.5)
        failure = ending(test.name)
        sighting = Sighting(signature(failure), json.dumps(failure.to_dict()), 1e9)
        return Result(text, "{}", Outcome.FAILED, failure.phase, 0.5, None, (sighting,))


@pytest.fixture(scope="session")
def made_up():
    return Histories()
