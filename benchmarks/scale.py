"""How the plugin's cost grows with the size of a run, and with the length of the history.

usage: python benchmarks/scale.py [--sizes 10000 30000 100000] [--runs 1000] [--tests 10000]
"""

import argparse
import json
import os
import random
import shutil
import statistics
import subprocess
import sys
import tempfile
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from pytest_reliability.history import summary, tables
from pytest_reliability.history.database import open_for_writing
from pytest_reliability.history.records import Definition, Outcome

PER_FILE = 100
MODULE = "def check(n):\n    if n == {fails}:\n        raise KeyError(n)\n    return n\n"
TESTS = """
import pytest
from app import part{n}

@pytest.mark.parametrize("n", range({count}))
def test_check(n):
    assert part{n}.check(n) == n
"""
# Reads the clock when the session starts, after the last test, and at the very end.
CONFTEST = """
import json, resource
from time import perf_counter
import pytest

MOMENTS = {"start": perf_counter()}

@pytest.hookimpl(wrapper=True)
def pytest_runtestloop():
    try:
        return (yield)
    finally:
        MOMENTS["tested"] = perf_counter()

def pytest_unconfigure():
    MOMENTS["end"] = perf_counter()
    MOMENTS["kB"] = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    with open("clocks.json", "w") as file:
        json.dump(MOMENTS, file)
"""


def lay_out(root, tests):
    """A module and a test file for each 100 tests. Every tenth module has a fault."""
    files = {"pytest.ini": "[pytest]", "conftest.py": CONFTEST, "app/__init__.py": ""}
    for n in range(tests // PER_FILE):
        files[f"app/part{n}.py"] = MODULE.format(fails=7 if n % 10 == 0 else -1)
        files[f"tests/test_part{n}.py"] = TESTS.format(n=n, count=PER_FILE)
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)
    run(root, "--collect-only")  # compiles bytecode
    return root


def run(root, *arguments):
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-p", "reliability", "-q", "--tb=no", *arguments],
        cwd=root,
        env=os.environ | {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"},
        capture_output=True,
        text=True,
    )
    if "--reliability" in arguments and "\nAdvice" not in done.stdout:
        sys.exit(f"there was no analysis:\n{done.stdout[-2000:]}{done.stderr}")
    return json.loads((root / "clocks.json").read_text())


def between(moments, first, last):
    return moments[last] - moments[first]


def by_size(folder, sizes):
    print("| Tests | Run | Seconds | MB | Added for each test: µs | bytes |")
    print("|--:|---" + "|--:" * 4 + "|")
    for size in sizes:
        root, plain = lay_out(folder / str(size), size), None
        for flags in ([], ["--reliability", "--reliability-no-cov"], ["--reliability"]):
            shutil.rmtree(root / ".reliability", ignore_errors=True)
            moments = run(root, *flags)
            figures = seconds, megabytes = between(moments, "start", "end"), moments["kB"] / 1000
            plain = plain or figures
            added = (f"{1e6 * (a - b) / size:.0f}" for a, b in zip(figures, plain, strict=True))
            cells = (f"{seconds:.1f}", f"{megabytes:.0f}", *added)
            print(
                f"| {size} | {flags[-1] if flags else 'plain'} | {' | '.join(cells)} |", flush=True
            )


def lengthen(path, runs):
    """Add made-up runs to a store of one. Gives how many results they have.

    The code changes every second run. Durations vary. One revision in five breaks three tests,
    and five tests are flaky, failing one time in five.
    """
    rng = random.Random(0)
    with closing(open_for_writing(path)) as database, database.transaction():
        ((key, first),) = tables.runs(database).items()
        rows, names = tables.rows(database, key), tables.test_names(database)
        sample = next(row for row in rows if row.failures).failures[0][0]
        failure = json.loads(tables.failure_text(database, sample))
        passing = [row.test for row in rows if row.outcome == Outcome.PASSED]
        flaky, broken, segments = rng.sample(passing, 5), [], []

        def failing(row, fault):
            error = failure["errors"][0] | {"type": f"Error{fault}", "frames": []}
            text = json.dumps(
                failure | {"test": Definition.parse(names[row.test]).name, "errors": [error]}
            )
            symptom = tables.symptom_id(database, row.test, str(fault), text)
            return row._replace(outcome=Outcome.FAILED, failures=((symptom, first.started),))

        for number in range(1, runs):
            if number % 2:
                broken = rng.sample(passing, 3) if rng.random() < 0.2 else []
            faults = dict.fromkeys(broken, (number + 1) // 2)
            faults |= {test: -test for test in flaky if rng.random() < 0.2}
            code = str((number + 1) // 2)
            later = {"started": first.started + number / 1000, "code": code}
            later["details"] = replace(first.details, product=code)
            key = tables.add_run(database, replace(first, uuid=f"{number:032x}", **later))
            tables.set_plan(database, key, [row.test for row in rows], {})
            results = [
                failing(row, faults[row.test])
                if row.test in faults
                else row._replace(duration=int(rng.lognormvariate(8, 2)))
                for row in rows
            ]
            segments.append(tables.add_rows(database, key, results))
        summary.summarise(database, segments)
    return (runs - 1) * len(rows)


def by_history(folder, runs, tests, rounds):
    root = lay_out(folder / "history", tests)
    short, long, store = folder / "short.db", folder / "long.db", folder / "history.db"
    run(root, "--reliability", f"--reliability-store={short}")
    results = lengthen(shutil.copy(short, long), runs)
    ends = {short: [], long: []}
    for _ in range(rounds):
        for source, samples in ends.items():
            shutil.copy(source, store)
            os.sync()  # or the run would wait for the disk to take the copy
            moments = run(root, "--reliability", f"--reliability-store={store}")
            samples.append((between(moments, "start", "tested"), between(moments, "tested", "end")))
    one, many = ([*map(statistics.median, zip(*e, strict=True))] for e in ends.values())
    print(f"\n| Runs of {tests} tests | Store MB | Seconds to the last test | Session end |")
    print("|--:" * 4 + "|")
    for count, path, times in ((1, short, one), (runs, long, many)):
        cells = " | ".join(f"{value:.2f}" for value in (path.stat().st_size / 1e6, *times))
        print(f"| {count} | {cells} |")
    print(f"\nSession end: × {many[1] / one[1]:.2f} (target 2)")
    each = (long.stat().st_size - short.stat().st_size) / results
    print(f"Store: {each:.1f} bytes for each further result (target 20)")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="*", default=[10_000, 30_000, 100_000])
    parser.add_argument("--runs", type=int, default=1000, help="0 leaves the history out")
    parser.add_argument("--tests", type=int, default=10_000)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--keep", type=Path, help="a new folder to work in, for profiling")
    args = parser.parse_args()
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package is compiled
    with tempfile.TemporaryDirectory() as scratch:
        folder = (args.keep or Path(scratch)).resolve()
        if args.sizes:
            by_size(folder, args.sizes)
        if args.runs:
            by_history(folder, args.runs, args.tests, args.rounds)


if __name__ == "__main__":
    main()
