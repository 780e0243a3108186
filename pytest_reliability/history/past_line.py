"""The stored commits that lead up to a project's checkout, and which of them fixed a fault."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from pytest_reliability.history.past_records import Commit, StoredPast

DAY = 86_400
#: So many of the latest fixes tell how long faults lie hidden.
BLAMED = 30
#: An earlier date comes from a clock that was not set.
_EARLIEST = 315_619_200
#: A history whose commits were made in this share of the time it took to write them was rebuilt.
_REBUILT = 0.1
#: How git names the revert of a revert.
_AGAIN = ('Revert "Revert', 'Reapply "')


class Line(NamedTuple):
    """A first-parent line, oldest first. Dates lie between the first commit's and the last's."""

    commits: list[Commit]
    #: Whether it goes back to the first commit, or to the date that was asked for.
    is_whole: bool
    #: Whether it ends at the commit that was checked out.
    is_current: bool


def line_of(past: StoredPast, since: float = 0) -> Line:
    """The line of the checkout; or else, if that has a gap, the latest one that has none."""
    known = past.commits
    own = _ancestry(past.state.head, known)
    if own and (not own[-1].parent or own[-1].at < since):
        return Line(_dated(own), True, True)
    broken = {commit.hash for commit in own}
    for tip in sorted(known.values(), key=lambda commit: (commit.at, commit.hash), reverse=True):
        if tip.hash not in broken and tip.at <= (past.state.head_at or tip.at):
            if not (other := _ancestry(tip.hash, known))[-1].parent:
                return Line(_dated(other), True, False)
            broken.update(commit.hash for commit in other)
    return Line(_dated(own), False, True)


def ruling_on(commit: Commit, past: StoredPast) -> bool | None:
    """Whether the user calls a commit a fix: in the settings, or else in a trailer."""
    for start, is_fix in past.state.overrules.items():
        if commit.hash.startswith(start):
            return is_fix
    return commit.trailer


def fixes(commits: Iterable[Commit], past: StoredPast) -> list[Commit]:
    """Those that fixed a fault: by the user's word, else by their verdict, else by the rule.

    A fix that was reverted and made again counts once. It adds the same tests as before.
    """
    found, added = [], set[str]()
    for commit in commits:
        is_fix = ruling_on(commit, past)
        if is_fix is None and commit.is_candidate:
            verdict = past.verdicts.get(commit.hash)
            is_known = verdict is not None and verdict.kind != "unknown"
            is_fix = verdict.kind == "fault" if verdict and is_known else commit.is_fix
            new = commit.tests[: commit.new_tests]
            is_again = added.issuperset(new) if new else commit.title.startswith(_AGAIN)
            is_fix = is_fix and not is_again
        if is_fix:
            found.append(commit)
            added.update(commit.tests[: commit.new_tests])
    return found


def _ancestry(tip: str, known: Mapping[str, Commit]) -> list[Commit]:
    line: list[Commit] = []
    while tip in known and len(line) < len(known):
        line.append(known[tip])
        tip = known[tip].parent
    return line


def _dated(newest_first: list[Commit]) -> list[Commit]:
    commits = newest_first[::-1]
    made = [commit.at for commit in commits if commit.at > _EARLIEST]
    written = [commit.authored for commit in commits if commit.authored > _EARLIEST]
    if not made:
        return commits
    end = made[-1]
    is_rebuilt = written and end - min(made) < _REBUILT * (end - min(written))
    dated, last = [], min(written if is_rebuilt else made)
    for commit in commits:
        at = commit.authored if is_rebuilt else commit.at
        last = min(at, end) if at > _EARLIEST else last
        dated.append(commit if last == commit.at else commit._replace(at=last))
    return dated
