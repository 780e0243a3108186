"""If we cannot record or analyse, the tests run, one message says why, and a gate fails."""

import os
import sqlite3
from contextlib import closing

import pytest

from pytest_reliability.errors import ReliabilityError
from pytest_reliability.history.database import open_for_writing
from pytest_reliability.history.reading import read_store

SUITE = "import pytest\n@pytest.mark.parametrize('n', range(200))\ndef test(n): pass"


@pytest.fixture
def refused(project):
    project.write({"test_it.py": SUITE})

    def run(cause, *arguments, **options):
        (project.root / "stale.json").write_text('{"gate": {"passed": true}}')
        reports = ("--reliability", "--reliability-report=json:stale.json")
        done = project.pytest(*reports, "--reliability-fail-over=1000", *arguments, **options)
        assert (done.status, done.err) == (1, ""), done.out
        assert "200 passed" in done.out
        assert done.out.count("pytest-reliability: ") == 1
        assert cause in done.text
        assert "The gate fails" in done.text
        assert "Traceback" not in done.out
        assert '"passed": true' not in (project.root / "stale.json").read_text()

    return run


def test_a_corrupt_store(project, refused, unchanged):
    project.write({".reliability/history.db": "my notes"})
    refused("is damaged", "-p", "xdist", "-n1")
    assert unchanged(problem="is damaged").status == 0
    done = project.command("report")
    assert (done.status, len(done.err.splitlines())) == (2, 1)
    assert project.store.read_text() == "my notes"


def test_a_newer_store_and_a_locked_one(project, refused):
    assert project.record("--reliability-fail-over=1000").status == 0
    impatient = "from pytest_reliability.history import database\ndatabase.PATIENCE = 0.1"
    project.write({"conftest.py": impatient})
    with closing(sqlite3.connect(project.store, isolation_level=None)) as other:
        other.execute("BEGIN EXCLUSIVE")
        refused("is locked")
        other.execute("PRAGMA user_version = 99")
        other.commit()
    before = project.store.read_bytes()
    refused("newer release")
    assert project.store.read_bytes() == before


def test_a_disk_that_fills_up_during_the_run(project, refused):
    pytest.importorskip("resource")
    limit = "import resource\nresource.setrlimit(resource.RLIMIT_FSIZE, (500_000, 500_000))"
    project.write({"conftest.py": limit})
    refused("disk is full")
    (run,) = read_store(project.store).latest
    assert 0 < len(run.outcomes) < 200
    assert not run.run.details.finished


@pytest.mark.parametrize("module", ["pytest_reliability.plugin.session", "_sqlite3"])
def test_a_plugin_that_cannot_be_loaded(project, refused, module):
    project.write({"breaks.py": f"import sys\nsys.modules[{module!r}] = None"})
    refused(module, "-p", "breaks")


def test_an_analysis_that_cannot_run(project, refused):
    project.write({"site-packages/numpy.py": "raise ImportError('built for another Python')"})
    refused("built for another Python", env={"PYTHONPATH": str(project.root / "site-packages")})
    assert len(read_store(project.store).outcomes()) == 200


def test_a_fault_of_ours_on_a_worker(project, refused):
    marker = "def pytest_itemcollected(item): item.add_marker(pytest.mark.reliability(fresh='no'))"
    project.write({"conftest.py": f"import pytest\n{marker}"})
    refused("the reliability marker takes only", "-p", "xdist", "-n1")


@pytest.mark.parametrize(
    ("error", "words"),
    [
        (sqlite3.OperationalError("locking protocol"), "keep it on a local disk"),
        (sqlite3.OperationalError("no such column: x"), "a fault of ours"),
        (sqlite3.IntegrityError("UNIQUE constraint failed"), "a fault of ours"),
        (TypeError("unsupported operand"), "TypeError: unsupported operand"),
    ],
)
def test_a_sound_store_is_never_called_damaged(tmp_path, error, words):
    with (
        closing(open_for_writing(tmp_path / "history.db")) as database,
        pytest.raises(ReliabilityError, match=words) as caught,
        database.transaction(),
    ):
        raise error
    assert not {"damaged", "move"} & set(str(caught.value).split())


def test_a_report_that_cannot_be_written(project):
    project.write({"test_it.py": SUITE})
    done = project.record("--reliability-report=json:test_it.py/x", "--no-summary")
    assert (done.status, done.report["run"]["executed"]) == (0, 200)
    assert "cannot write" in done.text


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs process groups")
def test_the_waiting_analyst_is_no_child_of_the_tests_and_may_be_killed(project):
    project.write(
        {
            "test_it.py": """
                import os
                import signal
                import pytest

                def test_no_children():
                    with pytest.raises(ChildProcessError):
                        os.waitpid(-1, os.WNOHANG)

                def test_kill_the_analyst(request):
                    verdict = request.config.pluginmanager.get_plugin("reliability-verdict")
                    analyst = verdict._conclude.func.__self__._analyst
                    os.killpg(analyst._process.pid, signal.SIGKILL)  # it leads its own group
            """
        }
    )
    done = project.record()
    assert (done.status, done.report["observed"]["exposure"]) == (0, 2)
