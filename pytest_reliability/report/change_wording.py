"""The reports' sentences on a change: the fixes that it is likely to need, and its untested lines.

A *change* is all that differs from a base, such as the target of a pull request; ``change/`` has
judged it. The terminal, Markdown and HTML reports share these sentences, so that they cannot
disagree. A function returns "" where it has nothing to say, and its line is left out. Users' text
is not escaped here, since each format does that in its own way.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby

from pytest_reliability.analysis.result import Analysis
from pytest_reliability.change.judging import JudgedChange
from pytest_reliability.change.model import TWO_YEARS, Fitted
from pytest_reliability.change.untested import Stretch
from pytest_reliability.phrases import count, number, rough, span

LABEL = "Change"


def of(analysis: Analysis) -> JudgedChange | None:
    """The change to show. One that nobody asked for is shown only if there is something in it."""
    change = analysis.project.change if analysis.project else None
    is_empty = change and not (change.lines or change.lost_lines or change.diff.unread)
    return None if is_empty and analysis.question.base is None else change


def summary(analysis: Analysis, places: int = 3) -> str:
    """The figure and the untested lines, of which so many ``places`` are named."""
    if (change := of(analysis)) is None:
        return ""
    return " ".join(filter(None, (_figure(change), *_tests(change, places), _unread(change))))


def basis(analysis: Analysis) -> str:
    """What the figure rests on, and what follows for a release."""
    if (change := of(analysis)) is None or not change.lines:
        return ""
    fixes = f"{number(change.earlier_fixes)} fix{'' if change.earlier_fixes == 1 else 'es'}"
    rate = f"the project's {fixes} of Python code before it, and by other projects"
    if change.earlier_fixes < Fitted().usual_fixes:
        rate = f"mostly other projects, since this one had {fixes} before it"
    days = change.forecast.horizon
    text = (
        f"{count(change.commits, 'commit')} and any uncommitted edits, for the next "
        f"{'two years' if days == TWO_YEARS else span(days)}, going by {rate}."
    )
    if change.as_of:
        text += f" Its lines have aged up to the last commit, on {change.as_of}."
    if change.as_of and change.meets_target != change.as_of:
        goal = f"under {number(analysis.question.target)}"
        when = f"from {change.meets_target}" if change.meets_target else "only in over three years"
        text += f" If the code stays frozen, it should be {goal} {when}."
    return text


def _figure(change: JudgedChange) -> str:
    forecast, since = change.forecast, f"Since {_base(change)}:"
    if not forecast.expected:
        return f"{since} no line of logic is new or altered."
    expected = rough(forecast.expected)
    fixes = f"about {number(expected)} fix{'' if expected == 1 else 'es'}"
    fixes = fixes if forecast.expected >= 0.01 else "under 0.01 fixes"
    lines = count(change.lines, "changed line") if change.lines else "the code that lost its tests"
    return f"{since} {lines} should need {fixes} ({forecast.lower:,} to {forecast.upper:,})."


def _base(change: JudgedChange) -> str:
    name, commit, *_ = change.diff.base
    return commit[:10] if name == commit else name


def _tests(change: JudgedChange, most: int) -> list[str]:
    tests, said = change.tests, []
    if tests.untested:
        untested = number(change.untested_lines or 0)
        said.append(f"No test ran {untested} of them: {_places(tests.untested, most)}.")
    cause = tests.cause
    if tests.unmeasured:
        said.append(f"Counted as untested: {count(change.unmeasured_lines, 'line')}, as {cause}.")
    elif change.lines and not tests.is_known:
        said.append(f"No coverage: {cause}.")
    elif change.lines and not tests.untested:
        said.append("Tests ran all of them.")
    if tests.lost:
        older = count(change.lost_lines, "older line")
        fate = "did not run this time" if cause and not tests.untested else "lost their tests"
        fate = fate.replace("their", "its") if change.lost_lines == 1 else fate
        said.append(f"{older} {fate}: {_places(tests.lost, most)}.")
    return said


def _places(stretches: Sequence[Stretch], most: int) -> str:
    """The largest stretches, with each file named once: ``cart.py 40-52, 60, tax.py 7``."""
    by_file = groupby(sorted(stretches[:most]), key=lambda stretch: stretch.path)
    named = [f"{path} {', '.join(each.numbers for each in group)}" for path, group in by_file]
    return ", ".join([*named, "and more"] if stretches[most:] else named)


def _unread(change: JudgedChange) -> str:
    lines = sum(change.diff.unread.values())
    return f"Not weighed: {count(lines, 'line')} of other code." if lines else ""
