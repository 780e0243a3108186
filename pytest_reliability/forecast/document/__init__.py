"""An Analysis as the JSON report. Keys may be added, but never removed or changed in meaning."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

from pytest_reliability.forecast.analysis import Analysis
from pytest_reliability.forecast.document.project import no_project_keys, project_keys
from pytest_reliability.forecast.document.values import FORECAST, fields, plain
from pytest_reliability.models.result import ModelFit

FORMAT = 1

_MODEL = (
    "name",
    "family",
    "status",
    "reason",
    "parameters",
    "log_likelihood",
    "aic",
    "fit_p_value",
    "total",
    "expected",
)


def document(analysis: Analysis) -> dict[str, Any]:
    """Strict JSON values, with None where there is no value."""
    data, project = analysis.data, analysis.project
    forecast = fields(analysis.forecast, FORECAST)
    models = [_model(fit, None) for fit in analysis.fits]
    models += [_model(fit, axis.against) for axis in analysis.efficiency for fit in axis.fits]
    report: dict[str, Any] = plain(
        {
            "format": FORMAT,
            "observed": {"exposure": data.end, "unit": data.unit, "faults": data.faults},
            "forecast": forecast | {"confidence": analysis.question.confidence},
            "advice": asdict(analysis.advice),
            "gate": asdict(analysis.gate),
            "trend": asdict(analysis.trend),
            "measures": {
                "model": analysis.best and analysis.best.name,
                **asdict(analysis.measures),
            },
            "models": models,
            "empirical_efficiency": {axis.against: axis.empirical for axis in analysis.efficiency},
            "notes": data.notes,
            **(project_keys(project) if project else no_project_keys()),
        }
    )
    return report


def _model(fit: ModelFit, against: str | None) -> dict[str, Any]:
    return fields(fit, _MODEL) | {"against": against}
