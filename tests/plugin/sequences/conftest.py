import json
import os
import subprocess
import sys
from types import SimpleNamespace

import pytest

# Reads what the recorder reads, in the process that runs the tests.
SPY = """
import json, os, pytest
from pytest_reliability.plugin import esg_hooks

@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_runtest_makereport(item, call):
    report = yield
    if call.when == "call":
        error = call.excinfo and call.excinfo.value
        facts = esg_hooks.sequence_facts(item)
        row = dict(
            id=item.name,
            facts=facts,
            model=facts and esg_hooks.sequence_model(item).name,
            outcome=report.outcome,
            fault=getattr(error, "fault", None),
            setup_error=esg_hooks.is_setup_error(report),
        )
        with open(os.environ["SPY_LOG"], "a") as log:
            log.write(json.dumps(row) + "\\n")
    return report
"""


@pytest.fixture
def run_pytest(tmp_path):
    """Run a real pytest process, with no other plugin, and collect a row for each test."""
    (tmp_path / "spy.py").write_text(SPY)
    log = tmp_path / "spy.log"

    def run(*arguments, **variables):
        log.write_text("")
        plugins = ["-ppytest_reliability.plugin", "-pspy", "-pno:cacheprovider"]
        process = subprocess.run(
            [sys.executable, "-m", "pytest", *plugins, "--strict-markers", "-Werror", *arguments],
            cwd=tmp_path,
            env=os.environ
            | {"SPY_LOG": str(log), "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1", "COLUMNS": "200"}
            | variables,
            capture_output=True,
            text=True,
        )
        rows = [json.loads(line) for line in log.read_text().splitlines()]
        output = process.stdout + process.stderr
        return SimpleNamespace(status=process.returncode, output=output, rows=rows)

    return run
