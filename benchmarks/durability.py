"""Kill pytest at random moments, and run it eight times at once. No finished test may be lost.

usage: python benchmarks/durability.py [--kills 200] [--writers 8] [--rounds 3] [--seed 0]
"""

import argparse
import os
import random
import sqlite3
import subprocess
import sys
import tempfile
import time
from collections import Counter
from contextlib import closing
from pathlib import Path

from pytest_reliability.history.reading import read_store
from pytest_reliability.history.records import Definition

SUITE = """
import os
import pytest

@pytest.mark.parametrize("n", range({tests}), ids=lambda n: f"{{os.environ['RUN']}}.{{n}}")
def test(n):
    assert n % 25
"""
# A witness that does not depend on the plugin: pytest calls this hook once a test has finished.
CONFTEST = """
import os

WITNESS = os.open("finished.log", os.O_WRONLY | os.O_CREAT | os.O_APPEND)

def pytest_runtest_logfinish(nodeid):
    os.write(WITNESS, f"{nodeid}\\n".encode())
"""


class Project:
    def __init__(self, root, tests):
        self.root, self.tests = root, tests
        self.store = root / ".reliability" / "history.db"
        root.mkdir()
        (root / "pytest.ini").write_text("[pytest]\n")
        (root / "conftest.py").write_text(CONFTEST)
        (root / "test_it.py").write_text(SUITE.format(tests=tests))
        (root / "finished.log").touch()

    def start(self, name):
        env = {k: v for k, v in os.environ.items() if not k.startswith(("PYTEST_", "COV"))}
        return subprocess.Popen(
            [sys.executable, "-m", "pytest", "-p", "reliability", "--reliability", "--tb=no"],
            cwd=self.root,
            env=env | {"RUN": str(name), "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"},
            stdout=subprocess.DEVNULL,
        )

    def finished(self):
        return set((self.root / "finished.log").read_text().split("\n")[:-1])

    def lost(self):
        """Finished tests that the store lacks. Raises if it is damaged."""
        if not self.store.exists():
            return self.finished()
        campaign = read_store(self.store).campaign
        with closing(sqlite3.connect(self.store)) as connection:
            assert connection.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        stored = (Definition.parse(campaign.tests[change.test]) for change in campaign.changes)
        return self.finished() - {definition.name for definition in stored}


def kills(folder, count, seed, tests=300):
    """Gives the tests finished and lost, and when the kills came. Every tenth store is new."""
    began = time.monotonic()
    Project(folder / "whole", tests).start("whole").wait()
    duration = time.monotonic() - began
    rng, moments, finished, lost = random.Random(seed), Counter(), set(), set()
    for number in range(count):
        if number % 10 == 0:
            project = Project(folder / f"killed{number}", tests)
        while True:
            before = len(project.finished())
            process = project.start(f"{number}-{rng.getrandbits(32)}")
            try:
                process.wait(rng.uniform(0.1, 1) * duration)
                duration *= 0.95  # it had ended already, so that was no kill
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()
                break
        done = len(project.finished()) - before
        moments["before" if not done else "during" if done < tests else "after"] += 1
        finished |= project.finished()
        lost |= project.lost()
    return len(finished), len(lost), moments


def writers(folder, count, tests=300):
    """Gives the tests finished and lost, and the finished runs, of sessions on one new store."""
    project = Project(folder, tests)
    for process in [project.start(number) for number in range(count)]:
        process.wait()
    runs = read_store(project.store).campaign.runs.values()
    return len(project.finished()), len(project.lost()), sum(run.details.finished for run in runs)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    for name, default in {"kills": 200, "writers": 8, "rounds": 3, "seed": 0}.items():
        parser.add_argument(f"--{name}", type=int, default=default)
    args = parser.parse_args()
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package is compiled
    with tempfile.TemporaryDirectory() as folder:
        finished, failures, moments = kills(Path(folder), args.kills, args.seed)
        when = ", ".join(f"{moments[word]} {word}" for word in ("before", "during", "after"))
        print(f"{args.kills} kills ({when} the tests): {finished} finished, {failures} lost")
        for number in range(args.rounds):
            finished, lost, runs = writers(Path(folder, f"shared{number}"), args.writers)
            print(f"{args.writers} writers: {finished} finished, {lost} lost, {runs} whole runs")
            failures += lost + args.writers - runs
    print("Every store opened, and passed SQLite's integrity check.")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
