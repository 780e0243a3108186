"""Run pytest in a forked process, and get back its captured failures and the tests that passed."""

import json
import multiprocessing
import os
import resource
import sys
from collections import defaultdict
from pathlib import Path

import pytest

from pytest_reliability.capture.capturing import Capturer, Clues
from pytest_reliability.sources.roles import Roles


class Collector:
    def __init__(self, output, selection, capture):
        self.output, self.selection, self.capture = output, selection, capture
        self.failures, self.clues = [], Clues()
        self.failed, self.called = set(), []

    def pytest_collection_modifyitems(self, config, items):
        self.capturer = Capturer(config.rootpath, [], Roles())
        functions = defaultdict(list)
        for item in items:
            functions[item.nodeid.partition("[")[0]].append(item)
        self.cases = {i: (n, len(all_)) for all_ in functions.values() for n, i in enumerate(all_)}
        if self.selection is not None:
            wanted = set(self.selection)
            items[:] = [item for item in items if item.nodeid in wanted]
        for item in items:  # Nobody reads the tracebacks, and they take most of the time.
            item.repr_failure = lambda excinfo: ""

    def pytest_assertrepr_compare(self, op, left, right):
        self.clues.compared = (left, right) if op == "==" else ()

    @pytest.hookimpl(wrapper=True, tryfirst=True)
    def pytest_runtest_makereport(self, item, call):
        report = yield
        if report.failed:
            self.failed.add(item.nodeid)
            if self.capture and call.excinfo is not None:
                self.clues.cases = self.cases[item]
                failure = self.capturer.capture(item, call, named=None, clues=self.clues)
                self.failures.append(failure.to_dict())
        elif report.passed and call.when == "call":
            self.called.append(item.nodeid)
        self.clues = Clues()
        return report

    def pytest_sessionfinish(self):
        passed = [test for test in dict.fromkeys(self.called) if test not in self.failed]
        self.output.write_text(json.dumps({"failures": self.failures, "passed": passed}))


def pytest_configure(config):
    """As ``-p grouping_plugin``, write to the file named by GROUPING_OUTPUT."""
    config.pluginmanager.register(Collector(Path(os.environ["GROUPING_OUTPUT"]), None, True))


def run_pytest(folder, search_path, arguments, seconds, *, selection=None, capture=True):
    """Run in ``folder``. Gives the `failures` and the tests `passed`, or None if it broke down."""
    output = folder.parent / "output.json"
    output.unlink(missing_ok=True)

    def run():
        # Faulty code may loop for ever or eat all memory.
        resource.setrlimit(resource.RLIMIT_CPU, (seconds, seconds))
        resource.setrlimit(resource.RLIMIT_AS, (2**31, 2**31))
        os.environ.update(PYTEST_DISABLE_PLUGIN_AUTOLOAD="1")
        os.chdir(folder)
        for stream in (0, 1, 2):
            os.dup2(os.open(os.devnull, os.O_RDWR), stream)
        sys.path[:0] = map(str, [*search_path, folder])
        sys.dont_write_bytecode = False
        options = ["--tb=no", "--continue-on-collection-errors", *arguments]
        sys.exit(pytest.main(options, plugins=[Collector(output, selection, capture)]))

    process = multiprocessing.get_context("fork").Process(target=run)
    process.start()
    process.join(20 * seconds)
    process.kill()
    if process.exitcode in (0, 1) and output.exists():
        return json.loads(output.read_text())
    return None


def cached(file, compute):
    """A JSON value, computed only if the file does not hold it yet."""
    if not file.exists():
        file.write_text(json.dumps(compute()))
    return json.loads(file.read_text())
