"""What the plugin costs on a real suite, beside a plain run and pytest-cov.

usage: python benchmarks/overhead.py FOLDER PACKAGE [--plugin NAME] [--core sysmon] [--tb STYLE]

FOLDER holds the tests in run/tests, and the package with what it needs in lib. With --checkout it
is a git checkout instead, whose history is read before the clock starts. With --small a green suite
of 50 fast tests is written to it. Each run starts from the store that one earlier run has left, but
for the row "first run". Linux only, which can count the time of the analysing process.
"""

import argparse
import ctypes
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from contextlib import suppress
from pathlib import Path

PLAIN, COV, FIRST = "plain", "--cov", "--reliability, first run"
PR_SET_CHILD_SUBREAPER = 36


def variants(package):
    cov = ["-p", "pytest_cov", f"--cov={package}"]
    ours = ["-p", "reliability", "--reliability", "--reliability-store={scratch}/history.db"]
    return {
        PLAIN: [],
        "installed, not enabled": ["-p", "reliability"],
        "--reliability --reliability-no-cov": [*ours, "--reliability-no-cov"],
        COV: cov,
        "--reliability": ours,
        FIRST: ours,
        "--reliability --cov": [*ours, *cov],
    }


def write_small_suite(folder, package):
    (folder / "lib").mkdir(parents=True, exist_ok=True)
    (folder / "lib" / package).mkdir(exist_ok=True)
    (folder / "run/tests").mkdir(parents=True, exist_ok=True)
    (folder / "lib" / package / "__init__.py").write_text("def double(n): return 2 * n")
    tests = (f"def test_{n}(): assert {package}.double({n}) == {2 * n}" for n in range(50))
    (folder / "run/tests/test_it.py").write_text("\n".join([f"import {package}", *tests]))
    (folder / "run/pytest.ini").write_text("[pytest]")


def processor_seconds():
    """Of all processes that have ended, orphans included."""
    with suppress(ChildProcessError):
        while True:
            os.wait()
    return os.times().children_user + os.times().children_system


def measure(args, arguments, store, keep_as=None):
    """Seconds by the clock and of the processors, and pytest's last line."""
    folder, core = args.folder, args.core
    with tempfile.TemporaryDirectory() as scratch:
        if store:
            shutil.copy(store, f"{scratch}/history.db")
        env = os.environ | {
            "PYTHONPATH": str(folder / "lib"),
            "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1",
            "COVERAGE_FILE": f"{scratch}/coverage",
            **({"COVERAGE_CORE": core} if core else {}),
        }
        command = [sys.executable, "-m", "pytest", "-q", "--continue-on-collection-errors", "tests"]
        command += [word.format(scratch=scratch) for word in arguments]
        began, used = time.perf_counter(), processor_seconds()
        cwd = folder if args.checkout else folder / "run"
        done = subprocess.run(command, cwd=cwd, env=env, capture_output=True, text=True)
        seconds = time.perf_counter() - began, processor_seconds() - used
        if keep_as:
            shutil.copy(f"{scratch}/history.db", keep_as)
    if "--reliability" in arguments and "\nAdvice" not in done.stdout:
        sys.exit(f"there was no analysis:\n{done.stdout[-2000:]}{done.stderr}")
    return seconds, done.stdout.splitlines()[-1].rpartition(" in ")[0]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=lambda text: Path(text).resolve())
    parser.add_argument("package")
    parser.add_argument("--plugin", action="append", default=[], help="one that the suite needs")
    parser.add_argument("--core", help="of coverage.py")
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--tb", default="no", help="printing tracebacks hides every other cost")
    parser.add_argument("--checkout", action="store_true")
    parser.add_argument("--small", action="store_true")
    parser.add_argument("--only", action="append", help="a row besides plain and --cov")
    args = parser.parse_args()
    ctypes.CDLL(None).prctl(PR_SET_CHILD_SUBREAPER, 1)
    past = args.folder / ".reliability/history.db" if args.checkout else None
    if past:
        read = [sys.executable, "-m", "pytest_reliability", "past"]
        subprocess.run(read, cwd=args.folder, check=True, capture_output=True)
    if args.small:
        write_small_suite(args.folder, args.package)
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package is compiled
    needed = ["-oaddopts=", f"--tb={args.tb}", *(f"-p{name}" for name in args.plugin)]
    chosen, samples, endings = variants(args.package), defaultdict(list), set()
    with tempfile.NamedTemporaryFile() as earlier:
        measure(args, needed + chosen["--reliability --cov"], past, keep_as=earlier.name)
        for _ in range(args.rounds):
            for name in (PLAIN, COV, *args.only) if args.only else chosen:
                store = past if name == FIRST else earlier.name
                seconds, ending = measure(args, needed + chosen[name], store)
                samples[name].append(seconds)
                endings.add(ending)

    print(f"Python {sys.version.split()[0]}, medians of {args.rounds}: {' / '.join(endings)}\n")
    print("| Run | Seconds | × --cov | Processor seconds | × --cov |\n|---|--:|--:|--:|--:|")
    for name, times in samples.items():
        cells = []
        for kind in (0, 1):  # a ratio is taken within each round, as the machine's speed drifts
            ratios = [own[kind] / cov[kind] for own, cov in zip(times, samples[COV], strict=True)]
            cells += [statistics.median(own[kind] for own in times), statistics.median(ratios)]
        print(f"| {name} | {' | '.join(f'{cell:.2f}' for cell in cells)} |")


if __name__ == "__main__":
    main()
