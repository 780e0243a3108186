"""A pytest plugin that writes every captured failure to the file named by GROUPING_OUTPUT.

If GROUPING_TESTS names a JSON list of node ids, only those tests run.
"""

import json
import os
import time
from pathlib import Path

import pytest

from pytest_reliability.capture.capturing import Capturer


class Collector:
    def __init__(self, config):
        self.capturer = Capturer(config.rootpath, [])
        self.output = Path(os.environ["GROUPING_OUTPUT"])
        self.selection = os.environ.get("GROUPING_TESTS")
        self.failures = []
        self.seconds = []

    def pytest_collection_modifyitems(self, items):
        if self.selection:
            wanted = set(json.loads(Path(self.selection).read_text()))
            items[:] = [item for item in items if item.nodeid in wanted]
            for item in items:  # Nobody reads the tracebacks, and they take most of the time.
                item.repr_failure = lambda excinfo: ""

    @pytest.hookimpl(wrapper=True, tryfirst=True)
    def pytest_runtest_makereport(self, item, call):
        report = yield
        if report.failed and call.excinfo is not None:
            start = time.process_time()
            self.failures.append(self.capturer.capture(item, call, named=None).to_dict())
            self.seconds.append(time.process_time() - start)
        return report

    def pytest_sessionfinish(self):
        self.output.write_text(json.dumps({"failures": self.failures, "seconds": self.seconds}))


def pytest_configure(config):
    config.pluginmanager.register(Collector(config))
