"""The union of what several processes or shards have covered, and how much of it is product."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from pytest_reliability.history.records import RunDetails
from pytest_reliability.sources.roles import Roles


class CoveredCode:
    """For each file, how many statements and branches it has, and which of them were reached."""

    def __init__(self) -> None:
        self._files: dict[str, tuple[int, int]] = {}
        self._units = self._covered = 0

    def add(self, files: Mapping[str, Sequence[Any]]) -> None:
        """Take files as path -> (units, those covered as a hexadecimal bitmap)."""
        for path, (units, bitmap) in files.items():
            known, before = self._files.get(path, (0, 0))
            after = before | int(bitmap, 16)
            self._files[path] = max(known, units), after
            self._units += max(units - known, 0)
            self._covered += after.bit_count() - before.bit_count()

    @property
    def fraction(self) -> float | None:
        """Of all units. None if there is nothing to cover."""
        return self._covered / self._units if self._units else None

    def by_file(self) -> dict[str, tuple[int, int]]:
        """Path -> (units covered, units)."""
        return {path: (bits.bit_count(), units) for path, (units, bits) in self._files.items()}

    def to_dict(self) -> dict[str, tuple[int, str]]:
        """The form that `add` takes."""
        return {path: (units, f"{bits:x}") for path, (units, bits) in self._files.items()}


def product_filter(details: RunDetails, covered: CoveredCode) -> Callable[[str], bool]:
    """Tells which of a run's files are worth more tests, whatever its coverage settings took in."""
    roles, files = Roles(**details.roles), covered.by_file()
    has_packages = any("/" in path and roles.of(path) == "product" for path in files)

    def is_product(path: str) -> bool:
        # Beside packages, a module at the top that no test even imports is a script.
        is_script = has_packages and "/" not in path and files.get(path, (1,))[0] == 0
        return roles.of(path) == "product" and path not in details.drivers and not is_script

    return is_product
