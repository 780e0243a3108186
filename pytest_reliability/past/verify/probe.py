"""The script that runs some tests of an old commit, and writes down how each ended.

It is given the path of a JSON file with its task. It imports nothing of ours, and keeps to what
old versions of Python and pytest have, so that it also runs in the environments of old commits.
"""

from __future__ import annotations

import json
import os
import signal
import sys
from contextlib import suppress
from importlib.machinery import PathFinder
from types import FunctionType
from typing import Any

#: Bytes. The code before a fix may loop for ever, and fill the memory as it does.
_MEMORY = 4 << 30


class TookTooLong(BaseException):
    """Not an Exception, which the code under test might catch."""


class CheckoutFirst:
    """Finds the project's modules in the checkout, ahead of an editable install's own finder."""

    def __init__(self, folders: list[str], modules: list[str]) -> None:
        self._folders, self._modules = folders, set(modules)
        self._packages = {name.partition(".")[0] for name in modules}

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> Any:
        if name.partition(".")[0] not in self._packages:
            return None
        spec = PathFinder.find_spec(name, self._folders if path is None else path)
        if spec is None and name.rpartition(".")[0] in self._modules:
            raise ModuleNotFoundError(f"No module named {name!r}", name=name)
        return spec if spec and spec.origin else None  # others share a namespace package


class Probe:
    """A pytest plugin that selects the tests, limits their time and notes their outcomes."""

    def __init__(self, task: dict[str, Any]) -> None:
        self._task = task
        self._has_waited = False

    def note(self, **entry: object) -> None:
        with open(self._task["results"], "a", encoding="utf-8") as file:
            file.write(json.dumps(entry) + "\n")

    def pytest_pycollect_makeitem(self, collector: Any, name: str, obj: object) -> list[Any] | None:
        """Leave a test out before its parameters are multiplied, which can take long."""
        is_left_out = isinstance(obj, FunctionType) and not self._is_wanted(collector, name)
        return [] if is_left_out else None

    def pytest_collection_modifyitems(self, items: list[Any]) -> None:
        items[:] = [item for item in items if self._is_wanted(item, item.name.partition("[")[0])]

    def _is_wanted(self, node: Any, name: str) -> bool:
        functions = self._task["functions"].get(node.nodeid.partition("::")[0])
        if functions is None:
            return True
        owners = getattr(getattr(node, "cls", None), "__mro__", ())
        return name in functions or any(f"{c.__qualname__}.{name}" in functions for c in owners)

    def pytest_runtest_logstart(self, nodeid: str) -> None:
        self.note(test=nodeid, outcome="started")
        if hasattr(signal, "SIGALRM"):
            signal.signal(signal.SIGALRM, self._give_up)
            signal.alarm(self._task["seconds"])

    def _give_up(self, *_: object) -> None:
        if self._has_waited:  # the other cases of the same test would hang as well
            os._exit(1)
        self._has_waited = True
        raise TookTooLong

    def pytest_runtest_logfinish(self) -> None:
        if hasattr(signal, "SIGALRM"):
            signal.alarm(0)

    def pytest_runtest_logreport(self, report: Any) -> None:
        if report.failed:
            self.note(test=report.nodeid, outcome="failed", error=_errors(report))
        elif report.skipped or report.when == "call":
            self.note(test=report.nodeid, outcome=report.outcome)

    def pytest_collectreport(self, report: Any) -> None:
        if report.failed:
            self.note(test="", outcome="failed", error=_errors(report))


def _errors(report: Any) -> str:
    crash = getattr(report.longrepr, "reprcrash", None)
    return str(crash.message)[:2000] if crash else str(report.longrepr)[-2000:]


def _strangers(task: dict[str, Any]) -> list[str]:
    """The project's modules that were loaded from somewhere else than the checkout."""
    inside = os.path.realpath(task["checkout"]) + os.sep
    files = [getattr(sys.modules.get(name), "__file__", None) for name in task["modules"]]
    return [file for file in files if file and not os.path.realpath(file).startswith(inside)]


def main() -> None:
    with open(sys.argv[1], encoding="utf-8") as file:
        task = json.load(file)
    sys.path[:1] = [folder for folder in task["folders"] if folder not in sys.path]
    for name in task["modules"]:
        sys.modules.pop(name, None)  # a .pth file may have loaded it
    sys.meta_path.insert(0, CheckoutFirst(task["folders"], task["modules"]))
    with suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_DATA, (_MEMORY, _MEMORY))
    import pytest

    probe = Probe(task)
    pytest.main(task["arguments"], plugins=[probe])
    probe.note(test="", outcome="ended", strangers=_strangers(task))
    sys.stdout.flush()
    os._exit(0)  # a test may have left a thread running


if __name__ == "__main__":
    main()
