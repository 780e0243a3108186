"""Repositories as teams really keep them."""

import json
import os
import shutil

import pytest

from pytest_reliability.past import rule, summary, workers


@pytest.fixture
def commits_read(monkeypatch):
    read, real = [], summary.entries

    def watched(*arguments):
        for entry in real(*arguments):
            read.append(entry.hash)
            yield entry

    monkeypatch.setattr(summary, "entries", watched)
    return read


def clone(repo, tmp_path, *options):
    repo.git("clone", "-q", *options, repo.root.as_uri(), tmp_path / "clone")
    return tmp_path / "clone"


def test_only_new_commits_are_read_and_rewritten_ones_are_forgotten(repo, commits_read):
    kept, dropped = repo.fix(), repo.fix()
    assert repo.faults() == [kept, dropped]
    commits_read.clear()
    repo.git("reset", "-q", "--hard", "HEAD~")
    new = repo.fix("Another way")
    assert repo.faults() == repo.faults() == [kept, new]
    assert commits_read == [new]


def test_an_interrupted_read_resumes(living, commits_read, monkeypatch):
    monkeypatch.setattr(workers, "_BATCH", 4)
    real = rule.fixes

    def interrupted(*arguments):
        if len(commits_read) > 8:
            raise KeyboardInterrupt
        return real(*arguments)

    with monkeypatch.context() as patch:
        patch.setattr(rule, "fixes", interrupted)
        assert living.command("past")[0] == 130
    assert "was interrupted" in living.command("report", "--json")[1]
    commits_read.clear()
    assert living.faults() == living.fixes
    assert len(commits_read) == 13 - 8


def test_a_history_that_was_rebuilt_in_a_day_keeps_its_dates(living):
    before = living.past()["past"]
    living.git("rebase", "-q", "--root", "--force-rebase")
    after = living.past()["past"]
    assert [f["date"] for f in after["faults"]] == [f["date"] for f in before["faults"]]
    assert after["faults"][0]["commit"] != before["faults"][0]["commit"]


def test_a_project_in_a_monorepo_has_its_own_past(empty):
    own = {}
    for name in ("one", "two"):
        empty.folder = f"packages/{name}/"
        empty.begin()
        own[name] = [empty.fix(), empty.fix()]
    empty.git("tag", "one-1.0", own["one"][0])
    for name, fixes in own.items():
        past = empty.past(cwd=empty.root / "packages" / name / "tests")["past"]
        assert ([fault["commit"] for fault in past["faults"]], past["commits"]) == (fixes, 3)


def test_a_shallow_clone_never_stops_or_passes_until_the_remedy_is_applied(repo, tmp_path):
    repo.feature(days=2000)
    repo.feature(days=10)
    assert repo.past()["advice"]["decision"] == "stop"
    shallow = clone(repo, tmp_path, "--depth=2")
    done = repo.project.pytest("--reliability", "--reliability-fail-over=1000", cwd=shallow)
    assert done.status == 1
    assert "NOT ENOUGH EVIDENCE" in done.text
    assert "git fetch --unshallow" in done.text
    assert repo.project.pytest("--reliability", "--reliability-no-git", cwd=shallow).text.count(
        "STOP"
    )
    repo.git("fetch", "-q", "--unshallow", cwd=shallow)
    assert repo.past("--fail-over=1000", cwd=shallow)["advice"]["decision"] == "stop"


@pytest.mark.parametrize(
    ("depth", "days", "faults", "is_missing"),
    [(2, 10, 13, False), (1, 10, 12, False), (1, 100, 12, True)],
)
def test_a_stored_past_serves_a_shallow_clone(living, tmp_path, depth, days, faults, is_missing):
    living.past()
    living.fix(days=days)
    shallow = clone(living, tmp_path, f"--depth={depth}")
    living.command("merge", shallow / ".reliability/history.db", living.project.store)
    report = living.past("--fail-over=1000", cwd=shallow)
    assert len(report["past"]["faults"]) == faults
    assert bool(report["past"]["problem"]) == is_missing == (not report["gate"]["passed"])


