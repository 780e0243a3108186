"""Rank the product's functions by how likely the next faults are to be in them, from git.

This gives the report's "Likely in" line, so that advice to test more comes with a place. Fixes tend
to come back to code that was fixed or changed before, and recently.

Each commit gives the m functions that it changed 1/√m each, so that a sweeping one says little
about any of them. It counts a quarter if it is no fix, and half for every four years of age.
Functions are ranked by that sum over their length, since a long one takes longer to test, with a
part of their file's own score added. Of the fifth of the code that ranks first, those with the
largest totals are named first.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from pytest_reliability.evidence.past import Work

#: The ranking ends at this share of the product's lines.
SHARE = 0.2


@dataclass(frozen=True)
class Weights:
    """What was chosen on real histories; benchmarks/past_hotspots.py repeats the choice."""

    #: A commit counts half after so many days.
    half_life: float = 1460
    #: What another change counts beside a fix, and a file's record beside a function's own.
    change: float = 0.25
    file: float = 0.3
    #: Lines added to each function, or the shortest would always come first.
    padding: float = 10


CHOSEN = Weights()
_FILE_PADDING = 100


@dataclass(frozen=True)
class Hotspot:
    """A function or a class; without a name, a file's other lines."""

    path: str
    name: str
    lines: int
    #: How many past fixes changed it.
    fixes: int


def hotspots(
    work: Iterable[Work], sizes: Mapping[str, Mapping[str, int]], weights: Weights = CHOSEN
) -> tuple[Hotspot, ...]:
    """The fifth of the code with the most fixes and changes for its size, the likeliest first."""
    fixes: Counter[tuple[str, str]] = Counter()
    by_function: dict[tuple[str, str], float] = {}
    by_file: dict[str, float] = {}
    for days_ago, is_fix, _, code in work:
        weight = 0.5 ** (days_ago / weights.half_life) * (1 if is_fix else weights.change)
        functions = [(path, name) for path, names in code.items() for name in names if name]
        # A file's top level changes mostly in its imports, its exports and the version number. So
        # it counts only in a fix that changed no function.
        if not (functions or is_fix):
            continue
        functions = functions or [(path, "") for path, names in code.items() if names]
        for path in code:
            by_file[path] = by_file.get(path, 0) + weight / len(code)
        share = weight / max(len(functions), 1) ** 0.5
        for function in functions:
            by_function[function] = by_function.get(function, 0) + share
        if is_fix:
            fixes.update(functions)

    densities = []
    for path, lines in sizes.items():
        shared = weights.file * by_file.get(path, 0) / (sum(lines.values()) + _FILE_PADDING)
        densities += [
            (shared + by_function.get((path, name), 0) / (size + weights.padding), path, name, size)
            for name, size in lines.items()
            if size
        ]
    room, chosen = SHARE * sum(size for *_, size in densities), []
    for density, path, name, size in sorted(densities, key=lambda each: (-each[0], *each[1:])):
        if room <= 0 or not density:
            break
        room -= size
        chosen.append((-density * size, path, name, size))
    return tuple(
        Hotspot(path, name, size, fixes[path, name]) for _, path, name, size in sorted(chosen)
    )
