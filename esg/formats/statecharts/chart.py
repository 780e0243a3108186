"""Nested states and their transitions, and the flat machine that they amount to."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from esg import limits
from esg.errors import ReadError, over_limit, shown
from esg.formats.draft import Context, check_name, one_line
from esg.machine.elements import Edge, Machine, Script, Vertex
from esg.machine.script import parse_actions, parse_guard

ELSE = "else"


@dataclass(eq=False)
class ChartState:
    """A state, or with `pseudo` a point that is only passed: an initial dot or a choice."""

    name: str
    parent: ChartState | None
    line: int | None
    final: bool = False
    pseudo: bool = False
    #: Where entering this state leads. By default it is the first of the states inside.
    initial: ChartState | None = None
    transitions: list[Transition] = field(default_factory=list)
    on_entry: list[str] = field(default_factory=list)
    on_exit: list[str] = field(default_factory=list)

    def lineage(self) -> list[ChartState]:
        """The state and those around it, innermost first."""
        return [self, *(self.parent.lineage() if self.parent else [])]


@dataclass(frozen=True, eq=False)
class Transition:
    """Without a target it stays in its state; without an event it needs none.

    Attributes:
        on_done: It is taken once a final state inside its source has been reached.
        forbidden: It only keeps an outer state's transition for this event from being taken.
    """

    target: ChartState | None
    line: int | None
    event: str = ""
    guard: str = ""
    actions: tuple[str, ...] = ()
    on_done: bool = False
    forbidden: bool = False


def unsupported(what: str, line: int | None) -> ReadError:
    return ReadError(f"{what} are not supported", line)


def variable_for(condition: str) -> str:
    """The driver's variable for a guard in words: "card is valid" is `card_is_valid`."""
    name = re.sub(r"\W+", "_", condition).strip("_")
    return name if name.isidentifier() and _parses(name, as_guard=True) else f"guard_{name}"


def labelled(
    label: str, target: ChartState | None, line: int | None, context: Context
) -> Transition:
    """The transition of a UML label: event [guard] / actions."""
    if len(label) > limits.LABEL_CHARACTERS:
        raise over_limit("characters in a label", limits.LABEL_CHARACTERS, line)
    match = re.fullmatch(r"([^[/]*)(?:\[([^]]*)\])?\s*(?:/(.*))?", label.strip(), re.DOTALL)
    if match is None:
        raise ReadError(f"expected a label like 'event [guard] / action', not {shown(label)}", line)
    event, guard, action = (one_line(part or "") for part in match.groups())
    if guard and guard != ELSE and not _parses(guard, as_guard=True):
        guard = variable_for(guard)
    actions = (action,) if action and _parses(action, as_guard=False) else ()
    if action and not actions:
        context.left_to_the_application.append(action)
    return Transition(target, line, event.removesuffix("()"), guard, actions)


def _parses(text: str, *, as_guard: bool) -> bool:
    try:
        (parse_guard if as_guard else parse_actions)(Script(text, 0, "", None))
    except ReadError:
        return False
    return True


