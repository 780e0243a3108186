"""Work out what one git commit did to the product and to its tests, function by function.

`ChangeReader` takes the files that a commit changed, and gives `Changes`: the functions and tests
that were added or edited, and how much logic came. `rule.py` judges from that whether the commit
fixed a fault, and ``verify/`` which tests to run.

A diff of lines would not do: it cannot tell a new test from a moved one, or a change of logic from
a reformatting. So files are cut into functions (`outline.py`), which are compared without comments
and layout. A history has thousands of commits, and one commit's version of a file is usually needed
again for the next that changes it, so the latest outline of each file is kept.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from functools import cached_property, lru_cache
from zlib import crc32

from pytest_reliability.past.edits import Difference, Edit, Place, difference, edits
from pytest_reliability.past.log import FileChange
from pytest_reliability.past.names import WORD, new_names, new_parameters
from pytest_reliability.past.outline import CodeSection, code_lines, decoded, essence, outline
from pytest_reliability.past.size import Versions, size
from pytest_reliability.sources.git import Objects
from pytest_reliability.sources.roles import Role, Roles

#: Bytes. A larger file is generated or is data, and is not looked into.
LARGEST_FILE = 1_500_000
_CACHED_CHARACTERS = 16_000_000

#: Files that say what to install, translations, pictures, and the tests of other languages. They
#: can lie among the product or its tests, and are neither logic nor a check of it.
_IGNORED = re.compile(
    r"(^|/)(requirements/.*|[^/]*(requirements|constraints)[^/]*\.(txt|in)|Pipfile|py\.typed"
    r"|pyproject\.toml|setup\.cfg|tox\.ini|package\.json|Cargo\.toml|go\.(mod|sum)|Dockerfile"
    r"|__tests__/.*|VERSION)$"
    r"|([.-]lock(\.\w+)?|\.(pyi|pot?|mo|map|min\.\w+|png|jpe?g|gif|ico|svg|woff2?|ttf)"
    r"|[._](test|spec|cy)\.([cm]?[jt]sx?|go|rb))$"
)
_TEST_NAME = re.compile(r"(.*\.)?(test|it_|should_|runTest)[^.]*")
_MANUAL = re.compile(r"(docs?/|readme)(?!.*(change|news|history|release))", re.IGNORECASE)
_ANNOUNCEMENTS = ("versionadded", "versionchanged", "deprecat", "Deprecat")
_IMPORT = re.compile(r"(from \S+ )?import |[\w ,]*\)?$")


class Changes:
    """Comments, docstrings, and tests that were only moved or reformatted are no change.

    Every commit of a history passes through here, so what few need is worked out only if asked for.
    """

    def __init__(
        self,
        product: list[FileChange],
        modules: list[Difference],
        tests: list[Difference],
        data_files: list[str],
        paths: list[str],
    ) -> None:
        #: All the files that it changed.
        self.paths = paths
        self._product = product
        self._modules = [file.apart for file in modules]
        #: The places of the product that came, went or differ.
        self.edits = [edit for file in modules for edit in edits(file, code_lines)]
        #: The product's functions that were edited, and those that are new.
        self.edited_code = [place for place, old, new in self.edits if None not in (old, new)]
        self.added_code = [place for place, old, _ in self.edits if old is None]
        #: The product's files that are not Python, such as templates.
        self.other_files = [file for file in product if file.id and not _is_python(file)]
        self.changes_product = bool(self.edits or self.other_files)
        #: Lines of logic that the product gained.
        self.size = size(self._modules) if self.edits else 0

        # An edit of a test matters only beside one of the product.
        form = essence if self.changes_product else None
        self.test_edits = [edit for file in tests for edit in edits(file, form)]
        #: Test functions that are new, and those that were edited.
        self.added_tests, self.edited_tests = _test_functions(self.test_edits)
        #: The files of the tests that are not Python.
        self.data_files = data_files

    @cached_property
    def edited_modules(self) -> list[str]:
        """Test modules that changed outside their test functions."""
        paths = (
            edit.place.path
            for edit in self.test_edits
            if not _TEST_NAME.fullmatch(edit.place.name)
            if not all(map(_IMPORT.match, edit.gained()))
        )
        return list(dict.fromkeys(paths))

    @property
    def is_candidate(self) -> bool:
        """Whether product and tests changed together, as they do in a fix with its test."""
        return self.changes_product and bool(
            self.added_tests or self.edited_tests or self.data_files or self.edited_modules
        )

    @cached_property
    def new_names_used(self) -> set[str]:
        """Names and keywords that the product did not have, and that the tests' new lines use."""
        if not (self.test_edits and self.edits):
            return set()
        names = new_names(list(filter(_is_python, self._product)), self.edits)
        keywords = new_parameters(self.edits)
        if not (names or keywords):
            return set()
        written = "\n".join(line for edit in self.test_edits for line in edit.gained())
        passed = {name for name in keywords if re.search(rf"\b{name}=(?!=)", written)}
        return passed | names.intersection(WORD.findall(written))

    def widens_api(self) -> bool:
        """Whether the product gained a public function or class, or a parameter."""
        is_public = (not place.short_name.startswith("_") for place in self.added_code)
        return any(is_public) or bool(new_parameters(self.edits))

    def only_offers_new_names(self) -> bool:
        """Whether all it does is add functions, which its tests use and no older code can call."""
        is_added = (old is None and "." not in place.name for place, old, _ in self.edits)
        return not self.other_files and all(is_added) and bool(self.new_names_used)

    def is_documented(self) -> bool:
        """Whether the manual changed, or the code announces something as new or as deprecated."""
        return any(map(_MANUAL.match, self.paths)) or any(
            _announcements(new) > _announcements(old) for _, old, new in self._modules
        )

    @cached_property
    def can_change_behaviour(self) -> bool:
        """False if the product changed only in its layout, its types or the order of its code."""
        if self.size or self.other_files:
            return True
        # Imports are not counted as logic, but a missing one is a fault.
        functions = [edit for edit in self.edits if edit.place.name]
        if not functions:
            return any(_words(old) != _words(new) for _, old, new in self.edits)
        lines = (line for edit in functions for line in edit.gained() | edit.lost())
        return any(line.startswith(("import ", "from ")) for line in lines) or bool(
            size(Versions(path, new, old) for path, old, new in self._modules)
        )

    def checksum(self) -> int:
        """Of the lines that the product gained and lost. A copy of the commit has the same."""
        parts = [file.id for file in self.other_files]
        for edit in self.edits:
            parts += [*edit.place, *sorted(edit.lost()), "->", *sorted(edit.gained())]
        return crc32("\n".join(parts).encode(errors="replace"))


