"""Cut a Python file into its functions and classes, without parsing it.

Reading a git history means asking of every commit which functions it changed (`edits.py`). For that
each version of a file becomes a list of named *sections*: one for each function, each class without
its methods, and what lies between. Regular expressions find them, because old commits hold Python
2, and `ast` is too slow for every version of every file.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice, pairwise
from typing import NamedTuple

#: The name of all that a file holds outside its functions and classes.
MODULE = ""
#: After so many edited sections in a row, the rest of a file is searched as a whole.
_LOOKAHEAD = 8

_LONG_STRING = r'"""[^"]*(?:"(?!"")[^"]*)*"""' + "|" + r"'''[^']*(?:'(?!'')[^']*)*'''"
_DOUBLE, _SINGLE = '"' * 3, "'" * 3
_OPENING = re.compile(_DOUBLE), re.compile(f"{_DOUBLE}|{_SINGLE}")
_CODE = re.compile(r"""[^"'#]*(?:(?:"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*')[^"'#]*)*""")
# Two plain patterns are searched three times as fast as one with both. So is this one for taking
# the indentation in a lookahead, from which the search cannot give back one space after another.
_DEFINITION = re.compile(r"\n(?=([ \t]*))\1(def |class |async def |@)(\w+)")
_UNINDENTED = re.compile(r"\n[A-Za-z_]")
_LEADING_STRING = re.compile(rf"\A(?:\s|#.*\n)*[rRuU]?(?:{_LONG_STRING})")
_DOCSTRING = re.compile(rf":(?:[ \t]*#.*)?\n\s*[rRuU]?(?:{_LONG_STRING})")
_SHORT_STRING = "|".join(rf"{q}[^{q}\\\n]*(?:\\.[^{q}\\\n]*)*{q}" for q in "\"'")
_STRING = re.compile(f"({_LONG_STRING}|{_SHORT_STRING})")
_STRING_OR_COMMENT = re.compile(f"({_LONG_STRING}|{_SHORT_STRING}|#.*)")
_LAYOUT = str.maketrans("", "", " \t\n(),\\")


#: The indentation and the qualified name of each class that is open, the outermost first.
_Classes = tuple[tuple[int, str], ...]


class CodeSection(NamedTuple):
    """A function with its inner functions, a class without its methods, or what lies between."""

    #: Qualified, or MODULE.
    name: str
    #: From the line break before its first decorator.
    text: str
    inside: _Classes


def decoded(source: bytes) -> str:
    """A file's text, without a byte order mark or Windows's line endings."""
    text = source.decode(errors="replace").removeprefix("\ufeff")
    return text.replace("\r\n", "\n") if "\r" in text else text


def outline(source: str, similar: Sequence[CodeSection] = ()) -> list[CodeSection]:
    """The sections of a file, in order.

    ``similar`` are those of another version of it. Only the text that differs is then searched.
    """
    source = "\n" + source
    return (_revised(source, similar) if similar else []) or _sections(source, ())


def by_name(sections: Iterable[CodeSection]) -> dict[str, str]:
    """The text of each name, such as that of a property's getter and setter together."""
    texts: dict[str, str] = {}
    for name, text, _ in sections:
        texts[name] = texts[name] + text if name in texts else text
    return texts


def _revised(source: str, old: Sequence[CodeSection]) -> list[CodeSection]:
    """Empty if an edit changes what the sections after it are, as a new class does."""
    new: list[CodeSection] = []
    at = number = 0
    while at < len(source):
        first = number
        for _, text, _ in islice(old, number, None):
            if not source.startswith(text, at):
                break
            at, number = at + len(text), number + 1
        new += old[first:number]
        if at == len(source):
            break
        # Search from the last function that is unchanged to the next: an edit may extend either.
        inside: _Classes = ()
        start = at
        while new:
            name, text, inside = new.pop()
            start -= len(text)
            if name != MODULE:
                break
        end, anchor = len(source), None
        for later in range(number + 1, min(number + _LOOKAHEAD, len(old))):
            if old[later].name != MODULE and (place := source.find(old[later].text, at)) >= 0:
                end, anchor, number = place + len(old[later].text), old[later], later + 1
                break
        window = source[start:end]
        new += _sections(window, inside)
        if anchor and (new[-1] != anchor or window.count(_DOUBLE) % 2 or window.count(_SINGLE) % 2):
            return []
        at = end
    return new


def _sections(text: str, inside: _Classes) -> list[CodeSection]:
    starts = [*_starts(_without_long_strings(text), inside), (len(text), MODULE, ())]
    return [
        CodeSection(name, text[start:end], classes)
        for (start, name, classes), (end, _, _) in pairwise(starts)
        if start < end
    ]


def _starts(text: str, classes: _Classes) -> Iterator[tuple[int, str, _Classes]]:
    """Where each section begins, its name, and the classes around it."""
    yield 0, MODULE, ()
    function_depth, decorated, searched, is_module = -1, -1, 0, True
    for match in _DEFINITION.finditer(text + "\ndef _"):
        if statement := _UNINDENTED.search(text, searched, match.start()):
            if not is_module:
                yield statement.start(), MODULE, ()
            classes, function_depth, decorated, is_module = (), -1, -1, True
        searched = match.end()
        indent, kind, word = match.groups()
        depth = len(indent)
        if 0 <= function_depth < depth or searched > len(text):
            continue
        start, decorated = match.start() if decorated < 0 else decorated, -1
        if kind == "@":
            decorated = start
            continue
        while classes and classes[-1][0] >= depth:
            classes = classes[:-1]
        name = f"{classes[-1][1]}.{word}" if classes else word
        yield start, name, classes
        function_depth, is_module = -1 if kind == "class " else depth, False
        if kind == "class ":
            classes += ((depth, name),)


def _without_long_strings(source: str) -> str:
    """With filler in place of triple-quoted strings, which may hold code of their own."""
    parts, done, at = [], 0, 0
    opening = _OPENING[_SINGLE in source]
    while match := opening.search(source, at):
        start, at = match.span()
        line = max(source.rfind("\n", 0, start) + 1, done)
        if not _CODE.fullmatch(source, line, start):  # inside a comment or a short string
            at = start + 1
            continue
        end = source.find(match[0], at)
        while end > 0 and source[end - 1] == "\\" and source[end - 2] != "\\":
            end = source.find(match[0], end + 1)
        if end > 0:
            parts += [source[done:start], '"' * (end + 3 - start)]
            done = at = end + 3
    return "".join([*parts, source[done:]])


def without_prose(text: str) -> str:
    """A section without its docstrings and comments."""
    if _DOUBLE in text or _SINGLE in text:
        text = _DOCSTRING.sub(":", _LEADING_STRING.sub("", text, 1))
    if "#" in text:
        text = "".join([part for part in _STRING_OR_COMMENT.split(text) if part[:1] != "#"])
    return text


def code_lines(code: str) -> list[str]:
    """The lines that are not blank, with their indentation."""
    return list(filter(None, map(str.rstrip, code.split("\n"))))


def essence(code: str) -> str:
    """Code without what a formatter would change."""
    parts = _STRING.split(code)
    strings = "".join([part.strip("\"'") for part in parts[1::2]])
    return "".join(parts[::2]).translate(_LAYOUT) + strings
