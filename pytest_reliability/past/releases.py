"""A project's releases, from its tags."""

from __future__ import annotations

import re
from pathlib import Path

from pytest_reliability.sources import git

#: A final version, after any prefix: ``v1.2``, ``shop-1.2.3``, ``shop_1.2``, ``shop/2024.01``.
_VERSION = re.compile(r"(|.*?[-_/@])[vV]?(\d+(?:\.\d+)+)")
_FORMAT = "--format=%(refname:strip=2) %(committerdate:unix)%(*committerdate:unix)"


def releases(root: Path, folder: str, until: int) -> list[tuple[str, int]]:
    """The name and the commit's time of each release up to ``until``, oldest first.

    In a monorepo, these are the tags that name the project's ``folder``, or else name none.
    """
    listing = git.git(root, "for-each-ref", _FORMAT, "refs/tags").decode(errors="replace")
    tags = [
        (int(at), tuple(map(int, match[2].split("."))), name, match[1])
        for name, _, at in (line.rpartition(" ") for line in listing.splitlines())
        if at.isdigit() and int(at) <= until and (match := _VERSION.fullmatch(name))
    ]
    if folder:
        own = [tag for tag in tags if Path(folder).name in tag[3]]
        tags = own or [tag for tag in tags if not tag[3]]
    return [(name, at) for at, _, name, _ in sorted(tags)]
