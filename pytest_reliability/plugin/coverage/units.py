"""What there is to cover in one file, counted as coverage.py's own report counts it."""

from __future__ import annotations

import warnings
from collections.abc import Iterable

import coverage
from coverage.python import PythonFileReporter

from pytest_reliability.plugin.coverage.hits import Arc


class FileUnits:
    """A file's statements, and its branches if those are measured, as the bits of a number."""

    def __init__(self, name: str, reporter: PythonFileReporter, branch: bool) -> None:
        self.name = name
        self._reporter = reporter
        wanted: list[int | Arc] = [*sorted(reporter.lines())]
        self.units = len(wanted)
        if branch:
            exits = {line: count for line, count in reporter.exit_counts().items() if count > 1}
            required, excluded = (
                exits.keys() - reporter.no_branch_lines(),
                reporter.excluded_lines(),
            )
            wanted += sorted(
                a for a in reporter.arcs() if a[0] in required and a[1] not in excluded
            )
            self.units = max(self.units + sum(exits.values()), len(wanted))
        # The syntax trees of a large project would take gigabytes, and are not needed again.
        vars(reporter.parser).update(_ast_root=None)
        self._bits = {unit: bit for bit, unit in enumerate(wanted)}
        # Branches that a pragma excuses count as taken.
        self.covered = (1 << self.units) - (1 << len(wanted))

    @classmethod
    def parse(cls, path: str, name: str, measuring: coverage.Coverage) -> FileUnits | None:
        """None for a file that is gone or is not Python, which reports leave out as well."""
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # those of the user's own source
                return cls(name, PythonFileReporter(path, measuring), measuring.config.branch)
        except (coverage.CoverageException, OSError, SyntaxError, ValueError):
            return None

    def cover(self, lines: Iterable[int], arcs: set[Arc]) -> bool:
        """Take what was executed. True if any of it was not covered before."""
        before = self.covered
        reached: list[int | Arc] = [*self._reporter.translate_lines(lines)]
        if arcs:
            reached += self._reporter.translate_arcs(arcs)
        for unit in reached:
            if unit in self._bits:
                self.covered |= 1 << self._bits[unit]
        return self.covered != before
