"""Reading the commits that are new, before the tests begin."""

from __future__ import annotations

from collections.abc import Mapping

from pytest_reliability.history.database import Database
from pytest_reliability.past.blame import blame_fixes
from pytest_reliability.past.reading import Project, read_past
from pytest_reliability.plugin import root
from pytest_reliability.plugin.isolation import clock
from pytest_reliability.progress import progress_line

#: Blame goes on for this share of the time that reading took, and for so many seconds more.
#: What is left of it waits for the next run.
_BLAME_SHARE, _BLAME_SECONDS = 0.4, 0.02


def update_past(database: Database, project: root.Project, overrules: Mapping[str, bool]) -> None:
    """Bring the store up to date with the checkout, if there is one."""
    started = clock.now()
    with progress_line("reliability: reading the git history, once") as progress:
        state = read_past(database, Project(*project, overrules), started, progress)
    if state and not (state.problem or state.is_blamed):
        now = clock.now()
        deadline = now + _BLAME_SHARE * (now - started) + _BLAME_SECONDS
        blame_fixes(database, project.root, state, go_on=lambda: clock.now() < deadline)
