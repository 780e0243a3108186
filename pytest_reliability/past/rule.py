"""Whether a commit fixed a fault, judged from its message, its changelog entry and its diff.

No one sign is enough: half of real fixes never use the word, and many commits that do only fix
a typo. So every sign of a commit (`signs.py`) is weighed. Each speaks more or less for the other
kinds of work, such as a feature or a refactoring, and the commit is a fix if none of those fits it
well. That is a multinomial logistic regression. Asking "which kind?" proved better than "fix or
not?", since a feature and a refactoring have little in common.

The weights are in ``weights.tsv``, which benchmarks/past_rule.py fits to labelled commits.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping, Sequence, Set
from functools import cache
from pathlib import Path

from pytest_reliability.past import messages
from pytest_reliability.past.changelog import ChangelogEntry
from pytest_reliability.past.changes import Changes
from pytest_reliability.past.messages import Message
from pytest_reliability.past.signs import signs

#: Raise this with any change to what is read from a commit, or to the weights. Stores then read
#: their past again.
VERSION = 5

#: A commit with this chance of being a fix is counted. About as many fixes are then missed as
#: other commits are counted. At one half the total would be too low, which is the unsafe error.
LIKELY = 0.4
WEIGHTS_FILE = Path(__file__).with_name("weights.tsv")
#: The row of that file which holds for every commit.
ALWAYS = "always"

#: For each sign: how much it speaks for each other kind and against a fix, in hundredths of
#: log-odds. Whole numbers add up the same in any order and on any machine.
Weights = Mapping[str, Sequence[int]]

#: The signs of a regression test, and those that rule one out. See `counts_as_fix`.
_TESTED_EDIT = {
    "it changes the logic of a function",
    "it is small, offers nothing new and adds a test",
}
_OTHER_WORK = {
    "logic: 5 or more",
    "the title begins with an addition",
    "upkeep words in the title: 1 or more",
    "offer words in the title: 1 or more",
    "the changelog files it as no fix",
    "it is documented, as features are",
}
#: Log-odds. Beyond this the answer is certain, and `math.exp` could overflow.
_CERTAIN = 50
_SQUASH = re.compile(r"Squashed commit|Merge ")
_REVERT = re.compile(r"revert(ed|ing|s)?\b", re.IGNORECASE)


def fixes(changes: Changes, message: Message, entry: ChangelogEntry) -> list[str]:
    """The title of each fix in a commit that `may_be_a_fix`. A squash can hold several."""
    is_fix = counts_as_fix(signs(changes, message, entry), _weights())
    listed = _listed_fixes(changes, message, is_fix=is_fix)
    return [message.title] if is_fix and len(listed) < 2 else listed


def counts_as_fix(shown: Set[str], weights: Weights) -> bool:
    """A few changed lines with a new test count unless something speaks of other work.

    That is the shape of a regression test, in any language, and half of such commits are fixes.
    The weights alone would leave them to the accidents of a title's wording.
    """
    is_regression_test = shown >= _TESTED_EDIT and _OTHER_WORK.isdisjoint(shown)
    return is_regression_test or chance_of_fix(shown, weights) >= LIKELY


def chance_of_fix(shown: Iterable[str], weights: Weights) -> float:
    """For a commit with the ``shown`` signs. Those without a weight say nothing."""
    rows = filter(None, map(weights.get, (ALWAYS, *shown)))
    log_odds = (sum(kind) / 100 for kind in zip(*rows, strict=True))
    return 1 / (1 + sum(math.exp(min(other, _CERTAIN)) for other in log_odds))


@cache
def _weights() -> Weights:
    _, *rows = (line.split("\t") for line in WEIGHTS_FILE.read_text("utf-8").splitlines())
    return {sign: tuple(map(int, numbers)) for sign, *numbers in rows}


def _listed_fixes(changes: Changes, message: Message, *, is_fix: bool) -> list[str]:
    """The fixes that a squash lists, so that it counts as its commits would have.

    Most such lists hold corrections of the work itself. So a list is believed only under a title
    that is a fix or git's own, or if fixes make up half of it; and for no more faults than
    functions were edited or tests added.
    """
    named = [*dict.fromkeys(filter(messages.calls_itself_a_fix, message.listed))]
    is_mostly_fixes = len(named) > 1 and 2 * len(named) >= len(message.listed)
    if not changes.edited_code or not (is_fix or is_mostly_fixes or _SQUASH.match(message.title)):
        return []
    return named[: max(len(changes.edited_code), len(changes.added_tests))]


def may_be_a_fix(changes: Changes, message: Message) -> bool:
    """False where there is nothing to weigh: old behaviour is the same, or the author says no."""
    return (
        changes.can_change_behaviour
        and not changes.only_offers_new_names()
        and not messages.OTHER_PREFIX.match(message.title.lower())
        and not (_REVERT.match(message.title) and not changes.added_tests)
    )
