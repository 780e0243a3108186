"""A flaky test and a regression differ only in whether the code changed."""

import shutil
import subprocess

import pytest

from pytest_reliability.sources import fingerprints
from pytest_reliability.sources.roles import Roles

needs_git = pytest.mark.skipif(not shutil.which("git"), reason="needs git")
FILES = {"app.py": "LIMIT = 1", "test_it.py": "import app\ndef test_a(): assert app.LIMIT == 1"}


def git(project, *arguments):
    identity = ("-c", "user.name=test", "-c", "user.email=test@example.invalid")
    command = ["git", *identity, "-c", "commit.gpgsign=false", *map(str, arguments)]
    subprocess.run(command, cwd=project.root, env=project.env, check=True, capture_output=True)


def commit(project):
    git(project, "add", "--all")
    git(project, "commit", "--message=Change")


@needs_git
def test_the_fingerprint_follows_content_through_branches_and_shallow_clones(project, tmp_path):
    def fingerprint(root=project.root):
        return fingerprints.fingerprint(root, Roles(), [root / "report.html"])

    project.write(FILES | {"data.txt": "1", "report.html": "old"})
    git(project, "init")
    commit(project)
    first = fingerprint()
    project.write({"report.html": "new", "output.log": "", "junit.xml": ""})
    assert fingerprint() == first

    git(project, "checkout", "-b", "other")
    seen = {first}
    for name in ("app.py", "data.txt", "new.py", "tests/fixtures/new.json"):
        project.write({name: "2"})
        seen.add(fingerprint())
    assert len(seen) == 5
    edited = fingerprint()
    (project.root / "output.log").unlink()
    (project.root / "junit.xml").unlink()
    commit(project)
    assert fingerprint() == edited

    git(project, "clone", "--depth=1", project.root.as_uri(), tmp_path / "shallow")
    assert fingerprint(tmp_path / "shallow") == edited
    git(project, "checkout", "-")
    assert fingerprint() == first


@needs_git
def test_switching_branches_makes_one_regression_and_no_flaky_test(project):
    project.write(FILES | {".gitignore": "__pycache__\nreport.json"})
    git(project, "init")
    commit(project)
    project.record()
    git(project, "checkout", "-b", "other")
    project.write({"app.py": "LIMIT = 22"})
    commit(project)
    project.record()
    git(project, "checkout", "-")
    report = project.record().report
    assert [(fault["stream"], fault["open"]) for fault in report["faults"]] == [
        ("regression", False)
    ]
    assert (report["flaky"], report["observed"]["faults"]) == ([], 0)
    status = subprocess.check_output(
        ["git", "status", "--short"], cwd=project.root, env=project.env
    )
    assert status == b""


def test_without_git_what_tests_write_is_no_change_of_code(project):
    project.write(
        {
            "test_it.py": """
                from pathlib import Path

                def test_first_time_only():
                    assert not Path("state.json").exists()
                    Path("state.json").write_text("{}")
            """
        }
    )
    project.record(env={"PATH": ""})
    report = project.record(env={"PATH": ""}).report
    assert (report["flaky"], report["faults"]) == (["test_it.py::test_first_time_only"], [])


def test_shards_from_two_checkouts_merge_into_the_whole_run(make_project):
    files = {
        "app.py": "def left():\n    return 1\n\ndef right():\n    return {}[0]\n\ndef no():\n    1",
        "test_left.py": "import app\ndef test_a(): app.left()\ndef test_b(): assert not app.left()",
        "test_right.py": "import app\ndef test_c(): app.right()",
    }
    whole, left, right = projects = [make_project() for _ in range(3)]
    for project in projects:
        project.write(files)
    expected = whole.record()
    left.record("test_left.py")
    right.record("test_right.py")
    assert whole.command("merge", "all.db", right.store, left.store).status == 0
    merged = whole.command("report", "--store=all.db", "--json")
    assert merged.headline == expected.headline
    assert merged.report["run"] == expected.report["run"]
