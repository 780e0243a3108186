"""The JSON key of a git history."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

from pytest_reliability.forecast.document.values import fields, forecast_fields
from pytest_reliability.forecast.past.outlook import Outlook


def past_keys(outlook: Outlook) -> dict[str, Any]:
    past, release = outlook.evidence, outlook.last_release
    return {
        "commits": past.commits,
        "faults": [
            {
                "commit": fault.commit,
                "date": fault.date.isoformat(),
                "title": fault.title,
                "verified": fault.verified,
            }
            for fault in past.faults
        ],
        "new_tests": past.new_tests,
        "problem": past.problem or None,
        "forecast": forecast_fields(outlook.forecast),
        "residual": outlook.residual and fields(outlook.residual, ("expected", "lower", "upper")),
        "last_release": release
        and {"name": release.name, "forecast": forecast_fields(release.forecast)},
        "hotspots": [asdict(hotspot) for hotspot in outlook.hotspots],
    }
