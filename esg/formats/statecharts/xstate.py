"""The configuration of an XState machine (versions 4 and 5), as JSON."""

from typing import Any

from esg.errors import ReadError, shown
from esg.formats.draft import Context, one_line
from esg.formats.json_tree import JsonObject
from esg.formats.statecharts.chart import Chart, ChartState, Transition, unsupported, variable_for
from esg.machine.elements import Machine

_UNSUPPORTED = {
    "after": "delayed transitions ('after')",
    "invoke": "invoked actors ('invoke')",
    "parallel": "parallel states",
    "history": "history states",
}


def read(data: JsonObject, context: Context) -> Machine:
    return _Reader(context).read(data)


class _Reader:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._chart = Chart(ordered=True)
        self._configurations: dict[ChartState, JsonObject] = {}
        self._children: dict[ChartState, dict[str, ChartState]] = {}
        self._ids: dict[str, ChartState] = {}

    def read(self, data: JsonObject) -> Machine:
        self._add(self._chart.root, data)
        for state, configuration in self._configurations.items():
            if initial := configuration.get("initial"):
                initial = initial.get("target") if isinstance(initial, dict) else initial
                state.initial = self._inside(state, str(initial).removeprefix("."), state.line)
            entries = [*configuration.object("on").items(), ("", configuration.get("always") or [])]
            for event, ways in entries:
                if "*" in event:
                    raise unsupported(f"wildcard events, such as {shown(event)},", state.line)
                state.transitions += [
                    self._transition(state, one_line(event), way) for way in _listed(ways)
                ]
            for way in _listed(configuration.get("onDone") or []):
                state.transitions.append(self._transition(state, "", way, on_done=True))
            self._leave_actions(*map(configuration.get, ("entry", "exit", "onEntry", "onExit")))
        return self._chart.machine(self._context)

    def _add(self, state: ChartState, configuration: JsonObject) -> None:
        for key, what in _UNSUPPORTED.items():
            if configuration.get(key) or configuration.get("type") == key:
                raise unsupported(what, configuration.line)
        state.final = configuration.get("type") == "final"
        self._configurations[state], self._children[state] = configuration, {}
        if "id" in configuration:
            self._ids[configuration.text("id")] = state
        states = configuration.object("states")
        for name in states:
            inner = states.object(name)
            self._children[state][name] = self._chart.add(name, state, inner.line)
            self._add(self._children[state][name], inner)

    def _transition(
        self, state: ChartState, event: str, way: Any, *, on_done: bool = False
    ) -> Transition:
        if way is None:
            return Transition(None, state.line, event, forbidden=True)
        line = way.line if isinstance(way, JsonObject) else state.line
        details = way if isinstance(way, dict) else {"target": way}
        targets = _listed(details.get("target") or [])
        if len(targets) > 1 or "in" in details:
            raise unsupported("transitions with several targets, or with 'in',", line)
        self._leave_actions(details.get("actions"))
        guard = details.get("guard") or details.get("cond") or ""
        if isinstance(guard, dict):
            guard = f"{guard.get('type', '')} {guard.get('params') or ''}"
        target = self._target(state, str(targets[0]), line) if targets else None
        return Transition(target, line, event, guard and variable_for(str(guard)), (), on_done)

    def _target(self, source: ChartState, path: str, line: int | None) -> ChartState:
        if not path.startswith("#"):
            around = source if path.startswith(".") else source.parent or source
            return self._inside(around, path.removeprefix("."), line)
        for name in sorted(self._ids, key=len, reverse=True):
            if f"{path}.".startswith(f"#{name}."):
                return self._inside(self._ids[name], path[len(name) + 2 :], line)
        raise ReadError(f"no state has the id in {shown(path)}", line)

    def _inside(self, state: ChartState, path: str, line: int | None) -> ChartState:
        for name in [path] if path in self._children[state] else filter(None, path.split(".")):
            if name not in self._children[state]:
                raise ReadError(f"{shown(path)} is no state", line)
            state = self._children[state][name]
        return state

    def _leave_actions(self, *groups: Any) -> None:
        for action in (action for group in groups for action in _listed(group or [])):
            name = str(action.get("type", "") if isinstance(action, dict) else action)
            if name in ("raise", "xstate.raise"):
                raise unsupported("raised events", getattr(action, "line", None))
            self._context.left_to_the_application.append(name)


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]
