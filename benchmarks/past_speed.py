"""The cost of reading a git history, beside git's own listing of the same diffs.

    python benchmarks/past_speed.py CHECKOUT... [--rounds 3]

Times are seconds of waiting, and for the first read also CPU seconds of all processes. A later run
is timed for what the history adds to it: looking for new commits, and the analysis.
"""

import argparse
import gc
import os
import resource
import subprocess
from contextlib import closing
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from time import perf_counter

from pytest_reliability.analysis.of_project import analyze_project
from pytest_reliability.evidence.project import read_project
from pytest_reliability.history.database import open_for_writing
from pytest_reliability.history.reading import snapshot
from pytest_reliability.plugin.git_history import update_past
from pytest_reliability.plugin.root import Project
from pytest_reliability.report import terminal
from pytest_reliability.settings import Question
from pytest_reliability.sources.project_roles import read_roles


def seconds(work):
    started = perf_counter()
    work()
    return perf_counter() - started


def one_round(root):
    project = Project(root, read_roles(root))
    log = ["git", "log", "-p"]
    listing = seconds(lambda: subprocess.run(log, cwd=root, stdout=subprocess.DEVNULL, check=True))
    with TemporaryDirectory() as folder, closing(open_for_writing(Path(folder, "store"))) as store:

        def analyse():
            terminal.render(analyze_project(read_project(snapshot(store)), Question()))

        before = sum(os.times()[:4])
        first = seconds(lambda: update_past(store, project, {}))
        cpu = sum(os.times()[:4]) - before
        later = seconds(lambda: update_past(store, project, {}))
        return listing, first, cpu, later, seconds(analyse)


def measure(root, rounds):
    times = zip(*map(one_round, [root] * rounds), strict=True)
    listing, first, cpu, later, analysis = map(median, times)
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(
        f"| {root.name} | {listing:.2f} s | {first:.2f} s | {first / listing:.1f} | {cpu:.2f} s "
        f"| {later:.2f} s | {analysis:.2f} s | {memory:.0f} MB |"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checkouts", nargs="+", type=lambda text: Path(text).resolve())
    parser.add_argument("--rounds", type=int, default=3)
    args = parser.parse_args()
    gc.disable()  # as the plugin does while it reads and analyses
    print("| Repository | git log | First read | Ratio | CPU | Later: reading | analysis | Peak |")
    for checkout in args.checkouts:
        measure(checkout, args.rounds)
