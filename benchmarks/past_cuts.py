"""What the past_* benchmarks share: each checkout's history as it stood at any commit."""

import argparse
import subprocess
from contextlib import closing
from pathlib import Path

from past_truth import cached, new_year, year_of

from pytest_reliability.evidence.past import SHORTEST_DAYS, YEAR, past_evidence
from pytest_reliability.history import past_tables
from pytest_reliability.history.database import open_for_writing
from pytest_reliability.history.past_line import DAY, fixes, line_of
from pytest_reliability.history.past_records import Verdict
from pytest_reliability.past.blame import blame_fixes
from pytest_reliability.past.reading import GitProject, read_past
from pytest_reliability.sources.project_roles import read_roles


def arguments(description):
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("cache", type=Path, help="What past_truth.py wrote.")
    parser.add_argument("checkouts", nargs="+", type=lambda text: Path(text).resolve())
    return parser.parse_args()


class History:
    """One checkout. It is read through a clone in the cache, whose HEAD can be moved."""

    def __init__(self, cache, root):
        self.name, self._store = root.name, cache / f"{root.name}.db"
        self._project = GitProject(cache / "clones" / root.name, read_roles(root))
        if not self._project.root.exists():
            subprocess.run(["git", "clone", "-qsn", root, self._project.root], check=True)
        head = subprocess.check_output(["git", "rev-parse", "HEAD"], cwd=root, text=True).strip()
        past = self.stored_at(head)
        rows = cached(cache, root)
        self.line = line_of(past).commits
        verdicts = {commit: Verdict(row["kind"]) for commit, row in rows.items()}
        since = min(row["at"] for row in rows.values())
        #: The commits that running has shown to be fixes.
        self.truth = [
            fix
            for fix in fixes(self.line, past._replace(verdicts=verdicts))
            if verdicts.get(fix.hash, Verdict("unknown")).kind == "fault"
        ]
        self._years = range(year_of(since) + 1, year_of(self.line[-1].at) + 1)

    def stored_at(self, commit):
        root = self._project.root
        subprocess.run(["git", "update-ref", "--no-deref", "HEAD", commit], cwd=root, check=True)
        with closing(open_for_writing(self._store)) as database:
            state = read_past(database, self._project, 0, lambda *_: None)
            blame_fixes(database, root, state)
            return past_tables.stored_past(database, state)

    def evidence_at(self, commit):
        return past_evidence([self.stored_at(commit)], [], [])

    def cuts(self):
        """(year, the last commit before it, the evidence by the rule alone) with a year to come."""
        for year in self._years:
            before = [commit for commit in self.line if commit.at < new_year(year)]
            if before and before[-1].at + YEAR * DAY <= self.line[-1].at:
                evidence = self.evidence_at(before[-1].hash)
                if evidence.by_date.end >= SHORTEST_DAYS:
                    yield year, before[-1], evidence

    def fixed_within_a_year(self, start):
        return [fix for fix in self.truth if start < fix.at <= start + YEAR * DAY]
