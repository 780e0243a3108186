"""Results, sets of ids and text as compact bytes. zlib's checksum reveals any damage to them.

Whole numbers are stored little-endian, all first bytes together, then all second bytes, and so
on. Ids and coverage are stored as differences, so most of those bytes are zero.
"""

from __future__ import annotations

import json
import struct
import zlib
from collections.abc import Iterable, Sequence
from itertools import accumulate
from operator import sub
from typing import NamedTuple

#: Durations and coverage are whole numbers, so that sums do not depend on the order of adding.
SECOND = 1_000_000
ALL_CODE = 1_000_000_000
NOT_MEASURED = -1

_WIDTH = 8
_COLUMNS = 6


class ResultRow(NamedTuple):
    """A result in one store's own ids."""

    test: int
    traits: int
    outcome: int
    phase: int
    #: In parts of SECOND.
    duration: int
    #: In parts of ALL_CODE, or NOT_MEASURED.
    coverage: int
    #: (symptom, seconds since the epoch)
    failures: tuple[tuple[int, float], ...]


def fraction(coverage: int) -> float | None:
    """A row's coverage as a fraction."""
    return None if coverage == NOT_MEASURED else coverage / ALL_CODE


def pack_text(text: str) -> bytes:
    """Pack text, such as JSON."""
    return zlib.compress(text.encode())


def unpack_text(packed: bytes) -> str:
    """The inverse of `pack_text`."""
    return zlib.decompress(packed).decode()


def pack_ids(ids: Iterable[int]) -> bytes:
    """Pack a set of ids."""
    return zlib.compress(_to_planes(_differences(sorted(ids))))


def unpack_ids(packed: bytes) -> set[int]:
    """The inverse of `pack_ids`."""
    return set(accumulate(_from_planes(zlib.decompress(packed))))


def pack_bitmap(ids: Iterable[int], earlier: bytes | None = None) -> bytes:
    """Pack a set of ids, with those of an earlier bitmap, as one bit for each."""
    ids = list(ids)
    bits = bytearray(zlib.decompress(earlier) if earlier else b"")
    bits = bits.ljust(max(ids, default=-8) // 8 + 1, b"\0")
    for number in ids:
        bits[number >> 3] |= 1 << (number & 7)
    return zlib.compress(bits)


class Bitmap:
    """The union of packed bitmaps. It takes no longer to make than to copy."""

    def __init__(self, packed: Iterable[bytes]) -> None:
        union = 0
        for each in packed:
            union |= int.from_bytes(zlib.decompress(each), "little")
        self._bits = union.to_bytes(union.bit_length() // 8 + 1, "little")
        self.size = union.bit_count()

    def __contains__(self, number: int) -> bool:
        return number >> 3 < len(self._bits) and bool(self._bits[number >> 3] >> (number & 7) & 1)


def pack_rows(rows: Sequence[ResultRow]) -> bytes:
    """Pack one result or more: a line of JSON with the failures, then the columns."""
    tests, traits, outcomes, phases, durations, coverage, failures = zip(*rows, strict=True)
    numbers = [*_differences(tests), *_differences(traits), *_differences(coverage)]
    numbers += outcomes + phases + durations
    sparse = json.dumps([pair for pair in enumerate(failures) if pair[1]])
    return zlib.compress(sparse.encode() + b"\n" + _to_planes(numbers))


def unpack_rows(packed: bytes) -> list[ResultRow]:
    """The inverse of `pack_rows`."""
    sparse, _, planes = zlib.decompress(packed).partition(b"\n")
    numbers = _from_planes(planes)
    size = len(numbers) // _COLUMNS
    columns = [numbers[start : start + size] for start in range(0, len(numbers), size)]
    tests, traits, coverage = map(accumulate, columns[:3])
    failures: list[tuple[tuple[int, float], ...]] = [()] * size
    for index, pairs in json.loads(sparse):
        failures[index] = tuple(map(tuple, pairs))
    return list(
        map(ResultRow._make, zip(tests, traits, *columns[3:], coverage, failures, strict=True))
    )


def _differences(numbers: Sequence[int]) -> list[int]:
    return list(map(sub, numbers, (0, *numbers)))


def _to_planes(numbers: Sequence[int]) -> bytes:
    raw = struct.pack(f"<{len(numbers)}q", *numbers)
    return b"".join(raw[plane::_WIDTH] for plane in range(_WIDTH))


def _from_planes(planes: bytes) -> tuple[int, ...]:
    size, raw = len(planes) // _WIDTH, bytearray(len(planes))
    for plane in range(_WIDTH):
        raw[plane::_WIDTH] = planes[plane * size : (plane + 1) * size]
    return struct.unpack(f"<{size}q", raw)