class ChangeReader:
    """Reads the changes of one commit after another."""

    def __init__(self, objects: Objects, roles: Roles) -> None:
        self._objects = objects
        self.role = lru_cache(maxsize=1 << 14)(roles.of)
        #: The version of each file that was seen last: its id, its size and its sections.
        self._latest: dict[str, tuple[str, int, list[CodeSection]]] = {}
        self._cached = 0
        self._foreseen: dict[str, str] = {}

    def foresee(self, files: Sequence[FileChange]) -> None:
        """Have git prepare what a commit that is to be read soon will need."""
        wanted = []
        for file in (*self._of_role(files, "product"), *self._of_role(files, "test")):
            for path, blob in ((file.path, file.id), (file.old_path, file.old_id)):
                if blob and path.endswith(".py") and self._foreseen.get(path) != blob:
                    self._foreseen[path] = blob
                    wanted.append(blob)
        self._objects.expect(wanted)

    def read(self, files: Sequence[FileChange]) -> Changes:
        """What the files of one commit come to."""
        product, tests = self._of_role(files, "product"), self._of_role(files, "test")
        return Changes(
            product,
            [self._difference(file) for file in product if _is_python(file)],
            [self._difference(file) for file in tests if _is_python(file)],
            [file.path for file in tests if file.id and not _is_python(file)],
            [file.path for file in files],
        )

    def _of_role(self, files: Sequence[FileChange], role: Role) -> list[FileChange]:
        return [
            file
            for file in files
            if file.id != file.old_id and self.role(file.path) == role
            if _is_python(file) or not _IGNORED.search(file.path)
        ]

    def _difference(self, file: FileChange) -> Difference:
        newer = self.outline(file.path, file.id)  # first, as it is likely to be the one at hand
        return difference(file.path, self.outline(file.old_path, file.old_id), newer)

    def outline(self, path: str, blob: str) -> list[CodeSection]:
        """The sections of one version of a file. Empty if there is no such file or it is huge."""
        if not blob:
            return []
        known, length, sections = self._latest.pop(path, ("", 0, []))
        if known != blob:
            text = decoded(self._objects.read(blob, LARGEST_FILE))
            sections = outline(text, sections)
            self._cached, length = self._cached - length + len(text), len(text)
        self._latest[path] = blob, length, sections
        while self._cached > _CACHED_CHARACTERS:
            self._cached -= self._latest.pop(next(iter(self._latest)))[1]
        return sections


def _test_functions(test_edits: list[Edit]) -> tuple[list[Place], list[Place]]:
    """Those that are new, and those that were edited."""
    tests = [edit for edit in test_edits if _TEST_NAME.fullmatch(edit.place.name)]
    added, edited = [], [place for place, old, new in tests if None not in (old, new)]
    gone: Counter[str | int] = Counter()
    for place, old, new in tests:
        if new is None and old:
            gone.update((place.short_name, _body(place, old)))
    for place, old, new in tests:
        if old is not None or new is None:
            continue
        if gone and gone[body := _body(place, new)] > 0:  # moved or renamed
            gone[body] -= 1
        elif gone[place.short_name] > 0:  # moved, and edited on the way
            gone[place.short_name] -= 1
            edited.append(place)
        else:
            added.append(place)
    return added, edited


def _body(place: Place, code: str) -> int:
    """Equal for two functions that differ only in their names."""
    return hash(tuple(code.replace(place.short_name, "", 1).split()))


def _announcements(sections: Sequence[CodeSection]) -> int:
    return sum(map("".join([section.text for section in sections]).count, _ANNOUNCEMENTS))


def _words(code: str | None) -> set[str]:
    return set(WORD.findall(code or ""))


def _is_python(file: FileChange) -> bool:
    return file.path.endswith(".py")
