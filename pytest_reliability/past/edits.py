"""Find the functions and classes that differ between two versions of a Python file.

`changes.py` calls this for every file of every commit in a git history. Both versions come cut into
named *sections* by `outline.py`. Sections are matched by name and not by position, so moving a
function within its file is no edit; nor is a change to *prose*, the comments and docstrings.

It works in two steps, because a commit leaves most of a file alone. `difference` cheaply sets aside
the sections whose text is the same, and `edits` looks closely at the few that are left.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import compress, count, filterfalse
from operator import attrgetter, ne
from typing import NamedTuple

from pytest_reliability.past.outline import CodeSection, by_name, without_prose
from pytest_reliability.past.size import Versions

_NAME = attrgetter("name")


class Place(NamedTuple):
    """A function or a class in a file, or with the name MODULE the rest of the file."""

    path: str
    name: str

    @property
    def short_name(self) -> str:
        """Without the classes around it."""
        return self.name.rpartition(".")[2]


class Edit(NamedTuple):
    """The code of one place before and after, without prose. None where it is not there."""

    place: Place
    old: str | None
    new: str | None

    def gained(self) -> frozenset[str]:
        """The lines that only the new code has, without their indentation."""
        return _lines(self.new) - _lines(self.old)

    def lost(self) -> frozenset[str]:
        """The lines that only the old code has."""
        return _lines(self.old) - _lines(self.new)


class Difference(NamedTuple):
    """Two versions of a file. Most of it is the same in both, and is looked at only once."""

    #: The sections that only one of the versions has.
    apart: Versions
    same: list[CodeSection]


def difference(path: str, old: list[CodeSection], new: list[CodeSection]) -> Difference:
    """Compare two outlines. Their equal start and end are found without hashing them."""
    start = _equal_run(old, new)
    end = _equal_run(old[start:][::-1], new[start:][::-1])
    before, after = old[start : len(old) - end], new[start : len(new) - end]
    shared = set(before).intersection(after)
    before, after = (list(filterfalse(shared.__contains__, side)) for side in (before, after))
    return Difference(
        Versions(path, before, after), [*old[:start], *shared, *old[len(old) - end :]]
    )


def _equal_run(one: list[CodeSection], other: list[CodeSection]) -> int:
    return next(compress(count(), map(ne, one, other)), min(len(one), len(other)))


def edits(file: Difference, form: Callable[[str], object] | None) -> Iterator[Edit]:
    """The places that came or went, and those whose code differs in ``form``, if one is given."""
    path, before, after = file.apart.path, by_name(file.apart.old), by_name(file.apart.new)
    # A name can have several sections, such as a property's getter and setter.
    kept = set(map(_NAME, file.same)) if before.keys() != after.keys() else set()
    for name in {**before, **after}:
        absent = "" if name in kept else None
        old, new = before.get(name, absent), after.get(name, absent)
        if old is None or new is None:
            yield Edit(Place(path, name), old and without_prose(old), new and without_prose(new))
        elif form:
            old, new = without_prose(old), without_prose(new)
            if old != new and form(old) != form(new):
                yield Edit(Place(path, name), old, new)


@lru_cache(maxsize=256)  # several questions are asked of each edit
def _lines(code: str | None) -> frozenset[str]:
    return frozenset(filter(None, map(str.strip, (code or "").split("\n"))))
