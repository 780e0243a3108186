"""Tests change the process that we live in."""

import time

import pytest

from pytest_reliability.history.reading import read_store

APP = "def parse(text):\n    return int(text)\n\ndef unused():\n    pass\n"


def test_changing_folder_freezing_time_and_faking_files(project, unchanged, stored):
    project.write(
        {
            "app.py": APP,
            "test_it.py": """
                import os
                import freezegun, pytest
                import app

                def test_leaves_the_folder(tmp_path): os.chdir(tmp_path)

                @pytest.fixture(scope="session")
                def frozen_to_the_end():
                    freezegun.freeze_time("1971-01-01").start()

                def test_frozen(frozen_to_the_end): app.parse("frozen")
                def test_faked(fs): app.parse(None)
                def test_faked_to_the_end(fs_session): assert app.parse("1")
                def test_last(): pass
            """,
        }
    )
    began = time.time()
    report = unchanged(plugins=["pyfakefs.pytest_plugin"]).report
    assert (report["run"]["executed"], report["run"]["failed"]) == (5, 2)
    assert report["run"]["coverage"] == 3 / 4
    assert all("parse" in fault["title"] for fault in report["faults"])
    assert all(0 < attempt.seconds < time.time() - began for attempt in stored())
    changes = read_store(project.store).campaign.changes
    assert all(began < change.at < time.time() for change in changes if change.symptoms)


def test_mocks_are_neither_called_nor_tripped_over(project, unchanged):
    project.write(
        {
            "app.py": APP,
            "test_it.py": """
                import sys, warnings
                from unittest import mock
                import pytest
                import app

                NAMES = (
                    "json.dumps json.loads hashlib.sha256 zlib.compress sqlite3.connect uuid.uuid4"
                    " subprocess.run subprocess.Popen os.getpid os.urandom pickle.dumps"
                ).split()

                @pytest.fixture(scope="module")
                def mocks():
                    started = [mock.patch(name).start() for name in NAMES]
                    yield
                    assert [each.mock_calls for each in started] == [[]] * len(NAMES)
                    mock.patch("builtins.open", side_effect=OSError).start()
                    for name in NAMES[2:]:
                        mock.patch(name, side_effect=RuntimeError).start()
                    for each in (sys.modules["json"].dumps, sys.modules["json"].loads):
                        each.return_value = "[]"

                def test_fails(mocks): app.parse("x")
                def test_passes(mocks): app.parse("1")

                def test_leaves_a_mess():
                    sys.modules["numpy"] = mock.MagicMock()
                    sys.modules["scipy"] = None
                    sys.path.insert(0, 42)
                    sys.executable = "nothing"
                    warnings.simplefilter("error")
            """,
        }
    )
    report = unchanged("-p", "no:cacheprovider").report
    assert (report["run"]["executed"], report["observed"]["faults"]) == (3, 1)


def test_forking_and_pytest_inside_pytest(project, unchanged, outcomes):
    project.write(
        {
            "app.py": APP,
            "test_it.py": """
                import json, multiprocessing, os
                import app

                def test_a_child_that_exits():
                    child = multiprocessing.get_context("fork").Process(target=int)
                    child.start()
                    child.join()

                def test_inside(pytester):
                    pytester.makepyfile("def test_inner(): assert False")
                    for _ in range(2):
                        options = ["--reliability", "--reliability-report=json:inner.json"]
                        pytester.runpytest_inprocess("-p", "reliability", *options)
                        report = json.loads((pytester.path / "inner.json").read_text())
                        assert (report["run"]["failed"], report["run"]["coverage"]) == (1, None)

                def test_a_child_that_runs_on_through_the_session():
                    if pid := os.fork():
                        os.waitpid(pid, 0)

                def test_last(): app.parse("1")
            """,
        }
    )
    done = project.record("-p", "pytester")
    assert done.status == 0, done.out
    assert list(outcomes().values()) == ["passed"] * 4
    assert done.report["run"]["coverage"] == 3 / 4
    assert len(read_store(project.store).campaign.runs) == 1


@pytest.mark.parametrize("on_the_path_from_the_start", [True, False])
def test_modules_named_like_ours_and_lazy_objects(project, unchanged, on_the_path_from_the_start):
    names = ("coverage", "sqlite3", "numpy", "scipy", "statistics", "secrets", "esg")
    project.write({f"{name}.py": "OURS = True" for name in names})
    project.write(
        {
            "lazy.py": """
                class Lazy:
                    def wake(self, *_):
                        raise SystemExit("settings are not configured")

                    __getattr__ = __eq__ = __bool__ = __hash__ = wake
                    __class__ = property(wake)

                settings = Lazy()
            """,
            "conftest.py": "import pathlib, sys\nsys.path.append(pathlib.Path('nowhere'))",
            "test_it.py": f"""
                import pytest

                @pytest.mark.parametrize("name", {names})
                def test_gets_the_projects_own(name):
                    assert __import__(name).OURS

                def test_lazy():
                    global settings
                    from lazy import settings
                    assert 1 == 2
            """,
        }
    )
    if on_the_path_from_the_start:
        done = unchanged()
    else:  # as the pytest command starts
        start = "import sys; del sys.path[0]; import pytest; sys.exit(pytest.main())"
        done = project.python("-c", start, "-p", "reliability", "--reliability")
    assert "1 failed, 7 passed" in done.out
    assert "Advice" in done.out
    assert "% coverage" in done.out


def test_strict_warnings_and_missing_core_plugins(project, unchanged):
    project.write(
        {
            "pytest.ini": "[pytest]\nfilterwarnings = error",
            "app.py": APP,
            "test_it.py": "import app\ndef test_a(): app.parse('1')",
        }
    )
    strict = {"PYTHONWARNINGS": "error", "PYTHONDEVMODE": "1"}
    assert unchanged("-p", "no:cacheprovider", env=strict).report["run"]["complete"]
    assert sorted(path.name for path in project.store.parent.iterdir()) == [
        ".gitignore",
        "history.db",
    ]
    done = project.record("-p", "no:terminal", "--reliability-fail-over=0")
    assert (done.status, done.out, done.report["gate"]["passed"]) == (1, "", False)
    assert "Advice" in done.err


@pytest.mark.parametrize(
    ("arguments", "absent"),
    [
        ([], "numpy scipy networkx coverage sqlite3 esg"),
        (["--reliability"], "numpy scipy networkx"),
    ],
)
def test_heavy_libraries_stay_out_of_the_process(project, arguments, absent):
    check = (
        f"import atexit, sys; atexit.register(lambda: print(sys.modules.keys() & {absent.split()}))"
    )
    project.write({"conftest.py": check, "test_it.py": "def test_a(): pass"})
    assert project.pytest(*arguments).out.endswith("set()\n")
