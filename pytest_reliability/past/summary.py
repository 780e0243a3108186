"""Reduce git commits to the records that the store keeps: their size, their tests, their verdict.

Each commit is summarised alone, so any part of a history can be done in any order, and by several
processes at once (`workers.py`).
"""

from __future__ import annotations

from collections import deque
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing
from pathlib import Path
from zlib import crc32

from pytest_reliability.history.past_records import Commit
from pytest_reliability.past import rule
from pytest_reliability.past.changelog import changelog_entry
from pytest_reliability.past.changes import ChangeReader, Changes
from pytest_reliability.past.log import Entry, FileChange, entries
from pytest_reliability.past.messages import Message, calls_itself_a_fix, parse, tells_of_a_fault
from pytest_reliability.sources import git

#: Git is told what will be needed so many commits ahead.
_AHEAD = 3
#: Of the tests and the files of one commit, only so many are named in the store.
_NAMED = 40


class Summariser:
    """Reads commits of the project in the folder ``root``."""

    def __init__(self, root: Path, objects: git.Objects, changes: ChangeReader) -> None:
        self._root, self._objects, self._changes = root, objects, changes

    def commits(self, hashes: Iterable[str]) -> Generator[Commit, None, None]:
        """The record of each, in the same order. Neighbours are read fastest, newest first."""
        with closing(entries(self._root, hashes)) as found:
            yield from map(self._commit, self._foreseen(found))

    def _foreseen(self, found: Iterable[Entry]) -> Iterator[Entry]:
        """The same entries, each a little after git was told what it needs."""
        waiting: deque[Entry] = deque()
        for entry in found:
            self._changes.foresee(entry.files)
            waiting.append(entry)
            if len(waiting) > _AHEAD:
                yield waiting.popleft()
        yield from waiting

    def _commit(self, entry: Entry) -> Commit:
        parent, *merged = entry.parents or ("",)
        commit, message = Commit(entry.hash, parent, entry.at, entry.authored), parse(entry.message)
        if merged:
            is_named = calls_itself_a_fix(message.title)
            return commit._replace(
                trailer=message.trailer,
                claims_fix=is_named,
                title=message.title if is_named or message.trailer else "",
                size=0,
                merged=merged,
            )
        if not entry.files:
            return commit._replace(size=0)
        changes = self._changes.read(entry.files)
        product = [f for f in entry.files if f.id and self._changes.role(f.path) == "product"]
        commit = _with_changes(commit, changes, product)._replace(
            trailer=message.trailer,
            title=message.title if product or message.trailer else "",
            author=crc32(entry.author) & 0xFFFF if product else 0,
        )
        return self._judged(commit, entry, changes, message) if parent else commit

    def _judged(self, commit: Commit, entry: Entry, changes: Changes, message: Message) -> Commit:
        if not rule.may_be_a_fix(changes, message):
            return commit
        logged = changelog_entry(entry.files, self._objects)
        if not (titles := rule.fixes(changes, message, logged)):
            return commit
        return commit._replace(
            is_fix=True,
            claims_fix=any(map(tells_of_a_fault, (*titles, *logged))),
            title=titles[0],
            patch=changes.checksum(),
            squashed=titles if len(titles) > 1 else (),
        )


def _with_changes(commit: Commit, changes: Changes, product: list[FileChange]) -> Commit:
    code: dict[str, list[str]] = {}
    if len(product) <= _NAMED:
        code = {f.path: [] for f in product if f.id != f.old_id and f.path.endswith(".py")}
    added: dict[str, list[str]] = {}
    for number, (path, name) in enumerate((*changes.edited_code, *changes.added_code)[:_NAMED]):
        code.setdefault(path, []).append(name)
        if number >= len(changes.edited_code) and commit.parent:
            added.setdefault(path, []).append(name)
    is_candidate = changes.is_candidate and bool(commit.parent)
    tests = (*changes.added_tests, *changes.edited_tests)[:_NAMED] if is_candidate else ()
    return commit._replace(
        is_own=True,
        new_tests=len(changes.added_tests),
        is_candidate=is_candidate,
        has_new_name=bool(changes.new_names_used),
        tests=tuple(f"{path}::{name.replace('.', '::')}" for path, name in tests),
        code=code,
        renames={file.old_path: file.path for file in product if file.old_path != file.path},
        size=changes.size,
        added=added,
    )
