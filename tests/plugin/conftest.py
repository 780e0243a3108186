import re
from contextlib import closing
from dataclasses import dataclass

import pytest

from pytest_reliability.history import summary, tables
from pytest_reliability.history.database import open_copy
from pytest_reliability.history.records import PHASES, Definition, Outcome

SHOP = """
    def price(n):
        return {price}

    def stock(n):
        return {stock}

    def tax(n):
        return {tax}

    def unused():
        return None
"""
SOUND = {"price": "n", "stock": "n", "tax": "n"}
BROKEN = {"price": "n // (n % 4) * 0 + n", "stock": "n if n != 7 else {}['sku']", "tax": "n"}
TESTS = """
    import pytest
    import shop

    @pytest.mark.parametrize("n", range(20))
    def test_price(n):
        assert shop.price(n) == n

    @pytest.mark.parametrize("n", range(20))
    def test_stock(n):
        assert shop.stock(n) == n

    @pytest.mark.parametrize("n", range(20))
    def test_tax(n):
        assert shop.tax(n) == n
"""


@pytest.fixture
def shop(project):
    """Sixty tests and two faults: one breaks five price tests, the other one stock test."""
    project.write({"shop.py": SHOP.format(**BROKEN), "test_shop.py": TESTS})
    project.change = lambda **bodies: project.write({"shop.py": SHOP.format(**SOUND | bodies)})
    return project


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
