"""What the past does to the forecast, the advice and the other commands."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pytest_reliability.forecast.past.residual import residual
from pytest_reliability.forecast.predict import Forecast


def test_a_green_suite_is_forecast_from_its_past(living):
    living.git("tag", "v1.0", living.fixes[8])
    living.git("tag", "v1.1rc1", living.fixes[10])
    done = living.project.record(
        "-v", "--reliability-report=markdown:summary.md", "--reliability-report=html"
    )
    report = done.report
    assert (done.status, report["advice"]["decision"]) == (0, "continue")
    assert report["observed"] == {"exposure": 720.5, "unit": "days", "faults": 12}
    forecast = report["forecast"]
    assert forecast["horizon"] == 365
    assert forecast["lower"] <= 6 <= forecast["upper"]  # one every 60 days
    assert report["past"]["last_release"]["name"] == "v1.0"
    assert report["past"]["hotspots"][0] == {
        "path": "shop/__init__.py",
        "name": "price",
        "lines": 26,
        "fixes": 12,
    }
    for text in (done.text, living.read("summary.md"), living.read("reliability.html")):
        assert "12 faults fixed in 2 years" in text
    assert "3 faults. The forecast" in done.text
    assert (
        living.past()["forecast"]
        == forecast
        == json.loads(living.command("report", "--json")[1])["forecast"]
    )

    alone = living.project.record("--reliability-no-git").report
    assert (alone["past"], alone["observed"]["unit"], alone["advice"]["decision"]) == (
        None,
        "tests",
        "stop",
    )
    cut_short = living.project.record("--reliability-horizon=1").report
    assert (cut_short["forecast"]["horizon"], cut_short["advice"]["decision"]) == (1, "continue")


def test_horizons_in_days_and_the_gate(living):
    week, year = living.past("--horizon=1w"), living.past("--horizon=365d")
    assert (week["forecast"]["horizon"], week["advice"]["decision"]) == (7, "stop")
    assert week["forecast"]["expected"] < 1
    top = year["forecast"]["upper"]
    assert [living.command("past", f"--fail-over={n}")[0] for n in (top, top - 1)] == [0, 1]
    since = living.past("--since=2021-01-01")
    assert [fault["commit"] for fault in since["past"]["faults"]] == living.fixes[6:]
    without = json.loads(living.command("report", "--json", "--no-git", "--horizon=1w")[1])
    assert "needs a git history" in without["advice"]["reason"]


def test_fixes_for_each_test_are_no_promise_about_tests_written_today(living):
    report, plan = (
        " ".join(living.command(*command)[1].split())
        for command in (("past", "--horizon=10"), ("allocate", "--budget=10"))
    )
    assert "The work that adds 10 more tests should bring" in report
    assert "may find far fewer" in report
    assert "may find far fewer" in plan
    assert "may find far fewer" not in " ".join(living.command("past")[1].split())


def test_no_line_says_that_tests_are_futile_while_the_history_says_continue(living):
    green = "import shop\nimport pytest\n\n@pytest.mark.parametrize('n', range(300))\n"
    for part in ("a", "b"):
        test = f"def test_{part}(n):\n    assert shop.price(-n) == (-n if n > 9 else 7)\n"
        living.project.write({f"tests/{part}/test_{part}.py": green + test})
    assert "there would find" in living.project.record("-v", "--reliability-no-git").text
    done = living.project.record("-v")
    assert done.report["advice"]["decision"] == "continue"
    assert "there would find" not in done.text


def test_a_version_number_is_no_likely_place_for_a_fault(living):
    for version in range(30):
        living.commit("Release", {"shop/about/__init__.py": f"VERSION = {version}\n"}, days=1)
        test = f"def test_version():\n    assert VERSION == {version}\n"
        files = {"shop/about/__init__.py": f"VERSION = {version}.1\n", "tests/test_v.py": test}
        living.commit("Release", files, days=1)
        living.commit("Release", {"shop/version.py": f"VERSION = {version}\n"}, days=1)
    assert [each["path"] for each in living.past()["past"]["hotspots"]] == ["shop/__init__.py"]
    assert "Likely in shop/__init__.py (price):" in " ".join(living.command("report")[1].split())


def test_backtest_export_and_allocate_use_the_past(living):
    for version in range(3):
        test = f"def test_version():\n    assert VERSION == {version}\n"
        living.commit(
            "Release",
            {"shop/version.py": f"VERSION = {version}\n", "tests/test_v.py": test},
            days=0,
        )
    living.past()
    assert "shop/version.py" not in living.command("allocate", "--budget=10")[1]
    living.git("reset", "-q", "--hard", "HEAD~3")
    living.past()
    cases = json.loads(living.command("backtest", "--json", "--cuts=0.51")[1])["backtests"][0][
        "cases"
    ]
    assert [(case["seen"], case["truth"]) for case in cases] == [(6, 6)]
    living.command("export", "faults.csv")
    fitted = json.loads(living.command("fit", "faults.csv", "--json")[1])["observed"]
    assert (fitted["faults"], fitted["exposure"]) == (12, 720.5)
    status, out, _ = living.command("allocate", "--budget=10")
    assert (status, "shop/__init__.py" in out) == (0, True)


def test_a_fault_seen_by_a_run_and_fixed_in_git_counts_once(living):
    files = living.fixed_files()
    living.project.write({"tests/test_shop.py": files["tests/test_shop.py"]})
    assert living.project.record().report["observed"]["faults"] == 13
    living.day = 25_000  # after the runs, whose clock is the real one
    living.commit("Fix it", files)
    assert living.project.record().report["observed"]["faults"] == 13

    files = living.featured_files()
    living.project.write({"tests/test_shop.py": files["tests/test_shop.py"]})
    living.project.record()
    living.commit("Add a tax, test first", files)
    assert living.project.record().report["observed"]["faults"] == 13


def test_fixes_without_tests_or_in_a_young_history_forbid_stop(repo):
    repo.fix(days=1)
    young = repo.project.record().report
    assert (young["observed"]["unit"], young["advice"]["decision"]) == (
        "tests",
        "insufficient-evidence",
    )
    repo.feature(days=2000)
    assert repo.past()["advice"]["decision"] == "stop"
    for n in range(3):
        code = repo.read("shop/__init__.py").replace("return n", f"return n + {n}")
        repo.commit("Fix a crash", {"shop/__init__.py": code})
    assert repo.past()["advice"]["decision"] == "continue"


def test_the_residual_follows_how_long_faults_lay_hidden(living):
    def share(report):
        return report["past"]["residual"]["expected"] / report["forecast"]["expected"]

    old = share(living.past())  # each fix stands next to a line of the first commit
    for n in range(30):
        living.commit("Add", {"shop/new.py": f"def f{n}():\n    return {n}.5\n"}, days=1)
        test = {f"tests/test_{n}.py": f"def test_{n}():\n    assert f{n}() == {n}\n"}
        living.commit("Fix", {"shop/new.py": f"def f{n}():\n    return {n}\n"} | test, days=1)
    assert share(living.past()) < 0.2 < 0.7 < old


def forecast(lower, upper):
    return Forecast(365, (lower + upper) / 2, lower, lower, upper, 0.9, "model-average", 0)


def test_the_share_is_the_mean_of_age_over_horizon():
    part = residual(forecast(10, 30), [0, 73, 365], usual=[3650])
    assert part.expected == pytest.approx(20 * (0 + 0.2 + 1 + 1) / 4)


@settings(derandomize=True, deadline=None, database=None)
@given(st.integers(0, 500), st.integers(0, 500), st.lists(st.floats(0, 1e4)))
def test_the_residual_is_a_part_of_the_forecast(lower, more, ages):
    part = residual(forecast(lower, lower + more), ages)
    assert 0 <= part.lower <= lower
    assert part.lower <= part.upper <= lower + more


def test_a_file_that_cannot_be_collected_fails_even_a_high_limit(living):
    living.project.write({"tests/test_broken.py": "import absent_library\n"})
    options = ("--continue-on-collection-errors", "--reliability-fail-over=1000")
    report = living.project.record(*options).report
    assert (report["advice"]["decision"], report["gate"]["passed"]) == (
        "insufficient-evidence",
        False,
    )
