"""The state diagrams of Mermaid and PlantUML, which share their core, also inside Markdown.

[*] --> Locked
Locked --> Open : coin [credit > 0] / credit--
"""

import re
from collections.abc import Iterator
from dataclasses import replace

from esg import limits
from esg.errors import ReadError, over_limit, shown
from esg.formats.draft import Context, one_line
from esg.formats.statecharts.chart import Chart, ChartState, labelled, unsupported
from esg.machine.elements import Machine

Lines = list[tuple[int, str]]

_NAME = r'\[\*\]|"[^"]*"|[\w.]*\[H\*?\]|[\w.]+(?:-\w+(?!\w|-*>))*'
_CLASS = r"(?::::[\w-]+)?"
_ARROW = re.compile(
    rf"({_NAME}){_CLASS}\s*(<?)-+(?:\[[^]]*\])?[a-z]{{0,5}}(?:\[[^]]*\])?-*(>?)\s*"
    rf"({_NAME}){_CLASS}\s*(?:<<\w+>>\s*)?(?:#\w+\s*)?(?::(.*)|;)?"
)
_DECLARATION = re.compile(
    rf'state\s+(?:"[^"]*"\s+as\s+)?({_NAME}){_CLASS}(?:\s+as\s+(?:"[^"]*"|([\w.]+)))?'
    r"\s*(?:<<(\w+\*?)>>|\[\[(fork|join|choice)\]\])?[^:{]*(\{\s*\}?)?\s*(?::.*)?"
)
_DESCRIPTION = re.compile(rf"({_NAME}){_CLASS}\s*(?::\s*(.*))?")
_BEHAVIOUR = re.compile(r"\w+(\(\))? ?(\[[^]]*\] ?/| /|/ ).*")
_APPEARANCE = re.compile(
    r"(direction|classDef|class|style|click|accTitle|accDescr|hide|show|skinparam|title|scale"
    r"|caption|header|footer|note|left to right|top to bottom|!theme|!pragma|set)\b.*",
    re.IGNORECASE,
)
# What opens a block of appearance or comment, and what closes it.
_BLOCKS = [
    (re.compile(opening, re.IGNORECASE), re.compile(closing, re.IGNORECASE))
    for opening, closing in (
        (r'note\s[^:"]*', r"end\s*note"),
        (r"(legend\b.*|title|header|footer)", r"end\s*(legend|title|header|footer)"),
        (r"(skinparam|accDescr)\b[^}]*\{", r".*\}"),
        (r"<style>", r"</style>"),
        (r"/'(?!.*'/).*", r".*'/"),
        (r"---", r"---"),
    )
]
_START = re.compile(r"stateDiagram(-v2)?\b.*|@startuml\b.*")
_FENCE = re.compile(r"(`{3,}|~{3,}|:{3,})\s*\{?\.?(\w*).*")
_PSEUDO = {
    "fork": "forks",
    "join": "joins",
    "history": "history states",
    "history*": "history states",
}


def read(text: str, name: str, context: Context) -> Machine:
    """A file of Mermaid or PlantUML."""
    lines = _numbered(text)
    diagrams = _plantuml_diagrams(lines) or [("", lines)]
    return _Diagram(context).read(_chosen(diagrams, context))


def read_markdown(text: str, name: str, context: Context) -> Machine:
    diagrams = [(title, lines) for title, lines in _fenced(_numbered(text)) if _has_states(lines)]
    if not diagrams:
        raise ReadError("no block of code here is a state diagram of Mermaid or PlantUML")
    return _Diagram(context).read(_chosen(diagrams, context))


def _numbered(text: str) -> Lines:
    return [(n, line.strip()) for n, line in enumerate(text.split("\n"), 1) if line.strip()]


def _plantuml_diagrams(lines: Lines) -> list[tuple[str, Lines]]:
    diagrams: list[tuple[str, Lines]] = []
    inside = False
    for number, line in lines:
        if line.startswith("@startuml"):
            diagrams.append((line.removeprefix("@startuml").strip(), []))
        inside = line.startswith("@startuml") or (inside and line != "@enduml")
        if inside:
            diagrams[-1][1].append((number, line))
    return diagrams


def _fenced(lines: Lines) -> Iterator[tuple[str, Lines]]:
    """Each block of Mermaid or PlantUML, with the heading above it."""
    heading, fence, language = "", "", ""
    block: Lines = []
    for number, line in lines:
        if not fence and (match := _FENCE.fullmatch(line)):
            fence, language, block = match[1], match[2].lower(), []
        elif not fence:
            heading = line.strip("# ") if line.startswith("#") else heading
        elif line.startswith(fence) and not line.strip(fence[0]):
            fence = ""
            if language in ("mermaid", "plantuml", "puml"):
                header = [] if language == "mermaid" else [(number, "@startuml")]
                yield heading, header + block
        else:
            block.append((number, line))


def _has_states(lines: Lines) -> bool:
    return any(line.startswith(("stateDiagram", "[*]", "state ")) for _, line in lines)


def _chosen(diagrams: list[tuple[str, Lines]], context: Context) -> Lines:
    titles = [title or str(number) for number, (title, _) in enumerate(diagrams, 1)]
    if context.choices.select is None:
        context.note("only the first diagram is read; select one by name or number", titles[1:])
        return diagrams[0][1]
    return diagrams[context.selected(titles)][1]


