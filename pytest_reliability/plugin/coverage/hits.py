"""Reading what coverage.py has collected, without disturbing it.

``Coverage.get_data()`` is the public way, but it writes to a database, warns, and is too slow to
call after every test. This is the only module that reaches into the collector.
"""

from __future__ import annotations

import copy
from collections import defaultdict
from collections.abc import Iterator
from types import SimpleNamespace
from typing import Any, cast

import coverage

from pytest_reliability.errors import ReliabilityError

Arc = tuple[int, int]


class HitReader:
    """Yields each line or arc once, when it is first hit."""

    def __init__(self, measuring: coverage.Coverage) -> None:
        self._collector = cast(Any, measuring._collector)
        if "flush_data" in vars(self._collector):
            raise ReliabilityError("this session runs inside another, which measures it")
        self._seen: dict[str, set[Any]] = defaultdict(set)
        self._new: dict[str, set[Any]] = defaultdict(set)
        self._sizes: dict[str, int] = {}
        self._total = 0
        self._twin = copy.copy(self._collector)
        # The collector forgets what it has saved, which it does at each change of context.
        self._flush = self._collector.flush_data
        self._collector.flush_data = self._gather_and_flush

    def take(self) -> Iterator[tuple[str, set[int], set[Arc]]]:
        """The path, new lines and new arcs of each Python file that has any."""
        self._gather()
        while self._new:
            path, hits = self._new.popitem()
            if path in self._collector.file_tracers:
                continue
            if self._collector.branch:
                arcs = self._arcs(path, hits)
                yield path, {line for arc in arcs for line in arc if line > 0}, arcs
            else:
                yield path, hits, set()

    def remove(self) -> None:
        """Let go of the collector."""
        del self._collector.flush_data

    def _gather(self) -> None:
        data = self._collector.data.copy()  # other threads may be adding files
        total = sum(map(len, data.values()))
        if total == self._total:
            return
        self._total = total
        for path, hits in data.items():
            if len(hits) != self._sizes.get(path):
                self._sizes[path] = len(hits)
                if new := hits.copy() - self._seen[path]:
                    self._seen[path] |= new
                    self._new[path] |= new

    def _gather_and_flush(self) -> Any:
        self._gather()
        self._sizes, self._total = {}, 0
        return self._flush()

    def _arcs(self, path: str, hits: set[Any]) -> set[Arc]:
        """Arcs are packed in a way that differs between releases: have a collector unpack them."""
        arcs: set[Arc] = set()
        twin = self._twin
        twin.data, twin.tracers, twin.file_tracers = {path: hits}, [], {}
        twin._activity = lambda: True
        twin.covdata = SimpleNamespace(
            add_arcs=lambda by_file: arcs.update(*by_file.values()),
            add_file_tracers=lambda _: None,
        )
        type(twin).flush_data(twin)
        return arcs
