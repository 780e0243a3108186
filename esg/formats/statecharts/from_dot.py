"""A state machine in DOT: the nodes are states, and the labels of the edges are the events."""

import re

from esg.arcs import ENTRY, EXIT
from esg.errors import ReadError
from esg.formats.dot_syntax import DotEdge, DotNode
from esg.formats.draft import Context
from esg.formats.statecharts.chart import Chart, labelled
from esg.machine.elements import Machine

_DOT_SHAPES = ("point", "none", "plaintext", "plain", "Mdiamond")
_START = re.compile(r"_*(start|init|initial|begin|entry)_*\d*", re.IGNORECASE)


def is_state_machine(names: dict[str, str], edges: list[DotEdge]) -> bool:
    """With brackets, every edge between other nodes must name an event. Without them, any may."""
    brackets = {key for key, name in names.items() if name in (ENTRY, EXIT)}
    inner = [edge for edge in edges if brackets.isdisjoint((edge.source, edge.target))]
    named = [any(map(str.isalpha, edge.attributes.get("label", ""))) for edge in inner]
    if brackets:
        return bool(named) and all(named)
    return any(edge.attributes.get("label") for edge in edges)


def read(
    nodes: dict[str, DotNode], names: dict[str, str], edges: list[DotEdge], context: Context
) -> Machine:
    """`names` has the text of each node, and the edges' labels are plain text too."""
    chart = Chart(ordered=False)
    entered = {edge.target for edge in edges}
    linked = entered | {edge.source for edge in edges}
    states = {
        key: chart.add(names[key], chart.root, nodes[key].line) for key in nodes if key in linked
    }
    starts = []
    for key, state in states.items():
        attributes = nodes[key].attributes
        is_dot = attributes.get("shape") in _DOT_SHAPES or "invis" in attributes.get("style", "")
        if key not in entered and (is_dot or state.name == ENTRY or _START.fullmatch(state.name)):
            state.pseudo = True
            starts.append(state)
        elif state.name == EXIT or attributes.get("shape") in ("point", "Msquare"):
            state.pseudo = True
        state.final = state.name == EXIT or attributes.get("shape") in ("doublecircle", "Msquare")
    if len(starts) > 1 and not context.choices.start:
        raise ReadError("several nodes look like the start: name one with 'start'", starts[1].line)
    chart.root.initial = starts[0] if starts else None
    for edge in edges:
        label = edge.attributes.get("label", "")
        states[edge.source].transitions.append(
            labelled(label, states[edge.target], edge.line, context)
        )
    return chart.machine(context)
