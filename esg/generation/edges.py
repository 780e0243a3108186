"""Short walks that take every edge of a state machine once: GraphWalker's edge coverage.

With variables, an edge has several nodes and any one of them will do. The least such walk is
NP-hard to find, so this is a beam search: it adds one new edge at a time, by a shortest path, and
keeps the cheapest walks for each number of edges. The beam is wide where the model is small.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from heapq import nsmallest
from itertools import islice
from typing import NamedTuple

from esg.graph import Graph, Walk

_EFFORT = 1_000_000  # about the arcs visited in all
_WIDEST_BEAM = 300
_BRANCHES = 8
_RESTART = 1_000_000  # as a number of events: a test more is the last resort


class _Progress(NamedTuple):
    cost: int
    symbol: int
    #: A bit for each edge taken.
    taken: int
    #: The last stretch. One that starts at the entry begins a test.
    stretch: Walk
    before: _Progress | None


def edge_walks(graph: Graph, edges: Sequence[Hashable]) -> list[Walk]:
    """Walks from the entry, which may end anywhere. `edges` has the edge of each node in turn."""
    numbers = {edge: number for number, edge in enumerate(dict.fromkeys(edges))}
    bits = [0, *(1 << numbers[edge] for edge in edges), 0]
    every, ahead = (1 << len(numbers)) - 1, _edges_ahead(graph, bits)
    # Nodes with the same successors are one state.
    states: dict[tuple[int, ...], int] = {}
    state_of = [states.setdefault(tuple(targets), len(states)) for targets in graph.successors]
    width = max(1, min(_WIDEST_BEAM, _EFFORT // (len(numbers) * sum(map(len, states)))))

    def promise(walk: _Progress) -> int:
        return walk.cost + _RESTART * bool(every & ~walk.taken & ~ahead[walk.symbol])

    beam = [_Progress(0, 0, 0, (0,), None)]
    for _ in numbers:
        best: dict[tuple[int, int], _Progress] = {}
        for walk in beam:
            if not ahead[walk.symbol] & ~walk.taken:
                walk = _Progress(walk.cost + _RESTART, 0, walk.taken, (0,), walk)
            for stretch in islice(_to_new_edges(graph, walk, bits, state_of), _BRANCHES):
                end, cost = stretch[-1], walk.cost + len(stretch)
                key = state_of[end], walk.taken | bits[end]
                if key not in best or cost < best[key].cost:
                    best[key] = _Progress(cost, end, key[1], stretch, walk)
        beam = nsmallest(width, best.values(), key=promise)

    stretches = []
    last: _Progress | None = beam[0]
    while last:
        stretches.append(last.stretch)
        last = last.before
    tests: list[list[int]] = []
    for stretch in reversed(stretches):
        tests += [[]] if stretch == (0,) else []
        tests[-1] += stretch
    return [tuple(test) for test in tests]


def _to_new_edges(
    graph: Graph, walk: _Progress, bits: list[int], state_of: list[int]
) -> Iterator[Walk]:
    """Shortest paths over edges that were taken to one that was not, nearest first."""
    seen = {state_of[walk.symbol]}
    paths: list[Walk] = [(walk.symbol,)]
    for path in paths:
        for target in graph.successors[path[-1]]:
            if bits[target] & ~walk.taken:
                yield (*path[1:], target)
            elif state_of[target] not in seen:
                seen.add(state_of[target])
                paths.append((*path, target))


def _edges_ahead(graph: Graph, bits: list[int]) -> list[int]:
    """For each symbol, the edges that can still be taken after it."""
    import networkx as nx

    components = nx.condensation(graph.arcs)
    component_of = components.graph["mapping"]
    ahead: dict[int, int] = {}
    for component in reversed(list(nx.topological_sort(components))):
        found = 0
        for symbol in components.nodes[component]["members"]:
            for target in graph.successors[symbol]:
                found |= bits[target] | ahead.get(component_of[target], 0)
        ahead[component] = found
    return [ahead[component_of[symbol]] for symbol in range(len(bits))]
