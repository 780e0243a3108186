"""The analysis of a finished run, in an interpreter of its own. This file is also its script.

The tests may have left anything behind in theirs: a mocked numpy, a module of the project that
shadows one of ours, a frozen clock, warnings that raise, a measurement of coverage.
"""

from __future__ import annotations

import gc
import json
import os
import pickle
import shutil
import sys
from contextlib import suppress
from importlib.util import LazyLoader, find_spec, module_from_spec
from pathlib import Path
from subprocess import PIPE, Popen
from types import ModuleType
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from pytest_reliability.settings import Destination, Question

# These would measure the analysis as if it were a test, or import the project into it.
_WITHHELD = ("COVERAGE_", "COV_CORE_", "PYTHONPATH", "PYTHONINSPECT", "PYTHONWARNINGS")


class Request(NamedTuple):
    """What to analyse, and which reports to make."""

    store: Path
    #: The id of the run, or why there is none.
    run: int | str
    question: Question
    reports: tuple[Destination, ...]
    verbose: bool


class Conclusion(NamedTuple):
    """What one Analysis comes to."""

    #: For the terminal.
    lines: list[str]
    #: None if there was no analysis.
    decision: str | None
    gate_passed: bool
    problem: str | None


class Analyst:
    """The other interpreter, set up as this one was before the tests."""

    def __init__(self, search_path: list[str]) -> None:
        self._command = [sys.executable, "-W", "ignore", __file__, *search_path]
        self._environment = {k: v for k, v in os.environ.items() if not k.startswith(_WITHHELD)}
        # The matrices are small, and starting threads for them takes longer than it saves.
        self._environment["OPENBLAS_NUM_THREADS"] = "1"
        self._process: Popen[bytes] | None = None

    def start(self) -> Popen[bytes]:
        """Let it load numpy while the tests run. It ends when it is answered or its pipes close."""
        process = self._process = Popen(
            self._command,
            stdin=PIPE,
            stdout=PIPE,
            stderr=PIPE,
            env=self._environment,
            start_new_session=True,  # Ctrl-C ends the tests, but not their analysis
        )
        if hasattr(os, "fork"):
            process.wait()  # it goes on as a grandchild, which no test's os.wait() can meet
        return process

    def close(self) -> None:
        """Let it go."""
        if self._process:
            with suppress(OSError), self._process:
                self._process.kill()

    def ask(self, request: Request) -> Conclusion:
        """Wait for the conclusion."""
        # Only now is the output no longer captured. 0 stands for no terminal.
        message = pickle.dumps((shutil.get_terminal_size((0, 0)).columns, *request))
        out, err = (self._process or self.start()).communicate(message)
        if not (out or err):  # something killed it during the run
            out, err = self.start().communicate(message)
        # Before the answer may stand a report that was sent to /dev/stdout.
        *printed, answer = out.decode(errors="replace").split("\n")
        if not answer:
            cause = err.decode(errors="replace").strip().rpartition("\n")[2] or "it was killed"
            return Conclusion([], None, False, f"the analysis could not run: {cause}")
        conclusion = Conclusion(*json.loads(answer))
        return conclusion._replace(lines=printed + conclusion.lines)


def _serve() -> Conclusion:
    from pytest_reliability.evidence.project import read_project
    from pytest_reliability.forecast.project import analyze_project, unavailable
    from pytest_reliability.history.reading import read_run
    from pytest_reliability.plugin.isolation.guard import Guard
    from pytest_reliability.report.delivery import deliver
    from pytest_reliability.settings import Destination

    columns, *request = pickle.load(sys.stdin.buffer)
    os.environ["COLUMNS"] = str(columns)
    store, run, question, reports, verbose = Request(*request)
    guard, analysis, lines = Guard(), None, []
    if isinstance(run, str):
        guard.note(run)
    else:
        with guard:
            snapshot = read_run(store, run, git=question.git)
            analysis = analyze_project(read_project(snapshot, question.unit), question)
    # Files are written even so: one left by an earlier run would be taken for this one's.
    written = analysis or unavailable(str(guard.problem), question)
    if all(report.path for report in reports):
        reports = (Destination("term"), *reports)
    for report in reports:
        if analysis or report.path:
            with guard:
                lines += deliver(written, report, verbose=verbose).splitlines()
    decision = analysis.advice.decision if analysis else None
    return Conclusion(lines, decision, written.gate.passed, guard.problem)


def _put_off(name: str) -> None:
    """Let a submodule load when it is first used, and not when it is imported."""
    if name not in sys.modules and (spec := find_spec(name)) and spec.loader:
        spec.loader = LazyLoader(spec.loader)
        module = sys.modules[name] = module_from_spec(spec)
        spec.loader.exec_module(module)
        package, _, attribute = name.rpartition(".")
        setattr(sys.modules[package], attribute, module)


if __name__ == "__main__":
    if hasattr(os, "fork") and os.fork():
        os._exit(0)
    sys.path[:] = sys.argv[1:]
    # The package's modules, without its entry point, which would load pytest.
    package = sys.modules["pytest_reliability.plugin"] = ModuleType("pytest_reliability.plugin")
    package.__path__ = [os.path.dirname(__file__)]
    gc.disable()  # nearly everything made here lives until the end
    # scipy.special copies all of numpy's names, and these two take a fifth of our whole time.
    _put_off("numpy.f2py")
    _put_off("numpy.testing")
    sys.stdout.write(json.dumps(_serve()))
    sys.stdout.flush()
    os._exit(0)  # all files are closed, and the test run is waiting
