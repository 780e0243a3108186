"""Failure data in, Analysis out."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

from pytest_reliability.errors import ReliabilityError, require_amount, require_confidence
from pytest_reliability.failure_data import FailureData
from pytest_reliability.forecast import advice as rules
from pytest_reliability.forecast.analysis import Analysis
from pytest_reliability.forecast.findings import Advice, Efficiency, HorizonBasis
from pytest_reliability.forecast.horizons import Horizon, horizon_in_units
from pytest_reliability.forecast.planned_effort import planned_effort
from pytest_reliability.forecast.predict import predict
from pytest_reliability.forecast.series.rate import rate_target
from pytest_reliability.models.bemar import fit_bemar
from pytest_reliability.models.covariate import fit_covariate_models
from pytest_reliability.models.efficiency import empirical_efficiency, fit_efficiency_models
from pytest_reliability.models.growth import fit_growth_models
from pytest_reliability.models.measures import Measures, growth_measures
from pytest_reliability.models.per_fault import fit_per_fault_models
from pytest_reliability.models.recurrence import fit_recurrence
from pytest_reliability.models.trend import laplace
from pytest_reliability.phrases import about, amount
from pytest_reliability.settings import Question

#: Dated data looks ahead by the longest of these that it has lasted itself.
_DEFAULT_DAYS = (28.0, 84.0)
#: "Stop" must also hold for this share of the observation, or the default horizon if shorter.
_SHORTEST_HORIZON = 0.05

Points = Sequence[tuple[float, int]]


def analyze(
    data: FailureData,
    horizon: Horizon | None = None,
    *,
    confidence: float = 0.9,
    target: float = 1,
    fail_over: float | None = None,
    target_rate: float | None = None,
    effort: Mapping[str, float] | None = None,
) -> Analysis:
    """Forecast the new faults that further testing would find, and advise.

    :param horizon: How far to look ahead, in the data's unit, as a ``timedelta``, or as the
        last ``date``. By default as much again, and for dated data at most twelve weeks.
    :param confidence: The probability that the forecast's interval is meant to hold.
    :param target: New faults in the horizon that are worth testing for.
    :param fail_over: The gate fails if the interval reaches above this, or evidence is too thin.
    :param target_rate: The new faults per unit of exposure (per day, for dated data) to find a
        date for. By default ``target`` in each horizon.
    :param effort: The planned effort in each coming interval, by the name of its column.
    :raises ReliabilityError: If an argument is out of range.
    """
    if not isinstance(data, FailureData):
        raise ReliabilityError(f"data is a {type(data).__name__}; get it from read_failures()")
    ahead = None if horizon is None else horizon_in_units(data, horizon)
    for name, value in (("horizon", ahead), ("fail_over", fail_over)):
        require_amount(name, value or 0)
    for name, value in (("target", target), ("target_rate", target_rate)):
        if value is not None and not 0 < value < math.inf:
            raise ReliabilityError(f"{name} is {value}; it must be a finite number above 0")
    require_confidence(confidence)
    reach, basis = default_horizon(data) if ahead is None else (ahead, "given")
    covariate = fit_covariate_models(data, horizon=reach)
    plan = planned_effort(data, covariate, effort) if effort else None
    doubts = _too_near(data, reach, target)
    if plan and plan.expected >= target:
        doubts.append(f"The planned effort may find {about(plan.expected, 'new fault')}.")
    analysis = assemble(
        data,
        Question(ahead, confidence, target, fail_over, data.unit),
        (reach, basis),
        objection=rules.objection(data, from_tests=bool(data.batches)),
        axes=coverage_axes(data),
        doubts=doubts,
    )
    rate = target_rate or (target / reach if reach else None)
    is_series = analysis.forecast is not None and analysis.forecast.method == "model-average"
    has_grounds = is_series and not rules.objection(data, from_tests=False)
    return replace(
        analysis,
        fits=(*analysis.fits, *(each.fit for each in covariate)),
        rate_target=rate_target(data, rate, confidence) if rate and has_grounds else None,
        planned_effort=plan,
    )


def _too_near(data: FailureData, horizon: float, target: float) -> list[str]:
    """Any rate brings few faults in a short enough time, so that alone is no reason to stop."""
    least = min(default_horizon(data)[0], _SHORTEST_HORIZON * data.end)
    if 0 < horizon < least and (expected := predict(data, least).expected) >= target:
        return [
            f"The horizon is too short to stop on: {amount(least, data.unit, more=True)} should "
            f"find {about(expected, 'new fault')}."
        ]
    return []


def default_horizon(data: FailureData) -> tuple[float, HorizonBasis]:
    """The rest of the plan if there is one; the coming weeks if dated; else as much again."""
    if data.planned is not None and data.planned > data.end:
        return data.planned - data.end, "rest-of-plan"
    if data.start and (spans := [days for days in _DEFAULT_DAYS if days <= data.end]):
        return max(spans), "coming-weeks"
    return data.end, "as-much-again"


def coverage_axes(data: FailureData) -> dict[str, Points]:
    """Faults against each kind of coverage that the data knows."""
    axes: dict[str, Points] = {}
    if data.end and (data.batches or data.planned):
        marks = [data.end * (step / 200) for step in range(1, 201)]
        axes["planned tests"] = [(t / (data.planned or data.end), data.faults_by(t)) for t in marks]
    if data.coverage:
        # Faults found while coverage stood still belong to the level at which it stood.
        levels = [*data.coverage, (data.end, data.coverage[-1][1])]
        axes["code coverage"] = [(fraction, data.faults_by(t)) for t, fraction in levels]
    return axes


def assemble(
    data: FailureData,
    question: Question,
    ahead: tuple[float, HorizonBasis],
    *,
    objection: str | None,
    axes: Mapping[str, Points],
    doubts: Sequence[str] = (),
    earlier: Sequence[FailureData] = (),
) -> Analysis:
    """Forecast and fit. An ``objection`` forbids any advice, and ``doubts`` forbid "stop"."""
    horizon, basis = ahead
    forecast = predict(data, horizon, question.confidence) if data.end else None
    if objection or forecast is None:
        advice = Advice("insufficient-evidence", objection or "Nothing was observed.")
    else:
        advice = rules.advise(data, forecast, question.target, doubts)
    growth = fit_growth_models(data, horizon=horizon)
    fitted = [fit for fit in growth if fit.status == "ok" and fit.aic is not None]
    best = min(fitted, key=lambda fit: fit.aic or 0.0, default=None)
    from_tests = bool(data.batches) or data.next_length is not None
    return Analysis(
        data=data,
        question=question,
        forecast=forecast,
        horizon_basis=basis,
        advice=advice,
        gate=rules.gate(forecast, advice, question.limit),
        trend=laplace(data),
        fits=(
            *growth,
            *fit_per_fault_models(data, horizon=horizon),
            fit_bemar(data, horizon=horizon, earlier=earlier),
            fit_recurrence(data, horizon=horizon),
        ),
        efficiency=tuple(_efficiency(against, points) for against, points in axes.items()),
        best=best,
        measures=(
            growth_measures(best, data.end, stretch=horizon, target=question.target)
            if best
            else Measures()
        ),
        objection=partial(rules.objection, from_tests=from_tests),
    )


def advised(analysis: Analysis, advice: Advice) -> Analysis:
    """The analysis with other advice, and the gate that follows from it."""
    gate = rules.gate(analysis.forecast, advice, analysis.question.limit)
    return replace(analysis, advice=advice, gate=gate)


def _efficiency(against: str, points: Points) -> Efficiency:
    fits = fit_efficiency_models(points)
    with_total = [fit for fit in fits if fit.total is not None]
    closest = min(with_total, key=lambda fit: fit.rms_error or 0.0, default=None)
    empirical = empirical_efficiency(points, closest.total) if closest and closest.total else ()
    return Efficiency(against, tuple(points), fits, empirical)
