"""The sections that name things: faults, components and event sequence graphs."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from pytest_reliability.allocation.next_tests import NextTests
from pytest_reliability.evidence.project import Fault, ProjectEvidence
from pytest_reliability.evidence.sequences import Reproduction, SequenceEvidence
from pytest_reliability.forecast.analysis import Analysis
from pytest_reliability.forecast.findings import SequenceAnalysis
from pytest_reliability.phrases import count, number, percent
from pytest_reliability.report import sequence_tables, tables
from pytest_reliability.report.allocation_text import allocation_caveats, allocation_summary
from pytest_reliability.report.html.allocation import plan_bars, plan_table
from pytest_reliability.report.html.page import (
    Block,
    Facts,
    Files,
    Folded,
    Heading,
    Names,
    Picture,
    Preformatted,
    Section,
    SmallPrint,
)
from pytest_reliability.report.plain_text import clipped
from pytest_reliability.report.tables import TextTable

# What keeps the page small and quick, however large the project.
_FAULTS_SHOWN = 15
_FAULTS_LISTED = 300
_TESTS_OF_A_FAULT = 10
_MESSAGE_LINES = 12
_TEST_LINES = 40
_NAMES = 100
_ROWS_SHOWN = 12
_ROWS_LISTED = 300
_ARCS_DRAWN = 400

_APART = (
    "Each component is forecast on its own, from fewer tests, so these numbers are rougher than "
    "the forecast at the top and need not add up to it."
)


def faults_section(evidence: ProjectEvidence) -> Section:
    """Each fault with its first sighting, state and tests; then what is not counted."""
    faults = evidence.faults
    ways = {key: way for model in evidence.sequences for key, way in model.reproductions.items()}
    folded = [_fault(fault, ways.get(fault.id)) for fault in faults[:_FAULTS_LISTED]]
    blocks: list[Block] = ["No fault has been found."] if evidence.discovery.end else []
    if faults:
        states = Counter(fault.state for fault in faults)
        fixed = states.pop("fixed", 0)
        blocks = [
            f"{number(states.total())} open, {number(fixed)} fixed. Failures with one cause count "
            "as one fault. Select a fault to see its message and its tests.",
            *folded[:_FAULTS_SHOWN],
        ]
    if rest := faults[_FAULTS_SHOWN:]:
        more: list[Block] = [*folded[_FAULTS_SHOWN:]]
        if unlisted := faults[_FAULTS_LISTED:]:
            more.append(f"pytest-reliability report -v lists the other {len(unlisted):,} as well.")
        blocks.append(Folded(count(len(rest), "more fault"), more))
    aside = [
        Folded(f"{title} ({len(names):,})", [meaning, _names(names, _NAMES)])
        for title, meaning, names in (
            ("Flaky tests", "They both passed and failed on the same code.", evidence.flaky),
            ("Expected failures", "They are marked xfail: known faults.", evidence.known),
            ("Could not be collected", "Their tests were never seen.", evidence.run.unseen),
        )
        if names
    ]
    if aside:
        blocks += [Heading("Not counted"), *aside]
    return Section("Faults", blocks)


def components_section(analysis: Analysis, ahead: NextTests | None) -> Section:
    """What each component found, how to split the forecast's horizon, and the code not reached."""
    if not analysis.project:
        return Section("Components", _file_components(analysis))
    evidence = analysis.project.evidence
    blocks: list[Block] = []
    if ahead:
        ranked = sorted(evidence.components, key=lambda part: -part.data.faults)
        blocks += _plan(evidence, ahead)
        blocks += [Heading("Components"), *_long(tables.components(ranked), "component")]
    if evidence.gaps:
        rows = tuple(
            (path, number(units - hit), percent(hit / units)) for path, hit, units in evidence.gaps
        )
        table = TextTable(("File", "Missed", "Covered"), rows, "<>>")
        blocks += [Heading("Code that no test reached"), *_long(table, "file")]
        blocks.append(SmallPrint("Missed counts statements, and branches if they were measured."))
    return Section("Where to test next", blocks)


def sequences_section(models: Sequence[SequenceAnalysis]) -> Section:
    """For each graph, Belli's length table and the picture with its failing arcs."""
    blocks: list[Block] = []
    failing_first = sorted(models, key=lambda model: not model.evidence.failing_arcs)
    room = _ARCS_DRAWN
    for model in failing_first:
        evidence = model.evidence
        blocks.append(Heading(evidence.model.name))
        if evidence.lengths:
            blocks.append(sequence_tables.lengths(model))
            blocks.append(
                SmallPrint(
                    "CES tests follow legal sequences; FCES tests end in an event that should be "
                    "refused. Their columns and Faults count all lengths so far. Additional is "
                    "what that length found and no shorter one did."
                )
            )
        blocks += sequence_tables.sequence_notes(model)
        arcs = _arrows(evidence)
        blocks += _graph(evidence, drawn=arcs <= room)
        room -= arcs if arcs <= room else 0
    return Section("Event sequences", blocks)


