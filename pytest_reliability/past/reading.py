"""Bringing the store up to date with a git checkout. Nothing of the history is executed."""

from __future__ import annotations

import hashlib
import os
import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path

from pytest_reliability.history import past_tables
from pytest_reliability.history.database import Database
from pytest_reliability.history.past_records import Commit, ProjectState
from pytest_reliability.past import rule
from pytest_reliability.past.changes import ChangeReader
from pytest_reliability.past.log import Entry, all_commits, first_parent_line
from pytest_reliability.past.messages import Claims, claims
from pytest_reliability.past.outline import by_name
from pytest_reliability.past.releases import releases
from pytest_reliability.sources import git
from pytest_reliability.sources.roles import Roles

#: Is told how many of how many commits are done.
Progress = Callable[[int, int], None]

SHALLOW = (
    "this is a shallow clone; run git fetch --unshallow, or in CI check out with fetch-depth: 0 "
    "(GitHub) or GIT_DEPTH: 0 (GitLab)"
)
INTERRUPTED = "reading it was interrupted; run pytest-reliability past"
#: So many commits are stored at a time, and so many at most are lost if reading is interrupted.
_BATCH = 200
_AHEAD = 3
#: Of the tests and the files of one commit, only so many are named in the store.
_NAMED = 40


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
        state = state._replace(releases=releases(root, folder, state.head_at))
        if (earlier.reading, earlier.head, earlier.problem) != (reading, state.head, ""):
            with git.objects(root) as objects:
                reader = _Reader(database, root, reading, objects, roles)
                if (modules := reader.modules(state.head, earlier)) is None:
                    return None
                if not earlier.head:  # so that a report knows of the past, should this not end
                    with database.transaction():
                        past_tables.set_state(database, state._replace(problem=INTERRUPTED))
                problem = reader.read_line(state.head, progress)
            state = state._replace(modules=modules, problem=problem)
    except git.GitError as error:
        state = state._replace(
            problem=str(error), releases=earlier.releases, modules=earlier.modules
        )
    if state.problem:  # a past that was read by other settings is better than none
        state = state._replace(reading=earlier.reading)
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
        self._objects = objects
        self._changes = ChangeReader(objects, roles)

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

    def read_line(self, head: str, progress: Progress) -> str:
        """Read every stretch of the line that is missing. Gives the problem, if there is one."""
        with self._database.transaction(write=False):
            stored = past_tables.commits(self._database, self._reading)
        parents = {commit.hash: commit.parent for commit in stored.values()}
        tip = head
        while tip:
            if tip not in parents:
                for batch in self._stretch(tip, parents, progress):
                    with self._database.transaction():
                        past_tables.add_commits(self._database, self._reading, batch)
                    parents.update((commit.hash, commit.parent) for commit in batch)
            if tip not in parents:
                return SHALLOW
            tip = parents.pop(tip)
        return ""

    def _stretch(
        self, tip: str, known: Mapping[str, str], progress: Progress
    ) -> Iterator[list[Commit]]:
        """The commits from ``tip`` back to one that is known, or as far as the clone goes."""
        listing = ("log", "--first-parent", "-z", "--format=%H", "--ignore-missing", tip, "--")
        missing = []
        with closing(git.fields(self._root, *listing)) as hashes:
            for commit in filter(None, map(bytes.decode, hashes)):
                if commit in known:
                    break
                missing.append(commit)
            else:
                commit = ""
        # At the edge of a shallow clone, git hides a parent that the commit itself still names.
        if missing and not commit and b"\nparent " in self._header(missing[-1]):
            commit = missing.pop()
        if not missing:
            return
        said = claims(all_commits(self._root, tip, commit or None))
        batch: list[Commit] = []
        with closing(first_parent_line(self._root, tip, len(missing))) as entries:
            for done, entry in enumerate(self._foreseen(entries), 1):
                batch.append(self._commit(entry, said.get(entry.hash) or Claims(entry.title)))
                progress(done, len(missing))
                if len(batch) == _BATCH:
                    yield batch
                    batch = []
        yield batch

    def _foreseen(self, entries: Iterable[Entry]) -> Iterator[Entry]:
        """The same entries, each a little after git was told what it needs."""
        waiting: deque[Entry] = deque()
        for entry in entries:
            self._changes.foresee(entry.files)
            waiting.append(entry)
            if len(waiting) > _AHEAD:
                yield waiting.popleft()
        yield from waiting

    def _header(self, commit: str) -> bytes:
        return self._objects.read(commit).partition(b"\n\n")[0]

    def _commit(self, entry: Entry, said: Claims) -> Commit:
        changes, role = self._changes.read(entry.files), self._changes.role
        product = [file for file in entry.files if file.id and role(file.path) == "product"]
        code: dict[str, list[str]] = {}
        if len(product) <= _NAMED:
            code = {f.path: [] for f in product if f.id != f.old_id and f.path.endswith(".py")}
        for path, name in (*changes.edited_code, *changes.added_code)[:_NAMED]:
            code.setdefault(path, []).append(name)
        is_candidate = changes.is_candidate and bool(entry.parents)
        tests = (*changes.added_tests, *changes.edited_tests)[:_NAMED] if is_candidate else ()
        return Commit(
            entry.hash,
            next(iter(entry.parents), ""),
            entry.at,
            entry.authored,
            is_own=bool(entry.files),
            new_tests=len(changes.added_tests),
            is_candidate=is_candidate,
            is_fix=is_candidate and rule.is_fix(changes, said),
            has_new_name=bool(changes.new_names_used),
            trailer=said.trailer if entry.files else None,
            claims_fix=bool(product) and said.fix and not said.tidying,
            title=said.title if product or said.trailer else "",
            tests=tuple(f"{path}::{name.replace('.', '::')}" for path, name in tests),
            code=code,
            renames={file.old_path: file.path for file in product if file.old_path != file.path},
        )


def _lines(text: str) -> int:
    return len(re.findall(r"\n[ \t]*\S", text))
