"""Whose a file is."""

from typing import Literal

Origin = Literal["code", "test", "library"]
