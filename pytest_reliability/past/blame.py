"""When a fault came into the code, by blame on the lines that its fix changed."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from pathlib import Path

from pytest_reliability.history import past_tables
from pytest_reliability.history.database import Database
from pytest_reliability.history.past_line import BLAMED, fixes, line_of
from pytest_reliability.history.past_records import Commit, ProjectState
from pytest_reliability.past.log import first_parent_line
from pytest_reliability.sources import git

_HUNK = re.compile(rb"^@@ -(\d+)(?:,(\d+))? ", re.MULTILINE)
_BLAMED = re.compile(rb"^committer-time (\d+)\n(?:[^\t].*\n)*\t(.*)", re.MULTILINE)
_NO_CODE = re.compile(rb"\s*(#|import |from \S+ import |[\"')\]}]*\s*$)")
#: A fix that is spread wider is blamed in part.
_FILES, _HUNKS = 3, 20


def blame_fixes(
    database: Database,
    root: Path,
    state: ProjectState,
    progress: Callable[[int, int], None] = lambda *_: None,
    go_on: Callable[[], bool] = lambda: True,
) -> None:
    """Store the origin of each of the latest fixes, for as long as ``go_on`` says so."""
    if git.git(root, "rev-parse", "--is-shallow-repository").strip() == b"true":
        return  # blame would stop at the clone's edge, and make every fault seem young
    with database.transaction(write=False):
        past = past_tables.stored_past(database, state)
    latest = fixes(line_of(past).commits, past)[-BLAMED:]
    waiting = [fix for fix in reversed(latest) if fix.hash not in past.origins]
    for done, fix in enumerate(waiting):
        if done and not go_on():
            return
        progress(done, len(waiting))
        try:
            origin = min(_line_times(root, fix), default=None)
        except git.GitError:  # the clone lacks the commit, or blame took too long
            origin = None
        with database.transaction():
            past_tables.add_origins(database, state.project, [(fix.hash, origin)])


def _line_times(root: Path, fix: Commit) -> list[int]:
    """When each line of code that the fix changed, or added lines next to, reached this branch."""
    (entry,) = first_parent_line(root, fix.hash, 1)
    files = [file for file in entry.files if file.old_id and fix.code.get(file.path)]
    times: list[int] = []
    for file in files[:_FILES]:
        diff = git.git(
            root,
            "diff",
            "--no-ext-diff",
            "--no-textconv",
            "--no-color",
            "-U0",
            file.old_id,
            file.id,
        )
        if spans := list(_spans(diff))[:_HUNKS]:
            options = (
                "--line-porcelain",
                "--first-parent",
                "--no-textconv",
                "-w",
                "--no-ignore-revs-file",
            )
            blamed = git.git(root, "blame", *options, *spans, fix.parent, "--", file.old_path)
            times += [int(at) for at, line in _BLAMED.findall(blamed) if not _NO_CODE.match(line)]
    return times


def _spans(diff: bytes) -> Iterator[str]:
    for start, length in _HUNK.findall(diff):
        if first := int(start):
            yield f"-L{first},+{max(int(length or 1), 1)}"
