"""Whether a commit fixed a fault, judged without running it. See docs/methods/past.md."""

from __future__ import annotations

from pytest_reliability.past.changes import Changes
from pytest_reliability.past.messages import Claims

#: Raise this with any change to what is read from a commit. Stores then read their past again.
VERSION = 1


def is_fix(changes: Changes, said: Claims) -> bool:
    """Would the commit's tests have failed on the code before it, other than for want of a name?

    The exceptions were chosen by benchmarks/past_rule.py.
    """
    if not changes.is_candidate or changes.new_names_used:
        return False
    if said.revert and not changes.added_tests:
        return False
    if said.fix or changes.added_tests or changes.data_files:
        return True
    return bool(changes.edited_tests) and not said.tidying
