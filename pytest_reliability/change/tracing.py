"""Which commit wrote the lines that each later commit mended: blame, for many commits at once.

``git blame`` for each fix would take minutes, and would blame whoever last reformatted a line.
Here each statement gets a number when it is written, and keeps it through reformatting and moves.
A commit *mends* the statements that it alters or removes. If it only adds some, as a fix for a
missing case does, it mends those next to them.
"""

from __future__ import annotations

import os
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from pytest_reliability.past.changes import LARGEST_FILE
from pytest_reliability.past.log import ancestors
from pytest_reliability.past.outline import CodeSection, decoded, outline
from pytest_reliability.past.size import Versions, changed_lines
from pytest_reliability.past.statements import likeness, statements
from pytest_reliability.sources import git
from pytest_reliability.sources.roles import Roles

#: Each section of one version of a file, with the numbers of its statements.
Numbered = list[tuple[CodeSection, list[int]]]


class _File(NamedTuple):
    """A file that a commit changed, with its blob in each parent. Zeros stand for no blob."""

    path: str
    before: list[str]
    blob: str


class Tracer:
    """Follows the product's statements through the commits after ``since``, up to ``tip``."""

    def __init__(self, root: Path, roles: Roles, tip: str, since: str = "") -> None:
        #: By a statement's number, the commit that wrote it. Empty if that was before ``since``.
        self.writers: list[str] = []
        #: Commit -> the numbers of the statements that it mended.
        self.mended: dict[str, list[int]] = {}
        self._blobs: dict[str, Numbered] = {}
        with git.objects(root) as self._objects:
            for commit, files in _commits(root, roles, tip, since):
                self._follow(commit, files)

    def origin(self, commit: str) -> str:
        """The commit that wrote most of what another mended; of equals, the latest. Or empty."""
        counts = Counter(self.writers[number] for number in reversed(self.mended.get(commit, [])))
        return counts.most_common(1)[0][0] if counts else ""

    def lines(self, blob: str) -> dict[int, int]:
        """The first line of each statement in one version of a file, by its number."""
        found, start = {}, 0
        for section, numbers in self._blobs.get(blob, ()):
            for number, (_, _, first, _) in zip(numbers, statements(section.text), strict=True):
                found[number] = start + first
            start += section.text.count("\n")
        return found

    def _follow(self, commit: str, files: list[_File]) -> None:
        versions, known, loose = [], [], _Loose()
        for path, before, blob in files:
            earlier = [pair for old in before for pair in self._numbered(old)]
            old = [section for section, _ in self._numbered(before[0])]
            versions.append(Versions(path, old, self._outline(blob, old)))
            known.append(dict(earlier))
            kept = set(versions[-1].new)
            loose.add(path, [pair for pair in earlier if pair[0] not in kept])
        is_merge = any(len(file.before) > 1 for file in files)
        written = {} if is_merge else changed_lines(versions)
        beside: set[int] = set()
        for file, version, same in zip(files, versions, known, strict=True):
            fresh, start = {first for first, _ in written.get(file.path, ())}, 0
            numbered: Numbered = []
            for section in version.new:
                if (numbers := same.get(section)) is None:
                    numbers, first_new = [], len(self.writers)
                    for _, text, line, _ in statements(section.text):
                        moved = None if start + line in fresh else loose.take(file, section, text)
                        numbers.append(self._write(commit) if moved is None else moved)
                    beside |= {min(p) for p in pairwise(numbers) if min(p) < first_new <= max(p)}
                numbered.append((section, numbers))
                start += section.text.count("\n")
            self._blobs.setdefault(file.blob, numbered)
        if not is_merge and (mended := loose.left or beside):
            self.mended[commit] = sorted(mended)

    def _numbered(self, blob: str) -> Numbered:
        if blob not in self._blobs:  # it is older than the commits that are followed
            self._blobs[blob] = [
                (section, [self._write("") for _ in statements(section.text)])
                for section in self._outline(blob, [])
            ]
        return self._blobs[blob]

    def _outline(self, blob: str, similar: list[CodeSection]) -> list[CodeSection]:
        if not int(blob, 16):
            return []
        return outline(decoded(self._objects.read(blob, LARGEST_FILE)), similar)

    def _write(self, commit: str) -> int:
        self.writers.append(commit)
        return len(self.writers) - 1


class _Loose:
    """The old statements of the sections that a commit edited, until they turn up again."""

    def __init__(self) -> None:
        self._in_place: dict[tuple[str, str, bytes], list[int]] = defaultdict(list)
        self._anywhere: dict[bytes, list[int]] = defaultdict(list)
        #: Those that have not turned up.
        self.left: set[int] = set()

    def add(self, path: str, sections: Numbered) -> None:
        for section, numbers in sections:
            self.left.update(numbers)
            for (_, text, _, _), number in zip(statements(section.text), numbers, strict=True):
                self._in_place[path, section.name, likeness(text)].append(number)
                self._anywhere[likeness(text)].append(number)

    def take(self, file: _File, section: CodeSection, text: str) -> int | None:
        key = likeness(text)
        if not (pool := self._in_place[file.path, section.name, key] or self._anywhere[key]):
            return None
        self.left.discard(pool[0])
        return pool.pop(0)


def _commits(root: Path, roles: Roles, tip: str, since: str) -> Iterator[tuple[str, list[_File]]]:
    """Oldest first. A merge has only the files that differ from all its parents."""
    given = "".join(f"{commit}\n" for commit in reversed(ancestors(root, tip, since)))
    options = ("--stdin", "-z", "-r", "-c", "--raw", "--root", "--no-abbrev", "--relative")
    fields = git.fields(root, "diff-tree", *options, "-M", "-l200", given=given)
    commit, files = "", list[_File]()
    for field in filter(None, fields):
        if not field.startswith(b":"):
            yield commit, files
            commit, files = field.decode(), []
            continue
        *words, status = field.decode().lstrip(":").split()
        modes, blobs = words[: len(words) // 2], words[len(words) // 2 :]
        path = os.fsdecode(next(fields))
        if len(blobs) == 2 and status[0] in "RC":
            path = os.fsdecode(next(fields))
        is_text = all(mode.startswith(("100", "000")) for mode in modes)
        if is_text and path.endswith(".py") and roles.of(path) == "product":
            files.append(_File(path, blobs[:-1], blobs[-1]))
    yield commit, files