def test_a_partial_clone_fetches_nothing_and_names_a_remedy_that_works(living, tmp_path):
    living.git("config", "uploadpack.allowFilter", "true")
    partial = clone(living, tmp_path, "--filter=blob:none")
    report = living.past("--fail-over=1000", cwd=partial)
    assert not report["gate"]["passed"]
    assert "git fetch --refetch" in report["past"]["problem"]
    living.git("config", "--unset", "remote.origin.partialclonefilter", cwd=partial)
    living.git("fetch", "-q", "--refetch", cwd=partial)
    assert living.faults(cwd=partial) == living.fixes


def test_a_repository_that_git_refuses_gets_no_stop(repo, monkeypatch):
    refusal = {"GIT_TEST_ASSUME_DIFFERENT_OWNER": "1", "GIT_CONFIG_GLOBAL": os.devnull}
    refusal["GIT_CONFIG_NOSYSTEM"] = "1"
    done = repo.project.record(env=refusal)
    assert (done.status, done.report["advice"]["decision"]) == (0, "insufficient-evidence")
    assert f"safe.directory {repo.root}" in done.text
    for name, value in refusal.items():
        monkeypatch.setenv(name, value)
    status, _, err = repo.command("past")
    assert (status, "safe.directory" in err) == (2, True)


def test_settings_of_git_change_nothing_and_start_no_program(living, tmp_path):
    trap = tmp_path / "trap"
    trap.write_text(f"#!/bin/sh\ntouch {tmp_path}/sprung\n")
    trap.chmod(0o755)
    (living.root / ".git/info/attributes").write_text("*.py diff=trap\n")
    settings = dict.fromkeys(("diff.external", "diff.trap.textconv", "core.fsmonitor"), trap)
    settings |= {"color.ui": "always", "log.showRoot": "false", "diff.renames": "copies"}
    settings |= {"log.follow": "true", "format.pretty": "oneline", "log.decorate": "full"}
    settings |= {"blame.ignoreRevsFile": "absent", "i18n.logOutputEncoding": "UTF-16"}
    settings |= {"diff.interHunkContext": "3", "diff.algorithm": "patience", "diff.noprefix": "1"}
    settings |= {"diff.relative": "true", "log.diffMerges": "first-parent", "tag.sort": "-refname"}
    plain = living.command("past")[1]
    shutil.rmtree(living.project.store.parent)
    for name, value in settings.items():
        living.git("config", name, value)
    status, out, _ = living.command("past")
    assert (status, out) == (0, plain)
    assert "12 faults fixed" in out
    assert "Half of the last 12 faults" in " ".join(out.split())
    assert not (tmp_path / "sprung").exists()


def test_odd_names_and_huge_files_are_read(repo):
    odd = {"shop/ä b\n.py": "print 'old'\n", "tests/test_big.py": "x = 1\n" * 400_000}
    (repo.root / "shop/latin.py").write_bytes(b"def f():\r\n    return '\xe9'\r\n")
    fix = repo.commit("<b>Fix</b> \x1b[31m $(id)", odd | repo.fixed_files())
    assert repo.faults() == [fix]
    assert "\x1b" not in repo.command("past", "--html", "page.html")[1]
    assert "&lt;b&gt;Fix" in (repo.root / "page.html").read_text()


def test_bad_input_gets_one_message(empty, tmp_path):
    assert empty.command("past")[::2] == (
        2,
        f"pytest-reliability: error: git has no commit with files in {empty.root}\n",
    )
    empty.begin()
    assert "--since leaves no commit" in empty.command("past", "--since", "2030-01-01")[2]
    shutil.rmtree(empty.root / ".git")
    assert "is not in a git checkout" in empty.command("past")[2]
    assert json.loads(empty.command("report", "--json", "--no-git")[1])["past"] is None


def test_settings_in_the_folder_of_tests_and_a_linked_worktree(living, tmp_path):
    living.commit("Settings", {"tests/pytest.ini": "[pytest]\npythonpath = ..\n"})
    report = living.project.record("tests").report
    assert [fault["commit"] for fault in report["past"]["faults"]] == living.fixes
    living.git("worktree", "add", "-q", "--detach", tmp_path / "linked", living.fixes[4])
    assert living.faults(cwd=tmp_path / "linked") == living.fixes[:5]
