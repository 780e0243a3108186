"""What the change_* benchmarks share: a checkout's past changes, and the fixes that each needed.

A *pull request* is a step of the first-parent line: a merge, a squash or a commit pushed directly.
Changes count from 2015, and only those that have two years of history after them.
"""

import argparse
import json
import re
from collections import Counter
from contextlib import closing
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pytest_reliability.change import model
from pytest_reliability.change.diff import OTHER_CODE, Texts, new_text, within
from pytest_reliability.change.history import ChangeHistory, changes_python
from pytest_reliability.change.judging import JUST_MERGED
from pytest_reliability.change.tracing import Tracer
from pytest_reliability.history import past_tables
from pytest_reliability.history.database import open_for_writing
from pytest_reliability.history.past_fixes import fixes
from pytest_reliability.history.past_line import DAY, line_of
from pytest_reliability.past.changes import ChangeReader
from pytest_reliability.past.reading import GitProject, read_past
from pytest_reliability.past.size import Versions, changed_parts
from pytest_reliability.sources import git
from pytest_reliability.sources.layout import package_names
from pytest_reliability.sources.project_roles import read_roles
from pytest_reliability.sources.roles import Roles

FIRST, HALF_YEAR, TWO_YEARS = 1_420_070_400, 15_778_800, 730 * DAY


class Case(NamedTuple):
    kind: str
    base: str
    tip: str
    #: The path and the changed lines of each function.
    parts: list


class Row(NamedTuple):
    kind: str
    at: int
    files: list
    pace: model.Pace
    share: float
    #: Whether it holds a fix, and how many of its commits changed logic.
    is_fix: bool
    commits: int
    #: The fixes of its lines in the two years after it.
    needed: int


def parser_for(description):
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("cache", type=Path, help="A folder in which slow results are kept.")
    parser.add_argument("checkouts", nargs="+", type=lambda text: Path(text).resolve())
    return parser


class Checkout:
    def __init__(self, cache, root):
        self.name, self.root, self._cache = root.name, root, cache
        self.project = GitProject(root, read_roles(root))
        with closing(open_for_writing(cache / f"{root.name}.db")) as database:
            state = read_past(database, self.project, 2**32, lambda *_: None)
            self.past = past_tables.stored_past(database, state)
        self.line = line_of(self.past)
        self.fixes = fixes(self.line, self.past)
        self.position = {commit.hash: n for n, commit in enumerate(self.line.commits)}
        #: When each commit reached the first-parent line.
        self.landed = {c: self.past.commits[by].at for c, by in self.line.landings.items()}

    def cached(self, name, compute):
        path = self._cache / f"{self.name}.{name}.json"
        if not path.exists():
            path.write_text(json.dumps(compute()))
        return json.loads(path.read_text())

    def cases(self):
        return [Case(*row) for row in self.cached("cases", lambda: list(self._sized()))]

    def traced(self):
        """For each fix: its position in the line, and that of the commit whose lines it mended."""
        origins = self.cached("origins", self._origins)
        pairs = [(fix.hash, origins.get(fix.hash)) for fix in self.fixes]
        return np.array([[*map(self.position.get, p)] for p in pairs if p[1] in self.position])

    def _origins(self):
        tracer = Tracer(self.root, self.project.roles, self.past.state.head)
        return {commit: tracer.origin(commit) for commit in tracer.mended}

    def rows(self):
        """Each change that has a line of logic, as the product would see it, and its outcome."""
        commits, (fix, origin) = self.line.commits, self.traced().T
        own = np.array([commit.is_own for commit in commits])
        written = np.array([(commit.at, commit.size or 0) for commit in commits])
        fixed = np.array([(self.position[each.hash], each.at) for each in self.fixes])
        rated = fixed[[changes_python(each) for each in self.fixes]]
        landed = np.maximum.accumulate([self.landed[commit.hash] for commit in commits])
        for kind, base, tip, parts in self.cases():
            first, end = self.position[base] + 1, self.position[tip] + 1
            files = Counter()
            for path, lines in parts:
                files[path] += lines
            if files:
                pace = model.pace(written[:first][own[:first]], rated[rated[:, 0] < first, 1])
                work = tuple(zip(landed[first:end], written[first:end, 1], strict=True))
                history = ChangeHistory(0, pace, 0, work, now := landed[end - 1])
                aged = history.work(files.total(), 0 if kind == "releases" else -JUST_MERGED)
                is_later = (fix >= end) & (landed[fix] <= now + TWO_YEARS)
                yield Row(
                    kind,
                    now,
                    [model.Lines(lines) for lines in files.values()],
                    pace,
                    model.still_to_come(model.TWO_YEARS, aged),
                    is_fix=bool(np.any((first <= fixed[:, 0]) & (fixed[:, 0] < end))),
                    commits=int(np.count_nonzero(written[first:end, 1])),
                    needed=int(np.sum(is_later & (first <= origin) & (origin < end))),
                )

    def unread(self, start, end):
        """For each step of the first-parent line in a period: its new lines of other code, all
        and within the Python packages."""
        named = Roles(sources=package_names(self.root, self.project.roles))
        steps = [c for c in self.line.commits if self.line.landings[c.hash] == c.hash and c.parent]
        with git.objects(self.root) as objects:
            for commit in (c for c in steps if start < self.landed[c.hash] <= end):
                (files,) = self._files([(commit.parent, commit.hash)])
                texts = {
                    path: Texts(*(objects.read(blob) if blob else b"" for blob in blobs))
                    for path, *blobs in files
                    if OTHER_CODE.fullmatch(path) and self.project.roles.of(path) == "product"
                }
                lines = new_text(texts)
                yield sum(lines.values()), within(named, lines).total()

    def _ends(self):
        main = [c.hash for c in self.line.commits if self.line.landings[c.hash] == c.hash]
        last = self.landed[main[-1]] - TWO_YEARS
        cuts = (
            [commit for commit in main if self.landed[commit] <= moment][-1:]
            for moment in range(FIRST, last, HALF_YEAR)
        )
        tags = {commit for _, commit in self.past.state.tags}
        for kind, commits in {
            "pull requests": main,
            "half years": dict.fromkeys(commit for cut in cuts for commit in cut),
            "releases": [commit for commit in main if commit in tags],
        }.items():
            pairs = pairwise(commits)
            yield from ((kind, a, b) for a, b in pairs if FIRST <= self.landed[b] <= last)

    def _files(self, ends):
        """For each base and tip: the path and both blobs of each file that differs."""
        files, given = [], "".join(f"{tip} {base}\n" for base, tip in ends)
        command = ("diff-tree", "--stdin", "--always", "-r", "-z", "--no-abbrev")
        fields = git.fields(self.root, *command, given=given)
        for field in filter(None, fields):
            if field.startswith(b":"):
                blobs = re.findall(r"\w{40}", field.decode())
                path = next(fields).decode(errors="replace")
                files[-1].append((path, *(blob if int(blob, 16) else "" for blob in blobs)))
            else:
                files.append([])
        return files

    def _sized(self):
        ends = list(self._ends())
        files = self._files([(base, tip) for _, base, tip in ends])
        with git.objects(self.root) as objects:
            reader = ChangeReader(objects, self.project.roles)
            for number, end in enumerate(ends):
                versions = [
                    Versions(path, reader.outline(path, old), reader.outline(path, new))
                    for path, old, new in files[number]
                    if path.endswith(".py") and reader.role(path) == "product"
                ]
                yield *end, [(path, len(spans)) for path, spans in changed_parts(versions)]
