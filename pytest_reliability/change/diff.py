"""What the product's working tree has that the base of a change has not.

Only the two ends are compared. So the result is the same whether the work is committed or not,
and however it was split into commits or merged, and what was written and taken back is no change.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from pytest_reliability.change.base import AUTO, Base, find_base
from pytest_reliability.change.memo import remembered
from pytest_reliability.errors import ReliabilityError
from pytest_reliability.evidence.coverage import source_id
from pytest_reliability.past.changes import LARGEST_FILE
from pytest_reliability.past.outline import decoded, outline
from pytest_reliability.past.size import Versions, changed_lines
from pytest_reliability.settings import Question
from pytest_reliability.sources import git
from pytest_reliability.sources.project_files import project_files
from pytest_reliability.sources.roles import Roles

#: Logic that we cannot weigh. Styles, data and minified files are none.
OTHER_CODE = re.compile(
    r".*(?<!\.min)(?<!\.test)(?<!\.spec)"
    r"\.(pyx|pxd|c|cc|cpp|h|rs|go|[cm]?[jt]sx?|vue|svelte|sql|sh|html|j2|jinja2?)"
)


class Texts(NamedTuple):
    """One file at the base and in the working tree. Empty where it does not exist."""

    old: bytes
    new: bytes


@dataclass(frozen=True)
class Diff:
    """A change to the product. Paths start at the project's ``root``."""

    root: Path
    roles: Roles
    base: Base
    #: The Python files that differ.
    files: Mapping[str, Texts]
    #: For each file, the first and the last line of each statement that is new or altered.
    lines: Mapping[str, list[tuple[int, int]]]
    #: For each file of code that is not Python, or too large to read: its new lines of text.
    unread: Mapping[str, int]
    #: Where slow steps are remembered, if anywhere.
    store: Path | None = None


def read_diff(
    root: Path, roles: Roles, question: Question, store: Path | None = None
) -> Diff | None:
    """The change since the base that was asked for, or an error that says why there is none.

    Without a base it is the change since the ``auto`` one, or None if that cannot be had.
    ``store`` is one that may be written to, to save time in the next run.
    """
    if question.base is not None:
        return _diff(root, roles, find_base(root, question.base), store)
    with suppress(ReliabilityError):
        return _diff(root, roles, find_base(root, AUTO), store) if question.git else None
    return None


def _diff(root: Path, roles: Roles, base: Base, store: Path | None) -> Diff:
    files: dict[str, Texts] = {}
    others: dict[str, Texts] = {}
    for path, texts in _differing(root, roles, base.commit):
        is_read = path.endswith(".py") and max(map(len, texts)) <= LARGEST_FILE
        (files if is_read else others)[path] = texts
    given = [(path, *map(source_id, texts)) for path, texts in files.items()]
    found = remembered(store, "lines", given, lambda: _changed_lines(files))
    lines = {path: [(first, last) for first, last in spans] for path, spans in found.items()}
    return Diff(root, roles, base, files, lines, new_text(others), store)


def _changed_lines(files: Mapping[str, Texts]) -> dict[str, list[tuple[int, int]]]:
    versions = []
    for path, texts in files.items():
        old = outline(decoded(texts.old))
        versions.append(Versions(path, old, outline(decoded(texts.new), old)))
    return changed_lines(versions)


def _differing(root: Path, roles: Roles, commit: str) -> Iterator[tuple[str, Texts]]:
    before = {path: file.id for path, file in git.tree(root, commit).items()}
    now = project_files(root)
    paths = [
        path
        for path in sorted({*before, *now})
        if path not in before or before[path] != now.get(path)
        if (path.endswith(".py") or OTHER_CODE.fullmatch(path)) and roles.of(path) == "product"
        if not _is_elsewhere(root, path)
    ]
    with git.objects(root) as objects:
        objects.expect(before[path] for path in paths if path in before)
        for path in paths:
            old = objects.read(before[path]) if path in before else b""
            try:
                new = (root / path).read_bytes() if path in now else b""
            except OSError:  # deleted, or left out of a sparse checkout
                new = objects.read(blob) if (blob := now[path]) else b""
            yield path, Texts(old, new)


def _is_elsewhere(root: Path, path: str) -> bool:
    """Whether it is a link or lies in a submodule, so that no commit of ours holds its text."""
    folders = Path(path).parents[:-1]
    return (root / path).is_symlink() or any((root / f / ".git").exists() for f in folders)


def within(roles: Roles, unread: Mapping[str, int]) -> Counter[str]:
    """The `Diff.unread` lines that lie in the product which ``roles`` names, if it names one."""
    return Counter({path: lines for path, lines in unread.items() if not roles.is_left_out(path)})


def new_text(files: Mapping[str, Texts]) -> dict[str, int]:
    """Lines that any of these files had before were only moved or indented."""

    def lines(source: bytes) -> Counter[bytes]:
        return Counter(filter(None, map(bytes.strip, source.splitlines())))

    known = {line for texts in files.values() for line in lines(texts.old)}
    new = {
        path: sum(count for line, count in lines(texts.new).items() if line not in known)
        for path, texts in files.items()
    }
    return {path: count for path, count in new.items() if count}
