"""Find a project's code on disk: its packages, its Python files and its name.

Users need not tell us where their product is, so coverage, the fingerprints of a run and the sizes
of components start from the guesses made here. `roles.py` judges a single path without looking at
the disk; this module does the looking.

Packages are found without importing them, since that would run the user's code. Folder walks skip
virtual environments, builds and caches, which hold copies of code or other people's.
"""

from __future__ import annotations

import os
import re
from collections import Counter
from collections.abc import Iterator
from functools import cache
from importlib.util import find_spec
from itertools import islice
from pathlib import Path

from pytest_reliability.sources.roles import INSTALL_FOLDERS, Roles
from pytest_reliability.sources.search_path import is_pythons_own, search_path

#: No walk looks at more entries than this, since the root directory may be a whole home folder.
_WALK_LIMIT = 100_000
_NEVER_SOURCE = {"__pycache__", "node_modules", "htmlcov", *INSTALL_FOLDERS}
#: Skipped as build output, except inside a package, where they may be subpackages.
_BUILT = {"build", "dist"}
_PROJECT_NAME = re.compile(rb"""^\s*name\s*=\s*["']?([\w.-]+)""", re.MULTILINE)
_CODE = re.compile(rb"^[ \t]*[^#\s]", re.MULTILINE)
_IMPORT = re.compile(rb"^(?:from|import) (\w+)", re.MULTILINE)


def walk(root: Path) -> Iterator[tuple[Path, list[str]]]:
    """Folders and their file names, in order, without hidden ones, builds and environments."""
    entries = 0
    for folder, folders, files in os.walk(root):
        entries += 1 + len(files)
        if entries > _WALK_LIMIT:
            return
        is_package = "__init__.py" in files
        folders[:] = sorted(
            name
            for name in folders
            if (is_package or name not in _BUILT) and _may_hold_source(Path(folder, name))
        )
        yield Path(folder), sorted(name for name in files if not name.startswith("."))


def python_files(root: Path) -> Iterator[Path]:
    """The Python files in and below a folder."""
    return (folder / name for folder, names in walk(root) for name in names if name.endswith(".py"))


def lines_of_code(path: Path) -> int:
    """Lines that are neither blank nor only a comment."""
    return len(_CODE.findall(_bytes(path)))


def is_installed(path: Path) -> bool:
    """Whether a path belongs to Python itself or to an installed package."""
    return not INSTALL_FOLDERS.isdisjoint(path.parts) or is_pythons_own(path)


def portable(path: Path, root: Path) -> str:
    """A name for a file that is the same on any machine, such as ``shop/cart.py``.

    It is relative to the root directory, or else to the folder that the file is imported from.
    """
    real = os.path.realpath(path)
    bases = [] if is_installed(Path(real)) else [str(root)]
    for base in (*bases, *sorted(search_path(), key=len, reverse=True)):
        if f"{real}{os.sep}".startswith(folder := _real_folder(os.path.abspath(base))):
            return Path(real[len(folder) :]).as_posix()
    return Path(real).as_posix()


def locate(name: str) -> list[Path]:
    """The folders of a package or the file of a module, found without importing it."""
    top, *below = name.split(".")
    try:
        spec = find_spec(top) if top.isidentifier() else None
    except (ImportError, ValueError):  # something else has taken its place in sys.modules
        spec = None
    if spec is None:
        return []
    if spec.submodule_search_locations is None:
        return [Path(spec.origin)] if spec.has_location and spec.origin and not below else []
    places = (Path(folder, *below) for folder in spec.submodule_search_locations)
    return [found for place in places for found in (place, Path(f"{place}.py")) if found.exists()]


def declared_name(root: Path) -> str | None:
    """The name that a project gives itself in its packaging settings, as a module would have it."""
    for settings in ("pyproject.toml", "setup.cfg", "setup.py"):
        if match := _PROJECT_NAME.search(_bytes(root / settings)):
            return re.sub(r"[-.]", "_", match[1].decode()).lower()
    return None


def top_level_code(root: Path, roles: Roles) -> list[Path]:
    """The project's top-level packages and modules, without tests and tooling."""
    for folder in (root / "src", root):
        entries = sorted(folder.iterdir()) if folder.is_dir() else []
        if found := [entry for entry in entries if _is_product(entry, root, roles)]:
            return found
    return []


def package_names(root: Path, roles: Roles) -> tuple[str, ...]:
    """The names under which the `top_level_code` is imported."""
    return tuple(path.stem for path in top_level_code(root, roles))


def product_code(root: Path, roles: Roles) -> list[Path]:
    """Our guess at the code under test: the `top_level_code`, if there is any.

    If the root directory holds only tests, it is the package that they import most, provided that
    this is not an installed library.
    """
    if found := top_level_code(root, roles):
        return found
    imports = Counter(
        name.decode()
        for path in islice(python_files(root), 500)
        for name in sorted(set(_IMPORT.findall(_bytes(path))))
    )
    for name, _ in imports.most_common():
        places = [] if name in ("esg", "pytest_reliability") else locate(name)
        if places and not any(is_installed(p) or p.is_relative_to(root) for p in places):
            return places
    return []


@cache
def _real_folder(folder: str) -> str:
    return os.path.join(os.path.realpath(folder), "")


def _is_product(entry: Path, root: Path, roles: Roles) -> bool:
    def is_product(path: Path) -> bool:
        return roles.of(path.relative_to(root).as_posix()) == "product"

    if entry.is_dir():
        return (
            is_product(entry / "__init__.py")
            and _may_hold_source(entry)
            and any(is_product(path) and _bytes(path).strip() for path in python_files(entry))
        )
    is_module = entry.suffix == ".py" and entry.stem.isidentifier() and entry.stem != "__init__"
    return is_module and is_product(entry)


def _may_hold_source(folder: Path) -> bool:
    name = folder.name
    return not (
        name.startswith(".")
        or name in _NEVER_SOURCE
        or name.endswith((".egg-info", ".dist-info"))
        or os.path.exists(folder / "pyvenv.cfg")
        or os.path.exists(folder / "conda-meta")
    )


def _bytes(path: Path) -> bytes:
    try:
        return path.read_bytes() if path.is_file() else b""
    except OSError:
        return b""
