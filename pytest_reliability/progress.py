"""Progress of long work, on standard error."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Iterator, Sized
from contextlib import contextmanager
from time import monotonic
from typing import TypeVar

T = TypeVar("T")

#: Work that is done sooner shows nothing. Seconds.
_QUIET = 1.0
#: Seconds between updates: of one line on a terminal, and of new lines in a log.
_ON_A_TERMINAL, _IN_A_LOG = 0.1, 10.0
# Bound where a test's frozen clock does not reach.
_CLOCK = (monotonic,)


@contextmanager
def progress_line(label: str) -> Iterator[Callable[[int, int | None], None]]:
    """Gives a function to tell how many of how many are done."""
    stream, shown = sys.stderr, ""
    is_terminal = stream.isatty()
    due = _CLOCK[0]() + _QUIET

    def show(done: int, total: int | None) -> None:
        nonlocal due, shown
        if (now := _CLOCK[0]()) >= due:
            due = now + (_ON_A_TERMINAL if is_terminal else _IN_A_LOG)
            shown = f"{label}: {done:,}" + (f" of {total:,}" if total else "")
            print(f"\r{shown}" if is_terminal else f"{shown}\n", end="", file=stream, flush=True)

    try:
        yield show
    finally:
        if is_terminal and shown:
            print("\r" + " " * len(shown) + "\r", end="", file=stream, flush=True)


def progress(items: Iterable[T], label: str) -> Iterator[T]:
    """Yield ``items``, and show how far they have got."""
    total = len(items) if isinstance(items, Sized) else None
    with progress_line(label) as show:
        for done, item in enumerate(items, 1):
            show(done, total)
            yield item
