"""Is the next sequence length worth it? (Belli et al., 2010)

Every sequence of one length is tested, so what the shorter lengths found says little about how
often a fault recurs, and much about how the yield falls from length to length. The data is
therefore one count for each length.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate

from pytest_reliability.evidence.sequences import SequenceEvidence
from pytest_reliability.failure_data import FailureData
from pytest_reliability.forecast.advice import advise
from pytest_reliability.forecast.findings import SequenceAnalysis
from pytest_reliability.forecast.predict import predict
from pytest_reliability.models.homogeneity import chi_square
from pytest_reliability.models.operational import failure_probability
from pytest_reliability.settings import Question


def by_length(models: Sequence[SequenceEvidence]) -> FailureData:
    """New faults for each length. Several models are lined up at their greatest lengths."""
    tests, counts = [], []
    found: set[str] = set()
    for back in range(max(len(model.lengths) for model in models), 0, -1):
        rows = [model.lengths[-back] for model in models if len(model.lengths) >= back]
        new = {fault for row in rows for fault in row.ces_faults | row.fces_faults} - found
        found |= new
        tests.append(float(sum(row.tests for row in rows)))
        counts.append(len(new))
    edges = tuple(accumulate(tests))
    return FailureData(
        end=edges[-1],
        edges=edges,
        counts=tuple(counts),
        unit="tests",
        next_length=float(sum(model.next_tests for model in models)),
    )


def doubts(models: Sequence[SequenceEvidence]) -> list[str]:
    """Why these models' results cannot justify stopping."""
    return [
        f"{reason} Run {model.model.name} at length {model.lengths[-1].length + 1} as well; "
        "see --esg-length."
        for model in models
        if model.next_tests and (reason := _no_fall(by_length([model]).counts))
    ]


def _no_fall(counts: Sequence[int]) -> str | None:
    if len(counts) == 1:
        return "One sequence length cannot show whether the yield falls."
    if counts[-1] > counts[-2]:
        return "The longest sequences found more new faults than the length before."
    return None


def analyze_sequences(evidence: SequenceEvidence, question: Question) -> SequenceAnalysis:
    """Belli's test, the forecast for the next length, and reliability in use."""
    forecast = advice = per_use = None
    if evidence.lengths:
        data = by_length([evidence])
        forecast = predict(data, evidence.next_tests, question.confidence)
        advice = advise(data, forecast, question.target, doubts([evidence]))
    if evidence.uses:
        per_use = failure_probability(evidence.uses, evidence.failed_uses, question.confidence)
    homogeneity = chi_square(
        [len(row.ces_faults) for row in evidence.lengths],
        [len(row.fces_faults) for row in evidence.lengths],
    )
    return SequenceAnalysis(evidence, homogeneity, forecast, advice, per_use, question.confidence)
