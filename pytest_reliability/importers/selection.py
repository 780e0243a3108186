"""Which rows count: by default, the defects in a tracker's export; then the user's own filters."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from fnmatch import fnmatchcase
from functools import cache

from pytest_reliability.importers import trackers
from pytest_reliability.importers.header_row import same_name
from pytest_reliability.importers.headers import Column, words_of
from pytest_reliability.importers.options import ReadOptions
from pytest_reliability.importers.table import Row, Table, listed, plain, quoted, values_in

#: The reason for leaving a row out; empty if it counts.
Rule = Callable[[Row], str]

_PREFIX = r"(?:(?:type|kind|category|issue|is|status|state|resolution|closed|\w|\d+) )*"
_BUG_LABEL = re.compile(rf"{_PREFIX}(?:confirmed |bug )?(?:{trackers.BUG})(?: report| fix)?")
_BUG = re.compile(rf"(?<!not a )(?<!no )(?<!non )\b(?:{trackers.BUG})\b")
_ALSO_DEFECT = re.compile(rf"{_PREFIX}(?:\w+ )?(?:{trackers.ALSO_DEFECTS})")
_NOT_A_DEFECT = re.compile(rf"{_PREFIX}(?:{trackers.NOT_DEFECTS})")
_OTHER_WORK = re.compile(rf"{_PREFIX}(?:{trackers.NOT_DEFECTS}|{trackers.OTHER_WORK})")
_NEUTRAL = re.compile(trackers.NEUTRAL_TYPES)
_REJECTIONS = {
    reason: re.compile(rf"{_PREFIX}(?:resolved |verified )?(?:{words})")
    for reason, words in trackers.REJECTIONS.items()
}
_PULL_REQUEST_LINK = re.compile(r"/(?:pulls?|merge_requests)/\d+$")
_NO = ("", "false", "no", "0", "none", "null", "nan", "n a")
_REASONS_SHOWN = 10


def select_rows(
    table: Table,
    columns: Sequence[Column],
    rows: Sequence[Row],
    options: ReadOptions,
    *,
    is_list: bool,
) -> tuple[list[Row], list[str]]:
    """The rows that count, and a note on the others. ``is_list``: each row is one report."""
    fields = _Fields(columns)
    rules: list[Rule] = []
    if is_list and not options.all_rows:
        # What the user asks for by name replaces the default for that field.
        asked = {c.field for name in options.only for c in fields.named(table, name)}
        rules.append(_pull_requests(fields))
        if asked.isdisjoint(("type", "category")):
            rules.append(_other_types(fields, rows, by_label="label" not in asked))
        rules += [_rejected(fields, asked), _repeated(fields)]
    for keep, filters in ((True, options.only), (False, options.exclude)):
        rules += [_filter(table, fields, rows, *each, keep=keep) for each in filters.items()]

    kept: list[Row] = []
    left_out: Counter[str] = Counter()
    for row in rows:
        if reason := next(filter(None, (rule(row) for rule in rules)), ""):
            left_out[reason] += 1
        else:
            kept.append(row)
    if not left_out:
        return kept, []
    shown = [f"{count:,} {reason}" for reason, count in left_out.most_common(_REASONS_SHOWN)]
    if rest := sum(count for _, count in left_out.most_common()[_REASONS_SHOWN:]):
        shown.append(f"{rest:,} for other reasons")
    if not kept:
        raise table.error(
            f"no row is a defect to count: there are {', '.join(shown)}. If a type stands for "
            "defects, name it with --only type=NAME; if every row is one, pass --all-rows"
        )
    remedy = " To count every type and resolution: --all-rows." if is_list else ""
    note = f"Counted {len(kept):,} of {len(rows):,} rows. Left out: {', '.join(shown)}."
    return kept, [note if options.all_rows else note + remedy]


class _Fields:
    """The columns of each field. Jira repeats a header for each label or version."""

    def __init__(self, columns: Sequence[Column]) -> None:
        self._columns = columns
        self._of: dict[str, list[Column]] = {}
        for column in sorted(columns, key=lambda column: column.field_rank):
            known = self._of.setdefault(column.field, [])
            if not known or known[0].field_rank == column.field_rank:
                known.append(column)
        self._of.pop("", None)
        #: Cells repeat, so each is taken apart once.
        self._split = cache(lambda cell: [(each, words_of(each)) for each in values_in(cell)])

    def __getitem__(self, field: str) -> list[Column]:
        return self._of.get(field, [])

    def every(self, field: str) -> list[Column]:
        """The columns of a field, of any rank."""
        return [column for column in self._columns if column.field == field]

    def values(self, row: Row, columns: Iterable[Column]) -> list[tuple[str, str]]:
        """Each value in the row's cells, as written and as words."""
        return [pair for column in columns for pair in self._split(row.cell(column.index))]

    def named(self, table: Table, name: str) -> list[Column]:
        """The columns that a filter is about: a field's, or else those of that name."""
        field = name.casefold().removesuffix("s") if name.casefold() != "status" else "status"
        found = (
            self[field]
            or [column for column in self._columns if same_name(column, name)]
            or [column for column in self._columns if column.role == field]
        )
        if not found:
            known = [*self._of, *(column.name for column in self._columns if not column.field)]
            raise table.error(f"there is no {quoted(name)} to filter by, only {listed(known)}")
        return found


