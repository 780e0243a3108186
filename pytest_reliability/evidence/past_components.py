"""A git history divided among the parts of the product, for planning."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable
from posixpath import dirname

from pytest_reliability.evidence.components import Component
from pytest_reliability.evidence.past import PastEvidence
from pytest_reliability.failure_data import FailureData


def past_components(past: PastEvidence, by: str) -> tuple[Component, ...]:
    """Each part's fixes against the tests that came with changes to it.

    A commit belongs to the part in which it changed the most functions. ``auto`` takes folders if
    faults were fixed in three or more, and else files.
    """
    if by == "auto":
        folders = _divided(past, _folder)
        by = "folder" if sum(bool(part.data.faults) for part in folders) > 2 else "file"
    return _divided(past, str if by == "file" else _folder)


def _folder(path: str) -> str:
    return dirname(path) or "."


def _divided(past: PastEvidence, part_of: Callable[[str], str]) -> tuple[Component, ...]:
    sizes: Counter[str] = Counter()
    for path, lines in past.sizes.items():
        sizes[part_of(path)] += sum(lines.values())
    tests: Counter[str] = Counter()
    times: defaultdict[str, list[float]] = defaultdict(list)
    for _, is_fix, new_tests, code in reversed(past.work):
        paths = [path for path in code if path in past.sizes]
        if paths and (new_tests or is_fix):
            part = part_of(max(paths, key=lambda path: len(code[path])))
            tests[part] += max(new_tests, 1)
            times[part] += [float(tests[part])] if is_fix else []
    return tuple(
        Component(part, FailureData(end, tuple(times[part]), unit="tests"), sizes[part] or None, ())
        for part, end in sorted(tests.items())
    )
