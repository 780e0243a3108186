"""The one answer to "product, test or neither?", from a file's path alone.

Much depends on it: whether a commit fixed the product or only edited tests, whether a failure went
away because the product changed, and which lines count for coverage. By default:

    src/shop/cart.py      product
    tests/helpers.py      test
    docs/conf.py          neither, like other tooling, examples and prose

Nothing here reads the disk, so the rule also holds for files of old commits and of other machines.
`project_roles.py` builds a `Roles` from a project's pytest settings.
"""

from __future__ import annotations

import re
from collections.abc import Iterable
from fnmatch import fnmatchcase
from posixpath import normpath
from typing import Literal

Role = Literal["product", "test", "neither"]

#: pytest's default for ``python_files``.
PYTHON_FILES = ("test_*.py", "*_test.py")
INSTALL_FOLDERS = frozenset({"site-packages", "dist-packages"})
#: Folders that hold packages, and are none themselves.
SOURCE_FOLDERS = ("src", "lib")

_FOREIGN_FOLDERS = {"__pycache__", "node_modules", *INSTALL_FOLDERS}
_TEST_FOLDERS = {"test", "tests"}
_TEST_FILE = re.compile(r"conftest\.py|tests?\.py|.*\.(feature|esg)")
_PROSE = re.compile(r".*\.(md|rst|adoc)", re.IGNORECASE)
#: A monorepo keeps a project in each folder below one of these.
_WORKSPACES = {"packages", "projects", "libs"}
# A package may have parts with these names, so they count only at the top of a project.
_TOP_TEST_FOLDER = re.compile(r"testing|e2e|tests?[_-].*|.*[_-]tests?|(unit|integration)tests?")
_TOP_TOOLING_FOLDER = re.compile(
    r"docs?(_src)?|documentation|examples?|samples|demos?|tutorials?|notebooks|bench(marks?)?"
    r"|scripts?|tools|bin|ci|build|dist|htmlcov|requirements|changelog(\.d)?|changes|news"
    r"|.*\.(egg|dist)-info",
    re.IGNORECASE,
)
_TOP_TOOLING_FILE = re.compile(
    r"(setup|noxfile|toxfile|tasks|fabfile|dodo|manage|versioneer|(hatch_|pdm_)?build"
    r"|bench(marks?)?|run_?tests)\.py"
)
_TOP_CODE_FILE = re.compile(r".*\.(py[ix]?|pxd|c|cc|cpp|h|rs)")


class Roles:
    """Tells a project's product from its tests, and both from its docs and tooling.

    Args:
        python_files: pytest's patterns for the names of test modules.
        testpaths: Folders that hold nothing but tests. `project_roles` sorts out those entries of
            pytest's setting that hold the product as well.
        sources: Packages or folders that the user named as the product. Only the tests inside
            them are not.
    """

    def __init__(
        self,
        python_files: Iterable[str] = PYTHON_FILES,
        testpaths: Iterable[str] = (),
        sources: Iterable[str] = (),
    ) -> None:
        self.python_files, self.sources = tuple(python_files), tuple(sources)
        # A pattern that takes every module says which files to collect, not which are tests.
        self._patterns = [p for p in self.python_files if not fnmatchcase("any_module.py", p)]
        self._products = [place for source in self.sources for place in _places_of(source)]
        self.testpaths = tuple(
            path
            for path in map(_normal, testpaths)
            if path not in (".", *SOURCE_FOLDERS)
            and not _TOP_TOOLING_FOLDER.fullmatch(path.partition("/")[0])
            and not any(f"{product}/".startswith(f"{path}/") for product in self._products)
        )

    @property
    def settings(self) -> dict[str, list[str]]:
        """The arguments that make these roles again."""
        return {
            name: list(getattr(self, name)) for name in ("python_files", "testpaths", "sources")
        }

    def of(self, path: str) -> Role:
        """The role of a file, given by its path from the project's root."""
        path = _normal(path)
        named = next((p for p in self._products if path.startswith(f"{p}/")), None)
        *folders, name = path.removeprefix(f"{named}/").split("/")
        if any(folder.startswith(".") or folder in _FOREIGN_FOLDERS for folder in folders):
            return "neither"
        if not _TEST_FOLDERS.isdisjoint(folders) or self._is_test(path, name):
            return "test"
        if name.startswith(".") or _PROSE.fullmatch(name):
            return "neither"
        if named or path.removesuffix(".py") in self._products:
            return "product"
        return _role_by_place(folders, name)

    def is_left_out(self, path: str) -> bool:
        """Whether the user named the product, and none of its folders holds this file."""
        folders = f"/{_normal(path)}"
        return bool(self._products) and not any(f"/{p}/" in folders for p in self._products)

    def _is_test(self, path: str, name: str) -> bool:
        return (
            bool(_TEST_FILE.fullmatch(name))
            or any(fnmatchcase(f"{path}/", f"{folder}/*") for folder in self.testpaths)
            or any(
                fnmatchcase(f"/{path}", f"*/{p}") if "/" in p else fnmatchcase(name, p)
                for p in self._patterns
            )
        )


def _role_by_place(folders: list[str], name: str) -> Role:
    """The role of a file that no setting and no name decides, by its top-level folder."""
    if len(folders) > 1 and folders[0] in _WORKSPACES:
        folders = folders[2:]
    if not folders:
        is_code = _TOP_CODE_FILE.fullmatch(name) and not _TOP_TOOLING_FILE.fullmatch(name)
        return "product" if is_code else "neither"
    if _TOP_TEST_FOLDER.fullmatch(folders[0]):
        return "test"
    return "neither" if _TOP_TOOLING_FOLDER.fullmatch(folders[0]) else "product"


def _places_of(source: str) -> list[str]:
    """Where a folder or a package of that name would be. The whole project singles out nothing."""
    folder = _normal(source)
    if folder == ".":
        return []
    package = folder if "/" in folder else folder.replace(".", "/")
    return [folder, package, *(f"{top}/{package}" for top in SOURCE_FOLDERS)]


def _normal(path: str) -> str:
    return normpath(path.replace("\\", "/"))
