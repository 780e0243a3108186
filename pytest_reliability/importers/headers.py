"""What a column's name says about its content."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum

from pytest_reliability.importers.table import Cell, plain, quoted

#: What a column can be declared to hold.
ROLES = (
    "time",
    "gap",
    "date",
    "count",
    "cumulative",
    "number",
    "indicator",
    "coverage",
    "component",
    "size",
)
#: The role of a column such as "hours", which may hold times or gaps: its values must tell.
TIME_OR_GAP = "time or gap"
EXPOSURE_ROLES = ("time", "gap", TIME_OR_GAP)


class Clock(IntEnum):
    """Ways to measure exposure. Where a file has several, the first is used."""

    TIME = 0
    EFFORT = 1
    DURATION = 2
    PERIOD = 3
    TESTS = 4


@dataclass(frozen=True)
class Column:
    """A column and its role. Among columns of one role, the lowest ``rank`` is used."""

    index: int
    name: str
    #: The name in lower case, without punctuation and unit.
    words: str
    role: str = ""
    rank: int = 0
    unit: str = ""
    #: Whether the user gave the role.
    declared: bool = False

    def __str__(self) -> str:
        return f"column {quoted(self.name)}"

    def option(self, role: str) -> str:
        """The option that gives this column a role."""
        name = self.name if re.fullmatch(r"\w+", self.name) else quoted(self.name)
        return f"--column {role}={name}"


_UNITS = {
    "seconds": "s|secs?|seconds?",
    "milliseconds": "ms|milliseconds?",
    "minutes": "mins?|minutes?",
    "hours": "h|hrs?|hours?",
    "days": "d|days?",
    "weeks": "wks?|weeks?",
    "months": "months?",
    "years": "years?",
    "sprints": "sprints?",
    "tests": "tests|c?tc|test ?cases",
}
_UNIT = "|".join(_UNITS.values())
_FAULT = "(?:fault|failure|defect|bug|error|issue)"
_FOUND = "(?: (?:found|detected|discovered|observed|reported|opened|created))?"
_FAULTS = (
    f"(?:(?:number|num|no|nr|n|count) )?(?:of )?(?:new |detected )?{_FAULT}s{_FOUND}"
    f"|{_FAULT}s? ?counts?|counts?"
)
_SO_FAR = "(?:cumulative|cumulated|cumul|cum|accumulated|running|total|elapsed)"
_TIME = "(?:(?:test|testing|execution|exec|cpu|run|operating|calendar) ?)?time|exposure"
_EFFORT = "(?:test |testing )?effort(?: spent)?|(?:person|man|staff) ?(?:hour|day|week|month)s"
_TESTS = "(?:(?:number|num|no|n) )?(?:of )?(?:tests|test ?cases)(?: run| executed)?|tc|test count"
_DURATION = "(?:(?:test|testing|cpu|execution) )?(?:second|minute|hour|day|week|month)s|duration"
_OPENED = "(?:created|creation|opened|open|reported|found|detected|detection|discovered|submitted)"
_COVERAGE = "(?:(?:code|line|statement|test) )?(?:coverage|cov)(?: percent| pct)?"


def _so_far(pattern: str) -> str:
    return f"{_SO_FAR} ?(?:{pattern})|(?:{pattern}) (?:{_SO_FAR}|so far|to date)"


#: (role, rank, names). The first match counts.
_NAMES: tuple[tuple[str, int, str], ...] = (
    ("time", Clock.TIME, f"ft|t|{_so_far(_TIME)}|(?:{_SO_FAR} )?{_FAULT} ?times?"),
    ("time", Clock.TIME, f"time of {_FAULT}|end time"),
    ("gap", Clock.TIME, f"if|ift|tbf|gaps?|inter ?(?:{_FAULT}|arrival)(?: ?times?)?"),
    ("gap", Clock.TIME, f"times? ?(?:between|since (?:last|previous)) ?{_FAULT}s?"),
    ("gap", Clock.TIME, f"(?:interval|period) length|{_FAULT} interval(?: length)?"),
    (TIME_OR_GAP, Clock.TIME, f"{_TIME}|times|time to {_FAULT}|ttf"),
    ("time", Clock.EFFORT, _so_far(_EFFORT)),
    (TIME_OR_GAP, Clock.EFFORT, _EFFORT),
    (
        "time",
        Clock.PERIOD,
        "(?:test |calendar )?(?:hour|day|week|month|year|sprint|iteration|period)(?: number| no)?",
    ),
    ("time", Clock.TESTS, f"ctc|{_so_far(_TESTS)}"),
    (TIME_OR_GAP, Clock.TESTS, _TESTS),
    ("time", Clock.DURATION, _so_far(_DURATION)),
    (TIME_OR_GAP, Clock.DURATION, f"{_DURATION}|(?:time )?interval"),
    ("number", 0, "fn|(?:fault|failure) ?(?:number|num|no|nr)"),
    ("cumulative", 0, f"cfc|{_so_far(_FAULTS)}|cumulative"),
    ("count", 0, f"fc|new {_FAULT}s{_FOUND}|{_FAULT}s per \\w+"),
    ("count", 1, f"fault|failure|{_FAULTS}"),
    ("count", 2, "found|detected|new"),
    ("indicator", 0, "indicator"),
    ("date", 0, f"(?:date |time )?{_OPENED}(?: ?(?:at|on|date|time|ts|utc))*|report date"),
    ("date", 1, f"(?:{_FAULT} )?(?:date|date ?time|time ?stamp)|when|datum|fecha"),
    ("date", 2, "week (?:of|starting|beginning|ending)"),
    ("coverage", 0, f"ccov|{_so_far(_COVERAGE)}"),
    ("coverage", 1, _COVERAGE),
    ("component", 0, "component(?:s| s| name)?"),
    ("component", 1, "(?:module|subsystem|package|csci)(?: name)?"),
    ("component", 2, "area(?: path)?"),
    ("size", 0, "size|[ks]?loc|ksloc|lines(?: of code)?"),
)
_PATTERNS = [(role, rank, re.compile(names)) for role, rank, names in _NAMES]
_LATER_EVENTS = re.compile(r"clos|resol|fix|updat|chang|modif|due|verif|last|export|releas")
_BRACKETS = re.compile(r"[(\[][^()\[\]]*[)\]]")
_UNIT_SUFFIX = re.compile(f" (?:in )?(?:{_UNIT})$")


def describe(index: int, header: Cell) -> Column:
    """The column under a header; its role is empty if the name is not known."""
    name = plain(header)[:200]
    full, bare = _words(name), _words(_BRACKETS.sub(" ", name))
    for words in dict.fromkeys((full, bare, _UNIT_SUFFIX.sub("", bare))):
        for role, rank, pattern in _PATTERNS:
            if pattern.fullmatch(words):
                return Column(index, name, words, role, rank, unit_in(name))
    return Column(index, name, bare, unit=unit_in(name))


def may_date_a_discovery(column: Column) -> bool:
    """Whether dates under an unknown name can be taken for the days on which faults were found."""
    return not column.role and not _LATER_EVENTS.search(column.words)


def has_counts(columns: Mapping[str, Column]) -> bool:
    """Whether rows count the faults of an interval, as opposed to being one fault each."""
    return "count" in columns or "cumulative" in columns


def unit_in(text: str) -> str:
    """The unit of exposure that a text mentions, if any."""
    words = _words(text)
    for unit, spellings in _UNITS.items():
        if re.search(rf"\b(?:{spellings})\b", words):
            return f"person-{unit}" if re.search(r"\b(?:person|man|staff) ", words) else unit
    return ""


def _words(name: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", name)
    return " ".join(re.findall(r"[^\W_]+", spaced.casefold()))
