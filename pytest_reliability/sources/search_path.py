"""Keeps our imports and the project's apart, should it have a ``coverage.py`` of its own."""

from __future__ import annotations

import os
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from pytest_reliability.sources.roles import INSTALL_FOLDERS

#: The folder from which this package was imported.
HOME = Path(__file__).parents[2]
#: Homebrew's Python reaches its library through a link, and so has several names for it.
STANDARD_LIBRARY = {
    Path(spelling)
    for folder in (os.path.dirname(os.__file__), sysconfig.get_path("stdlib"))
    for spelling in (folder, os.path.realpath(folder))
}
_PROJECT = 3


def search_path() -> list[str]:
    """``sys.path``, without the entries that Python ignores."""
    return [entry for entry in sys.path if isinstance(entry, str)]


def is_pythons_own(path: Path) -> bool:
    """Whether a path is of Python itself. On Windows its top folder and DLLs are searched too."""
    if not INSTALL_FOLDERS.isdisjoint(path.parts):
        return False
    base = Path(sys.base_exec_prefix)
    return path == base or any(map(path.is_relative_to, (*STANDARD_LIBRARY, base / "DLLs")))


def libraries_first() -> list[str]:
    """The search path with the standard library first, and the project last."""
    return sorted(map(os.path.abspath, [*search_path(), str(HOME)]), key=_rank)


@contextmanager
def own_imports(root: Path) -> Iterator[None]:
    """Import libraries, not the project's namesakes; and leave those names free for the project."""
    path, before = sys.path[:], set(sys.modules)
    folders = [str(root / below) for below in ("", "src", "tests", "test")]
    folders += [entry for entry in libraries_first() if _rank(entry) == _PROJECT]
    sys.path[:] = libraries_first()
    # pytest would compile our modules anew to rewrite their asserts, where it may not cache them.
    finders = sys.meta_path[:]
    sys.meta_path[:] = [finder for finder in finders if not hasattr(finder, "mark_rewrite")]
    try:
        yield
    finally:
        sys.path[:] = path
        sys.meta_path[:] = finders + [finder for finder in sys.meta_path if finder not in finders]
        added = sys.modules.keys() - before
        for folder in set(folders):
            for top in _namesakes(folder, (name for name in added if "." not in name)):
                for name in _namesakes(folder, (n for n in added if n.split(".")[0] == top)):
                    del sys.modules[name]


def _rank(entry: str) -> int:
    if not INSTALL_FOLDERS.isdisjoint(Path(entry).parts):
        return 2
    if is_pythons_own(Path(entry)):
        return 0
    return 1 if Path(entry) == HOME else _PROJECT


def _namesakes(folder: str, names: Iterable[str]) -> Iterator[str]:
    """The modules in a folder whose names are taken by modules from elsewhere."""
    for name in names:
        place = os.path.join(folder, *name.split("."))
        files = (f"{place}.py", os.path.join(place, "__init__.py"))
        is_there = name in sys.modules and any(map(os.path.isfile, files))
        if is_there and getattr(sys.modules[name], "__file__", None) not in files:
            yield name
