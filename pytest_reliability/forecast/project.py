"""A history's evidence in, Analysis out."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from pytest_reliability.evidence.components import Component
from pytest_reliability.evidence.project import ProjectEvidence
from pytest_reliability.failure_data import FailureData
from pytest_reliability.forecast import lengths
from pytest_reliability.forecast.advice import objection
from pytest_reliability.forecast.analysis import (
    Advice,
    Analysis,
    HorizonBasis,
    ProjectAnalysis,
    Regression,
    SequenceAnalysis,
    Suggestion,
)
from pytest_reliability.forecast.analyze import assemble, coverage_axes, default_horizon
from pytest_reliability.forecast.predict import predict
from pytest_reliability.models.trend import laplace
from pytest_reliability.phrases import count
from pytest_reliability.settings import Question

#: The regression forecast looks as many revisions ahead as it has seen, up to this.
_REVISIONS_AHEAD = 10
#: Only so many components are forecast in full at the end of a run.
_SHORTLIST = 3
#: More flaky tests than both of these suggest a change that we cannot see, which hides faults.
_FLAKY_TESTS, _FLAKY_SHARE = 5, 0.05


def analyze_project(evidence: ProjectEvidence, question: Question) -> Analysis:
    """Analyse the discovery stream for the headline, and the rest beside it."""
    data = evidence.discovery
    tests = sum(batch.tests for batch in data.batches)
    sequences = tuple(lengths.analyze_sequences(model, question) for model in evidence.sequences)
    graded = [model for model in evidence.sequences if model.lengths]
    axes = coverage_axes(data) | {f"sequences of {m.model.name}": m.growth for m in graded}
    doubts = _doubts(evidence, tests)

    ahead: tuple[float, HorizonBasis] = default_horizon(data)
    if graded and not evidence.never_run and (grouped := lengths.by_length(graded)).end == tests:
        data = grouped
        ahead = sum(model.next_tests for model in graded), "next-length"
    if question.horizon is not None:
        ahead = question.horizon * (data.end / tests if tests else 1), "given"
    if not evidence.never_run:
        doubts += lengths.doubts(graded)

    analysis = assemble(
        data,
        question,
        ahead,
        objection=objection(data, from_tests=True),
        axes=axes,
        doubts=doubts,
        earlier=evidence.earlier,
    )
    project = ProjectAnalysis(
        evidence,
        _regression(evidence.regression, question),
        sequences,
        _suggestion(evidence.components, tests, question),
    )
    fits = analysis.fits
    if data is not evidence.discovery:
        reason = "faults of shorter sequences say little about those of longer ones"
        fits = tuple(replace(f, reason=reason) if f.family == "recurrence" else f for f in fits)
    advice = _qualified(analysis, evidence, sequences)
    return replace(analysis, advice=advice, fits=fits, project=project)


def unavailable(problem: str, question: Question) -> Analysis:
    """The analysis of a run that could not be recorded: no numbers, and a gate that fails."""
    reason = f"The run could not be analysed: {problem}."
    nothing = FailureData(0.0, unit=question.unit)
    return assemble(nothing, question, (0.0, "as-much-again"), objection=reason, axes={})


def _doubts(evidence: ProjectEvidence, tests: int) -> list[str]:
    doubts, unseen, flaky = [], evidence.run.unseen, len(evidence.flaky)
    if unseen:
        doubts.append(
            f"{count(len(unseen), 'test file')} could not be collected, so some tests were "
            f"never seen. Repair {unseen[0] or 'the collection'} first."
        )
    if flaky > max(_FLAKY_TESTS, _FLAKY_SHARE * tests):
        doubts.append(
            f"{count(flaky, 'test')} both passed and failed on the same code, too many to set "
            "aside as flaky. If a setting or a service changed, run pytest-reliability baseline."
        )
    return doubts


def _qualified(
    analysis: Analysis, evidence: ProjectEvidence, sequences: Sequence[SequenceAnalysis]
) -> Advice:
    """Stopping the search is not the same as being done."""
    advice = analysis.advice
    if advice.decision != "stop":
        return advice
    if analysis.horizon_basis == "as-much-again":
        for model in sequences:
            if model.advice and model.advice.decision == "continue":
                name = model.evidence.model.name
                reason = f"More ordinary tests would find little, but longer sequences of {name}"
                return Advice("continue", f"{reason} are worth running.")
    if still_open := sum(fault.state != "fixed" for fault in evidence.faults):
        fix = f"Fix the {count(still_open, 'open fault')} and run again: one can hide another."
        return Advice("stop", f"{advice.reason} {fix}")
    return advice


def _regression(data: FailureData, question: Question) -> Regression:
    ahead = min(data.end, _REVISIONS_AHEAD)
    forecast = predict(data, ahead, question.confidence) if data.end else None
    return Regression(data, laplace(data), forecast)


def _suggestion(
    components: Sequence[Component], tests: int, question: Question
) -> Suggestion | None:
    """Compare the components at one effort: as many tests as the average one has had."""
    if len(components) < 2:
        return None

    def good_turing(component: Component) -> float:
        singles = sum(batch.sightings.count(1) for batch in component.data.batches)
        return (singles + 0.5) / (component.data.end + 1)

    effort = max(10, round(tests / len(components)))
    fruitful = [component for component in components if component.data.faults]
    shortlist = sorted(fruitful, key=good_turing, reverse=True)[:_SHORTLIST]
    return max(
        (Suggestion(part, predict(part.data, effort, question.confidence)) for part in shortlist),
        key=lambda suggestion: suggestion.forecast.expected,
        default=None,
    )
