"""Product code that lies in a project's folder, but whose changes are not in its git history.

A commit records only where a submodule or a link points. A history of such commits shows no fix,
however many were made, and that silence must not be taken for a sound product.
"""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from pytest_reliability.sources import git, layout
from pytest_reliability.sources.roles import SOURCE_FOLDERS, Roles

_SUBMODULE_PATH = re.compile(r'^\s*path\s*=\s*"?(.*?)"?\s*$', re.MULTILINE)
#: The usual names of a folder for other people's code.
_VENDORED = re.compile(r"(^|/)_?(vendor(ed)?|(third|3rd)[-_]?party|extern(als?)?|deps)/", re.I)


def unseen_product(root: Path, roles: Roles) -> str:
    """Which part of the product git does not follow here, and the remedy. Empty if none."""
    for folder in sorted({*_submodules(root), *_packages_from_elsewhere(root)}):
        if _holds_product(folder, root, roles):
            name = folder.relative_to(root).as_posix()
            return (
                f"the changes to {name} are recorded elsewhere; run pytest-reliability past in "
                "that folder, and use --reliability-no-git here. If it is not your code, name "
                "yours in the setting reliability_source"
            )
    return ""


def _submodules(root: Path) -> Iterator[Path]:
    top = git.checkout_of(root) or root
    with suppress(OSError):
        paths = _SUBMODULE_PATH.findall(os.fsdecode((top / ".gitmodules").read_bytes()))
        yield from (top / path for path in paths if root in (top / path).parents)


def _packages_from_elsewhere(root: Path) -> Iterator[Path]:
    """Top-level packages that are a checkout of their own, or a link out of the project."""
    for parent in (root, *(root / name for name in SOURCE_FOLDERS)):
        with suppress(OSError):
            for package in (file.parent for file in parent.glob("*/__init__.py")):
                if (package / ".git").exists() or not package.resolve().is_relative_to(root):
                    yield package


def _holds_product(folder: Path, root: Path, roles: Roles) -> bool:
    """Whether it has a package that the user named or, if none was named, that may be theirs."""
    is_named = any(source.strip("./") for source in roles.sources)
    for file in layout.python_files(folder):
        path = file.relative_to(root).as_posix()
        is_own = not roles.is_left_out(path) if is_named else not _VENDORED.search(path)
        if is_own and file.name == "__init__.py" and roles.of(path) == "product":
            return True
    return False
