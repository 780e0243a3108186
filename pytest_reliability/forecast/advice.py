"""From a forecast to a decision."""

from __future__ import annotations

from collections.abc import Sequence

from pytest_reliability.failure_data import FailureData
from pytest_reliability.forecast.findings import Advice, Gate
from pytest_reliability.forecast.predict import Forecast
from pytest_reliability.phrases import about, amount, count, number

#: Below these, no advice is given either way: tests in a history, faults in a file.
FEWEST_TESTS = 20
FEWEST_FAULTS = 3
#: "Stop" is not advised for a horizon of more than this many times the evidence, unless that
#: is just the next sequence length.
FARTHEST = 10


def objection(data: FailureData, *, from_tests: bool) -> str | None:
    """Why the data supports no advice at all, and what would; None if it does."""
    if from_tests:
        tests = sum(batch.tests for batch in data.batches) if data.batches else int(data.end)
        if tests < FEWEST_TESTS:
            ran = f"Only {count(tests, 'test')}" if tests else "No test"
            more = count(FEWEST_TESTS - tests, "more test" if tests else "test")
            return f"{ran} ran. Advice needs at least {more}."
        if not data.fair_sample:
            return (
                "The run was cut short in file order, so its tests are not a fair sample of the "
                "plan. Run the rest, or a whole sample: --reliability-shuffle=SEED with "
                "--reliability-budget=N."
            )
    elif data.faults < FEWEST_FAULTS or not data.end:
        return (
            f"The data holds {count(data.faults, 'fault')} in {amount(data.end, data.unit)}. "
            f"Advice needs at least {count(max(FEWEST_FAULTS - data.faults, 1), 'more fault')}, "
            "spread over a stretch of testing, to tell a slow rate from testing that finds nothing."
        )
    return None


def advise(
    data: FailureData, forecast: Forecast, target: float, doubts: Sequence[str] = ()
) -> Advice:
    """Continue while the expected new faults reach the target. Any doubt forbids "stop"."""
    if forecast.expected >= target:
        found = about(forecast.expected, "new fault")
        until = f"It is worth going on until that is below {number(target)}."
        return Advice("continue", f"More testing should find {found}. {until}")
    if forecast.horizon > max(FARTHEST * data.end, data.next_length or 0):
        needed = amount(forecast.horizon / FARTHEST - data.end, data.unit, more=True, up=True)
        doubts = [f"The horizon is over {FARTHEST} times the evidence. Advice needs {needed}."]
    if doubts:
        return Advice("insufficient-evidence", doubts[0])
    if not forecast.horizon:
        return Advice("stop", "There are no further tests of this kind to run.")
    goal = f"fewer than {count(target, 'new fault')}"
    bound = f", though up to {forecast.upper} are plausible" if forecast.upper > target else ""
    return Advice("stop", f"More testing like this should find {goal}{bound}.")


def gate(forecast: Forecast | None, advice: Advice, limit: float | None) -> Gate:
    """The gate is stricter than the advice: it looks at the upper end of the interval."""
    if limit is None:
        return Gate(None, True)
    has_grounds = advice.decision != "insufficient-evidence"
    return Gate(limit, has_grounds and forecast is not None and forecast.upper <= limit)
