"""A shuffle, a budget and the stop rule keep the orders that others depend on."""

import json
import random
from collections import Counter
from types import SimpleNamespace

import pytest

from pytest_reliability.plugin.order import sampling
from pytest_reliability.settings import Question

SHUFFLE = ("--reliability-shuffle=1",)
BUDGET = (*SHUFFLE, "--reliability-budget=30")
STOP = ("--reliability-stop", "--reliability-target=3")
PLAIN = "import pytest\n@pytest.mark.parametrize('n', range(60))\ndef test_plain(n): pass\n"
COSTLY = """
    import pytest
    from conftest import note

    @pytest.fixture(scope="module")
    def server(): note(__name__)

    class TestThings:
        @pytest.fixture(scope="class")
        @classmethod
        def table(cls): note(f"{__name__} class")

        @pytest.mark.parametrize("n", range(15))
        def test_in_class(self, table, server, n): pass

    @pytest.mark.parametrize("n", range(15))
    def test_outside(server, n): pass
"""
NOTES = """
    import pytest

    def note(text):
        with open("setups.log", "a") as log:
            print(text, file=log)

    @pytest.fixture(scope="session", params=["a", "b"])
    def backend(request): note(request.param)
"""


def green_in_every_mode(project, *arguments, **options):
    for number, mode in enumerate((SHUFFLE, BUDGET, STOP)):
        done = project.record(*mode, *arguments, f"--reliability-store=.{number}.db", **options)
        assert (done.status, done.report["run"]["skipped"]) == (0, 0), done.out
        assert "pytest-reliability:" not in done.out
        assert (done.report["run"]["executed"] < done.report["run"]["planned"]) == bool(number)
        assert "fair sample" not in done.text
        yield done


def test_costly_fixtures_are_set_up_once(project):
    backends = PLAIN.replace("(n)", "(n, backend)").replace("60", "10")
    project.write({f"test_{n}.py": COSTLY for n in range(4)})
    project.write({"conftest.py": NOTES, "test_backends.py": backends})
    log = project.root / "setups.log"
    for done in green_in_every_mode(project):
        setups = Counter(log.read_text().splitlines())
        log.unlink()
        # After the decision to stop, pytest runs the one test that it had announced.
        assert sum(setups.values()) - len(setups) <= 2 * ("stop rule" in done.text)


def test_a_sample_cut_short_is_not_fair(project):
    project.write({"test_it.py": PLAIN.replace("pass", "assert n < 45")})
    assert "not a fair sample" in project.record(*SHUFFLE, "--reliability-budget=55", "-x").text


def test_the_order_of_a_conftest_file_and_the_steps_of_a_document(project):
    conftest = """
        import pytest

        class Step(pytest.Item):
            def runtest(self):
                assert self.parent.done == int(self.name)
                self.parent.done += 1

        class Steps(pytest.File):
            done = 0
            def collect(self):
                return [Step.from_parent(self, name=str(n)) for n in range(10)]

        def pytest_collect_file(file_path, parent):
            if file_path.suffix == ".steps":
                return Steps.from_parent(parent, path=file_path)

        def pytest_collection_modifyitems(items):
            items.sort(key=lambda item: "destroys" in item.name)
    """
    destroys = "import os\ndef test_destroys(): os.environ['GONE'] = '1'"
    needs = "import os\n" + PLAIN.replace("pass", "assert 'GONE' not in os.environ")
    project.write(
        {"conftest.py": conftest, "a.steps": "", "test_a.py": destroys, "test_b.py": needs}
    )
    *_, stopped = green_in_every_mode(project)
    assert "has to run 11 tests in any case" in stopped.text


def test_pytest_order_and_pytest_dependency(project):
    for plugin in ("pytest_order", "pytest_dependency"):
        pytest.importorskip(plugin)
    placed = "import pytest\ndone = []\n" + "".join(
        f"@pytest.mark.order({n})\ndef test_{n}():\n assert len(done) == {n}\n done.append(1)\n"
        for n in (3, 0, 1, 2, 5, 4)
    )
    chained = "import pytest\n@pytest.mark.dependency()\ndef test_0(): pass\n" + "".join(
        f"@pytest.mark.dependency(depends=['test_{n}'])\ndef test_{n + 1}(): pass\n"
        for n in range(8)
    )
    project.write({"test_a.py": placed, "test_b.py": chained, "test_c.py": PLAIN})
    assert len(list(green_in_every_mode(project, plugins=["pytest_order", "dependency"]))) == 3


