"""The first-parent line of a git history, as git lists it."""

from __future__ import annotations

import os
import re
from collections.abc import Generator, Iterator
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from pytest_reliability.sources import git

_FORMAT = "--format=%H t%ct t%at %P%x00%B"
# These keep the user's settings from changing what is printed.
_PLAIN = ("-z", "--no-color", "--no-notes")
_FILES = ("--raw", "--root", "--no-abbrev", "--relative", "-M", "-l200", f"-O{os.devnull}")
_FIRST_PARENT = ("-c", "log.diffMerges=separate", "log", "--first-parent", "-m")
_MERGE = re.compile(r"Merge (pull request|branch|remote|tag|commit|PR)\b")
#: Only so much of a message is kept.
_MESSAGE = 10_000


class FileChange(NamedTuple):
    """One file before and after a commit. The id of a side that it lacks is empty."""

    old_path: str
    path: str
    old_id: str
    id: str


class Entry(NamedTuple):
    """One commit. Paths start at the project's folder, and files outside it are left out."""

    hash: str
    parents: tuple[str, ...]
    #: When it was committed and when it was written, in seconds since the epoch.
    at: int
    authored: int
    message: str
    files: tuple[FileChange, ...]

    @property
    def title(self) -> str:
        """The message's first line; for a merge, the title of the pull request if it is given."""
        first, _, body = self.message.strip().partition("\n")
        second = body.strip().partition("\n")[0]
        is_title = second and not second.startswith(("#", "* ", "Conflicts", "See merge"))
        return (second if _MERGE.match(first) and is_title else first).strip()[:200]


def first_parent_line(root: Path, tip: str, most: int = -1) -> Generator[Entry, None, None]:
    """From ``tip`` backwards, each commit with what it changed in ``root`` against its parent."""
    command = (*_FIRST_PARENT, *_PLAIN, *_FILES, _FORMAT, f"--max-count={most}")
    # --sparse lists the commits that changed nothing in the folder too.
    return _entries(root, *command, "--no-follow", "--sparse", "--full-history", tip, "--", ".")


def all_commits(root: Path, tip: str, known: str | None) -> Iterator[Entry]:
    """Every commit that ``tip`` has and ``known`` has not, merged ones included, without files."""
    return _entries(root, "log", *_PLAIN, _FORMAT, tip, *([f"^{known}"] if known else []), "--")


def _entries(root: Path, *command: str) -> Generator[Entry, None, None]:
    entry: Entry | None = None
    files: list[FileChange] = []
    with closing(git.fields(root, *command)) as fields:
        for field in fields:
            words = field.decode("ascii").split()
            if not words:
                continue
            if words[0].startswith(":"):
                files.append(_file_change(words, fields))
                continue
            if entry:
                yield entry._replace(files=tuple(files))
            message = next(fields)[:_MESSAGE].decode(errors="replace")
            at, authored = (int(word[1:] or 0) for word in words[1:3])  # a date may be missing
            entry, files = Entry(words[0], tuple(words[3:]), at, authored, message, ()), []
    if entry:
        yield entry._replace(files=tuple(files))


def _file_change(words: list[str], fields: Iterator[bytes]) -> FileChange:
    old_mode, mode, old_id, new_id, status = words
    old_path = os.fsdecode(next(fields))
    path = os.fsdecode(next(fields)) if status[0] in "RC" else old_path
    # Links and submodules have other modes, and no text.
    return FileChange(
        old_path,
        path,
        old_id if old_mode.startswith(":100") else "",
        new_id if mode.startswith("100") else "",
    )