def _statements(lines: Lines) -> Iterator[tuple[int, str]]:
    """The lines that are neither comments nor blocks of appearance."""
    closing = None
    for number, line in lines:
        if len(line) > limits.LABEL_CHARACTERS:
            raise over_limit("characters in a line", limits.LABEL_CHARACTERS, number)
        line = one_line(line.partition("%%")[0])
        if closing:
            closing = None if closing.fullmatch(line) else closing
        elif not _ARROW.fullmatch(line) and (
            closing := next((end for start, end in _BLOCKS if start.fullmatch(line)), None)
        ):
            continue
        elif line and not line.startswith(("'", "/'", "@enduml")):
            yield number, line


class _Diagram:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._chart = Chart(ordered=False)
        self._states: dict[str, ChartState] = {}
        self._ends: dict[ChartState, ChartState] = {}
        self._open = [self._chart.root]
        self._is_mermaid = False

    def read(self, lines: Lines) -> Machine:
        statements = _statements(lines)
        number, header = next(statements, (None, ""))
        if not _START.fullmatch(header):
            raise ReadError(
                f"expected a state diagram, which begins with 'stateDiagram-v2' or '@startuml', "
                f"not {shown(header)}",
                number,
            )
        self._is_mermaid = header.startswith("state")
        previous = ""
        for number, line in statements:
            if not line.startswith("@startuml"):
                self._statement(f"{previous} {{" if line == "{" else line, number)
            previous = line
        if len(self._open) > 1:
            raise ReadError(
                f"the state {shown(self._open[-1].name)} lacks its '}}'", self._open[-1].line
            )
        for state in self._ends.keys() - {
            self._chart.root
        }:  # an arrow without a label waits for the end
            state.transitions = [replace(t, on_done=not t.event) for t in state.transitions]
        return self._chart.machine(self._context)

    def _statement(self, text: str, line: int) -> None:
        if (arrow := _ARROW.fullmatch(text)) and len(arrow[2] + arrow[3]) == 1:
            source, target = (arrow[4], arrow[1]) if arrow[2] else (arrow[1], arrow[4])
            start = self._initial(line) if source == "[*]" else self._state(source, line)
            end = self._final(line) if target == "[*]" else self._state(target, line)
            label = re.sub(r"\\[nlr]|<br\s*/?>", " ", arrow[5] or "").strip().strip('"')
            if "[hidden]" not in text:
                start.transitions.append(labelled(label, end, line, self._context))
        elif declaration := _DECLARATION.fullmatch(text):
            self._declare(declaration, line)
        elif text == "}" and len(self._open) > 1:
            self._open.pop()
        elif text in ("--", "||"):
            raise unsupported("concurrent regions", line)
        elif text.startswith("!") and not _APPEARANCE.fullmatch(text):
            raise unsupported(f"preprocessor commands, such as {shown(text.split()[0])},", line)
        elif _APPEARANCE.fullmatch(text):
            return
        elif (description := _DESCRIPTION.fullmatch(text)) and description[1] != "[*]":
            self._describe(self._state(description[1], line), description[2] or "", line)
        else:
            raise ReadError(
                f"expected a transition such as 'A --> B : event', not {shown(text)}", line
            )

    def _describe(self, state: ChartState, text: str, line: int) -> None:
        """Text inside a state is for the reader, unless it has the form "event / action"."""
        if not _BEHAVIOUR.fullmatch(text):
            return
        inner = labelled(text, None, line, self._context)
        if inner.event.lower() in ("entry", "enter"):
            state.on_entry += inner.actions
        elif inner.event.lower() == "exit":
            state.on_exit += inner.actions
        elif inner.event.lower() != "do":
            state.transitions.append(inner)

    def _declare(self, declaration: re.Match[str], line: int) -> None:
        kind = (declaration[3] or declaration[4] or "").lower()
        if kind in _PSEUDO:
            raise unsupported(_PSEUDO[kind], line)
        state = self._state(declaration[2] or declaration[1], line, declared=True)
        state.pseudo |= kind in ("choice", "start", "end", "entrypoint", "exitpoint")
        state.final |= kind == "end"
        if kind == "start":
            self._open[-1].initial = state
        if declaration[5] == "{":
            self._open.append(state)

    def _state(self, name: str, line: int, *, declared: bool = False) -> ChartState:
        if name.endswith("]"):
            raise unsupported("history states", line)
        name, around = name.strip('"'), self._open[-1]
        if name not in self._states:
            self._states[name] = self._chart.add(name, around, line)
        state = self._states[name]
        # A state may be named before the one around it is opened.
        if (declared or self._is_mermaid) and state.parent is self._chart.root:
            state.parent = state.parent if state in around.lineage() else around
            if len(state.lineage()) > limits.NESTING:
                raise over_limit("levels of nested states", limits.NESTING, line)
        return state

    def _initial(self, line: int) -> ChartState:
        around = self._open[-1]
        if around.initial is None:
            around.initial = self._chart.add("[*]", around, line)
            around.initial.pseudo = True
        return around.initial

    def _final(self, line: int) -> ChartState:
        around = self._open[-1]
        if around not in self._ends:
            end = self._ends[around] = self._chart.add("[*]", around, line)
            end.pseudo = end.final = True
        return self._ends[around]
