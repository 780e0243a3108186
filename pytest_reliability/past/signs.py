"""Describe a git commit by its *signs*: short statements that are true of it.

"Don't crash on an empty cart" with one new ``if`` has the signs ``title: crash``, ``title starts:
dont``, ``gains a line with: if`` and ``logic: 1 or more``, among some fifty. `rule.py` looks up
what each sign says about the kind of the commit, and adds that up.

The text of a sign is its key in ``weights.tsv``. After any change here, fit that file again with
benchmarks/past_rule.py, and raise `rule.VERSION`.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise

from pytest_reliability.past import messages
from pytest_reliability.past.changelog import ChangelogEntry
from pytest_reliability.past.changes import Changes
from pytest_reliability.past.messages import Message

#: A count has a sign for each of these that it reaches.
_STEPS = (1, 2, 3, 5, 9, 17, 33, 65)
#: Lines of logic. In a larger commit, single lines say little.
_TINY, _SMALL = 2, 12
#: Only so many characters of a body or of a changelog entry are read, and so many edited functions.
_MOST_TEXT, _MOST_EDITS = 700, 20

_LISTS = {
    "fix": messages.FIX,
    "symptom": messages.SYMPTOM,
    "correction": messages.CORRECTION,
    "upkeep": messages.UPKEEP,
    "offer": messages.OFFER,
}
_PULL_REQUEST = re.compile(r"\s*\(#\d+\)$")
_CREDIT = re.compile(r"^[\w-]+-by:.*", re.IGNORECASE | re.MULTILINE)
_OTHER_SECTION = re.compile(r"feat|\badd|(?<!s )new|deprecat|remov|break|improv|perf|doc")
_ISSUE = re.compile(r"#\d")
_QUOTED = re.compile(r"`+[^`]*`+")
_WORD = re.compile(r"`+[^`]*`+|https?://\S+|[A-Za-z_](?:[\w.']*\w)?(?:\(\))?|#\d+|:")
_EXCEPTION = re.compile(r"\w(Error|Exception|Warning)s?\b")
_IDENTIFIER = re.compile(r"[`_.(]|[a-z][A-Z]")
_ENDING = re.compile(r"(?<=\w{3})(ing|ed|es|(?<!s)s|e)$")
_STRING = re.compile(r""""[^"\n]*"|'[^'\n]*'""")
_TOKEN = re.compile(r"[A-Za-z_]\w*|[=!<>]=|\S")
_LINE_START = re.compile(r"^(?:[A-Za-z_]\w*|\S)", re.MULTILINE)


def signs(changes: Changes, message: Message, entry: ChangelogEntry) -> set[str]:
    """All that is known of one commit, without its neighbours."""
    title = messages.with_english_fix(_PULL_REQUEST.sub("", message.title))
    lower = _QUOTED.sub("code", title.lower())
    return {
        *_of_title(title, lower),
        *_of_all_text(title, lower, message, entry),
        *_of_extent(changes),
        *_of_lines(changes),
    }


def _of_title(title: str, lower: str) -> Iterator[str]:
    """``lower`` is the title in lower case, with a stand-in for any quoted code."""
    words = _words(title)
    yield from (f"{place}: {word}" for place in ("title", "says") for word in words)
    yield from (f"title has: {one} {other}" for one, other in pairwise(words))
    yield from _steps("title words", len(words))
    # The subject follows any prefix, such as "cli:" or "fix:".
    subject = words[words.index(":") + 1 :] if ":" in words[:4] else words
    yield from (f"title starts: {word}" for word in subject[:1])
    if "fix" in subject:
        yield from (f"after fix: {word}" for word in subject[subject.index("fix") + 1 :][:3])
    prefix = messages.FIX_PREFIX.match(lower)
    start = lower[prefix.end() if prefix else 0 :].split()[:3]
    yield from _holding(
        {
            "the title has the prefix fix": prefix,
            "the title begins with fix": messages.FIX.search(" ".join(lower.split()[:2])),
            "the title begins with an addition": messages.ADDITION.match(lower),
            "the title begins with upkeep": messages.UPKEEP.search(" ".join(start)),
            "the title closes an issue": messages.CLOSING.search(lower),
        }
    )


