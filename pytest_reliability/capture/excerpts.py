"""Cut the function around a line out of a source file, without parsing the file.

Parsing a large test file for one failure takes longer than a hundred tests, and its syntax tree
then burdens every garbage collection.
"""

from __future__ import annotations

import re
from typing import NamedTuple

_STRING_OR_COMMENT = re.compile(
    rb"""\#.* | ""\" [^"\\]* (?s:(?:\\.|"(?!"")) [^"\\]*)* ""\"
    | ''\' [^'\\]* (?s:(?:\\.|'(?!'')) [^'\\]*)* ''\'
    | " [^"\\\n]* (?:\\(?s:.) [^"\\\n]*)* " | ' [^'\\\n]* (?:\\(?s:.) [^'\\\n]*)* ' """,
    re.VERBOSE,
)
_HEADER = re.compile(rb"\s*(?:async\s+)?(def|class)\s+([^\s(:\[]+)")


class Excerpt(NamedTuple):
    """A function as a module of its own, with its line numbers, and the classes around it."""

    source: bytes
    classes: tuple[str, ...]


class SourceFile:
    """Finds functions by indentation. Where that misleads, the excerpt does not parse."""

    def __init__(self, source: bytes) -> None:
        self.source = source
        self._lines = source.splitlines()
        code = _STRING_OR_COMMENT.sub(_blank, b"\n".join(self._lines))
        #: None for a line that begins no statement.
        self._indents = [
            None if line.lstrip()[:1] in b")]}" else len(line) - len(line.lstrip())
            for line in code.split(b"\n")
        ]

    def function_around(self, line: int) -> Excerpt | None:
        """The outermost function whose body holds a line, if there is one."""
        headers = self._headers_above(line)
        first = next((n for n, (_, match) in enumerate(headers) if match[1] == b"def"), None)
        if first is None:
            return None
        start = headers[first][0]
        depth, end = self._indents[start] or 0, self._end_of_block(start)
        before = b"if 1:" if depth else b""
        source = b"\n".join([before + b"\n" * (start - 1)] * bool(start) + self._lines[start:end])
        names = (match[2].decode(errors="replace") for _, match in headers[:first])
        return Excerpt(source, tuple(names))

    def function_from(self, line: int) -> bytes:
        """The first function at or after a line, from just behind its name."""
        for start in range(max(line - 1, 0), len(self._lines)):
            if self._indents[start] is not None and (match := _HEADER.match(self._lines[start])):
                end = self._end_of_block(start)
                while self._lines[end - 1].lstrip()[:1] in b"#":  # what leads up to the next one
                    end -= 1
                return b"\n".join(self._lines[start:end])[match.end() :]
        return b""

    def _end_of_block(self, start: int) -> int:
        depth, end = self._indents[start] or 0, start + 1
        while end < len(self._lines) and ((at := self._indents[end]) is None or at > depth):
            end += 1
        return end

    def _headers_above(self, line: int) -> list[tuple[int, re.Match[bytes]]]:
        """The index and header of each function or class around a line, outermost first."""
        headers, depth = [], None
        for index in reversed(range(min(line, len(self._lines)))):
            indent = self._indents[index]
            if indent is None or (depth is not None and indent >= depth):
                continue
            if depth is not None and (match := _HEADER.match(self._lines[index])):
                headers.append((index, match))
            if not (depth := indent):
                break
        return headers[::-1]


def _blank(match: re.Match[bytes]) -> bytes:
    """Drop a comment. Of a string keep a mark, and its further lines as continuations."""
    return b"" if match[0].startswith(b"#") else b"_" + b"\n)" * match[0].count(b"\n")
