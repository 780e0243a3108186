"""Sets the lines of a change against the lines that the tests ran.

Coverage is stored with a checksum of each file's text, so it is never applied to another version
of the file. A line is *unmeasured* where we cannot tell, as after ``-k`` or in a file that
coverage.py is told to omit. It is then not called untested, but it weighs the same: leaving tests
or files out must not be a way through the gate.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import PurePosixPath
from typing import NamedTuple

from pytest_reliability.change.diff import Diff, Texts
from pytest_reliability.evidence.coverage import TURNED_OFF, CoveredCode, source_id
from pytest_reliability.evidence.project import ProjectEvidence
from pytest_reliability.past.outline import decoded, outline
from pytest_reliability.past.statements import likeness, statements

#: Lines for which Python reports nothing. They count as run if the next statement ran.
_SILENT = re.compile(r"\s*((else|try|finally)\s*:\s*|(global|nonlocal)\s.*)?(#.*)?")
#: Untested statements this near to one another are named as one stretch.
_NEAR = 5

Span = tuple[int, int]


class Stretch(NamedTuple):
    """Neighbouring statements of one file that no test ran."""

    path: str
    first: int
    last: int
    #: How many statements that is.
    lines: int

    @property
    def numbers(self) -> str:
        """Such as ``40-52``."""
        return f"{self.first}-{self.last}" if self.last > self.first else str(self.first)

    def __str__(self) -> str:
        return f"{self.path} {self.numbers}"


@dataclass(frozen=True)
class Testedness:
    """How far the tests reach into a change. Stretches are in order of size, the largest first."""

    #: Whether the tests' coverage bears on this code at all. If not, all else is empty.
    is_known: bool
    #: Why that is not so, or why some lines are unmeasured, and what to do about it.
    cause: str = ""
    remedy: str = ""
    untested: Sequence[Stretch] = ()
    #: Path -> how many of its changed lines are unmeasured.
    unmeasured: Mapping[str, int] = field(default_factory=dict)
    #: Unchanged lines that tests ran at the base, and that none runs now.
    lost: Sequence[Stretch] = ()


def testedness(diff: Diff, evidence: ProjectEvidence, head: str, *, is_gated: bool) -> Testedness:
    """``head`` is the commit that is checked out."""
    run, reach = evidence.run, evidence.reach
    now = _Ran(reach.current)
    ran = {path: now.of(path, diff.files[path].new) for path in diff.lines}
    is_current = run.commit == head or any(lines is not None for lines in ran.values())
    if not (run.shards and is_current):
        return Testedness(False, "no test run of this code is recorded", "Run pytest --reliability")
    if run.coverage_note == TURNED_OFF and not reach.current.lines():
        return Testedness(False, "it was turned off", "Run the tests with coverage")
    is_partial = reach.is_partial or not run.complete or bool(run.unseen)
    untested, unmeasured = [], {}
    for path, spans in diff.lines.items():
        missed = _missed(spans, ran[path] or 0, diff.files[path].new)
        if ran[path] is not None and not is_partial:
            untested += _stretches(path, missed, ran[path] or 0)
        elif missed:
            unmeasured[path] = len(missed)
    cause = remedy = ""
    if is_partial:
        cause, remedy = f"{'only some tests' if run.executed else 'no test'} ran", "Run all tests"
    elif run.coverage is None:
        cause = run.coverage_note.partition(";")[0] or "no coverage was recorded"
        remedy = "Get coverage to work"
    elif path := next(iter(unmeasured), ""):
        cause = f"{path} was not measured, or was edited since"
        remedy = f"Run the tests with coverage of {path}"
    # After a run of a few tests, most lines look lost. Only a gate has to fear that they are.
    is_whole = not is_partial and run.coverage is not None
    lost = _lost(diff, reach.at_base, now) if is_whole or is_gated else ()
    return Testedness(True, cause, remedy, _by_size(untested), unmeasured, _by_size(list(lost)))


class _Ran:
    """Looks up the lines that ran in a file, as a bitmap of their numbers."""

    def __init__(self, covered: CoveredCode) -> None:
        self.by_path = covered.lines()
        # An installed copy of the product has other folders above it than the checkout has.
        self._by_name: dict[tuple[str, str], int] = {}
        for (path, source), lines in self.by_path.items():
            key = PurePosixPath(path).name, source
            self._by_name[key] = self._by_name.get(key, 0) | lines

    def of(self, path: str, text: bytes) -> int | None:
        source = source_id(text)
        name = PurePosixPath(path).name
        return self.by_path.get((path, source), self._by_name.get((name, source)))


def _missed(spans: Sequence[Span], ran: int, source: bytes) -> list[Span]:
    text = decoded(source).split("\n")

    def has_run(first: int, last: int) -> bool:
        while last < len(text) and _SILENT.fullmatch(text[last - 1]):
            last += 1
        return _any_ran(ran, first, last)

    return [span for span in spans if not has_run(*span)]


def _any_ran(ran: int, first: int, last: int) -> bool:
    return first <= last and bool(ran >> first & (1 << last - first + 1) - 1)


def _stretches(path: str, spans: Sequence[Span], ran: int) -> list[Stretch]:
    found: list[Stretch] = []
    for first, last in spans:
        end = found[-1].last if found else -_NEAR
        if first - end <= _NEAR and not _any_ran(ran, end + 1, first - 1):
            found[-1] = found[-1]._replace(last=last, lines=found[-1].lines + 1)
        else:
            found.append(Stretch(path, first, last, 1))
    return found


def _by_size(stretches: list[Stretch]) -> list[Stretch]:
    return sorted(stretches, key=lambda stretch: (-stretch.lines, stretch))


def _lost(diff: Diff, at_base: CoveredCode, now: _Ran) -> Iterator[Stretch]:
    before = _Ran(at_base)
    for key, lines in before.by_path.items():
        if not lines & ~now.by_path.get(key, 0) or not (path := _in_checkout(diff, key[0])):
            continue
        if (texts := diff.files.get(path)) is None:
            texts = Texts(*[(diff.root / path).read_bytes()] * 2)
        if source_id(texts.old) != key[1]:  # that run had uncommitted edits
            continue
        ran, old = now.of(path, texts.new) or 0, _statements(texts.old)
        changed = set(diff.lines.get(path, ()))
        were_tested = [
            span
            for name, span in _statements(texts.new).items()
            if name in old and span not in changed and _any_ran(lines, *old[name])
        ]
        yield from _stretches(path, _missed(were_tested, ran, texts.new), ran)


def _in_checkout(diff: Diff, measured: str) -> str:
    """The path of the product's file that was measured, perhaps as an installed copy."""
    paths = (measured, *(f"{folder}/{measured}" for folder in ("src", "lib")))
    return next(
        (p for p in paths if (diff.root / p).is_file() and diff.roles.of(p) == "product"), ""
    )


def _statements(source: bytes) -> dict[tuple[str, bytes, int], Span]:
    """Each statement's lines, under a name that it keeps when the rest of its file is edited."""
    found, start = {}, 0
    repeats: Counter[tuple[str, bytes]] = Counter()
    for section in outline(decoded(source)):
        for _, text, first, last in statements(section.text):
            name = section.name, likeness(text)
            repeats[name] += 1
            found[(*name, repeats[name])] = start + first, start + last
        start += section.text.count("\n")
    return found
