"""Split a git commit's message into its parts, and know the words in which authors describe work.

`signs.py` uses these to help judge whether a commit fixed a fault. The word "fix" is not enough:
"Prevent a crash on empty input" is a fix without it, and "Fix typos" is none. So there are several
lists of English words. A list lets a rare word share the weight of its common synonyms.

A merge or a squash hides the telling words elsewhere, so `parse` digs out the pull request's title
and the titles of the squashed commits. It also reads the ``Reliability-Fault: yes`` or ``no``
trailer, by which an author overrules the rule.
"""

from __future__ import annotations

import re
from typing import NamedTuple

_TRAILER = re.compile(
    r"^\W*Reliability-Fault: *(yes|true|no|false)\b", re.IGNORECASE | re.MULTILINE
)
_MERGE = re.compile(r"Merge (pull request|branch|remote|tag|commit|PR)\b")
#: A squash lists its commits' titles: GitHub after a star, and git indented below each date.
_LISTED = re.compile(r"^(?:\* |Date: .*\n\n {4})(\S.*)", re.MULTILINE)
#: So much of a body is searched. The rest is mostly logs and quotations.
_BODY = 1_500


def _words(*patterns: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![a-z_])(?:{'|'.join(patterns)})(?![a-z_])")


# All of these are matched against lower case.
FIX = _words(r"(?:bug|hot)?fix(?:e[sd]|ing)?|bugs?|regressions?")
#: What is said of wrong behaviour.
SYMPTOM = _words(
    r"crash\w*|broken?|wrong\w*|(?:in)?correct\w*|(?:im)?properly|[a-z]+(?:error|warnings?)",
    r"leak\w*|race|deadlock\w*|hang(?:s|ing)?|infinite|overflow\w*|corrupt\w*|off.by.one",
    r"xss|security|vulnerab\w*|cve|injection|fail(?:s|ed|ing|ures?)?|traceback|problems?",
    r"unexpected\w*|accidental\w*|mistake\w*|erroneous\w*|spurious|(?:in)?compatib\w*",
    r"work.?around|repair\w*|(?:edge|corner).cases?|false (?:positive|negative)s?",
    r"silently|stuck|freez\w*|segfault\w*|forgot\w*|mishandl\w*|inadvertent\w*|unintend\w*",
)
#: What is said of the right behaviour that takes its place.
CORRECTION = _words(
    r"prevent\w*|avoid\w*|handl(?:e[sd]?|ing)|ensur\w*|make sure|account for|catch\w*|guard\w*",
    r"respect\w*|honou?r\w*|preserv\w*|keep\w*|restor\w*|reject\w*|ignor\w*|escap\w*",
    r"don'?t|doesn'?t|not|no longer|never|should|must|stop|only|even",
    r"can'?t|cannot|won'?t|isn'?t|wasn'?t|didn'?t|saniti[sz]\w*|tolerat\w*|graceful\w*|actually",
)
#: Work that leaves behaviour as it is. A test that comes with a fix is none.
UPKEEP = _words(
    r"refactor\w*|simplif\w*|clean\w* ?up|tidy\w*|renam\w*|mov(?:e[sd]?|ing)|moderni[sz]\w*",
    r"unused|unneeded|unnecessary|redundant|dead code|perf|performance|speed\w*|faster",
    r"optimi[sz]\w*|releas\w*|bump\w*|deprecates?|drop support|review|ci|coverage",
    r"lint\w*|flake8|ruff|pylint|pep.?8|isort|pyupgrade|autoupdate|cod(?:e|ing) style|reformat\w*",
    r"typing|type (?:hint|annotat|error|issue|ignore)\w*|mypy\w*|pyright|annotations?|stubs?",
    r"typos?|spelling|grammar|wording|docs?|docstrings?|documentation|readme|changelog|sphinx",
    r"comments?|(?<! a )(?<! add )(?<! and )(?<! with )(?<! regression )tests?",
)
#: The start of a title that adds something, after any name of a part such as ``cli:``.
ADDITION = re.compile(
    r"\W*(?:[\w./-]+(?:\([^)]*\))?[:\]] *)?"
    r"(?:add(?:s|ed|ing)?|implement\w*|introduc\w*|new|expos\w*|provid\w*|creat\w*|enabl\w*)\b"
)
#: Words for new behaviour, and for a deliberate change of it.
OFFER = _words(r"support\w*|allow\w*|options?|settings?|flags?|parameters?|chang\w*|switch\w*")
#: The words that close an issue, which may as well have asked for a feature.
CLOSING = re.compile(r"\bfix(?:e[sd])?:? *(?:gh-|#|https?:\S+/)\d+")
#: The prefixes of conventionalcommits.org: that of a fix, and those of all else.
FIX_PREFIX = re.compile(r"\W*(?:bug|bugfix|fix)(?:\([^)]*\))?!?:")
OTHER_PREFIX = re.compile(
    r"\W*(?:feat|feature|refactor|perf|docs|style|test|chore|ci)(?:\([^)]*\))?!?:"
)
#: "Fix" and "fixed" in German, Dutch, French, Spanish, Portuguese, Italian, Polish, Czech, Turkish,
#: Russian, Ukrainian, Chinese, Japanese and Korean. No English word is among them.
_FOREIGN_FIX = re.compile(
    r"\b(?:behoben|beheben?|behebt|fehlerbehebung|korrigier\w+|gefixt|opgelost|gecorrigeerd"
    r"|corrig(?:e[rs]?|ée?s?|i[rd]\w*|indo)|corregi\w+|correção|corrección|arregl\w+|consert\w+"
    r"|corregg\w+|corrett[oa]|correzione|risolto|napraw\w+|poprawk\w+|oprav\w+|düzelt\w*"
    r"|исправ\w*|почин\w+|фикс|виправ\w+)\b|修复|修復|修正|버그 ?수정|오류 ?수정",
    re.IGNORECASE,
)


class Message(NamedTuple):
    """What is said of one commit."""

    #: The first line; for a merge, the title of the pull request if it is given.
    title: str
    #: The rest, without the titles in ``listed``.
    body: str
    #: The titles of the commits that it was squashed from.
    listed: list[str]
    #: What a trailer says about its being a fix.
    trailer: bool | None


def parse(message: str) -> Message:
    """The parts of a whole message."""
    first, _, body = message.strip().partition("\n")
    second = body.strip().partition("\n")[0]
    is_title = second and not second.startswith(("#", "* ", "Conflicts", "See merge"))
    trailers = [word.lower() in ("yes", "true") for word in _TRAILER.findall(message)]
    return Message(
        (second if _MERGE.match(first) and is_title else first).strip()[:200],
        _LISTED.sub("", body)[:_BODY],
        [title.strip()[:200] for title in _LISTED.findall(body)],
        any(trailers) if trailers else None,
    )


def with_english_fix(text: str) -> str:
    """The text with other languages' words for a fix translated, and all else as it is."""
    return _FOREIGN_FIX.sub(" fix ", text).strip()


def tells_of_a_fault(text: str) -> bool:
    """Whether some text has a word for a fix or for wrong behaviour."""
    return bool(FIX.search(lower := with_english_fix(text).lower()) or SYMPTOM.search(lower))


def names_other_work(title: str) -> bool:
    """Whether a title speaks of a feature or of upkeep."""
    lower = title.lower()
    return bool(OTHER_PREFIX.match(lower) or ADDITION.match(lower) or UPKEEP.search(lower))


def calls_itself_a_fix(title: str) -> bool:
    """The test for a title that has no diff of its own: that of a merge, or one in a squash."""
    return tells_of_a_fault(title) and not names_other_work(title)
