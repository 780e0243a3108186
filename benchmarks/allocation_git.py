"""Replay the planner on git histories, and try the ranges of its parts on their last 40%.

Usage: python benchmarks/allocation_git.py CHECKOUT...
"""

import sys
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

from allocation_replay import SCHEMES, report, run

from pytest_reliability.evidence.past_components import past_components
from pytest_reliability.evidence.project import read_project
from pytest_reliability.forecast.predict import predict
from pytest_reliability.history.database import open_for_writing
from pytest_reliability.history.reading import snapshot
from pytest_reliability.plugin.git_history import update_past
from pytest_reliability.plugin.root import Project
from pytest_reliability.sources.project_roles import read_roles

CUT = 0.6


def parts_of(root):
    with TemporaryDirectory() as folder, closing(open_for_writing(Path(folder, "store"))) as store:
        update_past(store, Project(root, read_roles(root)), {})
        return past_components(read_project(snapshot(store)).past, "auto")


def miss(data):
    """-1 if the truth is below the range, 1 if it is above, and else 0."""
    seen = data.until(CUT * data.end)
    forecast, truth = predict(seen, data.end - seen.end), data.faults - seen.faults
    return (truth > forecast.upper) - (truth < forecast.lower)


def main():
    projects = {Path(name).name: parts_of(Path(name).resolve()) for name in sys.argv[1:]}
    results = {
        name: run({part.name: part.data for part in parts}, {p.name: p.size for p in parts})
        for name, parts in projects.items()
        if len(parts) > 1
    }
    print(f"| Data | uniform | {' | '.join(SCHEMES)} |")
    for name, result in results.items():
        report(name, [result], "faults")
    report(f"All {len(results)}", list(results.values()), "faults")
    misses = [miss(part.data) for parts in projects.values() for part in parts]
    holds, above = (misses.count(kind) / len(misses) for kind in (0, 1))
    print(f"{len(misses)} parts: the range holds in {holds:.0%}, truth above in {above:.0%}")


if __name__ == "__main__":
    main()
