"""Reading the commits that are new, before the tests begin."""

from __future__ import annotations

from collections.abc import Mapping

from pytest_reliability.history import past_tables
from pytest_reliability.history.database import Database
from pytest_reliability.past.blame import blame_fixes
from pytest_reliability.past.reading import GitProject, read_past
from pytest_reliability.plugin import root
from pytest_reliability.plugin.isolation import clock
from pytest_reliability.progress import progress_line

#: Seconds of blame after the first read. Each later checkout adds one fix, and `past` the rest.
_FIRST_BLAME = 0.4


def update_past(database: Database, project: root.Project, overrules: Mapping[str, bool]) -> None:
    """Bring the store up to date with the checkout, if there is one."""
    tracked = GitProject(*project, overrules)
    with database.transaction(write=False):
        heads = {state.head for state in past_tables.states(database).values()}
    with progress_line("reliability: reading the git history, once") as progress:
        state = read_past(database, tracked, clock.now(), progress)
    if state and not state.problem and state.head not in heads:
        deadline = clock.now() + (0 if heads else _FIRST_BLAME)
        blame_fixes(database, project.root, state, go_on=lambda: clock.now() < deadline)
