"""What the stored git history says about a change: the pace of fixes before it, and its age.

Time ends at the last commit, and not at this machine's clock. The same checkout then gets the same
answer on any day, and running a pipeline again never opens a gate.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from pytest_reliability.change import model
from pytest_reliability.change.memo import remembered
from pytest_reliability.history.past_fixes import fixes
from pytest_reliability.history.past_line import DAY, ancestry, line_of
from pytest_reliability.history.past_records import Commit, StoredPast


@dataclass(frozen=True)
class ChangeHistory:
    """Times are in seconds since the epoch."""

    #: How many fixes of Python code came before the base, and how they compare with the work done.
    fixes: int
    pace: model.Pace
    #: The change's own commits. Merges are none.
    commits: int
    #: For each of them: when it reached the first-parent line, and its lines.
    landed: Sequence[tuple[int, int]]
    #: The time of the last commit.
    end: int

    def work(self, lines: int, wait: float = 0) -> list[tuple[float, int]]:
        """The age in days and the lines of each part of a change that has ``lines`` in all.

        That is after ``wait`` more days, which may be negative. What the commits do not account
        for is not committed yet, and so is new.
        """
        parts = [((self.end - at) / DAY + wait, size) for at, size in self.landed]
        parts.append((wait, max(lines - sum(size for _, size in parts), 0)))
        return [(max(age, 0), size) for age, size in parts]


def change_history(
    past: StoredPast, base: str, tip: str, store: Path | None = None
) -> ChangeHistory | None:
    """None if either commit is not stored, or was stored by a release that kept no sizes."""
    if base not in past.commits or tip not in past.commits or past.commits[base].size is None:
        return None
    # The day matters, since it tells which commits are dated in the future.
    state = past.state
    given = base, tip, len(past.commits), state.reading, state.seen // DAY, state.overrules
    fixed, pace, landed, end = remembered(
        store, "history", (*given, past.verdicts), lambda: _read(past, base, tip, store)
    )
    return ChangeHistory(fixed, model.Pace(*pace), len(landed), landed, end)


def changes_python(fix: Commit) -> bool:
    """Only Python is weighed, so fixes of a front end would make its rate look too high."""
    return any(fix.code.values())


def _read(
    past: StoredPast, base: str, tip: str, store: Path | None
) -> tuple[int, model.Pace, list[tuple[int, int]], int]:
    """The slow part depends on the base alone, so a new commit does not have to wait for it."""
    before, state = ancestry(base, past.commits), past.state
    day = min(state.seen, max(max(c.at, c.authored) for c in before.commits)) // DAY
    given = base, state.reading, day, state.overrules, past.verdicts
    # A history with a gap is stood in for by another, which may change.
    kept = None if before.edge else store
    fixed, pace, end = remembered(kept, "pace", given, lambda: _up_to(base, past))
    later = dict(past.commits)
    for commit in before.commits:
        del later[commit.hash]
    commits = ancestry(tip, later).commits
    main_line, name = set(), tip
    while name in later:
        main_line.add(name)
        name = later[name].parent
    # A wrong clock must not age a line: nothing landed before its parent, or in the future.
    landed, waiting = [], []
    for commit in commits:
        waiting += [commit.size or 0] if commit.is_own else []
        if commit.hash in main_line:
            end = max(end, commit.at) if commit.at <= past.state.seen + DAY else end
            landed += [(end, size) for size in waiting]
            waiting = []
    return fixed, pace, landed, end


def _up_to(base: str, past: StoredPast) -> tuple[int, model.Pace, int]:
    """The fixes in the history of the base, their pace, and the time of its last work."""
    # Releases are of no use here, and take time to date.
    before = line_of(past._replace(state=past.state._replace(tags=())), tip=base)
    fixed = [fix.at for fix in fixes(before, past) if changes_python(fix)]
    written = [(commit.at, commit.size or 0) for commit in before.commits if commit.is_own]
    return len(fixed), model.pace(written, fixed), max((at for at, _ in written), default=0)
