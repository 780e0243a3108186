"""The headline and the advice of a project whose git history is known."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from pytest_reliability.evidence.past import SHORTEST_DAYS, YEAR, PastEvidence
from pytest_reliability.evidence.project import ProjectEvidence
from pytest_reliability.failure_data import FailureData
from pytest_reliability.forecast.advice import FEWEST_FAULTS, FEWEST_TESTS
from pytest_reliability.forecast.analysis import Analysis
from pytest_reliability.forecast.analyze import advised, assemble, coverage_axes
from pytest_reliability.forecast.findings import Advice, HorizonBasis
from pytest_reliability.forecast.past.outlook import Outlook, outlook
from pytest_reliability.forecast.predict import Forecast, predict
from pytest_reliability.phrases import about, count, number

#: The testing-efficiency models need coverage to have grown in so many steps.
_COVERAGE_STEPS = 3
_NO_HISTORY = (
    "A horizon in days needs a git history, and none was read. Give the horizon as a number of "
    "tests, or run in a git checkout."
)


def with_past(
    runs: Analysis, evidence: ProjectEvidence, outage: str | None, doubts: Sequence[str]
) -> tuple[Analysis, Outlook | None]:
    """Let the history lead where it can, and keep either kind of evidence from a wrong "stop".

    ``runs`` is the analysis of the recorded runs alone. An ``outage`` forbids any advice, and
    ``doubts`` about the runs forbid "stop" and fail the gate.
    """
    question, past = runs.question, evidence.past
    if past is None:
        refusal = Advice("insufficient-evidence", _NO_HISTORY)
        return advised(runs, refusal) if question.days else runs, None
    analysis = _from_past(runs, evidence, past, outage) or runs
    ahead = outlook(past, _in_days(analysis, past))
    advice = analysis.advice
    if advice.decision == "stop":
        advice = _against_stopping(runs, evidence, past, ahead) or advice
    elif advice.decision == "continue" and analysis.horizon_basis == "next-year":
        advice = Advice("continue", _still_finding(ahead, has_gate=question.limit is not None))
    # A limit that suits a living project is high, so a gap in the evidence must not pass it.
    gaps = [f"The git history is missing: {past.problem}."] if past.problem else []
    gaps += doubts if analysis is not runs else ()
    opens_gate = analysis.gate.passed and question.limit is not None
    if gaps and not outage and (advice.decision != "continue" or opens_gate):
        advice = Advice("insufficient-evidence", gaps[0])
    return advised(analysis, advice), ahead


def _from_past(
    runs: Analysis, evidence: ProjectEvidence, past: PastEvidence, outage: str | None
) -> Analysis | None:
    """None if the question is one for the recorded runs."""
    question = runs.question
    if evidence.run.shards and not runs.data.end:
        outage = outage or runs.advice.reason

    def analysed(data: FailureData, horizon: float, basis: HorizonBasis) -> Analysis:
        axes = coverage_axes(data) if len(data.coverage) >= _COVERAGE_STEPS else {}
        objection = outage
        if past.by_date.end < SHORTEST_DAYS:
            objection = objection or _too_short(past)
        analysis = assemble(data, question, (horizon, basis), objection=objection, axes=axes)
        kept = tuple(axis for axis in runs.efficiency if axis.against not in axes)
        return replace(analysis, efficiency=analysis.efficiency + kept)

    if question.days:
        return analysed(past.by_date, question.days, "given")
    if not evidence.usable_past:
        return None
    if question.horizon is not None:
        if not past.by_tests.end:
            return None
        expected = predict(past.by_tests, question.horizon, question.confidence).expected
        is_higher = runs.forecast is None or expected > runs.forecast.expected
        return analysed(past.by_tests, question.horizon, "given") if is_higher else None
    if runs.horizon_basis in ("rest-of-plan", "next-length"):
        return None
    return analysed(past.by_date, YEAR, "next-year")


def _in_days(analysis: Analysis, past: PastEvidence) -> Forecast | None:
    if past.by_date.end < SHORTEST_DAYS:
        return None
    if analysis.data is past.by_date:
        return analysis.forecast
    return predict(past.by_date, YEAR, analysis.question.confidence)


def _against_stopping(
    runs: Analysis, evidence: ProjectEvidence, past: PastEvidence, ahead: Outlook
) -> Advice | None:
    target, year = runs.question.target, ahead.forecast
    if year and year.horizon != YEAR:
        year = predict(past.by_date, YEAR, year.confidence)
    if year and year.expected >= target:
        found = about(year.expected, "new fault")
        reason = f"This much would find little, but by its git history the project finds {found}"
        return Advice("continue", f"{reason} in a year.")
    if evidence.run.shards and runs.advice.decision != "stop":
        return runs.advice
    doubt = ""
    if not year:
        doubt = _too_short(past) if past.only_in_git else ""
    elif past.uncounted_fixes >= max(FEWEST_FAULTS, target):
        doubt = (
            f"{count(past.uncounted_fixes, 'commit')} of the last year called themselves fixes, "
            "and no test of theirs shows the fault. Add a test with each fix, or count them with "
            "the setting reliability_fault_commits."
        )
    elif not evidence.run.shards and past.new_tests < FEWEST_TESTS:
        doubt = (
            f"The git history added {count(past.new_tests, 'test function')}, too few to tell a "
            f"sound product from an untested one. Advice needs {number(FEWEST_TESTS)}."
        )
    return Advice("insufficient-evidence", doubt) if doubt else None


def _too_short(past: PastEvidence) -> str:
    fixed = f" and shows {count(len(past.faults), 'fixed fault')}" if past.faults else ""
    return (
        f"The git history covers {count(round(past.by_date.end), 'day')}{fixed}. "
        f"Advice from it needs {count(round(SHORTEST_DAYS + 0.5), 'day')}."
    )


def _still_finding(ahead: Outlook, *, has_gate: bool) -> str:
    text = "This project is still finding faults, so more tests are worth writing."
    if not ahead.last_year:
        text = "The history does not yet show that the faults have run out."
    if has_gate or ahead.evidence.problem:
        return text
    option = f"--reliability-fail-over={ahead.suggested_limit}"
    return f"{text} To fail CI if that gets worse, add {option}."
