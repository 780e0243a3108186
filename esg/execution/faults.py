"""Name the fault behind a failing step, so that one fault has one name in every test.

A name is made from the failing event and the best evidence of the cause. An exception or a
failed check tells where it went wrong, whichever events came before. A wrong refusal or
acceptance leaves no such trace, so the model's state before the event stands in for it.
"""

import linecache
import os
import re
import zlib
from collections.abc import Iterator
from types import TracebackType

from esg.errors import printable
from esg.graph import graph_of
from esg.model import Model

_VALUES = re.compile(
    r"""(?<!\w)'[^']*' | "[^"]*" | \[.*\] | \{.*\} | <.*>  # quoted text, collections, objects
    | \S*[/\\]\S*                                          # paths and addresses
    | (?<!\w)-?\d[\w.:-]* | \b(?=[\w-]*\d)[\w-]{6,}        # numbers and generated names""",
    re.VERBOSE,
)
_STANDARD_LIBRARY = os.path.dirname(os.__file__) + os.sep


def refusal_fault(model: Model, previous: str, event: str, error: BaseException | None) -> str:
    """A legal event was declined after the node `previous`."""
    reason = _gist(error) if error else ""
    return printable(
        f"{event} is refused {_state(model, previous)}" + (f": {reason}" if reason else "")
    )


def acceptance_fault(model: Model, previous: str, event: str) -> str:
    """An illegal event went through after the node `previous`."""
    return printable(f"{event} is accepted {_state(model, previous)}")


def check_fault(event: str, check: str) -> str:
    """A check returned False."""
    return printable(f"{event} fails {check}()")


def exception_fault(event: str, error: BaseException) -> str:
    """An event or its check raised. Line numbers, paths and values do not enter the name."""
    error = _root_cause(error)
    frames = list(_frames(error.__traceback__))
    own = [frame for frame in frames if not _is_library(frame)] or frames
    code = own[-1].tb_frame.f_code
    line = linecache.getline(code.co_filename, own[-1].tb_lineno).strip()
    statement = _statement(code.co_filename, own[-1].tb_lineno)
    if not line or line.startswith("raise"):
        detail = _gist(error)
    elif own[-1] is frames[-1] or isinstance(error, AssertionError):
        detail = statement
    else:
        detail = f"{statement}: {_gist(error)}"
    failed = isinstance(error, AssertionError) or type(error).__name__ == "Failed"
    verb = "fails" if failed else f"crashes with {type(error).__name__} in"
    return printable(f"{event} {verb} {code.co_name}()" + (f": {_clip(detail)}" if detail else ""))


def describe(error: BaseException) -> str:
    """An exception's message, even if it cannot print itself."""
    try:
        return str(error).strip()
    except Exception:
        return ""


def _state(model: Model, node: str) -> str:
    """Nodes that allow the same events are one state, named after the events that lead to it."""
    graph = graph_of(model)
    allowed = graph.choices[graph.nodes.index(node)].keys()
    alike = [s for s in range(graph.exit) if graph.choices[s].keys() == allowed]
    events = list(dict.fromkeys(graph.events[symbol] for symbol in alike if symbol))
    if alike[0] == 0:
        return "in the starting state" if events else "at the start"
    if len(events) == 1:
        return f"after {events[0]}"
    if len(events) > 4:
        events[3:] = ["the like"]
    return f"in the state after {', '.join(events[:-1])} or {events[-1]}"


def _root_cause(error: BaseException) -> BaseException:
    """Look through `raise ... from`, or one re-raising helper would make all faults alike."""
    seen = {id(error)}
    while (cause := error.__cause__) and cause.__traceback__ and id(cause) not in seen:
        seen.add(id(cause))
        error = cause
    return error


def _frames(traceback: TracebackType | None) -> Iterator[TracebackType]:
    while traceback is not None:
        yield traceback
        traceback = traceback.tb_next


def _is_library(frame: TracebackType) -> bool:
    path = frame.tb_frame.f_code.co_filename
    return (
        path.startswith((_STANDARD_LIBRARY, "<frozen"))
        or "site-packages" in path
        or "dist-packages" in path
        or str(frame.tb_frame.f_globals.get("__name__")).startswith("esg.")
    )


def _statement(path: str, number: int) -> str:
    """A line of source, continued until its brackets close."""
    text = ""
    for offset in range(10):
        text += " " + linecache.getline(path, number + offset)
        if sum(map(text.count, "([{")) <= sum(map(text.count, ")]}")):
            break
    return " ".join(text.split())


def _gist(error: BaseException) -> str:
    """The first line of a message, without the values that differ from test to test."""
    return _clip(_VALUES.sub("_", describe(error).partition("\n")[0][:500]))


def _clip(text: str) -> str:
    if len(text) <= 100:
        return text
    return f"{text[:87]}... #{zlib.crc32(text.encode(errors='replace')):08x}"
