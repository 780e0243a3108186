"""The event sequence graph (Belli et al., 2010): which event may follow which."""

from __future__ import annotations

import copy
import math
from collections.abc import Iterable, Mapping
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

from esg.arcs import ENTRY, EXIT, Arc, reached_and_finishing
from esg.errors import ModelError
from esg.machine.bounds import OTHERS, Bound
from esg.machine.rules import KEYS, Classes, Rules
from esg.machine.unfolding import Unfolding
from esg.refinement import refine_node

if TYPE_CHECKING:
    import networkx as nx

JSON_KEYS = ("name", "arcs", "events", "checks", "untested", "values", *KEYS)


class Model:
    """An immutable event sequence graph. An arc says that one event may follow another.

    >>> model = Model({"[": ["load"], "load": ["play", "]"], "play": ["]"]}, name="player")
    >>> model.successors["load"]
    ('play', ']')

    A model with unreachable events or dead ends can be built, to be drawn or checked, but
    yields no tests: see `problems`.

    Args:
        arcs: Pairs of nodes, or a mapping from each node to those that may follow it.
            "[" is the entry and "]" the exit.
        name: What reports call the model.
        events: The event of each node that is not named after its event. Nodes may share an
            event. A node that is listed here exists even if it has no arc.
        weights: How often users take an arc, relative to the others from its node. Default 1.
        checks: For some nodes, the name of a driver method that checks the state after it.
        variables: Each variable's starting value; None for one that only the driver knows.
        guards: For some nodes, or the exit, the condition under which it may come.
        actions: For some nodes, the assignments that it makes.
        inputs, invalid_inputs: For some events, a value for each class of input, by its name.
        bound: How far from 0 counters are explored: one number, or one for each by name.
        untested: For some nodes, events that have no arc from it and still are not illegal.

    With variables the graph is unfolded: a node that was given becomes one node for each set of
    values that it can leave them with. The attributes are those of the unfolded graph.

    Attributes:
        events: Every node but the brackets, in the order of first mention, with its event.
        successors: Every node, the brackets too, with the nodes that may follow it.
        arcs: Every arc once, in the order given.
        values: For some nodes, the variables' values after it, as text.
        name, weights, checks, untested: As given.
    """

    def __init__(
        self,
        arcs: Iterable[Arc] | Mapping[str, Iterable[str]],
        *,
        name: str = "model",
        events: Mapping[str, str] | None = None,
        weights: Mapping[Arc, float] | None = None,
        checks: Mapping[str, str] | None = None,
        variables: Mapping[str, bool | float | str | None] | None = None,
        guards: Mapping[str, str] | None = None,
        actions: Mapping[str, str] | None = None,
        inputs: Classes | None = None,
        invalid_inputs: Classes | None = None,
        bound: Bound = None,
        untested: Mapping[str, Iterable[str]] | None = None,
    ) -> None:
        self.name = _text(name, "the model's name")
        self.values: Mapping[str, Mapping[str, str]] = {}
        self.rules = Rules()
        #: The machine behind the graph, which follows a test to know the variables' values.
        self.unfolding: Unfolding | None = None
        self._drawn: Model | None = None
        self._set_graph(arcs, events or {}, weights or {}, checks or {}, untested or {})
        given = (variables, guards, actions, inputs, invalid_inputs, bound)
        self._apply(Rules.of(dict(zip(KEYS, given, strict=True))))

    def _set_graph(
        self,
        arcs: Iterable[Arc] | Mapping[str, Iterable[str]],
        events: Mapping[str, str],
        weights: Mapping[Arc, float],
        checks: Mapping[str, str],
        untested: Mapping[str, Iterable[str]],
    ) -> None:
        self.arcs: tuple[Arc, ...] = tuple(dict.fromkeys(_pairs(arcs)))
        mentioned = [node for arc in self.arcs for node in arc]
        if isinstance(arcs, Mapping):
            mentioned += [_text(node, "a node") for node in arcs]
        named = {node: node for node in mentioned if node not in (ENTRY, EXIT)}
        for node, event in events.items():
            if node in (ENTRY, EXIT) or event in (ENTRY, EXIT):
                raise ModelError(f"node {node!r} cannot be event {event!r}: brackets are no events")
            named[_text(node, "a node")] = _text(event, f"the event of node {node!r}")
        following: dict[str, list[str]] = {node: [] for node in (ENTRY, *named, EXIT)}
        for source, target in self.arcs:
            following[source].append(target)
        self.events: Mapping[str, str] = MappingProxyType(named)
        self.successors: Mapping[str, tuple[str, ...]] = MappingProxyType(
            {node: tuple(targets) for node, targets in following.items()}
        )
        self.weights: Mapping[Arc, float] = MappingProxyType(_weights(weights, self.arcs))
        self.checks: Mapping[str, str] = MappingProxyType(_checks(checks, named))
        self.untested: Mapping[str, frozenset[str]] = MappingProxyType(_untested(untested, named))

    def _apply(self, rules: Rules) -> None:
        if not rules:
            return
        self._drawn = drawn = copy.copy(self)
        self.rules = rules = rules.for_nodes(drawn.events)
        if not (rules.variables or rules.guards or rules.actions or rules.bound.keys() - {OTHERS}):
            return
        machine = rules.machine(drawn.arcs, drawn.events)
        self.unfolding = unfolding = Unfolding(machine, rules.bound, drawn=True)
        origins = {node: edge.identifier for node, (edge, _) in unfolding.steps.items()}
        events = {node: drawn.events[origin] for node, origin in origins.items()}
        events |= {edge.identifier: edge.name for edge in unfolding.unreached}
        origins |= {ENTRY: ENTRY, EXIT: EXIT}
        weights = {
            arc: drawn.weights.get((origins[arc[0]], origins[arc[1]])) for arc in unfolding.arcs
        }
        self._set_graph(
            list(unfolding.arcs),
            events,
            {arc: weight for arc, weight in weights.items() if weight is not None},
            {
                node: drawn.checks[origin]
                for node, origin in origins.items()
                if origin in drawn.checks
            },
            {
                node: {*unfolding.untested.get(node, ()), *drawn.untested.get(origin, ())}
                for node, origin in origins.items()
                if node != EXIT
            },
        )
        self.values = unfolding.values()

    @property
    def drawn(self) -> Model:
        """The graph as it was given, before any variables were unfolded."""
        return self._drawn or self

    def origin(self, node: str) -> str:
        """The node of `drawn` that a node stands for."""
        steps = self.unfolding.steps if self.unfolding and self._drawn else {}
        return steps[node][0].identifier if node in steps else node

    def with_rules(self, rules: Rules) -> Model:
        """The drawn graph with these rules in place of its own."""
        model = copy.copy(self.drawn)
        model._apply(rules)
        return model

    def renamed(self, name: str) -> Model:
        model = copy.copy(self)
        model.name = name
        return model

    def __repr__(self) -> str:
        return f"<Model {self.name!r}: {len(self.events)} nodes, {len(self.arcs)} arcs>"

    def __eq__(self, other: object) -> bool:
        """Models are equal if their graphs and rules are, whatever the order of their arcs."""
        return isinstance(other, Model) and self._content() == other._content()

    def __hash__(self) -> int:
        return hash((self.name, len(self.events), len(self.arcs)))

    def __getstate__(self) -> dict[str, Any]:
        return {k: dict(v) if isinstance(v, Mapping) else v for k, v in vars(self).items()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(
            {k: MappingProxyType(v) if isinstance(v, dict) else v for k, v in state.items()}
        )

    def _content(self) -> tuple[object, ...]:
        graph = set(self.arcs), self.events, self.weights, self.checks, self.untested
        return self.name, *graph, self.rules

    def problems(self) -> list[str]:
        """One sentence for each reason why no tests can be made; empty for a sound model."""
        if not self.events:
            return ["the model has no events"]
        reached, finishing = reached_and_finishing(self.arcs)
        found = []
        if len(reached) == 1:
            found.append("no arc leaves the entry: add one such as '[ -> first_event'")
        else:
            found += [
                f"{self._describe(node)} is unreachable: no path leads to it from the entry '['"
                for node in self.events
                if node not in reached
            ]
        if len(finishing) == 1:
            found.append("no arc leads to the exit: add one such as 'last_event -> ]'")
        else:
            found += [
                f"{self._describe(node)} is a dead end: no path leads from it to the exit ']'"
                for node in self.events
                if node not in finishing
            ]
        return found

    def validate(self) -> None:
        """Raise `ModelError`, naming the `problems`, if there are any."""
        found = self.problems()
        if found:
            more = [f"and {len(found) - 10} more problems"] if len(found) > 10 else []
            raise ModelError(f"model {self.name!r}: " + "; ".join(found[:10] + more))

    def _describe(self, node: str) -> str:
        event = self.events[node]
        if values := self.values.get(node):
            return f"event {event!r} (with {listed_values(values)})"
        return f"event {event!r}" if event == node else f"event {event!r} (node {node!r})"

    def refine(self, event: str, submodel: Model) -> Model:
        """A new model in which `submodel` stands in for a node, or for every node of an event.

        What led to the node leads to the sub-model's first events, and its last events lead to
        what followed the node. The new nodes are called "node/subnode" and keep their events.
        """
        drawn = self.drawn
        nodes = [node for node, name in drawn.events.items() if name == event]
        if not nodes and event not in drawn.events:
            raise ModelError(f"model {self.name!r} has no event {event!r} to refine")
        submodel.drawn.validate()
        plain, inner = self.to_dict(), submodel.to_dict()
        plain.pop("values", None)
        for node in nodes or [event]:
            if node in drawn.untested:
                raise ModelError(f"{node!r} cannot be refined while events are untested after it")
            entering = [source for source, target in drawn.arcs if target == node]
            plain = refine_node(plain, node, inner)
            for source in entering if ENTRY in submodel.drawn.untested else ():
                untested = plain["untested"].get(source, [])
                plain["untested"][source] = [*untested, *inner["untested"][ENTRY]]
        shared = Rules.of({k: inner[k] for k in inner if k not in ("guards", "actions")})
        return Model.from_dict(plain | Rules.of(plain).joined(shared).to_dict())

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON, with the graph as drawn. An arc is [source, target] or has its weight too."""
        drawn = self.drawn
        linked = {node for arc in drawn.arcs for node in arc}
        optional = {
            "untested": {node: sorted(events) for node, events in drawn.untested.items()},
            "values": {node: dict(values) for node, values in drawn.values.items()},
        }
        return {
            "name": self.name,
            "arcs": [
                [*arc, drawn.weights[arc]] if arc in drawn.weights else list(arc)
                for arc in drawn.arcs
            ],
            "events": {n: e for n, e in drawn.events.items() if n != e or n not in linked},
            "checks": dict(drawn.checks),
            **{key: value for key, value in optional.items() if value},
            **copy.deepcopy(self.rules.to_dict()),
        }

    @staticmethod
    def from_dict(data: Mapping[str, Any]) -> Model:
        """The reverse of `to_dict`. Only "arcs" is required."""
        if not isinstance(data, Mapping) or not isinstance(data.get("arcs"), list | tuple):
            raise ModelError("a model needs the key 'arcs', a list of [source, target] pairs")
        for key in data:
            if key not in JSON_KEYS:
                raise ModelError(f"unknown key {key!r}: a model has {', '.join(JSON_KEYS)}")
            if key not in ("name", "arcs", "bound") and not isinstance(data[key], Mapping):
                raise ModelError(f"{key!r} must map nodes to names, not be {data[key]!r}")
        rows = data["arcs"]
        arcs = [_arc(r[:2] if isinstance(r, list | tuple) and len(r) == 3 else r) for r in rows]
        model = Model(
            arcs,
            weights={arc: row[2] for arc, row in zip(arcs, rows, strict=True) if len(row) == 3},
            **{key: value for key, value in data.items() if key not in ("arcs", "values")},
        )
        model.values = model.values or data.get("values", {})
        return model

    @staticmethod
    def from_networkx(graph: nx.DiGraph[Any], *, name: str | None = None) -> Model:
        """Read a directed graph that has the nodes "[" and "]".

        Nodes may have the attributes `event` and `check`, and edges `weight`.
        """
        if not graph.is_directed():
            raise ModelError("the graph must be directed: use networkx.DiGraph")
        if len({str(node) for node in graph}) < len(graph):
            raise ModelError("two of the graph's nodes are the same when written as text")
        nodes = {str(n): data for n, data in graph.nodes(data=True) if n not in (ENTRY, EXIT)}
        edges = [((str(u), str(v)), data) for u, v, data in graph.edges(data=True)]
        return Model(
            [arc for arc, _ in edges],
            name=name or graph.name or "model",
            events={node: data.get("event", node) for node, data in nodes.items()},
            weights={arc: data["weight"] for arc, data in edges if "weight" in data},
            checks={node: data["check"] for node, data in nodes.items() if "check" in data},
        )

    def to_networkx(self) -> nx.DiGraph[str]:
        """The reverse of `from_networkx`."""
        import networkx as nx

        graph: nx.DiGraph[str] = nx.DiGraph(name=self.name)
        graph.add_nodes_from(self.successors)
        graph.add_edges_from(self.arcs)
        for node, event in self.events.items():
            graph.nodes[node]["event"] = event
        for node, check in self.checks.items():
            graph.nodes[node]["check"] = check
        for arc, weight in self.weights.items():
            graph.edges[arc]["weight"] = weight
        return graph


def listed_values(values: Mapping[str, str]) -> str:
    """As pictures and messages show them: "count=2, done=0"."""
    return ", ".join(f"{name}={value}" for name, value in values.items())


def _text(value: object, role: str) -> str:
    if not isinstance(value, str) or not value.strip():
        raise ModelError(f"{role} must be text that is not empty, not {value!r}")
    return value


def _arc(pair: object) -> Arc:
    if not isinstance(pair, tuple | list) or len(pair) != 2:
        raise ModelError(f"an arc must be a pair of nodes, not {pair!r}")
    source, target = (_text(node, f"each node of the arc {pair!r}") for node in pair)
    if source == EXIT:
        raise ModelError(f"nothing can follow the exit ']', but {target!r} does")
    if target == ENTRY:
        raise ModelError(f"the entry '[' can follow nothing, but it follows {source!r}")
    return source, target


def _pairs(arcs: Iterable[Arc] | Mapping[str, Iterable[str]]) -> list[Arc]:
    if isinstance(arcs, Mapping):
        return [_arc((node, target)) for node in arcs for target in _listed(arcs[node])]
    if isinstance(arcs, str):
        raise ModelError("Model takes arcs, not text: read a file with esg.load(path)")
    return [_arc(pair) for pair in _listed(arcs)]


def _listed(items: object) -> list[object]:
    """Items in an order that is the same in every process. A lone name is one item."""
    if isinstance(items, set | frozenset):
        return sorted(items, key=repr)
    return list(items) if isinstance(items, Iterable) and not isinstance(items, str) else [items]


def _weights(weights: Mapping[Arc, float], arcs: Iterable[Arc]) -> dict[Arc, float]:
    known = set(arcs)
    checked = {}
    for arc, weight in weights.items():
        if arc not in known:
            raise ModelError(f"there is a weight for {arc!r}, which is not an arc of the model")
        try:
            checked[arc] = math.nan if isinstance(weight, str | bool) else float(weight)
        except (TypeError, OverflowError):
            checked[arc] = math.nan
        if not 0 <= checked[arc] < math.inf:
            raise ModelError(
                f"the weight of {arc[0]!r} -> {arc[1]!r} must be a number from 0 up, not {weight!r}"
            )
    return checked


def _checks(checks: Mapping[str, str], events: Mapping[str, str]) -> dict[str, str]:
    for node in checks:
        if node not in events:
            raise ModelError(f"there is a check for {node!r}, which is not an event of the model")
    return {node: _text(check, f"the check of {node!r}") for node, check in checks.items()}


def _untested(
    untested: Mapping[str, Iterable[str]], events: Mapping[str, str]
) -> dict[str, frozenset[str]]:
    known, checked = set(events.values()), {}
    for node, names in untested.items():
        if node not in events and node != ENTRY:
            raise ModelError(f"events are untested after {node!r}, which is no node of the model")
        checked[node] = frozenset(_text(name, "an untested event") for name in _listed(names))
        for name in checked[node] - known:
            raise ModelError(f"{name!r} is untested after {node!r}, but is no event of the model")
    return {node: names for node, names in checked.items() if names}
