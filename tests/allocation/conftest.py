from itertools import pairwise
from pathlib import Path

import pytest

from pytest_reliability.failure_data import FailureData


@pytest.fixture
def weekly():
    """Data from weekly counts, or from a mean curve followed for some weeks."""

    def make(counts, weeks=None, unit="weeks"):
        if weeks:
            counts = [b - a for a, b in pairwise(round(counts(t)) for t in range(weeks + 1))]
        edges = tuple(map(float, range(1, len(counts) + 1)))
        return FailureData(edges[-1], edges=edges, counts=tuple(counts), unit=unit)

    return make


@pytest.fixture
def example():
    return str(Path(__file__).parents[2] / "examples" / "data" / "components.csv")
