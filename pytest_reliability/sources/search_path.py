"""Tell the project from the libraries on ``sys.path``, and keep our imports apart from its own.

The plugin runs inside the user's test process, where the project usually comes first on
``sys.path``. If the project has a module named like one that we need, say ``coverage.py``, a plain
import would give us theirs; and once we had loaded the library, their tests would get ours. The
plugin therefore loads its code inside `own_imports`, which prevents both.
"""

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
#: The `_rank` of a folder that is neither Python's, nor ours, nor one of installed packages.
_PROJECT = 3
#: Variables that would measure our own work as if it were a test, or import the project into it.
_WITHHELD = ("COVERAGE_", "COV_CORE_", "PYTHONPATH", "PYTHONINSPECT", "PYTHONWARNINGS")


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


def can_start_python() -> bool:
    """Whether a further interpreter can do work of ours, with `libraries_first` as its path."""
    return bool(sys.executable) and not getattr(sys, "frozen", False) and not is_debugged()


def is_debugged() -> bool:
    """The debugger of VS Code and PyCharm makes each new interpreter wait to be attached to."""
    return "pydevd" in sys.modules


def clean_environment() -> dict[str, str]:
    """The environment for such an interpreter."""
    return {name: value for name, value in os.environ.items() if not name.startswith(_WITHHELD)}


@contextmanager
def own_imports(root: Path) -> Iterator[None]:
    """Within this block, imports find libraries before the project's modules of the same name.

    Afterwards any such library is dropped from ``sys.modules``, so that the tests can still import
    the project's module.
    """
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
    """Sort key for sys.path: the standard library, this package, installed ones, the project."""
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
