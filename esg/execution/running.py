"""Run tests without pytest."""

from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager, ExitStack
from dataclasses import dataclass

from esg.errors import DriverError, EsgError
from esg.execution.sequence import Sequence, SequenceFailure


@dataclass(frozen=True)
class Outcome:
    """A test, and its failure or None."""

    sequence: Sequence
    failure: SequenceFailure | None


@dataclass(frozen=True)
class Results:
    """The outcome of each test, in the order in which they ran."""

    outcomes: tuple[Outcome, ...]

    @property
    def faults(self) -> dict[str, list[Outcome]]:
        """Each fault, in the order found, with the tests that it broke."""
        found: dict[str, list[Outcome]] = {}
        for outcome in self.outcomes:
            if outcome.failure is not None:
                found.setdefault(outcome.failure.fault, []).append(outcome)
        return found


def run(tests: Iterable[Sequence], start: Callable[[], object]) -> Results:
    """Run each test, such as `sequences` or `usage_walks` give, on a fresh application.

    Args:
        start: Starts the application and returns its driver; often the driver's class. If it
            returns a context manager, that is entered before each test and left after it.

    Raises:
        DriverError: The driver does not fit the model. What `start` raises is passed on too.
    """
    if not isinstance(tests, Iterable):
        raise EsgError(f"run() takes tests, such as esg.sequences(model) gives, not {tests!r}")
    if not callable(start):
        raise DriverError(
            "each test needs a fresh application: pass the driver's class, or a function that "
            f"returns a driver, not a {type(start).__name__} object"
        )
    return Results(tuple(Outcome(test, _failure(test, start)) for test in tests))


def _failure(test: Sequence, start: Callable[[], object]) -> SequenceFailure | None:
    with ExitStack() as stack:
        driver = start()
        if isinstance(driver, AbstractContextManager):
            entered = stack.enter_context(driver)
            driver = driver if entered is None else entered
        try:
            test.run(driver)
        except SequenceFailure as failure:
            return failure
    return None