def _pull_requests(fields: _Fields) -> Rule:
    def rule(row: Row) -> str:
        marked = any(words not in _NO for _, words in fields.values(row, fields["pull request"]))
        links = (plain(row.cell(column.index)) for column in fields["link"])
        return "pull request" if marked or any(map(_PULL_REQUEST_LINK.search, links)) else ""

    return rule


def _other_types(fields: _Fields, rows: Sequence[Row], *, by_label: bool) -> Rule:
    """Where the file marks its defects, only those count; elsewhere, all but the known others."""

    def vocabulary(columns: Iterable[Column]) -> set[str]:
        return {words for row in rows for _, words in fields.values(row, columns)}

    labels = fields["label"] if by_label else []
    # A tracker with resolutions has types, and there a label "bug" is only a remark.
    by_bug_label = not fields["resolution"] and any(map(_BUG_LABEL.fullmatch, vocabulary(labels)))
    types, marks_bugs, others = [], False, _NOT_A_DEFECT
    for column in (*fields.every("type"), *fields["category"]):
        seen = vocabulary([column])
        has_bugs, has_others = any(map(_BUG.search, seen)), any(map(_NOT_A_DEFECT.fullmatch, seen))
        # A plain "Type" or "Category" may hold classes of defects, such as "Logic error".
        is_issue_type = (column.field, column.field_rank) == ("type", 0) or "bug" in seen
        if (column.field == "type" or (has_bugs and has_others)) and not all(
            map(_NEUTRAL.fullmatch, seen)
        ):
            types, others = [column], _OTHER_WORK if is_issue_type else _NOT_A_DEFECT
            marks_bugs = has_bugs and column.field == "type" and (is_issue_type or has_others)
            break

    def rule(row: Row) -> str:
        for text, words in fields.values(row, fields["severity"]):
            if _NOT_A_DEFECT.fullmatch(words):
                return f"of severity {quoted(text)}"
        typed = fields.values(row, types)
        # Beside the type "Bug", an "Issue" is something else.
        if typed and (
            not _NEUTRAL.fullmatch(typed[0][1]) or (marks_bugs and typed[0][1] == "issue")
        ):
            text, words = typed[0]
            is_other = marks_bugs or others.fullmatch(words)
            return f"of type {quoted(text)}" if is_other and not _is_defect(typed) else ""
        tags = fields.values(row, labels)
        if _is_defect(tags):
            return ""
        other = next((text for text, words in tags if _OTHER_WORK.fullmatch(words)), "")
        if other and not fields["resolution"]:
            return f"labelled {quoted(other)}"
        return "without a bug label" if by_bug_label else ""

    return rule


def _is_defect(values: Iterable[tuple[str, str]]) -> bool:
    return any(_BUG.search(words) or _ALSO_DEFECT.fullmatch(words) for _, words in values)


def _rejected(fields: _Fields, asked: set[str]) -> Rule:
    names = ("resolution", "reason", "status", "label")
    verdicts = [column for field in names if field not in asked for column in fields[field]]

    @cache
    def reason_in(words: str) -> str:
        return next((name for name, known in _REJECTIONS.items() if known.fullmatch(words)), "")

    def rule(row: Row) -> str:
        if any(words not in _NO for _, words in fields.values(row, fields["duplicate of"])):
            return "duplicate"
        return next(filter(None, (reason_in(w) for _, w in fields.values(row, verdicts))), "")

    return rule


def _repeated(fields: _Fields) -> Rule:
    """Pages of an export that were pasted together may overlap."""
    seen: set[tuple[object, ...]] = set()

    def rule(row: Row) -> str:
        if not any(row.cell(column.index) != "" for column in fields["id"]):
            return ""
        is_repeat = row.cells in seen
        seen.add(row.cells)
        return "listed twice" if is_repeat else ""

    return rule


def _filter(
    table: Table,
    fields: _Fields,
    rows: Sequence[Row],
    name: str,
    wanted: str | Sequence[str],
    *,
    keep: bool,
) -> Rule:
    columns = fields.named(table, name)
    patterns = [plain(each) for each in ([wanted] if isinstance(wanted, str) else wanted)]

    def matches(text: str, pattern: str) -> bool:
        # Azure DevOps numbers its severities, as in "1 - Critical".
        spellings = {text.casefold(), *text.casefold().split(" - ", 1)}
        return any(fnmatchcase(each, pattern.casefold().replace("[", "[[]")) for each in spellings)

    present = Counter(text for row in rows for text, _ in fields.values(row, columns))
    hits: Mapping[str, set[str]] = {p: {t for t in present if matches(t, p)} for p in patterns}
    chosen = set().union(*hits.values())
    if keep and not chosen:
        raise table.error(
            f"no row has {listed(patterns)} in {columns[0]}; it holds "
            f"{listed(text for text, _ in present.most_common()) or 'nothing'}"
        )
    reason = f"by --{'only' if keep else 'exclude'} {plain(name)}"
    if unmatched := [pattern for pattern, found in hits.items() if not found]:
        reason += f" (no row has {listed(unmatched)})"

    def rule(row: Row) -> str:
        hit = any(text in chosen for text, _ in fields.values(row, columns))
        return "" if hit == keep else reason

    return rule
