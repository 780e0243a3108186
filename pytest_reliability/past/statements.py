"""Python code as a list of statements, in a form that no formatter changes.

A statement is one *line of logic*, however many lines of text it takes, as in coverage.py.
Comments, docstrings, imports, type annotations and placeholders are not logic. The code is not
parsed, for the reasons given in `outline`, except to compare two statements that look alike.
"""

from __future__ import annotations

import ast
import re
import warnings
from collections.abc import Iterator
from functools import lru_cache

#: The indentation and the text of a statement, and its first and last line, counted from 0.
#: Strings are in hexadecimal, so that nothing inside them is taken for code.
Statement = tuple[int, str, int, int]

_LONG = (rf"{q * 3}[^{q}\\]*(?:(?:\\.|{q}(?!{q}{q}))[^{q}\\]*)*{q * 3}" for q in "\"'")
_SHORT = (rf"{q}[^{q}\\\n]*(?:\\.[^{q}\\\n]*)*{q}" for q in "\"'")
_STRING_OR_COMMENT = re.compile("(" + "|".join([*_LONG, *_SHORT, r"#[^\n]*"]) + ")", re.DOTALL)
_ROUND = bytes.maketrans(b"[{]}", b"(())")
_NOT_STRUCTURE = bytes(set(range(256)) - set(b"()[]{}\\\n"))
# The lookahead takes a name whole, so that a line which is no declaration fails at once.
_NO_LOGIC = re.compile(
    r"""(?:import|from)\s|(?:pass|\.\.\.|if (?:\w+\.)?TYPE_CHECKING:|@(?:\w+\.)?overload)$"""
    r"""|[(\s]*[rRuUbB]*"\w*"[()\s]*$|(?!(?:else|try|finally|except)\b)(?=([\w.]+))\1 *:[^=]+$"""
)
_BLOCK = re.compile(r"(?:async|def|class|if|elif|else|for|while|with|try|except|finally)\b")
_SUBSCRIPT = r"\[(?:[^\[\]]|\[(?:[^\[\]]|\[(?:[^\[\]]|\[[^\[\]]*\])*\])*\])*\]"
_TYPE = rf"(?:[^,=()\[\]]|{_SUBSCRIPT})+"
_SIGNATURE_TYPES = re.compile(rf"([(,]\s*\**\w+)\s*:{_TYPE}|->.*(?=:$)")
_VARIABLE_TYPE = re.compile(r"^([\w.]+) *:[^=]+(?==)")
_SPACE = b' \t\f\\"'
#: How a statement that defines a function begins.
DEF = ("def ", "async def ")


def statements(code: str) -> list[Statement]:
    """The statements of some code that hold logic, in order."""
    parts = _STRING_OR_COMMENT.split(code)
    parts[1::2] = map(_disguised, parts[1::2])
    code = "".join(parts)
    # What is left of each line tells whether the statement goes on: its unpaired brackets.
    brackets = code.encode(errors="replace").translate(_ROUND, _NOT_STRUCTURE)
    unpaired = brackets.replace(b"()", b"").replace(b"()", b"").split(b"\n")
    found: list[Statement] = []
    lines, depth, first = code.split("\n"), 0, 0
    for last, rest in enumerate(unpaired):
        if rest:
            depth = max(depth + rest.count(b"(") - rest.count(b")"), 0)
        if depth or rest[-1:] == b"\\":
            continue
        line = lines[last] if first == last else " ".join(lines[first : last + 1])
        if text := line.strip():
            indent = line.index(text[0])
            if ";" in text or (":" in text and text[-1] != ":" and _BLOCK.match(text)):
                found += [(indent + deeper, part, first, last) for deeper, part in _parts(text)]
            elif not _NO_LOGIC.match(text):
                found.append((indent, text, first, last))
        first = last + 1
    return found


def likeness(text: str) -> bytes:
    """Equal for statements that do the same, and for a few others: it ignores all parentheses."""
    return _compact(text).translate(None, b"(),")


def do_the_same(one: str, other: str) -> bool:
    """Whether two statements of one `likeness` differ only in layout and type annotations."""
    return _compact(one) == _compact(other) or _meaning(one) == _meaning(other)


@lru_cache(maxsize=1 << 14)
def _compact(text: str) -> bytes:
    return _untyped(text).encode(errors="replace").translate(None, _SPACE)


def _untyped(text: str) -> str:
    if ":" in text:
        text = (_SIGNATURE_TYPES if text.startswith(DEF) else _VARIABLE_TYPE).sub(r"\1", text)
    return text.replace('u"', '"')


def _disguised(token: str) -> str:
    """Nothing for a comment. A string keeps its line breaks, in brackets behind it."""
    if token[0] == "#":
        return ""
    quotes = 3 if token[:3] in ('"""', "'''") else 1
    content = token[quotes:-quotes]
    if "\\" in content:
        content = content.replace("\\'", "'").replace('\\"', '"')
    disguised = f'"{content.encode(errors="replace").hex()}"'
    return disguised + "(" + "\n" * content.count("\n") + ")" if "\n" in content else disguised


def _parts(text: str) -> Iterator[tuple[int, str]]:
    """The statements of a line such as ``if a: b; c``, each with 1 if it is inside the first."""
    deeper = 0
    if _BLOCK.match(text):
        for colon in re.finditer(":(?!=)", text):
            head = text[: colon.end()]
            if sum(map(head.count, "([{")) == sum(map(head.count, ")]}")):
                yield 0, head
                deeper, text = 1, text[colon.end() :]
                break
    for part in map(str.strip, text.split(";")):
        if part and not _NO_LOGIC.match(part):
            yield deeper, part


def _meaning(text: str) -> object:
    """The syntax tree. Where there is none, as in Python 2, the text's likeness."""
    code = _untyped(text).replace("\\", " ").removeprefix("@")
    code = code[2:] if code.startswith("elif") else code
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return ast.dump(ast.parse(f"{code} pass" if code.endswith(":") else code))
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return likeness(text)
