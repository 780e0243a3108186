"""The truth about the commits of some git checkouts, by running their tests.

    python benchmarks/past_truth.py CACHE CHECKOUT... [--python PATH]... [--since 2018]

Each commit that changed product and tests together gets the verdict of `past --verify`. The tests
of each fault are then run on the code of the new year before it, and the whole suite's
coverage is measured at some new years. Each --python needs pytest and
the projects' dependencies; a commit that one cannot run is tried with the next. The results go to
CACHE, from which the script resumes, and which the other past_* benchmarks read.
"""

import argparse
import json
import os
import re
import subprocess
import sys
from datetime import datetime, timezone
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from pytest_reliability.past.changes import ChangeReader
from pytest_reliability.past.log import first_parent_line
from pytest_reliability.past.verify.checkout import Checkout
from pytest_reliability.past.verify.judging import judge, lacks_a_name
from pytest_reliability.sources import git
from pytest_reliability.sources.project_roles import read_roles

SECONDS = 80
COVERAGE_YEARS = (2021, 2023, 2025)


def new_year(year):
    return datetime(year, 1, 1, tzinfo=timezone.utc).timestamp()


def year_of(at):
    return datetime.fromtimestamp(at, timezone.utc).year


def cached(cache, root, kind="jsonl"):
    path = Path(cache, f"{root.name}.{kind}")
    rows = map(json.loads, path.read_text().splitlines()) if path.exists() else ()
    return {row["commit"]: row for row in rows}


def keep(cache, root, kind, **row):
    with Path(cache, f"{root.name}.{kind}").open("a") as file:
        file.write(json.dumps(row) + "\n")


def changed_commits(root):
    with git.objects(root) as objects:
        reader = ChangeReader(objects, read_roles(root))
        return [(entry, reader.read(entry.files)) for entry in first_parent_line(root, "HEAD")]


def verify(cache, root, python, since):
    known = {c for c, row in cached(cache, root).items() if row["kind"] != "unknown"}
    with judge(root, read_roles(root), SECONDS, python=python) as judging:
        for entry, changes in changed_commits(root):
            is_wanted = changes.is_candidate and entry.parents and year_of(entry.at) >= since
            if is_wanted and entry.hash not in known:
                verdict = judging.verdict(entry.hash)._asdict()
                keep(cache, root, "jsonl", commit=entry.hash, at=entry.at, env=python, **verdict)


def at_the_cut(cache, root, python):
    """Whether each fault was in the code at the new year: yes, no, or its tests lack a name."""
    line = [(entry.hash, entry.at) for entry in first_parent_line(root, "HEAD")]
    done = cached(cache, root, "cut")
    with judge(root, read_roles(root), SECONDS, python=python) as judging:
        for commit, row in cached(cache, root).items():
            cut = next((c for c, at in line if at < new_year(year_of(row["at"]))), None)
            if row["kind"] != "fault" or row["env"] != python or commit in done or not cut:
                continue
            tests = {}
            for test in row["tests"]:
                path, *names = test.partition("[")[0].split("::")
                tests.setdefault(path, set()).add(".".join(names))
            files = judging.with_product(git.tree(root, commit), git.tree(root, cut))
            results = judging.run(tests, files)
            errors = [results.failed[test] for test in row["tests"] if test in results.failed]
            if any(not lacks_a_name(error, set(re.findall(r"\w+", error))) for error in errors):
                state = "present"
            elif errors:
                state = "lacks-a-name"
            else:
                state = "absent" if results.passed else "not-run"
            keep(cache, root, "cut", commit=commit, state=state, why=results.problem)


def built_files(root):
    return [path.relative_to(root).as_posix() for path in root.glob("src/*/_version.py")]


def coverage_at_cuts(cache, root, python):
    """The share of each file and function that the whole suite covers at some new years."""
    line = [(entry.hash, entry.at) for entry in first_parent_line(root, "HEAD")]
    done, roles = cached(cache, root, "coverage"), read_roles(root)
    for year in COVERAGE_YEARS:
        cut = next((commit for commit, at in line if at < new_year(year)), None)
        if cut is None or cut in done:
            continue
        with TemporaryDirectory() as name, git.objects(root) as objects:
            folder, files = Path(name), git.tree(root, cut)
            built = {path: (root / path).read_bytes() for path in built_files(root)}
            Checkout(folder, objects).hold(built | files)
            run = partial(subprocess.run, cwd=folder, capture_output=True, timeout=240)
            coverage = [python, "-m", "coverage"]
            tests = [name for name in ("tests", "test") if (folder / name).is_dir()]
            pytest = ["-m", "pytest", "-q", "-oaddopts=", "-ofilterwarnings=", "--tb=no", *tests]
            run(
                [
                    *coverage,
                    "run",
                    f"--rcfile={os.devnull}",
                    "--source=.",
                    *pytest,
                    "--assert=plain",
                ],
                env=os.environ | {"PYTHONPATH": f"{folder / 'src'}{os.pathsep}{folder}"},
            )
            run([*coverage, "json", "-i", f"--rcfile={os.devnull}"])
            report = json.loads((folder / "coverage.json").read_text())["files"]
        shares = {
            path: {
                "file": file["summary"]["percent_covered"],
                "functions": {
                    n: f["summary"]["percent_covered"] for n, f in file["functions"].items()
                },
            }
            for path, file in report.items()
            if roles.of(path) == "product"
        }
        # Less than half means that the suite did not run with this interpreter.
        if sum(share["file"] for share in shares.values()) > 50 * len(shares):
            keep(cache, root, "coverage", commit=cut, files=shares)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cache", type=Path)
    parser.add_argument("checkouts", nargs="+", type=lambda text: Path(text).resolve())
    parser.add_argument("--python", action="append")
    parser.add_argument("--since", type=int, default=2018)
    args = parser.parse_args()
    args.cache.mkdir(parents=True, exist_ok=True)
    for root in args.checkouts:
        for python in args.python or [sys.executable]:
            verify(args.cache, root, python, args.since)
            at_the_cut(args.cache, root, python)
            coverage_at_cuts(args.cache, root, python)


if __name__ == "__main__":
    main()