def test_pytest_djangos_phases(project):
    pytest.importorskip("pytest_django")
    database = {"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": ":memory:"}}
    tests = """
        import pytest
        from django.contrib.auth.models import Group

        @pytest.fixture(scope="session")
        def django_db_setup(django_db_setup, django_db_blocker):
            with django_db_blocker.unblock():
                Group.objects.create(name="seeded")

        @pytest.mark.parametrize("n", range(60))
        def test_reads(db, n): Group.objects.get()

        @pytest.mark.django_db(transaction=True)
        @pytest.mark.parametrize("n", range(3))
        def test_flushes(n): pass
    """
    apps = ["django.contrib.auth", "django.contrib.contenttypes"]
    project.write({"settings.py": f"INSTALLED_APPS = {apps}\nDATABASES = {database}"})
    project.write({"test_it.py": tests})
    assert len(list(green_in_every_mode(project, "--ds=settings", plugins=["django"]))) == 3


def test_the_cells_of_a_notebook(project):
    pytest.importorskip("nbval")
    sources = ["x = 0", *(f"assert x == {n}; x += 1" for n in range(8))]
    empty = {"cell_type": "code", "metadata": {}, "outputs": [], "execution_count": None}
    cells = [empty | {"source": source} for source in sources]
    notebook = {"cells": cells, "metadata": {}, "nbformat": 4, "nbformat_minor": 4}
    project.write({"book.ipynb": json.dumps(notebook), "test_it.py": PLAIN})
    done = project.record(*SHUFFLE, "--nbval-lax", "--nbval-current-env", plugins=["nbval"])
    assert (done.status, done.report["run"]["executed"]) == (0, 69)


def test_a_failure_that_only_the_shuffle_causes_is_no_fault(project):
    steps = "done = []\n" + "".join(
        f"def test_{n}():\n done.append(1)\n assert len(done) == {n + 1}\n" for n in range(4)
    )
    project.write({"test_a.py": steps, "test_b.py": PLAIN})
    shuffled = project.record(*SHUFFLE)
    assert shuffled.status == 1
    assert "Run them all once in pytest's order" in shuffled.text
    for done in (project.record(), project.record("--reliability-shuffle=2")):
        assert (done.report["observed"]["faults"], done.report["faults"]) == (0, [])


@pytest.mark.parametrize("seed", range(40))
def test_any_constraints_hold_in_any_draw(seed):
    chance = random.Random(seed)
    size = chance.randrange(1, 80)
    borders = sorted({0, size, *chance.choices(range(size), k=chance.randrange(4))})
    phases = list(map(range, borders, borders[1:]))
    chained = chance.sample(range(size), size // 5)
    constraints = SimpleNamespace(
        phases=phases,
        groups=[(n // 10,) if n // 10 % 2 else () for n in range(size)],
        chains=dict.fromkeys(sorted(chained), "chain"),
    )
    draw = chance.sample(range(size), size)
    in_rounds, rounds = sampling.in_rounds(draw, constraints, Question(target=3))
    for order in (sampling.shuffled(draw, constraints), in_rounds):
        assert [sorted(order[p.start : p.stop]) for p in phases] == list(map(list, phases))
        assert [test for test in order if test in chained] == sorted(chained)
    # Each round is the next stretch of the draw, or the rule's promise would not hold.
    drawn = iter(test for test in draw if any(test in tests for tests in rounds))
    assert [sorted(next(drawn) for _ in tests) for tests in rounds] == rounds
    chosen = sampling.sample(draw, size // 2, constraints)
    assert len(chosen) == size // 2
    assert sorted(chosen & set(chained)) == sorted(chained)[: len(chosen & set(chained))]
