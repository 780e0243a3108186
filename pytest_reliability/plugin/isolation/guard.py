"""Keeps a fault of ours out of the user's test run."""

from __future__ import annotations

import traceback
from types import TracebackType

from pytest_reliability.errors import ReliabilityError


class Guard:
    """A context manager that swallows exceptions, and remembers why the first one happened."""

    def __init__(self) -> None:
        self.problem: str | None = None

    def __enter__(self) -> None:
        pass

    def __exit__(
        self, kind: object, error: BaseException | None, trace: TracebackType | None
    ) -> bool:
        if not isinstance(error, Exception):
            return False
        if isinstance(error, ReliabilityError):
            self.note(str(error))
        else:
            *_, (frame, line) = traceback.walk_tb(trace)
            place = f"{frame.f_globals.get('__name__')}, line {line}"
            self.note(f"internal error in {place}: {type(error).__name__}: {error}")
        return True

    def note(self, problem: str | None) -> None:
        """Remember a problem, unless there was one before."""
        self.problem = self.problem or problem
