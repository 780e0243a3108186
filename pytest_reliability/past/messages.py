"""What a commit's message says, together with those of the commits that it merged."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import NamedTuple

from pytest_reliability.past.log import Entry

_TRAILER = re.compile(
    r"^\W*Reliability-Fault: *(yes|true|no|false)\b", re.IGNORECASE | re.MULTILINE
)
_REVERT = re.compile(r"Revert(ed|ing|s)?\b(?! \"Revert)", re.IGNORECASE)
_FIX = re.compile(
    r"(?<![a-z])((bug|hot)?fix(e[sd]|ing)?|bugs?|regressions?|crash\w*|broken?|wrong\w*"
    r"|(in)?correct\w*|properly|prevent\w*|handl(e|es|ing)|reject\w*|preserv\w*|restor\w*)(?![a-z])"
)
_TIDYING = re.compile(
    r"(?<![a-z])(refactor\w*|simplif\w*|clean ?up|renam\w*|remov\w*|drop\w*|lint\w*|flake8|ruff"
    r"|pyupgrade|black|style|typos?|typing|types|mypy|annotations?|hints?|docs?|documentation"
    r"|docstrings?|comments?|coverage|perf\w*|speed\w*|faster|optimi[sz]\w*|cach(e|ing)|tests?"
    r"|pre-commit|release|bump|version|python ?[23]\S*|py[23]\S*)(?![a-z])"
)


class Claims(NamedTuple):
    """What is said of one commit on the first-parent line."""

    title: str
    #: A fix is named in a title or a branch's name.
    fix: bool = False
    #: So is work that leaves behaviour as it is.
    tidying: bool = False
    revert: bool = False
    trailer: bool | None = None


def claims(entries: Iterable[Entry]) -> dict[str, Claims]:
    """The claims of each commit on the first-parent line of the first entry."""
    said, parents = {}, {}
    for entry in entries:
        said[entry.hash], parents[entry.hash] = _own_claims(entry), entry.parents
    line, commit = [], next(iter(said), "")
    while commit in said:
        line.append(commit)
        commit = next(iter(parents[commit]), "")
    found = {}
    for commit in reversed(line):
        merged, waiting = [], list(parents.pop(commit)[1:])
        while waiting:
            if (other := waiting.pop()) in parents:
                merged.append(said[other])
                waiting += parents.pop(other)
        found[commit] = _joined(said[commit], merged)
    return found


def _own_claims(entry: Entry) -> Claims:
    title = entry.title
    words = f"{entry.message.partition(chr(10))[0][:300]} {title}".lower()
    trailers = _TRAILER.findall(entry.message)
    return Claims(
        title,
        bool(_FIX.search(words)),
        bool(_TIDYING.search(title.lower())),
        bool(_REVERT.match(title)),
        any(word.lower() in ("yes", "true") for word in trailers) if trailers else None,
    )


def _joined(own: Claims, merged: list[Claims]) -> Claims:
    """A merge that says nothing of its own is named after what it brings."""
    work = [claim for claim in merged if not claim.title.startswith("Merge ")]
    if work and own.title.startswith("Merge "):
        named = next((claim for claim in reversed(work) if claim.fix), work[-1])
        own = named._replace(fix=own.fix or named.fix, trailer=own.trailer)
    trailers = [claim.trailer for claim in merged if claim.trailer is not None]
    return own._replace(
        fix=own.fix or any(claim.fix and not claim.tidying for claim in work),
        trailer=any(trailers) if trailers and own.trailer is None else own.trailer,
    )
