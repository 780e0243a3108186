import re
from contextlib import closing
from dataclasses import dataclass

import pytest

from pytest_reliability.history import summary, tables
from pytest_reliability.history.database import open_copy
from pytest_reliability.history.records import PHASES, Definition, Outcome


@dataclass
class Stored:
    test: str
    outcome: str
    phase: str
    seconds: float
    failures: int
    traits: dict


@pytest.fixture
def stored(project):
    """Reads the attempts of the project's last run. Names lose their file."""

    def read():
        with closing(open_copy(project.store)) as database, database.transaction():
            summary.seal(database)
            names = tables.test_names(database)
            return [
                Stored(
                    Definition.parse(names[row.test]).name.partition("::")[2],
                    Outcome(row.outcome).name.lower(),
                    PHASES[row.phase],
                    row.duration / 1e6,
                    len(row.failures),
                    tables.document(database, row.traits),
                )
                for row in tables.rows(database, list(tables.runs(database))[-1])
            ]

    return read


@pytest.fixture
def outcomes(stored):
    """Reads each test's outcomes in the last run, such as "failed passed"."""

    def read():
        found = {}
        for attempt in stored():
            found[attempt.test] = f"{found.get(attempt.test, '')} {attempt.outcome}".strip()
        return found

    return read


@pytest.fixture
def unchanged(project):
    """Records a run, and checks that it ends as it does without the plugin."""

    def ending(done):
        verdicts = re.findall(r"^(?:PASSED|FAILED|ERROR|XFAIL|XPASS) \S+", done.out, re.MULTILINE)
        counts = re.findall(r"^=+ (.*) in [\d.]+s", done.out, re.MULTILINE)[-1:]
        return done.status, sorted(verdicts), counts, done.err

    def run(*arguments, problem=None, **options):
        plain = project.pytest("-rA", *arguments, **options)
        done = project.record("-rA", *arguments, **options)
        assert ending(done) == ending(plain), done.out
        messages = re.findall(r"^pytest-reliability: .*", done.out, re.MULTILINE)
        assert [problem in text for text in messages if problem] == [True] * bool(problem), done.out
        assert len(messages) == bool(problem), done.out
        return done

    return run
