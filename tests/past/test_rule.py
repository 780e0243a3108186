"""Which commits count as fixes."""

import math
import re
from pathlib import Path

import pytest

from pytest_reliability.past import rule, signs

CODE, TESTS = "shop/__init__.py", "tests/test_shop.py"


def edited(repo, path, old, new):
    assert old in repo.read(path)
    return {path: repo.read(path).replace(old, new)}


def added(repo, path, text):
    return {path: f"{repo.read(path)}\n\n{text}\n"}


def test_fixes_are_told_from_features_and_from_tidying(repo):
    first = repo.fix("Tweak")
    repo.feature("Fix the missing tax")
    argument = edited(repo, CODE, "def price(n):", "def price(n, *, net=False):")
    repo.commit("Net", argument | added(repo, TESTS, "def test_n():\n    shop.price(1, net=True)"))
    untested = repo.commit("Fix without a test", edited(repo, CODE, "return n\n", "return +n\n"))
    docstring = edited(repo, CODE, "False):\n", 'False):\n    """Doc."""\n    # note\n')
    repo.commit(
        "Fix", docstring | added(repo, TESTS, "def test_more():\n    assert shop.price(0) == 0")
    )
    reformatted = edited(repo, TESTS, "shop.price(-3) == -3", "shop.price( -3 ) == (-3)")
    repo.commit("Plainer", reformatted | edited(repo, CODE, "return +n", "return n"))
    typed = edited(repo, TESTS, "test_plain_4()", "test_plain_4() -> None")
    repo.commit("Add type hints", typed | edited(repo, CODE, "(n, *", "(n: int, *"))
    numbers = edited(repo, TESTS, "== 101", "== 201") | edited(repo, CODE, "101", "201")
    repo.commit("Charge more", numbers)

    past = repo.past()["past"]
    assert past["faults"] == [
        {"commit": commit, "fix": commit, "date": date, "title": title, "verified": False}
        for commit, date, title in [
            (first, "2020-01-11", "Tweak"),
            (untested, "2020-02-10", "Fix without a test"),
        ]
    ]
    assert (past["commits"], past["new_tests"]) == (9, 25 + 4)


def test_what_messages_and_changelogs_say(repo):
    """Each commit makes the same kind of untested edit, so its words alone decide."""
    log = "# 1.0\n\n## Added\n\n- A shop\n\n## Fixed\n\n- Typos\n"
    repo.commit("Start a changelog", {"CHANGELOG.md": log})
    fixes = {
        "Fix the price": {},
        "fix(shop): the price": {},
        "Don't crash on large prices": {},
        "Round first\n\nThe total was wrong for half cents.": {},
        "Round last": {"CHANGELOG.md": log + "- Rounding\n"},
        "Round up": {"changelog.d/12.bugfix.rst": "Rounding.\n"},
        "Cheaper prices\n\nFixes #12": {},
        "Rundung der Preise korrigiert": {},
        "Corrige el redondeo del precio": {},
        "Исправлено округление цены": {},
        "修复价格的舍入": {},
    }
    others = {
        "Rework the price": {},
        "feat: fixed prices": {},
        "Simplify the price": {},
        "Fix mypy errors": {},
        "Add a rule for low prices": {},
        "Preise vereinfacht": {},
        "Ignore cents": {"changelog.d/13.feature.rst": "Ignore cents.\n"},
        'Revert "Fix the total"': {},
    }
    for message, files in (fixes | others).items():
        repo.commit(message, files | edited(repo, CODE, "return n", f"return n + {repo.day}"))
    titles = [fault["title"] for fault in repo.past()["past"]["faults"]]
    assert titles == [message.partition("\n")[0] for message in fixes]


def test_the_diff_can_outweigh_the_word_fix(repo):
    text = "def price(n):\n    return n\n\n\ndef usage():\n    return 'Teh price of an itme.'\n"
    repo.commit("Add a usage text", {CODE: text})
    repo.commit("Fix typos", edited(repo, CODE, "Teh price of an itme", "The price of an item"))
    option = edited(repo, CODE, "(n):\n", "(n, half=False):\n    if half:\n        return n / 2\n")
    test = added(repo, TESTS, "def test_half():\n    assert shop.price(2, half=True) == 1")
    repo.commit("Add an option for half prices\n\nFixes #12", option | test)
    assert repo.faults() == []


def test_a_small_edit_with_its_test_is_a_fix_in_any_words(repo):
    fixes = [repo.fix(title) for title in ("wip", "Step 7", "価格", "Hinta on nyt oikein", "-")]
    repo.fix("Add a price for seven")
    assert repo.faults() == fixes


def test_the_weights_file_fits_the_signs():
    """A sign that is reworded without fitting the weights again would silently weigh nothing."""
    weights = rule._weights()
    assert {len(row) for row in weights.values()} == {4}
    assert {rule.ALWAYS, *rule._TESTED_EDIT, *rule._OTHER_WORK} <= weights.keys()
    statements = re.findall(r'"((?:it|its|the) [^"]+)":', Path(signs.__file__).read_text("utf-8"))
    assert len(statements) > 20
    assert set(statements) <= weights.keys()


def test_the_chance_is_that_of_a_multinomial_regression():
    weights = {rule.ALWAYS: (0, 0), "a": (100, -200), "b": (10**6, 0)}
    assert rule.chance_of_fix(["unknown"], weights) == pytest.approx(1 / 3)
    assert rule.chance_of_fix(["a"], weights) == pytest.approx(1 / (1 + math.e + math.e**-2))
    assert rule.chance_of_fix(["a", "b"], weights) == pytest.approx(0)


