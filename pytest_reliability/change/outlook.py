"""Turns the judgement of a change, such as a pull request, into what the advice is made from.

That is an `Outlook`: the forecast of the fixes that the changed lines will need, the doubts that
rule out STOP, and the next step. A gate that nobody can open gets switched off, so the step is
always one that moves this very figure: test these lines, or wait for them to age. Where nothing
would, the text says so.
"""

from __future__ import annotations

from pytest_reliability.change.diff import within
from pytest_reliability.change.judging import JudgedChange
from pytest_reliability.evidence.project import ProjectEvidence
from pytest_reliability.failure_data import FailureData
from pytest_reliability.forecast.outlook import Outlook
from pytest_reliability.forecast.runs.outlook import behind_known_faults, blind_spots
from pytest_reliability.phrases import count, number, rough
from pytest_reliability.settings import Question
from pytest_reliability.sources.layout import package_names
from pytest_reliability.sources.roles import Roles

#: With more new lines than this in code that we cannot weigh, the figure says too little.
MOST_UNREAD = 300


def change_outlook(
    change: JudgedChange | None, evidence: ProjectEvidence, question: Question
) -> Outlook:
    """For a question with a base. ``change`` is None if the history up to it could not be read."""
    problem = evidence.past and (evidence.past.problem or evidence.past.lag)
    history = f"The git history cannot be relied on: {problem or 'run pytest-reliability past'}."
    no_series = FailureData(0.0, unit="days")
    if change is None:
        return Outlook(no_series, None, "given", objection=history)
    doubts = (*([history] if problem else []), *blind_spots(evidence), *_unread(change))
    if hidden := behind_known_faults(evidence):
        doubts += (hidden,)
    if change.tests.is_known and evidence.run.executed == evidence.run.skipped:
        doubts += ("No test ran on this code. Run the tests, or restore them.",)
    return Outlook(
        no_series,
        change.forecast,
        "given",
        subject="This change should bring",
        step=_step(change, question),
        remedy=_remedy(change, question.limit or 0),
        doubts=doubts,
    )


def _step(change: JudgedChange, question: Question) -> str:
    lowest, freeze = change.if_tested.expected, change.meets_target
    steps = []
    if action := _testing(change):
        is_clear = rough(lowest) < rough(change.forecast.expected)
        figure = f"about {number(rough(lowest))}" if is_clear else "a little lower"
        steps.append(f"{action}: fully tested, it would be {figure}.")
    elif lowest >= question.target:
        steps.append("Tests run every changed line, so no further test lowers this.")
    if freeze:
        steps.append(f"Frozen, it should be under {number(question.target)} from {freeze}.")
    elif lowest >= question.target:
        steps.append(_review(change))
    return " ".join(steps)


def _remedy(change: JudgedChange, limit: float) -> str:
    lowest, action = change.if_tested.upper, _testing(change)
    if action and lowest <= limit:
        return f"{action}: fully tested, it would pass."
    tests = f"Fully tested it would still reach {lowest}." if action else "No test can lower it."
    if change.meets_limit:
        return f"{tests} Frozen, it should pass from {change.meets_limit}."
    return f"{tests} {_review(change)}"


def _testing(change: JudgedChange) -> str:
    """What would get more of the change tested. Empty if all of it is."""
    tests = change.tests
    if tests.remedy and not tests.untested:
        return tests.remedy if change.if_tested.expected < change.forecast.expected else ""
    if change.lost_lines > (change.untested_lines or 0):
        return f"Restore the tests of {tests.lost[0]} first"
    return f"Test {tests.untested[0]} first" if tests.untested else ""


def _review(change: JudgedChange) -> str:
    lines = change.diff.lines
    largest = max(lines, key=lambda path: len(lines[path]), default="it")
    smaller = "Release it" if change.diff.base.is_tag else "Merge it"
    return f"{smaller} in smaller parts, or review {largest} and accept the risk."


def _unread(change: JudgedChange) -> list[str]:
    """A front end that pytest does not test is exempt, but only once the user has said so."""
    diff = change.diff
    unread = within(diff.roles, diff.unread)
    if (lines := unread.total()) <= MOST_UNREAD:
        return []
    verb = "release" if diff.base.is_tag else "merge"
    step = f"Review them and accept the risk, or {verb} at most {number(MOST_UNREAD)} at a time."
    packages = package_names(diff.root, diff.roles)
    if within(Roles(sources=packages), unread).total() <= MOST_UNREAD:
        step += f" If they are tested elsewhere, set reliability_source to {','.join(packages)}."
    return [
        f"{count(lines, 'new line')} are in code that cannot be weighed, most in "
        f"{max(unread, key=unread.__getitem__)}. {step}"
    ]
