"""An Analysis as text for a terminal: about ten lines, or everything if verbose."""

from __future__ import annotations

import shutil
import textwrap
from collections.abc import Iterator

from pytest_reliability.evidence.project import ProjectEvidence
from pytest_reliability.forecast.analysis import Analysis
from pytest_reliability.forecast.findings import ProjectAnalysis
from pytest_reliability.phrases import number, printable
from pytest_reliability.report import (
    past_wording,
    project_wording,
    sequence_tables,
    tables,
    wording,
)
from pytest_reliability.report.plain_text import clipped, columns

_LABEL = 15
_FAULTS_SHOWN = 3
_HOTSPOTS = 15
_SHORTEST_TITLE = 30


def render(analysis: Analysis, *, verbose: bool = False) -> str:
    """The report. Only users' own text can be other than ASCII."""
    # Logs and pipes have no width of their own, and are read in wide windows.
    width = max(shutil.get_terminal_size((120, 24)).columns, 60)
    return "\n".join(_Page(analysis, width).lines(verbose))


def past_faults(analysis: Analysis) -> str:
    """The table of the faults in a git history, and a blank line. Empty if there is none."""
    outlook = analysis.project.outlook if analysis.project else None
    if outlook is None or not outlook.evidence.faults:
        return ""
    return "\n".join([*_table(past_wording.faults(outlook)), "", ""])


class _Page:
    def __init__(self, analysis: Analysis, width: int) -> None:
        self._analysis = analysis
        self._width = width

    def lines(self, verbose: bool) -> Iterator[str]:
        analysis, project = self._analysis, self._analysis.project
        yield from self._row("Advice", wording.advice(analysis))
        yield from self._row("Gate", wording.gate(analysis))
        yield from self._row("Forecast", wording.headline(analysis))
        for label, text in past_wording.rows(analysis):
            yield from self._row(label, text)
        yield from self._row("Seen", project_wording.seen(analysis))
        if project and not verbose:
            yield from self._worst_faults(project.evidence)
        if project:
            yield from self._row("This run", project_wording.this_run(project.evidence))
        yield from self._row("Read as", " ".join(analysis.data.notes))
        for label, text in self._second_opinions(verbose):
            yield from self._row(label, text)
        if project:
            yield from self._row("Regressions", project_wording.regressions(project.regression))
            yield from self._row("Not counted", project_wording.set_aside(project.evidence))
            yield from self._row("Overruled", project_wording.overruled(project.evidence))
            yield from self._row(
                "Test next", project_wording.test_next(project.suggestion, project.evidence)
            )
        yield from self._row("Limits", project_wording.limits(analysis))
        if project:
            yield from self._sequences(project)
        if verbose or not project:
            yield from self._measures()
        if verbose:
            yield from self._details()

    def _row(self, label: str, text: str, indent: int = _LABEL) -> list[str]:
        return textwrap.wrap(
            printable(text),
            self._width,
            initial_indent=label.ljust(indent),
            subsequent_indent=" " * indent,
            break_long_words=False,
            break_on_hyphens=False,
        )

    def _second_opinions(self, verbose: bool) -> Iterator[tuple[str, str]]:
        """The families of models that have an estimate.

        On test runs they rest on the order of the tests, and one that would seem to contradict
        the advice is left to the verbose report.
        """
        analysis = self._analysis
        dissenting = analysis.project.dissenting if analysis.project and not verbose else ()
        for label, text in wording.families(analysis) if analysis.data.faults else ():
            if not text.startswith("No estimate") and label.split()[0].lower() not in dissenting:
                yield label, text

    def _worst_faults(self, evidence: ProjectEvidence) -> Iterator[str]:
        still_open = [fault for fault in evidence.faults if fault.state != "fixed"]
        shown = still_open[:_FAULTS_SHOWN]
        for fault in shown:
            tail = printable(f" ({project_wording.extent(fault)})")
            room = max(self._width - _LABEL - 2 - len(tail), _SHORTEST_TITLE)
            title = clipped(printable(fault.title), room)
            yield f"{' ' * _LABEL}- {title}{tail}"
        if len(still_open) > len(shown):
            yield f"{' ' * _LABEL}- and {number(len(still_open) - len(shown))} more; -v lists all"

    def _sequences(self, project: ProjectAnalysis) -> Iterator[str]:
        for model in project.sequences:
            yield from ("", f"Event sequences of {printable(model.evidence.model.name)}")
            if model.evidence.lengths:
                yield from _table(sequence_tables.lengths(model))
            for note in sequence_tables.sequence_notes(model):
                yield from self._row("", note, indent=2)

    def _measures(self) -> Iterator[str]:
        if (best := self._analysis.best) and (rows := wording.measures(self._analysis)):
            yield ""
            yield f"By the best-fitting growth model alone ({best.name}), which tends to optimism"
            for label, text in rows:
                yield from self._row(f"  {label}", text, indent=24)

    def _details(self) -> Iterator[str]:
        yield from ("", "Models", *_table(tables.models(self._analysis)))
        yield from self._row("", tables.MODELS_KEY, indent=2)
        if not self._analysis.project:
            return
        evidence = self._analysis.project.evidence
        if evidence.faults:
            yield from ("", "Faults")
        for fault in evidence.faults:
            more = f" and {number(len(fault.tests) - 1)} more" if len(fault.tests) > 1 else ""
            yield f"  {fault.id}  {printable(fault.title)}"
            indent = " " * (len(fault.id) + 4)
            yield f"{indent}{tables.state(fault)}: {printable(fault.tests[0])}{more}"
        if (outlook := self._analysis.project.outlook) and outlook.evidence.faults:
            for title, table in (
                ("Faults in the git history", past_wording.faults(outlook)),
                ("The forecast at each release", past_wording.releases(outlook)),
                ("Where the next faults are likely", past_wording.hotspots(outlook, _HOTSPOTS)),
            ):
                yield from ("", title, *_table(table)) if table.rows else ()
        if evidence.excused:
            yield from ("", "Not counted")
        for each in evidence.excused:
            yield f"  {each.id}  {printable(each.title)} ({project_wording.OWNERS[each.owner]})"
        if len(evidence.components) > 1:
            yield from ("", "Components", *_table(tables.components(evidence.components)))
        for title, names in (
            ("Flaky tests", evidence.flaky),
            ("Expected failures", evidence.known),
            ("Could not be collected", evidence.run.unseen),
        ):
            if names:
                yield from ("", title, *(f"  {printable(name)}" for name in names))


def _table(table: tables.TextTable) -> list[str]:
    rows = [[printable(cell) for cell in row] for row in (table.header, *table.rows)]
    return [f"  {line}" for line in columns(rows, table.align)]
