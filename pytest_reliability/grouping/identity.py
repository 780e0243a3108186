"""Which failures are one fault. The rules are set out in docs/methods/faults.md."""

from __future__ import annotations

import hashlib
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from pytest_reliability.capture.failure import Failure, encodable
from pytest_reliability.grouping.clues import Clue, Key, find_clue
from pytest_reliability.grouping.symptoms import join, symptom_key, symptom_title
from pytest_reliability.phrases import printable

_TITLE_LIMIT = 160


@dataclass(frozen=True)
class FaultName:
    """A fault's short hexadecimal id, and its title: one line of printable characters."""

    id: str
    title: str

    def part(self, test: str) -> FaultName:
        """The name of a fault that is told apart from this one, by one of its tests."""
        return FaultName(_digest((self.id, test)), self.title)


def signature(failure: Failure) -> str:
    """Return a fingerprint that is the same whenever a test fails in the same way.

    Failures with one signature are always one fault. A fault may have several signatures.
    """
    clue = find_clue(failure)
    return _digest(clue.key if clue else symptom_key(failure))


def group(failures: Sequence[Failure]) -> list[FaultName]:
    """Name the fault of each failure, whatever their order, in near-linear time.

    A failure that shows its cause is named from itself alone. A wrong result may take the name of
    another failure that explains it.
    """
    keys = []
    titles: dict[Key, str] = {}
    crashes: dict[Clue, list[Failure]] = defaultdict(list)
    symptoms: dict[Key, list[Failure]] = defaultdict(list)
    for failure in failures:
        if clue := find_clue(failure):
            keys.append(clue.key)
            titles[clue.key] = min(clue.title, titles.get(clue.key, clue.title))
            if clue.suspect:
                crashes[clue].append(failure)
        else:
            keys.append(symptom_key(failure))
            symptoms[keys[-1]].append(failure)

    faults = join(symptoms, crashes)
    joined: dict[Key, dict[Key, list[Failure]]] = defaultdict(dict)
    for key, fault in faults.items():
        joined[fault][key] = symptoms[key]
    titles |= {key: symptom_title(key, joined[key]) for key in joined if key in symptoms}
    names = {key: FaultName(_digest(key), _one_line(title)) for key, title in titles.items()}
    return [names[faults.get(key, key)] for key in keys]


def _digest(key: Key) -> str:
    return hashlib.sha256(encodable("\0".join(key)).encode()).hexdigest()[:10]


def _one_line(title: str) -> str:
    text = printable(" ".join(title.split()))
    return text if len(text) <= _TITLE_LIMIT else f"{text[: _TITLE_LIMIT - 3]}..."
