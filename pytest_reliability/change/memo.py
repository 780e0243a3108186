"""Keeps the slow steps of judging a change in the store, for the next test run.

Most runs have the same base and the same last commit as the one before, and reading years of
commits again would add half a second to each. Only the latest result of each step is kept, with a
checksum of all that it depends on. If the store cannot be used, the step is simply done again.
"""

from __future__ import annotations

import hashlib
import json
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from pytest_reliability.errors import ReliabilityError
from pytest_reliability.history import tables
from pytest_reliability.history.database import open_in_place
from pytest_reliability.past import rule

#: Raise this with any change to what a remembered step gives, `model.pace` included.
_VERSION = 2


def remembered(store: Path | None, step: str, given: object, compute: Callable[[], Any]) -> Any:
    """What ``compute`` gives for the input ``given``. Its tuples may come back as lists."""
    if store is None:
        return compute()
    owner = f"change {step}"
    key = hashlib.sha256(ascii((_VERSION, rule.VERSION, given)).encode()).hexdigest()
    with suppress(ReliabilityError), closing(open_in_place(store)) as database:
        with database.transaction(write=False):
            kept = json.loads(tables.parsed_code(database, owner))
        if key in kept:
            return kept[key]
    result = compute()
    with (
        suppress(ReliabilityError),
        closing(open_in_place(store)) as database,
        database.transaction(),
    ):
        tables.set_parsed_code(database, owner, {key: result})
    return result
