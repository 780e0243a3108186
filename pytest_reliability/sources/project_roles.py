"""Find a project's root, and build its `Roles` (which files are product, and which tests).

`Roles` judges by path alone, given pytest's ``python_files`` and ``testpaths``. This module
supplies those. The plugin usually has them from pytest and calls `project_roles`. The ``past``
command runs without pytest, which has no public reader for its settings, so `read_roles` reads the
settings files itself, in pytest's order of precedence.
"""

from __future__ import annotations

import configparser
import os
import re
import shlex
from collections.abc import Iterable, Mapping
from itertools import islice
from pathlib import Path

from pytest_reliability import toml
from pytest_reliability.sources.git import checkout_of
from pytest_reliability.sources.layout import python_files as files_below
from pytest_reliability.sources.roles import PYTHON_FILES, Roles

#: In pytest's order of precedence, each with the section that makes it pytest's.
_SETTINGS_FILES = (
    ("pytest.toml", "pytest"),
    (".pytest.toml", "pytest"),
    ("pytest.ini", "pytest"),
    (".pytest.ini", "pytest"),
    ("pyproject.toml", "tool.pytest"),
    ("tox.ini", "pytest"),
    ("setup.cfg", "tool:pytest"),
)
_NAMED_FOR_TESTS = re.compile(
    r"tests?|testing|specs?|checks|qa|e2e|unit|integration|functional|acceptance|features|t"
)
#: Files that mark the top folder of a project.
_MARKERS = ("pytest.ini", "pytest.toml", "pyproject.toml", "tox.ini", "setup.cfg", "setup.py")
#: A folder is judged by this many of its Python files at most.
_FILES_LOOKED_AT = 500


def nearest_root(start: Path) -> Path | None:
    """The nearest folder, from ``start`` upwards, in which a project begins."""
    for folder in (start, *start.parents):
        if any(os.path.exists(folder / name) for name in (*_MARKERS, ".git")):
            return folder
    return None


def product_root(root: Path) -> Path:
    """``root``, or the project above it if ``root`` is only a folder of tests.

    With a ``tests/pytest.ini``, pytest's root directory is ``tests``, and the product lies outside
    it.
    """
    if Roles().of(f"{root.name}/helper.py") != "test" or os.path.exists(root / ".git"):
        return root
    above = nearest_root(root.parent)
    return above if above and (above == root.parent or checkout_of(root)) else root


def read_words(root: Path, setting: str) -> list[str]:
    """The value of one of the pytest settings in a folder, as a list."""
    return _words(_settings(root), setting)


def read_roles(root: Path, sources: Iterable[str] = ()) -> Roles:
    """The roles by the pytest settings in a folder. Unreadable settings count as none."""
    settings = _settings(root)
    named = [name for text in _words(settings, "reliability_source") for name in text.split(",")]
    return project_roles(
        root,
        _words(settings, "python_files") or PYTHON_FILES,
        _words(settings, "testpaths"),
        tuple(sources) or named,
    )


def project_roles(
    root: Path, python_files: Iterable[str], testpaths: Iterable[str], sources: Iterable[str]
) -> Roles:
    """The roles by settings that are known already.

    ``testpaths`` often names the product too, for its doctests or the tests inside it. So an entry
    is a folder of tests only if its name or most of its modules say so.
    """
    by_name = Roles(python_files)
    folders = [
        found.relative_to(root).as_posix()
        for entry in testpaths
        for found in _matches(root, entry)
        if found.is_dir() and _holds_only_tests(found, by_name)
    ]
    return Roles(by_name.python_files, folders, [_from_root(source, root) for source in sources])


def _matches(root: Path, pattern: str) -> list[Path]:
    try:
        return sorted(root.glob(pattern))
    except (ValueError, NotImplementedError, IndexError, AttributeError, OSError):
        return []  # the root itself, or an absolute path


def _holds_only_tests(folder: Path, by_name: Roles) -> bool:
    if _NAMED_FOR_TESTS.fullmatch(folder.name):
        return True
    paths = list(islice(files_below(folder), _FILES_LOOKED_AT))
    tests = {path for path in paths if by_name.of(f"package/{path.name}") == "test"}
    others = [path for path in paths if path not in tests and path.name != "__init__.py"]
    if (folder / "__init__.py").exists():
        return bool(tests) and not others
    # A folder of packages is the product's, however many tests they have.
    holds_packages = any((path.parent / "__init__.py").exists() for path in others)
    return not holds_packages and (len(tests) > len(others) or not tests)


def _from_root(source: str, root: Path) -> str:
    """A folder above the root holds the whole project, and so leaves none of it out."""
    path = Path(source)
    if root.is_relative_to(os.path.normpath(root / path)):
        return "."
    return path.relative_to(root).as_posix() if path.is_relative_to(root) else source


def _settings(root: Path) -> Mapping[str, object]:
    """The pytest section of the settings file that pytest would choose in this folder."""
    for name, section in _SETTINGS_FILES:
        try:
            text = (root / name).read_text(encoding="utf-8-sig")
            found = _toml(text, section) if name.endswith(".toml") else _ini(text, section)
        except (OSError, ValueError, configparser.Error):
            continue
        if found is not None or "pytest" in name:
            return found or {}
    return {}


def _toml(text: str, section: str) -> Mapping[str, object] | None:
    table: object = toml.loads(text)
    for key in section.split("."):
        table = table.get(key) if isinstance(table, dict) else None
    if isinstance(table, dict):
        table = table.get("ini_options", table)
    return table if isinstance(table, dict) else None


def _ini(text: str, section: str) -> Mapping[str, object] | None:
    parser = configparser.ConfigParser(interpolation=None, strict=False)
    parser.read_string(text)
    return dict(parser[section]) if section in parser else None


def _words(settings: Mapping[str, object], key: str) -> list[str]:
    value = settings.get(key, "")
    if isinstance(value, list):
        return [str(word) for word in value]
    try:
        return shlex.split(str(value))
    except ValueError:
        return str(value).split()