def _of_all_text(title: str, lower: str, message: Message, entry: ChangelogEntry) -> Iterator[str]:
    body, logged = _CREDIT.sub("", message.body).strip()[:_MOST_TEXT], entry.text[:_MOST_TEXT]
    yield from (f"says: {word}" for text in (body, logged) for word in _words(text))
    yield from (f"changelog section: {word}" for word in _words(entry.section.replace(".", " ")))
    texts = {
        "title": lower,
        "body": messages.CLOSING.sub("", body.lower()),
        "changelog entry": logged.lower(),
        "changelog section": entry.section.lower(),
        "squashed titles": " ".join(message.listed)[:_MOST_TEXT].lower(),
    }
    found = Counter(
        (name, place)
        for place, text in texts.items()
        for name, words in (_LISTS.items() if text else ())
        for _ in words.findall(text)[:2]
    )
    for (name, place), count in found.items():
        yield from _steps(f"{name} words in the {place}", count)
    telling = {place for name, place in found if name in ("fix", "symptom")}
    yield from _steps("body lines", len(body.splitlines()))
    yield from _steps("squashed commits", len(message.listed))
    yield from _holding(
        {
            "it closes an issue": messages.CLOSING.search(f"{title} {message.body}".lower()),
            "it names an issue": _ISSUE.search(title + body),
            "it has a changelog entry": logged,
            "the title tells of a fault": "title" in telling or found["correction", "title"],
            "the body or the changelog tells of a fault": telling - {"title", "squashed titles"},
            "the changelog files it as no fix": _OTHER_SECTION.search(texts["changelog section"])
            and "changelog section" not in telling,
        }
    )


def _of_extent(changes: Changes) -> Iterator[str]:
    """How much of the product and of its tests was added, edited and removed."""
    counts = {
        "logic": changes.size,
        "places edited": len(changes.edited_code),
        "functions edited": sum(bool(place.name) for place in changes.edited_code),
        "places added": len(changes.added_code),
        "places removed": sum(edit.new is None for edit in changes.edits),
        "modules changed": len({edit.place.path for edit in changes.edits}),
        "files changed": len(changes.paths),
        "product files that are not Python": len(changes.other_files),
        "tests added": len(changes.added_tests),
        "tests edited": len(changes.edited_tests),
        "tests removed": sum(edit.new is None for edit in changes.test_edits),
        "test data files": len(changes.data_files),
    }
    for name, count in counts.items():
        yield from _steps(name, count)
    widens = changes.widens_api()
    is_tested = changes.added_tests or changes.data_files
    test_edits = changes.test_edits[:_MOST_EDITS]
    yield from _holding(
        {
            "it adds a public name or a parameter": widens,
            "it changes the logic of a function": changes.size and counts["functions edited"],
            "its tests use a new name": changes.new_names_used,
            "it is documented, as features are": changes.is_documented(),
            "it is small, offers nothing new and adds a test": changes.size <= _SMALL
            and is_tested
            and not (widens or changes.new_names_used),
            "its tests only grow": test_edits and not any(edit.lost() for edit in test_edits),
        }
    )


def _of_lines(changes: Changes) -> Iterator[str]:
    """What the functions that were there before gained and lost."""
    edited = [edit for edit in changes.edits if edit.old and edit.new][:_MOST_EDITS]
    gained = [_STRING.sub('"', line) for edit in edited for line in edit.gained()]
    lost = [_STRING.sub('"', line) for edit in edited for line in edit.lost()]
    new, old = "\n".join(gained), "\n".join(lost)
    starts = set(_LINE_START.findall(new))
    yield from (f"gains a line with: {start}" for start in starts)
    yield from (f"loses a line with: {start}" for start in _LINE_START.findall(old))
    yield from _steps("lines lost", len(lost))
    yield from _steps("more lines gained than lost", len(gained) - len(lost))
    yield from _steps("more lines lost than gained", len(lost) - len(gained))
    if changes.size <= _SMALL:
        now, before = Counter(_TOKEN.findall(new)), Counter(_TOKEN.findall(old))
        for verb, tokens in (("gains", now - before), ("loses", before - now)):
            yield from (f"{verb}: {token}" for token in tokens)
            yield from _steps(f"kinds of token that it {verb}", len(tokens))
    yield from _holding(
        {
            "it only gains lines": gained and not lost,
            "it only loses lines": lost and not gained,
            "it changes only strings": gained and set(gained) == set(lost),
            "it edits no function": edited and not any("def " in (e.new or "") for e in edited),
            "it adds a condition in one or two lines": 0 < changes.size <= _TINY
            and starts & {"if", "elif", "try", "except"},
        }
    )


def _words(text: str) -> list[str]:
    return list(map(_plain, _WORD.findall(text)))


@lru_cache(maxsize=1 << 14)
def _plain(word: str) -> str:
    """One form for "Fixes" and "fixing", and a stand-in for what only one project would write."""
    if word[0] == "#" or "://" in word:
        return "<link>"
    if _EXCEPTION.search(word):
        return "<exception>"
    if _IDENTIFIER.search(word):
        return "<code>"
    return _ENDING.sub("", word.lower().replace("'", ""))


@lru_cache(maxsize=1 << 10)
def _steps(name: str, count: int) -> tuple[str, ...]:
    return tuple(f"{name}: {step} or more" for step in _STEPS if step <= count)


def _holding(statements: dict[str, object]) -> list[str]:
    return [statement for statement, is_true in statements.items() if is_true]
