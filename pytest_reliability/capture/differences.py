"""What was wrong with a wrong result: the words that one side of a comparison has in excess.

One fault tends to spoil many results in the same way. Only short digests of the words are kept.
"""

from __future__ import annotations

import re
import zlib
from collections import Counter
from collections.abc import Iterator
from itertools import islice

#: Of one difference.
WORDS_KEPT = 12

_WORD = re.compile(r"[^\W\d]+|\d+|\s|\W")
_TEXT_LIMIT, _WORD_LIMIT = 20_000, 5_000
_SCALARS = set(map(id, (int, float, bool, type(None))))


def difference(left: object, right: object) -> tuple[str, ...]:
    """Digests of the words in excess, marked - on the left and + on the right."""
    try:
        one, other = (Counter(islice(_words(side, 6), _WORD_LIMIT)) for side in (left, right))
    except TypeError:
        return ()
    excess = [("-", word) for word in one - other] + [("+", word) for word in other - one]
    digests = (f"{sign}{zlib.crc32(ascii(word).encode()) & 0xFFFF:04x}" for sign, word in excess)
    return tuple(sorted(digests)[:WORDS_KEPT])


def _words(value: object, depth: int) -> Iterator[str]:
    """Of plain data only, as printing any other object would run its code."""
    if type(value) is bytes:
        value = value[:_TEXT_LIMIT].decode("latin-1")
    if type(value) is str:
        yield from _WORD.findall(value[:_TEXT_LIMIT])
    elif id(type(value)) in _SCALARS:
        yield hex(value) if type(value) is int else repr(value)
    elif depth and (type(value) is list or type(value) is tuple or type(value) is dict):
        yield "["
        for member in value.items() if type(value) is dict else value:
            yield from _words(member, depth - 1)
    else:
        raise TypeError
