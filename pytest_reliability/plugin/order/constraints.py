"""What must stay as it is when tests are shuffled or left out. Tests go by their positions."""

from __future__ import annotations

import sys
from collections.abc import Hashable, Iterator, Sequence

import pytest

from pytest_reliability.capture.internals import fixture_definitions

#: Of pytest-order and pytest-ordering. Such a test may name any other, so none passes it.
_PLACING = {"order", "run", "first", "second", "last", "second_to_last"}
#: Of pytest-dependency, pytest-depends, and the recipe in pytest's manual.
_DEPENDING = {"dependency", "depends", "incremental"}
_FLUSHING = {"transactional_db", "live_server", "django_db_reset_sequences"}
_SCOPES = {
    pytest.Session: "session",
    pytest.Package: "package",
    pytest.Module: "module",
    pytest.Class: "class",
}


class Constraints:
    """Read from the order that pytest and its plugins arrived at, and from the one before."""

    def __init__(self, items: Sequence[pytest.Item], unsorted: Sequence[pytest.Item]) -> None:
        markers = [{marker.name for marker in item.iter_markers()} for item in items]
        shared = [_shared_fixtures(item) for item in items]
        #: For each test, outermost first: what it shares a costly set-up with others by.
        self.groups = _groups(items, shared)
        #: Tests that may need all those before them in their chain -> that chain.
        self.chains = _chains(items, markers)
        #: Stretches that follow each other. No test leaves its own.
        self.phases: list[range] = []
        was = {item: place for place, item in enumerate(unsorted)}
        # pytest itself sorts by the parameters of shared fixtures, which the groups take care of.
        places = [
            None if any(parameters.values()) else was.get(item)
            for item, parameters in zip(items, shared, strict=True)
        ]
        kinds = [
            item if names & _PLACING else _flushes_the_database(item)
            for item, names in zip(items, markers, strict=True)
        ]
        start = 0
        for end in range(1, len(items) + 1):
            if end == len(items) or kinds[end - 1] != kinds[end] or _was_moved(places, end):
                self.phases.append(range(start, end))
                start = end

    @property
    def are_none(self) -> bool:
        """Whether any order will do."""
        return len(self.phases) <= 1 and not self.chains and not any(self.groups)


def _was_moved(places: Sequence[int | None], position: int) -> bool:
    """Whether a plugin or a conftest file has put a test after one that was collected later."""
    before, own = places[position - 1], places[position]
    return before is not None and own is not None and own < before


def _shared_fixtures(item: pytest.Item) -> dict[str, list[tuple[str, int]]]:
    """The wider scopes in which a test has fixtures, each with their parameters' numbers."""
    definitions = fixture_definitions(item)
    if definitions is None:
        return {"module": [], "class": []}
    indices = getattr(getattr(item, "callspec", None), "indices", {})
    found: dict[str, list[tuple[str, int]]] = {}
    for name, overrides in definitions.items():
        for scope in {each.scope for each in overrides} - {"function"}:
            found.setdefault(scope, []).extend([(name, indices[name])] if name in indices else [])
    return found


def _groups(
    items: Sequence[pytest.Item], shared: Sequence[dict[str, list[tuple[str, int]]]]
) -> list[tuple[Hashable, ...]]:
    def scopes(item: pytest.Item) -> Iterator[tuple[object, str]]:
        for node in item.listchain():
            yield from ((node, s) for kind, s in _SCOPES.items() if isinstance(node, kind))

    above = {item.parent: item for item in items}
    nodes = {parent: list(scopes(item)) for parent, item in above.items()}
    costly = {
        node
        for item, fixtures in zip(items, shared, strict=True)
        for node, scope in nodes[item.parent]
        if scope in fixtures and scope != "session"
    }
    return [
        tuple(
            level
            for node, scope in nodes[item.parent]
            for level in (*([node] if node in costly else []), *fixtures.get(scope, ()))
        )
        for item, fixtures in zip(items, shared, strict=True)
    ]


def _chains(items: Sequence[pytest.Item], markers: Sequence[set[str]]) -> dict[int, Hashable]:
    """A test that is depended on need not be marked itself, so whole files are chained."""
    files = set()
    for item, names in zip(items, markers, strict=True):
        if names & _DEPENDING:
            files.add(_file(item.nodeid))
            for marker in item.iter_markers():
                needed = marker.kwargs.get("depends") or marker.kwargs.get("on") or ()
                if marker.name in _DEPENDING and isinstance(needed, list | tuple | set):
                    files.update(_file(str(nodeid)) for nodeid in needed)
    chains: dict[int, Hashable] = {}
    for position, (item, names) in enumerate(zip(items, markers, strict=True)):
        if _file(item.nodeid) in files or names & _PLACING:
            chains[position] = "marked"
        elif not isinstance(item, pytest.Function | pytest.DoctestItem):
            chains[position] = item.parent  # the cells of a notebook, the steps of a document
    return chains


def _file(nodeid: str) -> str:
    return nodeid.partition("::")[0]


def _flushes_the_database(item: pytest.Item) -> bool:
    """pytest-django runs these after the other database tests, which need the migrations' rows."""
    if "django" not in sys.modules:
        return False
    cases, cls = sys.modules.get("django.test.testcases"), getattr(item, "cls", None)
    if cases and cls and issubclass(cls, cases.TransactionTestCase):
        return not issubclass(cls, cases.TestCase)
    marker = item.get_closest_marker("django_db")
    asked = marker and (
        *marker.args[:2],
        *map(marker.kwargs.get, ("transaction", "reset_sequences")),
    )
    return any(asked or ()) or not _FLUSHING.isdisjoint(getattr(item, "fixturenames", ()))
