import json
import os
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

from pytest_reliability.capture.failure import Failure

BENCHMARKS = Path(__file__).parents[2] / "benchmarks"


@pytest.fixture(scope="session")
def run_project(tmp_path_factory):
    """Write files, run pytest on them in a new process, and return the captured failures."""

    def run(files, *options, path=(), cwd=".", **variables):
        folder = tmp_path_factory.mktemp("project")
        for name, text in {f"{cwd}/pytest.ini": "[pytest]\n", **files}.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_text(textwrap.dedent(text), encoding="utf-8")
        output = folder / "failures.json"
        search_path = [str(BENCHMARKS), *(str(folder / entry) for entry in path or ["."])]
        environment = {name: value for name, value in os.environ.items() if name != "CI"}
        environment |= {"PYTHONPATH": os.pathsep.join(search_path), "GROUPING_OUTPUT": str(output)}
        environment |= {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1", **variables}
        result = subprocess.run(
            [sys.executable, "-m", "pytest", "-p", "grouping_plugin", "--tb=no", *options],
            cwd=folder / cwd,
            env=environment,
            capture_output=True,
            errors="replace",
        )
        assert result.returncode == 1, result.stdout + result.stderr
        return [Failure.from_dict(data) for data in json.loads(output.read_text())["failures"]]

    return run
