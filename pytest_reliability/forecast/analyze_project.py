"""A history's evidence in, Analysis out."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from pytest_reliability.evidence.components import Component
from pytest_reliability.evidence.project import ProjectEvidence
from pytest_reliability.failure_data import FailureData
from pytest_reliability.forecast import lengths
from pytest_reliability.forecast.advice import advise, objection
from pytest_reliability.forecast.analysis import Analysis
from pytest_reliability.forecast.analyze import advised, assemble, coverage_axes, default_horizon
from pytest_reliability.forecast.findings import (
    Advice,
    HorizonBasis,
    ProjectAnalysis,
    Regression,
    SequenceAnalysis,
    Suggestion,
)
from pytest_reliability.forecast.past.headline import with_past
from pytest_reliability.forecast.predict import predict
from pytest_reliability.forecast.regrouping import widened
from pytest_reliability.models.trend import laplace
from pytest_reliability.phrases import about, amount, count
from pytest_reliability.settings import Question

#: The regression forecast looks as many revisions ahead as it has seen, up to this.
_REVISIONS_AHEAD = 10
#: Only so many components are forecast in full at the end of a run.
_SHORTLIST = 3
#: More flaky tests than both of these suggest a change that we cannot see, which hides faults.
_FLAKY_TESTS, _FLAKY_SHARE = 5, 0.05
#: With more than this share of the tests kept from running, there is no advice and no open gate.
_BLOCKED_SHARE = 0.05
#: A horizon of up to this share of the evidence is no reason in itself to stop.
_VERY_SHORT = 0.1


def analyze_project(evidence: ProjectEvidence, question: Question) -> Analysis:
    """Analyse the discovery stream for the headline, and the rest beside it."""
    data = evidence.discovery
    tests = sum(batch.tests for batch in data.batches)
    sequences = tuple(lengths.analyze_sequences(model, question) for model in evidence.sequences)
    graded = [model for model in evidence.sequences if model.lengths]
    axes = coverage_axes(data) | {f"sequences of {m.model.name}": m.growth for m in graded}
    outage, run_doubts = _outage(evidence, tests), _doubts(evidence, tests)

    ahead: tuple[float, HorizonBasis] = default_horizon(data)
    if graded and not evidence.never_run and (grouped := lengths.by_length(graded)).end == tests:
        data = grouped
        ahead = sum(model.next_tests for model in graded), "next-length"
    if question.horizon is not None:
        ahead = question.horizon * (data.end / tests if tests else 1), "given"
    doubts = run_doubts if evidence.never_run else [*run_doubts, *lengths.doubts(graded)]

    analysis = assemble(
        data,
        question,
        ahead,
        objection=outage or objection(data, from_tests=True),
        axes=axes,
        doubts=doubts,
        earlier=evidence.earlier,
    )
    if data is evidence.discovery:
        analysis = _widened(analysis, evidence.regrouped, doubts)
    fits = analysis.fits
    if data is not evidence.discovery:
        reason = "faults of shorter sequences say little about those of longer ones"
        fits = tuple(replace(f, reason=reason) if f.family == "recurrence" else f for f in fits)
    analysis, outlook = with_past(replace(analysis, fits=fits), evidence, outage, run_doubts)
    analysis = replace(analysis, advice=_qualified(analysis, evidence, sequences))
    project = ProjectAnalysis(
        evidence,
        _regression(evidence.regression, question),
        sequences,
        _suggestion(evidence.components, tests, analysis),
        _dissenting(analysis),
        outlook,
    )
    return replace(analysis, project=project)


def unavailable(problem: str, question: Question) -> Analysis:
    """The analysis of a run that could not be recorded: no numbers, and a gate that fails."""
    reason = f"The run could not be analysed: {problem}."
    nothing = FailureData(0.0, unit=question.unit)
    return assemble(nothing, question, (0.0, "as-much-again"), objection=reason, axes={})


def _widened(analysis: Analysis, regrouped: Sequence[FailureData], doubts: list[str]) -> Analysis:
    if not (regrouped and analysis.forecast):
        return analysis
    forecast, advice = widened(analysis.forecast, regrouped), analysis.advice
    if advice.decision == "stop":  # its reason quotes the range
        advice = advise(analysis.data, forecast, analysis.question.target, doubts)
    return advised(replace(analysis, forecast=forecast), advice)


def _outage(evidence: ProjectEvidence, tests: int) -> str | None:
    return _blocked(evidence) if len(evidence.blocked) > _BLOCKED_SHARE * tests else None


def _blocked(evidence: ProjectEvidence) -> str:
    blocked = set(evidence.blocked)
    causes = (each for each in evidence.excused if each.owner == "environment")
    cause = next((each.title for each in causes if not blocked.isdisjoint(each.tests)), "unknown")
    return (
        f"{count(len(blocked), 'test')} could not run, for a cause outside the product "
        f"({cause}). Repair that and run again."
    )


def _doubts(evidence: ProjectEvidence, tests: int) -> list[str]:
    doubts, unseen, flaky = [], evidence.run.unseen, evidence.flaky_now
    if evidence.blocked:
        doubts.append(_blocked(evidence))
    if unseen:
        doubts.append(
            f"{count(len(unseen), 'test file')} could not be collected, so some tests were "
            f"never seen. Repair {unseen[0] or 'the collection'} first."
        )
    if flaky > max(_FLAKY_TESTS, _FLAKY_SHARE * tests):
        doubts.append(
            f"{count(flaky, 'test')} both passed and failed on the same code, too many to set "
            "aside as flaky. If a run had a wrong setting or a service was down, find it with "
            "pytest-reliability runs, and use pytest-reliability set-aside."
        )
    return doubts


def _qualified(
    analysis: Analysis, evidence: ProjectEvidence, sequences: Sequence[SequenceAnalysis]
) -> Advice:
    """Stopping the search is not the same as being done."""
    advice = analysis.advice
    if advice.decision != "stop":
        return advice
    if analysis.horizon_basis in ("as-much-again", "next-year"):
        for model in sequences:
            if model.advice and model.advice.decision == "continue":
                name = model.evidence.model.name
                reason = f"More ordinary tests would find little, but longer sequences of {name}"
                return Advice("continue", f"{reason} are worth running.")
    data, forecast = analysis.data, analysis.forecast
    if (
        analysis.horizon_basis == "given"
        and data.batches
        and forecast
        and forecast.horizon <= _VERY_SHORT * data.end
    ):
        usual = predict(data, default_horizon(data)[0])
        if usual.expected >= analysis.question.target:
            more = amount(usual.horizon, data.unit, more=True)
            found = about(usual.expected, "new fault")
            return Advice(
                "continue", f"So short a horizon would find little, but {more} should find {found}."
            )
    if still_open := sum(fault.state != "fixed" for fault in evidence.faults):
        fix = f"Fix the {count(still_open, 'open fault')} and run again: one can hide another."
        return Advice("stop", f"{advice.reason} {fix}")
    return advice


def _dissenting(analysis: Analysis) -> frozenset[str]:
    target, decision = analysis.question.target, analysis.advice.decision
    return frozenset(
        fit.family
        for fit in analysis.models
        if fit.expected is not None
        and decision != ("continue" if fit.expected >= target else "stop")
    )


def _regression(data: FailureData, question: Question) -> Regression:
    ahead = min(data.end, _REVISIONS_AHEAD)
    forecast = predict(data, ahead, question.confidence) if data.end else None
    return Regression(data, laplace(data), forecast)


def _suggestion(components: Sequence[Component], tests: int, whole: Analysis) -> Suggestion | None:
    """Compare the components at one effort: as many tests as the average one has had.

    A part has less evidence than the whole, so its forecast never stands against the advice.
    """
    question, decision = whole.question, whole.advice.decision
    if len(components) < 2:
        return None

    def good_turing(component: Component) -> float:
        singles = sum(batch.sightings.count(1) for batch in component.data.batches)
        return (singles + 0.5) / (component.data.end + 1)

    effort = max(10, round(tests / len(components)))
    fruitful = [
        component for component in components if component.data.faults and component.subject
    ]
    shortlist = sorted(fruitful, key=good_turing, reverse=True)[:_SHORTLIST]
    best = max(
        (Suggestion(part, predict(part.data, effort, question.confidence)) for part in shortlist),
        key=lambda suggestion: suggestion.forecast.expected,
        default=None,
    )
    if best and best.forecast.expected >= question.target:
        return None if decision == "stop" else best
    return None if decision == "continue" and whole.is_from_git else best