class Chart:
    """A diagram. The `root` is the state around all others.

    Args:
        ordered: Of the transitions for one event, the first whose guard holds is taken, and one
            without an event is taken at once. Otherwise any may be.
    """

    def __init__(self, *, ordered: bool) -> None:
        self.root = ChartState("", None, None)
        self.states: list[ChartState] = []
        self.setup: list[Script] = []
        self._ordered = ordered

    def add(self, name: str, parent: ChartState, line: int | None) -> ChartState:
        check_name(name, line)
        if len(self.states) >= limits.NODES:
            raise over_limit("states", limits.NODES, line)
        if len(parent.lineage()) > limits.NESTING:
            raise over_limit("levels of nested states", limits.NESTING, line)
        self.states.append(ChartState(name, parent, line))
        return self.states[-1]

    def machine(self, context: Context) -> Machine:
        """Each innermost state is a vertex, with the transitions of the states around it too."""
        if not any(t.event for state in (self.root, *self.states) for t in state.transitions):
            raise ReadError("no transition has an event: the labels of the arrows are the events")
        if self.root.initial is None and not self._ordered and not context.choices.start:
            context.note("no initial state is marked, so tests start at", [self.states[0].name])
        for state in self.states:
            assert state.parent is not None
            state.parent.initial = state.parent.initial or state
        vertices = {
            state: Vertex(
                state.name,
                "" if self._is_passed(state) else f"check_{state.name}",
                line=state.line,
                final=state.final and state.parent is self.root,
            )
            for state in self.states
            if state.initial is None
        }
        machine = Machine(list(vertices.values()), setup=self.setup)
        target, actions = self._settle([], self._start(context.choices.start), ())
        start = Edge("", "", None, vertices[target], actions=_scripts(actions, "the start", None))
        machine.starts.append(start)
        for state in vertices:
            for source, transition, guard in self._ways_out(state):
                end, actions = self._follow(state, source, transition)
                owner = f"the transition {shown(transition.event)} from {shown(source.name)}"
                line = transition.line
                condition = Script(guard, 0, f"the guard of {owner}", line) if guard else None
                scripts = _scripts(actions, owner, line)
                ends = vertices[state], vertices[end]
                machine.edges.append(Edge("", transition.event, *ends, line, condition, scripts))
            if len(machine.edges) > limits.ARCS:
                raise over_limit("transitions", limits.ARCS, state.line)
        context.note(
            "these actions are the application's, and are not run", context.left_to_the_application
        )
        context.note(
            "arrows without a label are no events, and may be taken at any time, from",
            [
                s.name
                for s in self.states
                if not (s.pseudo or self._ordered)
                for t in s.transitions
                if t.target and not (t.event or t.on_done or t.target.pseudo)
            ],
        )
        return machine

    def _start(self, name: str | None) -> ChartState:
        found = [state for state in self.states if state.name == name] if name else [self.root]
        if len(found) != 1:
            raise ReadError(f"the start {shown(name)} must name one state, and names {len(found)}")
        return found[0]

    def _is_passed(self, state: ChartState) -> bool:
        """Whether the application may have left a state before it can be checked."""
        targets = [t.target for _, t, _ in self._ways_out(state) if t.target and not t.event]
        return state.pseudo or any(not (target.pseudo and target.final) for target in targets)

    def _ways_out(self, state: ChartState) -> Iterator[tuple[ChartState, Transition, str]]:
        """Each transition that may leave an innermost state, with its source and full guard."""
        passed = state.pseudo and not state.final
        sources = [state] if passed else state.lineage()
        if state.final and state.parent is self.root:
            sources = [state]
        found = [
            (source, transition)
            for source in sources
            for transition in source.transitions
            if not transition.on_done or (state.final and source is state.parent)
        ]
        rivals: dict[str, list[tuple[ChartState, Transition]]] = {}
        for source, transition in found:
            rivals.setdefault(transition.event, []).append((source, transition))
        for source, transition in found:
            same = rivals[transition.event]
            if transition.guard == ELSE:
                first = [t for s, t in same if s is source and t.guard not in ("", ELSE)]
            elif self._ordered:
                first = [t for _, t in same[: same.index((source, transition))]]
                first += [t for _, t in rivals.get("", []) if transition.event]
            else:  # only an inner state's transition comes first, and one for being done
                inner = sources[: sources.index(source)] if transition.event else []
                first = [t for s, t in same if s in inner]
                first += [t for _, t in rivals.get("", []) if transition.event and t.on_done]
            if all(t.guard not in ("", ELSE) for t in first) and not transition.forbidden:
                own = "" if transition.guard == ELSE else transition.guard
                parts = [f"({own})" if own and first else own, *(f"!({t.guard})" for t in first)]
                yield source, transition, " && ".join(filter(None, parts))

    def _follow(
        self, state: ChartState, source: ChartState, transition: Transition
    ) -> tuple[ChartState, list[str]]:
        """The innermost state that a transition leads to, and the actions on the way, in order."""
        if transition.target is None:
            return state, list(transition.actions)
        around = set(source.lineage()[1:] or [self.root]) & set(transition.target.lineage()[1:])
        left = [action for s in state.lineage() if s not in around for action in s.on_exit]
        return self._settle(list(around), transition.target, (*left, *transition.actions))

    def _settle(
        self, inside: list[ChartState], target: ChartState, actions: tuple[str, ...]
    ) -> tuple[ChartState, list[str]]:
        """Enter a state, then go on to the initial ones for as long as there is no choice."""
        done = list(actions)
        for _ in range(2 * limits.NESTING + 2):
            done += [a for s in reversed(target.lineage()) if s not in inside for a in s.on_entry]
            inside = target.lineage()
            only = target.transitions[0] if len(target.transitions) == 1 else None
            if target.initial:
                target = target.initial
            elif target.pseudo and only and only.target and not (only.event or only.guard):
                done += only.actions
                target = only.target
            else:
                return target, done
        raise ReadError(
            f"the initial transitions at {shown(target.name)} go in a circle", target.line
        )


def _scripts(actions: list[str], owner: str, line: int | None) -> tuple[Script, ...]:
    return tuple(Script(action, 0, f"an action of {owner}", line) for action in actions)
