"""Bringing the store up to date with a git checkout. Nothing of the history is executed.

Each commit is read once, those of merged branches included, and stored under a checksum of the
rule's version and the project's settings (the "reading"). If either changes, all is read again.
"""

from __future__ import annotations

import hashlib
import os
import re
from collections.abc import Callable, Mapping
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path

from pytest_reliability.history import past_tables
from pytest_reliability.history.database import Database
from pytest_reliability.history.past_line import ancestry
from pytest_reliability.history.past_records import ProjectState
from pytest_reliability.past import rule
from pytest_reliability.past.changes import ChangeReader
from pytest_reliability.past.log import ancestors
from pytest_reliability.past.outline import by_name
from pytest_reliability.past.releases import releases
from pytest_reliability.past.summary import Summariser
from pytest_reliability.past.unseen import unseen_product
from pytest_reliability.past.workers import batches
from pytest_reliability.sources import git
from pytest_reliability.sources.roles import Roles

#: Is told how many of how many commits are done.
Progress = Callable[[int, int], None]

SHALLOW = (
    "this is a shallow clone; run git fetch --unshallow, or in CI check out with fetch-depth: 0 "
    "(GitHub) or GIT_DEPTH: 0 (GitLab)"
)
INTERRUPTED = "reading it was interrupted; run pytest-reliability past"


@dataclass(frozen=True)
class GitProject:
    """Where a project lies, and what its settings say."""

    root: Path
    roles: Roles
    #: The start of a commit's hash -> whether it is a fix.
    overrules: Mapping[str, bool] = field(default_factory=dict)


def read_past(
    database: Database, project: GitProject, now: float, progress: Progress
) -> ProjectState | None:
    """Store the commits that are new. None if git knows nothing of the project.

    What keeps git from giving the whole history is stored too, and not raised.
    """
    root, roles = Path(os.path.realpath(project.root)), project.roles
    if (folder := git.folder_in_checkout(root)) is None:
        return None
    folder = folder and f"{folder}/"
    settings = (rule.VERSION, folder, roles.python_files, roles.testpaths, roles.sources)
    reading = hashlib.sha256(ascii(settings).encode()).hexdigest()[:16]
    state = ProjectState(folder, reading, now, overrules=project.overrules)
    with database.transaction(write=False):
        earlier = past_tables.states(database).get(folder, state)
    try:
        if not (head := _head(root)):
            return None
        state = state._replace(head=head[0], head_at=head[1], modules=earlier.modules)
        state = state._replace(tags=releases(root, folder), unseen=unseen_product(root, roles))
        if (earlier.reading, earlier.head, earlier.problem) != (reading, state.head, ""):
            with git.objects(root) as objects:
                reader = _Reader(database, root, reading, objects, roles)
                if (modules := reader.modules(state.head, earlier)) is None:
                    return None
                if not earlier.head:  # so that a report knows of the past, should this not end
                    with database.transaction():
                        past_tables.set_state(database, state._replace(problem=INTERRUPTED))
                is_whole = earlier.reading == reading and not earlier.problem
                problem = reader.read(state.head, earlier.head if is_whole else "", progress)
            state = state._replace(modules=modules, problem=problem)
    except git.GitError as error:
        state = state._replace(problem=str(error), tags=earlier.tags, modules=earlier.modules)
    if state.problem:  # a past that was read by other settings is better than none
        state = state._replace(reading=earlier.reading, releases=earlier.releases)
    with database.transaction():
        past_tables.set_state(database, state)
    return state


def _head(root: Path) -> tuple[str, int] | None:
    """None before the first commit."""
    command = ("rev-list", "--timestamp", "--max-count=1", "--ignore-missing", "HEAD", "--")
    words = git.git(root, *command).decode().split()
    return (words[1], int(words[0])) if words else None


class _Reader:
    def __init__(
        self, database: Database, root: Path, reading: str, objects: git.Objects, roles: Roles
    ) -> None:
        self._database, self._root, self._reading = database, root, reading
        self._objects, self._roles = objects, roles
        self._changes = ChangeReader(objects, roles)
        self._summariser = Summariser(root, objects, self._changes)

    def modules(
        self, head: str, earlier: ProjectState
    ) -> dict[str, tuple[str, Mapping[str, int]]] | None:
        """The lines of each function of the product. None if git tracks no file of the project."""
        files = git.tree(self._root, head)
        found = {}
        for path, file in files.items():
            if path.endswith(".py") and self._changes.role(path) == "product":
                blob, sizes = earlier.modules.get(path, ("", {}))
                if blob != file.id:
                    sections = by_name(self._changes.outline(path, file.id)).items()
                    sizes = {name: _lines(text) for name, text in sections}
                found[path] = file.id, sizes
        return found if files else None

    def read(self, head: str, known_in_full: str, progress: Progress) -> str:
        """Read the commits of ``head`` that the store lacks. Gives the problem, if there is one."""
        with self._database.transaction(write=False):
            stored = past_tables.commits(self._database, self._reading)
        listed = ancestors(self._root, head, known_in_full)
        # At the edge of a shallow clone, git hides a parent that the commit itself still names.
        missing = [
            commit
            for commit, parents in listed.items()
            if commit not in stored and (parents or b"\nparent " not in self._header(commit))
        ]
        with closing(batches(self._root, self._roles, missing, self._summariser)) as found:
            done = 0
            for batch in found:
                with self._database.transaction():
                    past_tables.add_commits(self._database, self._reading, batch)
                stored.update((commit.hash, commit) for commit in batch)
                progress(done := done + len(batch), len(missing))
        return SHALLOW if ancestry(head, stored).edge or head not in stored else ""

    def _header(self, commit: str) -> bytes:
        return self._objects.read(commit).partition(b"\n\n")[0]


def _lines(text: str) -> int:
    return len(re.findall(r"\n[ \t]*\S", text))
