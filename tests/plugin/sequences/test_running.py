"""Shrinking, chains and AltWalker projects, in real pytest processes."""

import json
import re
import textwrap

import pytest

FREE = """
import asyncio, pytest, esg

model = esg.Model({"[": "a", **{event: [*"abcd]"] for event in "abcd"}})
log = []

class Driver:
    last = None
    def perform(self, event):
        assert (self.last, event) != ("d", "b")
        self.last = event

@pytest.fixture(scope="session")
def browser():
    log.append("browser")
    yield
    print("LOG", *log)

@pytest.fixture
def driver(browser, request, tmp_path):
    log.append("+")
    yield Driver()
    log.append("-")
    assert request.node.called  # as fixtures do that keep a screenshot of a failure
    if "c-c-d-b" in request.node.name and log.count("+") == 4:
        raise OSError("teardown of the test itself")

@pytest.mark.timeout(60)
@pytest.mark.esg(model, kind="ces")
def test_it(sequence, driver):
    sequence.run(driver)

def test_next(driver):
    pass
"""
CONFTEST = """
import pytest

@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_runtest_makereport(item, call):
    item.called = True
    return (yield)
"""


@pytest.mark.parametrize("more", [(), ("-ppytest_rerunfailures", "--reruns=1")], ids=["", "reruns"])
def test_a_fault_is_shrunk_once_with_fresh_fixtures_and_printed_as_a_test(
    tmp_path, run_pytest, more
):
    (tmp_path / "conftest.py").write_text(CONFTEST)
    (tmp_path / "test_it.py").write_text(FREE)
    result = run_pytest("-ppytest_timeout", "-s", *more)
    (tries,) = set(re.findall(r"\[ -> a -> d -> b \((\d+) tries; none is shorter\)", result.output))
    (log,) = re.findall("LOG (.*)", result.output)
    assert log == "browser" + " + -" * (len(result.rows) + int(tries))
    if more:
        return
    assert "teardown of the test itself" in result.output
    pasted = re.search(r"@pytest.mark.timeout.*\n@.*path=.*\n.*\n.*\n", result.output)[0]
    (tmp_path / "test_it.py").write_text(f"{FREE}\n{pasted}")
    (row,) = run_pytest("-ppytest_timeout", "-k", "test_it_b").rows
    assert (row["id"], row["outcome"]) == ("test_it_b[path-a-d-b]", "failed")


def test_chained_tests_keep_their_ids_and_verdicts_and_start_less(tmp_path, run_pytest):
    source = """
        import asyncio, pytest, esg

        model = esg.Model({"[": "a", "a": "b", "b": "c", "c": "]"})

        class Driver:
            def __init__(self, lax):
                self.done, self.lax = "", lax
            async def perform(self, event):
                legal = "abc".startswith(self.done + event)
                self.done += event * legal
                return legal or (self.lax and (self.done, event) == ("a", "c"))

        @pytest.fixture
        def driver(lax, request):
            print("START", request.node.originalname)
            return Driver(lax)

        @pytest.mark.parametrize("lax", [False, True])
        @pytest.mark.esg(model, shrink=0)
        def test_apart(sequence, driver):
            asyncio.run(sequence.arun(driver))

        @pytest.mark.parametrize("lax", [False, True])
        @pytest.mark.esg(model, shrink=0, chain=True)
        def test_chained(sequence, driver):
            asyncio.run(sequence.arun(driver))
    """
    (tmp_path / "test_it.py").write_text(textwrap.dedent(source))
    result = run_pytest("-s", "--tb=no")
    apart, chained = (
        {row["id"].partition("[")[2]: row["fault"] for row in result.rows if name in row["id"]}
        for name in ("apart", "chained")
    )
    assert apart == chained
    assert list(filter(None, apart.values())) == ["c is accepted after a"]
    # One start for the correct application; the lax one needs another after its one mistake.
    assert [result.output.count(f"START test_{name}") for name in ("apart", "chained")] == [20, 3]


def test_an_altwalker_project_runs_without_edits(tmp_path, run_pytest):
    edge = {"id": "e", "name": "e_on", "sourceVertexId": "a", "targetVertexId": "a"}
    model = {"name": "Lamp", "vertices": [{"id": "a", "name": "v_a"}], "edges": [edge]}
    (tmp_path / "lamp.json").write_text(json.dumps({"models": [model]}))
    (tmp_path / "tests").mkdir()
    (tmp_path / "tests/__init__.py").write_text("ready = []")
    source = """
        import unittest
        from . import ready

        def setUpRun(): ready.append(True)

        class Lamp(unittest.TestCase):
            def v_a(self, data): self.assertTrue(ready)
            def e_on(self): pass
    """
    (tmp_path / "tests/test.py").write_text(textwrap.dedent(source))
    result = run_pytest("--esg-altwalker=lamp.json", "--esg-start=v_a")
    assert [(row["id"], row["outcome"]) for row in result.rows] == [
        ("test_models[edges-e_on]", "passed")
    ]


def test_a_projects_own_esg_marker_is_left_alone(project):
    tests = """
        import pytest

        @pytest.mark.esg
        def test_bare(): pass

        @pytest.mark.esg("emissions.csv", scope=3)
        def test_with_arguments(): pass

        @pytest.mark.esg("carbon")
        @pytest.mark.parametrize("sequence", [1])
        def test_parametrized(sequence): assert sequence == 1

        @pytest.mark.esg
        class TestReports:
            @pytest.fixture
            def sequence(self): return 2
            def test_fixture(self, sequence): assert sequence == 2
    """
    project.write({"test_own.py": tests, "pytest.ini": "[pytest]\nmarkers = esg: sustainability"})
    assert "4 passed" in project.pytest("--strict-markers").out
    assert project.record("-m", "esg").report["run"]["executed"] == 4
