"""One test, and the oracles that judge it."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import partial
from types import CoroutineType, GeneratorType

from esg.errors import DriverError, printable
from esg.execution import faults
from esg.execution.driver import Action, BoundDriver
from esg.model import ENTRY, Model

# Test runners steer a test with exceptions. Only these say something about the application.
_FAILURES = {"builtins.Failed", "builtins.SystemExit", "_pytest.outcomes.Failed"}
_NOT_FAILURES = {"unittest.case.SkipTest", "_pytest.outcomes.Exit", "builtins.Exit", "bdb.BdbQuit"}


class SequenceFailure(AssertionError):
    """The application departed from its model. The message shows the path and the step.

    Attributes:
        fault: A sentence that is the same in every test that this fault breaks.
        step: The index of the failing event, from 0.
        in_prefix: True for an FCES that broke before its illegal event. The fault is then one
            of legal behaviour, and has the name that it has in a CES.
    """

    def __init__(self, message: str, fault: str, step: int, in_prefix: bool) -> None:
        super().__init__(message, fault, step, in_prefix)
        self.fault, self.step, self.in_prefix = fault, step, in_prefix

    def __str__(self) -> str:
        return str(self.args[0])


@dataclass(frozen=True)
class Sequence:
    """One test of a model.

    Attributes:
        kind: "ces", "fces", or "walk" for a draw from the usage profile.
        length: The least length whose suite has this test; None for a walk.
        events: What to perform. The last event of an FCES is illegal.
        nodes: The node of each legal event.
    """

    model: Model = field(repr=False)
    kind: str
    length: int | None
    events: tuple[str, ...]
    nodes: tuple[str, ...] = field(repr=False)

    def run(self, driver: object) -> None:
        """Perform the events on a freshly started application (see `esg.execution.driver`).

        Raises:
            SequenceFailure: A legal event was refused, crashed or failed a check, or the illegal
                event was accepted or crashed.
            DriverError: The driver does not fit the model, which is no fault of the application.
        """
        __tracebackhide__ = True
        bound = BoundDriver(self.model, driver)
        for step in range(len(self.events)):
            fault, error = self._try_step(bound, step)
            if fault:
                in_prefix = self.kind == "fces" and step < len(self.nodes)
                message = self._explain(fault, step, error)
                raise SequenceFailure(message, fault, step, in_prefix) from error

    def _try_step(self, driver: BoundDriver, step: int) -> tuple[str | None, BaseException | None]:
        """The step's fault, if it has one, and the exception that shows it."""
        event, legal = self.events[step], step < len(self.nodes)
        previous = self.nodes[step - 1] if step else ENTRY
        result, error = _call(driver.action(event))
        if result is False or isinstance(error, driver.refusals):
            return faults.refusal_fault(
                self.model, previous, event, error
            ) if legal else None, error
        if error is not None:
            return faults.exception_fault(event, error), error
        if not legal:
            return faults.acceptance_fault(self.model, previous, event), None
        for name, check in driver.checks(self.nodes[step]):
            result, error = _call(check)
            if error is not None:
                return faults.exception_fault(event, error), error
            if result is False:
                return faults.check_fault(event, name), None
        return None, None

    def _explain(self, fault: str, step: int, error: BaseException | None) -> str:
        done, left = self.events[max(step - 40, 0) : step], self.events[step + 1 :]
        path = _arrows([ENTRY if step <= 40 else "...", *done, f">>{self.events[step]}<<"])
        lines = [fault, f"path: {path}", f"step: {step + 1} of {len(self.events)}"]
        if step == len(self.nodes):
            lines[-1] += ", which the model forbids: the application should have refused it"
        elif self.kind == "fces":
            lines[-1] += ", a legal one: this negative test did not reach its illegal event"
        if left:
            lines.append(f"not reached: {_arrows(left if len(left) < 12 else [*left[:10], '...'])}")
        if error is not None:
            first_line = faults.describe(error).partition("\n")[0][:300]
            lines.append(printable(f"cause: {type(error).__name__}: {first_line}".rstrip(": ")))
        return "\n  ".join(lines)


def _arrows(symbols: Iterable[str]) -> str:
    return printable(" -> ".join(symbols))


def _call(action: Action) -> tuple[object, BaseException | None]:
    """Call a driver's method: what it returned, or what the application raised."""
    __tracebackhide__ = True
    try:
        result = action()
    except BaseException as error:
        kind = f"{type(error).__module__}.{type(error).__name__}"
        if kind in _NOT_FAILURES or not (isinstance(error, Exception) or kind in _FAILURES):
            raise
        _blame_driver(action, error)
        return None, error
    if isinstance(result, CoroutineType | GeneratorType):
        result.close()
        raise DriverError(
            f"the driver's {_name(action)}() did nothing, because it is async or a generator: "
            "make it a plain method"
        )
    return result, None


def _blame_driver(action: Action, error: BaseException) -> None:
    """Raise `DriverError` if the method could not be called or has yet to be written."""
    if isinstance(error, DriverError):
        raise error
    inside = error.__traceback__ and error.__traceback__.tb_next
    if isinstance(error, TypeError) and inside is None:
        raise DriverError(f"the driver's {_name(action)}() cannot be called: {error}") from None
    if isinstance(error, NotImplementedError) and inside and inside.tb_next is None:
        raise DriverError(f"the driver's {_name(action)}() is not written yet") from None


def _name(action: Action) -> str:
    return getattr(action.func if isinstance(action, partial) else action, "__name__", "method")
