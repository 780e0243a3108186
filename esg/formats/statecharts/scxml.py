"""State Chart XML (https://www.w3.org/TR/scxml/)."""

from esg.errors import ReadError, shown
from esg.formats import xml_tree
from esg.formats.draft import Context
from esg.formats.statecharts.chart import Chart, ChartState, Transition, unsupported
from esg.formats.xml_tree import Element
from esg.machine.elements import Machine, Script

_UNSUPPORTED = ("parallel", "history", "invoke", "script", "raise", "if", "foreach", "cancel")


def read(text: str, name: str, context: Context) -> Machine:
    root = xml_tree.parse(text)
    if root.tag != "scxml":
        raise ReadError(f"expected <scxml>, not {shown(root.tag)}", root.line)
    chart = Chart(ordered=True)
    for element in root.descendants():
        to_itself = element.attributes.get("target", "#_internal") == "#_internal"
        if element.tag in _UNSUPPORTED or (element.tag == "send" and to_itself):
            raise unsupported(f"<{element.tag}> elements", element.line)
        if "src" in element.attributes:
            raise unsupported("parts in other files ('src')", element.line)
        if element.tag == "send":
            context.left_to_the_application.append(f"send {element.attributes.get('event', '')}")
        if element.tag == "data" and "expr" in element.attributes:
            variable = element.attributes.get("id", "")
            script = f"{variable} = {element.attributes['expr']}"
            chart.setup.append(Script(script, 0, f"the data {shown(variable)}", element.line))
    elements = {chart.root: root}
    _add_states(chart, chart.root, elements)
    named: dict[str, ChartState] = {}
    for state in chart.states:
        if named.setdefault(state.name, state) is not state:
            raise ReadError(f"two states have the id {shown(state.name)}", state.line)
    events = sorted({event for item in root.descendants() for event in _events(item)})
    for state, element in elements.items():
        _connect(state, element, named, events)
    return chart.machine(context)


def _add_states(chart: Chart, parent: ChartState, elements: dict[ChartState, Element]) -> None:
    for element in elements[parent].children:
        if element.tag in ("state", "final", "initial"):
            name = element.attributes.get("id") or f"{element.tag} {len(elements)}"
            state = chart.add(name, parent, element.line)
            state.final, state.pseudo = element.tag == "final", element.tag == "initial"
            parent.initial = state if state.pseudo else parent.initial
            elements[state] = element
            _add_states(chart, state, elements)


def _connect(
    state: ChartState, element: Element, named: dict[str, ChartState], events: list[str]
) -> None:
    state.initial = state.initial or _target(element, "initial", named)
    state.on_entry = [action for block in element.find("onentry") for action in _actions(block)]
    state.on_exit = [action for block in element.find("onexit") for action in _actions(block)]
    for item in element.find("transition"):
        target, guard = _target(item, "target", named), item.attributes.get("cond", "").strip()
        # A transition for "key" is also one for "key.up".
        prefixes = tuple(f"{event}." for event in _events(item))
        for event in [e for e in events if f"{e}.".startswith(prefixes)] if prefixes else [""]:
            on_done = event == f"done.state.{state.name}"
            if event == "*" or (
                event.split(".")[0] in ("done", "error") and "." in event and not on_done
            ):
                raise unsupported(f"events such as {shown(event)}", item.line)
            state.transitions.append(
                Transition(
                    target, item.line, "" if on_done else event, guard, _actions(item), on_done
                )
            )


def _events(item: Element) -> list[str]:
    descriptors = item.attributes.get("event", "").split() if item.tag == "transition" else []
    return [descriptor.removesuffix(".*").removesuffix(".") for descriptor in descriptors]


def _target(element: Element, attribute: str, named: dict[str, ChartState]) -> ChartState | None:
    names = element.attributes.get(attribute, "").split()
    if len(names) > 1:
        raise unsupported(f"several states as one {attribute}", element.line)
    if names and names[0] not in named:
        raise ReadError(f"the {attribute} {shown(names[0])} is no state", element.line)
    return named[names[0]] if names else None


def _actions(block: Element) -> tuple[str, ...]:
    return tuple(
        f"{assign.attributes.get('location', '')} = {assign.attributes.get('expr', assign.text)}"
        for assign in block.find("assign")
    )
