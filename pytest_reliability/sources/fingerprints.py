"""Has the code changed? A flaky test and a regression differ in nothing else.

Fingerprints are of content, so they need no git, hold in a shallow clone, come back when a branch
does, and agree between checkouts.
"""

from __future__ import annotations

import hashlib
import os
import re
import sys
import sysconfig
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from subprocess import DEVNULL, SubprocessError, run

from pytest_reliability.sources import layout
from pytest_reliability.sources.search_path import HOME, search_path

# Outside git nothing tells a project's files from those that its tests write, but their names.
_SOURCE = re.compile(r".*\.(py[ix]?|so|pyd|esg|mxe|graphml|feature|sql|toml|ini|cfg|j2|jinja2?)")
_RESOURCE = re.compile(r".*\.(html|css|js|json|ya?ml|xml|csv|mo)")
_RESOURCE_FOLDERS = {"templates", "static", "fixtures"}


def code_fingerprint(root: Path, sources: Sequence[str], written: Iterable[Path]) -> str:
    """Of the root directory, the named sources, and code that is importable but not installed.

    ``written`` are the files that each run changes itself, such as the store.
    """
    elsewhere = [place for name in sources for place in layout.locate(name)]
    tools = (HOME, Path(sysconfig.get_path("scripts")))
    for entry in map(Path, filter(os.path.isdir, search_path())):
        if not layout.is_installed(entry) and entry not in tools:
            elsewhere += _importable(entry.absolute())
    outside = {
        place
        for place in elsewhere
        if not root.is_relative_to(place)
        and (layout.is_installed(place) or not place.is_relative_to(root))
    }
    own = _tracked(root) or _walked(root)
    for path in map(os.path.normpath, written):
        if Path(path).is_relative_to(root):
            own.pop(Path(path).relative_to(root).as_posix(), None)
    return _digest([_of_files(own), *sorted(_of_files(_walked(place)) for place in outside)])


def environment_fingerprint() -> str:
    """Of the Python version, the platform, and the versions of the installed packages."""
    packages = {p.name for entry in search_path() for p in _listing(Path(entry), ".dist-info")}
    return _digest([sys.platform, sys.implementation.cache_tag, *sorted(packages)])


def commit(root: Path) -> str | None:
    """The git commit that is checked out, if there is one."""
    return next(iter(_git(root, "rev-parse", "HEAD")), "").strip() or None


def _tracked(root: Path) -> dict[str, str]:
    """Every file that git tracks, and new source files, with git's own hash of their content."""
    index = (line.split("\t", 1) for line in _git(root, "ls-files", "-z", "--stage"))
    hashes = {name: entry.split()[1] for entry, name in index}
    if not hashes:
        return {}
    for line in _git(root, "ls-files", "-z", "-t", "--modified", "--others", "--exclude-standard"):
        name = line[2:]
        if name in hashes or _is_new_source(Path(name)):
            # git reports a changed submodule as one entry.
            path = root / name
            hashes[name] = _of_files(_walked(path)) if path.is_dir() else _content(path)
    return hashes


def _is_new_source(path: Path) -> bool:
    is_resource = _RESOURCE.fullmatch(path.name) and not _RESOURCE_FOLDERS.isdisjoint(path.parts)
    return bool(is_resource or _SOURCE.fullmatch(path.name)) and not layout.is_installed(path)


def _walked(root: Path) -> dict[str, str]:
    if root.is_file():
        return {root.name: _content(root)}
    found = {}
    with_resources: set[Path] = set()
    for folder, names in layout.walk(root):
        is_package = "__init__.py" in names and folder != root
        if is_package or folder.name in _RESOURCE_FOLDERS or folder.parent in with_resources:
            with_resources.add(folder)
        for name in names:
            if _SOURCE.fullmatch(name) or (folder in with_resources and _RESOURCE.fullmatch(name)):
                found[(folder.relative_to(root) / name).as_posix()] = _content(folder / name)
    return found


def _of_files(hashes: dict[str, str]) -> str:
    return _digest(sorted(f"{name} {content}" for name, content in hashes.items() if content))


def _importable(folder: Path) -> Iterator[Path]:
    for path in _listing(folder, ""):
        if path.suffix == ".py" or (path.name.isidentifier() and any(_listing(path, ".py"))):
            yield path


def _listing(folder: Path, ending: str) -> list[Path]:
    try:
        return [folder / name for name in os.listdir(folder) if name.endswith(ending)]
    except OSError:
        return []


def _content(path: Path) -> str:
    """Git's hash of a file, so that committing a change is not itself a change."""
    try:
        if not path.is_file():
            return ""
        data = path.read_bytes()
    except OSError:
        return ""
    return hashlib.sha1(b"blob %d\0" % len(data) + data, usedforsecurity=False).hexdigest()


def _digest(parts: Iterable[str]) -> str:
    return hashlib.sha256("\0".join(parts).encode("utf-8", "surrogatepass")).hexdigest()[:16]


def _git(root: Path, *arguments: str) -> list[str]:
    try:
        output = run(
            ["git", *arguments],
            cwd=root,
            stdin=DEVNULL,
            capture_output=True,
            timeout=30,
            check=True,
        ).stdout
    except (OSError, SubprocessError):
        return []
    return [os.fsdecode(entry) for entry in output.split(b"\0") if entry]
