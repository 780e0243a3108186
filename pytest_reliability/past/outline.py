"""A Python file cut into its functions and classes, without parsing it.

Old commits hold Python 2 and syntax errors, and `ast` would take thirty times as long.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import pairwise

#: The name of all that a file holds outside its functions and classes.
MODULE = ""

_LONG_STRING = r'"""[^"]*(?:"(?!"")[^"]*)*"""' + "|" + r"'''[^']*(?:'(?!'')[^']*)*'''"
_DOUBLE, _SINGLE = '"' * 3, "'" * 3
_OPENING = re.compile(_DOUBLE), re.compile(f"{_DOUBLE}|{_SINGLE}")
_CODE = re.compile(r"""[^"'#]*(?:(?:"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*')[^"'#]*)*""")
# Two plain patterns are searched three times as fast as one with both.
_DEFINITION = re.compile(r"\n([ \t]*)(def |class |async def |@)(\w+)")
_UNINDENTED = re.compile(r"\n[A-Za-z_]")
_LEADING_STRING = re.compile(rf"\A(?:\s|#.*\n)*[rRuU]?(?:{_LONG_STRING})")
_DOCSTRING = re.compile(rf":(?:[ \t]*#.*)?\n\s*[rRuU]?(?:{_LONG_STRING})")
_STRING = re.compile(rf"""({_LONG_STRING}|"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*')""")
_STRING_OR_COMMENT = re.compile(f"{_STRING.pattern}|#.*")
_LAYOUT = str.maketrans("", "", " \t\n(),\\")


def outline(source: str) -> dict[str, str]:
    """The text of each function, method and class, with its decorators, by qualified name.

    A function's text includes its inner functions. That of a class excludes its methods.
    """
    source = "\n" + source
    starts = [*_starts(_without_long_strings(source)), (len(source), MODULE)]
    sections: dict[str, str] = {}
    for (start, name), (end, _) in pairwise(starts):
        sections[name] = sections.get(name, "") + source[start:end]
    return sections


def _starts(text: str) -> Iterator[tuple[int, str]]:
    """Where each section begins, and its name."""
    yield 0, MODULE
    classes: list[tuple[int, str]] = []
    function_depth, decorated, searched = -1, -1, 0
    for match in _DEFINITION.finditer(text + "\ndef _"):
        if statement := _UNINDENTED.search(text, searched, match.start()):
            yield statement.start(), MODULE
            classes, function_depth, decorated = [], -1, -1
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
            classes.pop()
        name = f"{classes[-1][1]}.{word}" if classes else word
        yield start, name
        function_depth = -1 if kind == "class " else depth
        if kind == "class ":
            classes.append((depth, name))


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
        text = _STRING_OR_COMMENT.sub(lambda match: match[1] or "", text)
    return text


def code_lines(code: str) -> list[str]:
    """The lines that are not blank, with their indentation."""
    return [line for line in map(str.rstrip, code.split("\n")) if line]


def essence(code: str) -> str:
    """Code without what a formatter would change."""
    parts = _STRING.split(code)
    parts[::2] = [part.translate(_LAYOUT) for part in parts[::2]]
    parts[1::2] = [part.strip("\"'") for part in parts[1::2]]
    return "".join(parts)