def test_manifests_versions_and_other_languages_tests_make_no_fix(repo):
    pairs = [
        ("shop/requirements.txt", "tests/requirements.txt"),
        ("shop/version.py", "tests/constraints.txt"),
        ("web/package.json", "web/tests/package-lock.json"),
        ("web/src/basket.ts", "web/tests/basket.spec.ts"),
        ("web/yarn.lock", "web/src/__tests__/basket.js"),
    ]
    for version in (1, 2):
        for pair in pairs:
            repo.commit("Next", dict.fromkeys(pair, f"version = '{version}'\n"))
    repo.commit("Fix the pins", {"shop/requirements.txt": "six\n", "web/yarn.lock": "six\n"})
    assert repo.faults() == []


@pytest.mark.parametrize("helper", ["_size", "size"])
def test_a_fix_may_bring_a_helper_and_test_it(repo, helper):
    code = f"def price(n):\n    return {helper}(n)\n\n\ndef {helper}(n):\n    return abs(n)\n"
    test = f"def test_helper():\n    assert shop.{helper}(-2) == 2"
    fix = repo.commit("Fix negative prices", {CODE: code} | added(repo, TESTS, test))
    assert repo.faults() == [fix]


def test_finishing_ones_own_work_is_no_fix(repo):
    def mend(title, days, *author):
        repo.day += days
        repo.project.write(edited(repo, CODE, "return n", f"return n + {repo.day}"))
        repo.git("commit", "-qam", title, *author)
        return repo.git("rev-parse", "HEAD")

    mend("Rework the price", 30)
    mend("Handle the sign too", 1)
    later = mend("Fix the price", 30)
    another = mend("Fix the cents", 1)
    mend("Simplify it again", 30)
    by_other = mend("Handle the sign", 1, "--author=Other <other@example.com>")
    assert repo.faults() == [later, another, by_other]


def test_moved_and_renamed_tests_are_not_new(repo):
    repo.git("mv", TESTS, "tests/test_prices.py")
    repo.commit("Move", edited(repo, CODE, "return n", "return +n"))
    renamed = edited(repo, "tests/test_prices.py", "test_plain_7(", "test_seven(")
    repo.commit("Better", renamed | edited(repo, CODE, "return +n", "return n"))
    past = repo.past()["past"]
    assert (past["new_tests"], past["faults"]) == (25, [])


def test_a_fix_may_have_its_test_in_a_data_file(repo):
    fix = repo.commit(
        "Round", {"tests/cases/a.txt": "1 2"} | edited(repo, CODE, "return n", "return n + 0")
    )
    assert repo.faults() == [fix]


def test_a_merge_stands_for_its_branch(repo):
    repo.git("switch", "-qc", "topic")
    repo.commit("First the test", {TESTS: (files := repo.fixed_files())[TESTS]})
    repo.commit("Fix the price of one", files)
    repo.git("switch", "-q", "main")
    repo.commit("Meanwhile", {"README.md": "Hello"})
    repo.git("merge", "-q", "--no-ff", "topic", "-m", "Merge branch 'topic'")
    (fault,) = repo.past()["past"]["faults"]
    assert (fault["commit"], fault["title"]) == (
        repo.git("rev-parse", "HEAD"),
        "Fix the price of one",
    )


def test_a_fix_that_is_reverted_and_made_again_counts_once(repo):
    fix = repo.fix()
    repo.git("revert", "--no-edit", "HEAD")
    assert repo.faults() == [fix]
    repo.git("cherry-pick", fix)
    assert repo.faults() == [fix]


def test_a_trailer_overrules_the_rule_and_a_setting_the_trailer(repo):
    denied = repo.fix("Change the price\n\nReliability-Fault: no")
    repo.git("switch", "-qc", "topic")
    repo.feature("Mend the tax\n\nReliability-Fault: yes")
    repo.git("switch", "-q", "main")
    repo.git("merge", "-q", "--no-ff", "topic", "-m", "Merge branch 'topic'")
    merge, plain = repo.git("rev-parse", "HEAD"), repo.fix()
    assert repo.faults() == [merge, plain]

    settings = f"reliability_fault_commits = {denied[:8]}\nreliability_no_fault_commits = {plain}\n"
    repo.project.write({"pytest.ini": f"[pytest]\npythonpath = .\n{settings}"})
    assert repo.faults() == [denied, merge]
    done = repo.project.record("-v")
    assert [fault["commit"] for fault in done.report["past"]["faults"]] == [denied, merge]
    assert "Your trailers and settings decide 3 commits" in " ".join(done.text.split())

    repo.project.write({"pytest.ini": "[pytest]\nreliability_fault_commits = HEAD\n"})
    status, _, err = repo.command("past")
    assert (status, "reliability_fault_commits: 'HEAD' is not" in err) == (2, True)


def test_dismissing_a_commit_proposes_the_setting_that_does_it(repo):
    kept, denied = repo.fix(), repo.fix()
    repo.project.record()
    status, _, err = repo.command("dismiss", denied[:7], "--reason", "intended")
    setting = f'reliability_no_fault_commits = ["{denied[:7]}"]'
    assert (status, setting in err) == (2, True)
    (repo.root / "pytest.ini").unlink()
    repo.project.write({"pyproject.toml": f"[tool.pytest.ini_options]\n{setting}\n"})
    assert repo.faults() == [kept]
