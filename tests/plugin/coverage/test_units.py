"""What is kept of a file's parse counts every line and arc as coverage.py itself does."""

import argparse
import itertools
import json
import tarfile
import threading

import coverage
import pytest
from coverage.python import PythonFileReporter

from pytest_reliability.plugin.coverage.units import FileUnits, Parsed, Parser

NESTED = """# A module may begin further down.
async def f(a, b):
    with a:
        with (
            b as c,
            a,
        ):
            if (a
                and b):
                g()
    for x in a:
        async with x:
            while b:
                b -= 1
    with a:
        with b: g()
        if a:  # pragma: no branch
            return [y for y in
                    a if y]
    if b: g()
"""


def parsed_and_stored(path, measuring):
    first = Parser(measuring, {})
    first.parse(str(path))
    (stored,) = json.loads(json.dumps(first.found)).values()
    return Parsed(*stored)


def counted(parsed, lines=(), arcs=()):
    file = FileUnits("file", parsed)
    excused = file.covered
    file.cover(lines, arcs)
    units = [*parsed.statements, *map(tuple, parsed.branches)]
    return {unit for bit, unit in enumerate(units) if (file.covered ^ excused) >> bit & 1}


def test_every_possible_arc_of_nested_with_blocks(tmp_path):
    (path := tmp_path / "nested.py").write_text(NESTED)
    measuring = coverage.Coverage(data_file=None, config_file=False, branch=True)
    parsed, reporter = parsed_and_stored(path, measuring), PythonFileReporter(str(path), measuring)
    branches, reached = set(map(tuple, parsed.branches)), set()
    assert branches < reporter.arcs()
    for arc in itertools.product(range(-22, 22), repeat=2):
        assert counted(parsed, arcs=[arc]) == reporter.translate_arcs([arc]) & branches, arc
        reached |= counted(parsed, arcs=[arc])
    assert reached == branches
    assert {line for line, _ in branches} >= {8, 11, 13}


@pytest.mark.parametrize("module", [argparse, tarfile, threading])
def test_every_line_of_real_modules(module):
    measuring = coverage.Coverage(data_file=None, config_file=False)
    parsed = parsed_and_stored(module.__file__, measuring)
    reporter = PythonFileReporter(module.__file__, measuring)
    assert parsed.units == len(reporter.lines())
    for offset in range(7):
        lines = range(1 + offset, 4000, 7)
        assert counted(parsed, lines) == reporter.translate_lines(lines) & reporter.lines()


def test_an_earlier_parse_serves_only_the_same_text_and_settings(tmp_path):
    (path := tmp_path / "file.py").write_text("a = 1\nb = 2  # skip\n")
    measuring = coverage.Coverage(data_file=None, config_file=False)
    first = Parser(measuring, {})
    assert first.parse(str(path)).units == 2
    marked = {digest: parsed._replace(units=99) for digest, parsed in first.found.items()}
    assert Parser(measuring, marked).parse(str(path)).units == 99
    excluding = coverage.Coverage(data_file=None, config_file=False)
    excluding.exclude("# skip")
    assert Parser(excluding, marked).parse(str(path)).units == 1
    path.write_text("a = 1\nb = 2\nc = 3\n")
    assert Parser(measuring, marked).parse(str(path)).units == 3
