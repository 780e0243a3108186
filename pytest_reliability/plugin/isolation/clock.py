"""A clock that tests cannot freeze."""

from __future__ import annotations

import time

# freezegun replaces every module attribute that is a clock function, but does not look inside a
# tuple. Tools that patch time.time itself leave perf_counter alone.
_COUNTER = (time.perf_counter,)
_EPOCH = time.time() - time.perf_counter()


def now() -> float:
    """Seconds since the epoch, never going back."""
    return _EPOCH + _COUNTER[0]()