def _names(names: Sequence[str], most: int) -> Names:
    return Names([clipped(name, 300) for name in names[:most]], len(names[most:]))


def _fault(fault: Fault, reproduction: Reproduction | None) -> Folded:
    lines = [clipped(line, 200) for line in fault.message.splitlines()]
    if len(lines) > _MESSAGE_LINES:
        lines[_MESSAGE_LINES:] = ["..."]
    blocks: list[Block] = [Preformatted(lines)] if lines else []
    if reproduction and reproduction.shortest:
        blocks += [
            Facts([("Shortest path", reproduction.shortest)]),
            Preformatted(reproduction.test.splitlines()[:_TEST_LINES]),
        ]
    if reproduction and reproduction.attachments:
        blocks.append(Files(reproduction.attachments[:_TESTS_OF_A_FAULT]))
    blocks += [_names(fault.tests, _TESTS_OF_A_FAULT), Facts([("Fault id", fault.id)])]
    subtitle = f"{count(len(fault.tests), 'test')}, first seen {tables.first_seen(fault)}"
    title, state = clipped(fault.title, 300), tables.state(fault)
    if fault.state == "fixed":
        return Folded(title, blocks, f"{state}; {subtitle}")
    return Folded(title, blocks, subtitle, badge=state)


def _long(table: TextTable, noun: str) -> list[Block]:
    """The first rows, and the others folded away."""
    rest = table.rows[_ROWS_SHOWN:]
    if not rest:
        return [table]
    listed = table.rows[_ROWS_SHOWN:_ROWS_LISTED]
    more: list[Block] = [TextTable(table.header, listed, table.align)]
    more += [f"And {len(rest) - len(listed):,} more."] if len(rest) > len(listed) else []
    first = TextTable(table.header, table.rows[:_ROWS_SHOWN], table.align)
    return [first, Folded(count(len(rest), f"more {noun}"), more)]


def _plan(evidence: ProjectEvidence, ahead: NextTests) -> list[Block]:
    budget, plan = ahead.budget, ahead.plan
    if budget < 1:
        return []
    if plan is None:
        return [
            f"For a split of further tests among {len(evidence.components):,} components, run "
            f"pytest-reliability allocate --budget {budget}."
        ]
    return [
        allocation_summary(plan),
        plan_bars(plan),
        SmallPrint(" ".join([*allocation_caveats(plan), _APART])),
        Folded("The plan's figures", [plan_table(plan)]),
    ]


def _file_components(analysis: Analysis) -> list[Block]:
    ranked = sorted(analysis.data.components.items(), key=lambda item: -item[1].faults)
    if len(ranked) < 2:
        return []
    rows = tuple((name, number(part.faults)) for name, part in ranked)
    return [
        *_long(TextTable(("Component", "Faults"), rows, "<>"), "component"),
        "To split further effort among them, run pytest-reliability allocate on the same file.",
    ]


def _arrows(evidence: SequenceEvidence) -> int:
    from esg.draw.captions import pictured

    return len(pictured(evidence.model).arcs) + len(evidence.failing_arcs)


def _step(evidence: SequenceEvidence, before: str, after: str) -> str:
    from esg.model import listed_values

    model = evidence.model
    values = f" ({listed_values(model.values[before])})" if before in model.values else ""
    first = model.events.get(before, before) if values else before
    is_node = after in model.successors.get(before, ())
    return f"{first}{values} → {model.events[after] if is_node else after}"


def _graph(evidence: SequenceEvidence, *, drawn: bool) -> list[Block]:
    from esg.draw import to_svg

    arcs = evidence.failing_arcs
    blocks: list[Block] = ["This graph is left out to keep the page small; esg draw shows it."]
    if drawn:
        marks = "Thick, crossed arrows are the steps at which tests fail now."
        caption = (
            "Each box is an event, and an arrow leads to an event that may follow it; [ is the "
            f"start and ] the end. {marks if arcs else 'No step fails now.'} "
            "A wide graph scrolls sideways."
        )
        blocks = [Picture(to_svg(evidence.model, failed=arcs), caption)]
    if arcs:
        steps = [_step(evidence, before, after) for before, after in arcs]
        blocks.append(Folded(count(len(arcs), "failing step"), [_names(steps, _NAMES)]))
    return blocks
