"""Reading one of our settings from a native TOML table, in which pytest 9 allows one type only."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Any

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib


def number_in(path: Path | None, name: str) -> str | None:
    """A setting as text, if it is written as a number."""
    if path is None or path.suffix != ".toml":
        return None
    document: dict[str, Any] = tomllib.loads(path.read_text(encoding="utf-8"))
    value = document.get("tool", document).get("pytest", {}).get(name)
    return str(value) if type(value) in (int, float) else None
