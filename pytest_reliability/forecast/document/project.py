"""The JSON keys that recorded runs add."""

from __future__ import annotations

from dataclasses import asdict
from datetime import datetime, timezone
from typing import Any

from pytest_reliability.forecast.analysis import ProjectAnalysis
from pytest_reliability.forecast.document.sequences import sequence_keys
from pytest_reliability.forecast.document.values import fields, forecast_fields

_RUN = ("planned", "executed", "failed", "skipped", "complete", "coverage", "stopped_by", "unseen")


def no_project_keys() -> dict[str, Any]:
    lists: dict[str, Any] = {key: [] for key in ("faults", "flaky", "known", "components", "esg")}
    return {"run": fields(None, _RUN), "regression": None, "test_next": None, **lists}


def project_keys(project: ProjectAnalysis) -> dict[str, Any]:
    evidence, regression = project.evidence, project.regression
    revisions, regressions = regression.data.end, regression.data.faults
    return {
        "run": fields(evidence.run, _RUN),
        "regression": {
            "revisions": revisions,
            "faults": regressions,
            "rate": regressions / revisions if revisions else None,
            "trend": asdict(regression.trend),
            "forecast": forecast_fields(regression.forecast),
        },
        "test_next": project.suggestion and project.suggestion.component.name,
        "faults": [
            {
                **fields(fault, ("id", "title", "stream", "state", "tests")),
                "open": fault.state != "fixed",
                "first_seen": datetime.fromtimestamp(
                    int(fault.first_seen), timezone.utc
                ).isoformat(),
            }
            for fault in evidence.faults
        ],
        "flaky": evidence.flaky,
        "known": evidence.known,
        "components": [
            {
                "name": part.name,
                "tests": part.data.end,
                "faults": part.data.faults,
                "size": part.size,
            }
            for part in evidence.components
        ],
        "esg": [sequence_keys(model) for model in project.sequences],
    }
