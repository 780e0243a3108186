"""Event sequence graphs: the shortest test suites from a model of a user interface.

Importing this package loads the standard library only.

PYTEST_DONT_REWRITE: or pytest warns if this was imported before it started.
"""

from os import PathLike

from esg.errors import DriverError, EsgError, LimitError, ModelError
from esg.execution.campaign import added_tests, sequences
from esg.execution.driver import Refused
from esg.execution.running import Results, run
from esg.execution.sequence import Sequence, SequenceFailure
from esg.execution.usage import usage_walks
from esg.generation.counting import Counts, count
from esg.generation.coverage import Coverage, coverage
from esg.generation.suites import Suite, event_sequences, faulty_pairs, generate
from esg.model import Model

__all__ = [
    "Counts",
    "Coverage",
    "DriverError",
    "EsgError",
    "LimitError",
    "Model",
    "ModelError",
    "Refused",
    "Results",
    "Sequence",
    "SequenceFailure",
    "Suite",
    "added_tests",
    "count",
    "coverage",
    "event_sequences",
    "faulty_pairs",
    "generate",
    "load",
    "run",
    "sequences",
    "usage_walks",
]


def load(path: str | PathLike[str]) -> Model:
    """Read a model from a file in any of the formats of `esg.formats`."""
    from esg import formats

    return formats.load(path)
