"""Beside tools that change threads, processes and debugging, the run and its report are whole."""

import os
import socket
import subprocess
import sys
import time

import pytest

SHOP = {"shop.py": "def double(n):\n    return 2 * n\n"}
SUITE = """
import pytest
import shop

@pytest.mark.parametrize("n", range(25))
def test_double(n): assert shop.double(n) == n + n
"""
posix = pytest.mark.skipif(not hasattr(os, "fork"), reason="needs process groups")


def is_whole(done, tests=25):
    assert (done.status, done.err) == (0, ""), done.out
    assert done.report["run"]["executed"] == tests
    return "Advice" in done.out and "pytest-reliability:" not in done.out


@pytest.mark.parametrize("place", ["conftest", "early"])
def test_gevent(project, place):
    pytest.importorskip("gevent")
    patch = "from gevent import monkey\nmonkey.patch_all()"
    project.write(SHOP | {"test_it.py": SUITE, f"{place}.py": patch})
    for words in ("init", "add .", "-c user.name=a -c user.email=a@example.com commit -m A"):
        subprocess.run(["git", *words.split()], cwd=project.root, env=project.env, check=True)
    if place == "conftest":
        assert is_whole(project.record())
        return
    project.write({"run.py": "import early, pytest\nraise SystemExit(pytest.main())"})
    done = project.python("run.py", "-p", "reliability", "--reliability")
    assert (done.status, done.err, "Advice" in done.out) == (0, "", True), done.out


def test_debugpy(project):
    pytest.importorskip("debugpy")
    with socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        port = free.getsockname()[1]
    project.write(SHOP | {"test_it.py": SUITE})
    debugger = ("-Xfrozen_modules=off", "-m", "debugpy", "--listen", f"127.0.0.1:{port}")
    done = project.python(*debugger, "-m", "pytest", "-p", "reliability", "--reliability")
    assert (done.status, "Advice" in done.out) == (0, True)


@pytest.mark.parametrize(
    ("module", "plugins", "arguments", "marker"),
    [
        ("anyio", ["anyio"], [], "anyio"),
        ("pytest_trio", ["trio"], [], "trio"),
        ("pytest_run_parallel", ["run-parallel"], ["--parallel-threads=3"], None),
    ],
)
def test_other_ways_to_call_a_test(project, unchanged, module, plugins, arguments, marker):
    pytest.importorskip(module)
    suite = SUITE.replace("n + n", "n * n")
    if marker:
        suite = suite.replace("def test", f"@pytest.mark.{marker}\nasync def test")
    project.write(SHOP | {"test_it.py": suite})
    report = unchanged(*arguments, plugins=plugins).report
    assert (report["observed"]["faults"], report["run"]["coverage"]) == (1, 1)


@posix
def test_multiprocessing(project):
    pools = """
import multiprocessing

@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("method", multiprocessing.get_all_start_methods())
def test_pool(method):
    with multiprocessing.get_context(method).Pool(1) as pool:
        assert pool.map(shop.double, [1, 2]) == [2, 4]
"""
    project.write(SHOP | {"test_it.py": SUITE + pools})
    assert is_whole(project.record(), tests=28)


def test_without_a_second_interpreter_the_analysis_is_the_same(project):
    project.write(SHOP | {"test_it.py": SUITE, "embedded.py": "import sys\nsys.executable = 'no'"})
    here = project.record("-p", "embedded", "-Werror")
    assert is_whole(here)
    assert here.headline == project.command("report", "--json").headline


@posix
@pytest.mark.parametrize(
    ("script", "words"),
    [("exec sleep 300", "Advice"), ("echo; sleep 300 &", "was ended after")],
    ids=["never begins", "never answers"],
)
def test_an_interpreter_that_hangs_is_ended(project, script, words):
    hanging = """
        import os, sys
        from pytest_reliability.plugin.isolation import analyst
        analyst.PATIENCE_TO_BEGIN, analyst.PATIENCE_TO_ANSWER = 2, 0.2
        sys.executable = os.path.abspath("python.sh")
    """
    project.write(SHOP | {"test_it.py": SUITE, "hanging.py": hanging})
    project.write({"python.sh": f"#!/bin/sh\necho $$ > .group\n{script}\n"})
    (project.root / "python.sh").chmod(0o755)
    done = project.pytest("--reliability", "-p", "hanging")
    assert (done.status, words in done.text) == (0, True), done.out
    time.sleep(0.1)
    listing = subprocess.check_output(["ps", "-Ao", "pgid=,stat="], text=True).splitlines()
    group = (project.root / ".group").read_text().strip()
    assert not [row for row in map(str.split, listing) if row[0] == group and row[1][0] != "Z"]


def test_without_fork_and_process_groups_as_on_windows(project):
    windows = """
        import os, subprocess

        for name in ("fork", "setsid", "killpg"):
            vars(os).pop(name, None)

        class Popen(subprocess.Popen):
            def __init__(self, command, *, creationflags=0, **options):
                assert not options.get("start_new_session")
                if creationflags == 0x200:
                    print("a group of its own", file=open(".group", "w"), flush=True)
                    script = next(n for n, word in enumerate(command) if word.endswith(".py"))
                    run = "import os, runpy, sys; vars(os).pop('fork', 0); del sys.argv[0]; "
                    run += "runpy.run_path(sys.argv[0], run_name='__main__')"
                    command = [*command[:script], "-c", run, *command[script:]]
                super().__init__(command, **options)

        subprocess.Popen = Popen

        def pytest_unconfigure():
            assert "numpy" not in __import__("sys").modules
    """
    project.write(SHOP | {"test_it.py": SUITE, "windows.py": windows})
    assert is_whole(project.record("-p", "windows"))
    assert (project.root / ".group").exists()


def test_pythons_own_folders_on_windows_are_no_part_of_a_revision(tmp_path, monkeypatch):
    from pytest_reliability.sources import fingerprints, search_path
    from pytest_reliability.sources.roles import Roles

    python, root = tmp_path / "Python312", tmp_path / "project"
    for folder in (python / "Lib", python / "DLLs", root):
        folder.mkdir(parents=True)
        (folder / "module.py").write_text("x = 1")
    monkeypatch.setattr(sys, "path", [str(python / name) for name in ("DLLs", "Lib", "")])
    monkeypatch.setattr(sys, "base_exec_prefix", str(python))
    monkeypatch.setattr(search_path, "STANDARD_LIBRARY", {python / "Lib"})
    before = fingerprints.fingerprint(root, Roles(), [])
    for folder in ("Lib", "DLLs"):
        (python / folder / "module.py").write_text("x = 2")
    assert fingerprints.fingerprint(root, Roles(), []) == before


def test_private_names_that_are_gone_cost_a_note_and_nothing_more(project):
    conftest = """
        import pytest
        from pytest_reliability.capture import internals

        internals._SEED = "renamed"

        @pytest.hookimpl(wrapper=True, tryfirst=True)
        def pytest_collection(session):
            yield
            for item in session.items:
                item._fixtureinfo = item.hidden

        def pytest_itemcollected(item):
            item.hidden = vars(item).pop("_fixtureinfo")
    """
    given = "from hypothesis import given, strategies\n@given(strategies.none())\ndef test(x): pass"
    project.write(SHOP | {"test_it.py": SUITE, "test_given.py": given, "conftest.py": conftest})
    done = project.record("--reliability-shuffle=1")
    assert is_whole(done, tests=26)
    assert "does not show us a test's fixtures" in done.text
    assert "This Hypothesis does not show us" in done.text
