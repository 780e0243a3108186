import json

import pytest


def test_ini_twins_apply_and_the_command_line_wins(shop):
    shop.write(
        {
            "pytest.ini": """
                [pytest]
                reliability = true
                reliability_store = kept/history.db
                reliability_report = json:out/report.json
                reliability_horizon = 500
                reliability_confidence = 0.5
                reliability_no_cov = true
            """
        }
    )
    shop.pytest("--reliability-confidence=0.8")
    report = json.loads((shop.root / "out/report.json").read_text())
    assert (report["forecast"]["horizon"], report["forecast"]["confidence"]) == (500, 0.8)
    assert report["run"]["coverage"] is None
    assert (shop.root / "kept/history.db").exists()


@pytest.mark.skipif(pytest.version_tuple < (9,), reason="native TOML came with pytest 9")
@pytest.mark.parametrize(
    ("file", "table"), [("pyproject.toml", "tool.pytest"), ("pytest.toml", "pytest")]
)
def test_a_toml_table_takes_numbers_and_text(shop, file, table):
    (shop.root / "pytest.ini").unlink()
    numbers = "reliability_horizon = 500\nreliability_confidence = 0.5\nreliability_budget = '30'"
    shop.write({file: f"[{table}]\n{numbers}"})
    report = shop.record("--reliability-shuffle=1").report
    assert (report["forecast"]["horizon"], report["forecast"]["confidence"]) == (500, 0.5)
    assert report["run"]["executed"] == 30
    shop.write({file: f"[{table}]\nreliability_budget = 2.5"})
    assert "reliability_budget: '2.5' is not" in shop.record().text


def test_exposure_in_seconds_changes_the_axis_but_not_the_forecast(shop):
    seconds = shop.record("--reliability-exposure=seconds").report
    tests = shop.command("report", "--json").report
    assert (seconds["observed"]["unit"], tests["observed"]["unit"]) == ("seconds", "tests")
    assert 0 < seconds["observed"]["exposure"] == seconds["forecast"]["horizon"]
    assert seconds["forecast"]["expected"] == pytest.approx(tests["forecast"]["expected"])


@pytest.mark.parametrize(
    ("option", "words"),
    [
        ("--reliability-confidence=90", "--reliability-confidence: '90' is not a number between"),
        ("--reliability-fail-over=nan", "--reliability-fail-over: 'nan' is not a number"),
        ("--reliability-report=pdf", "'pdf' is no report kind; use term, json"),
        ("--override-ini=reliability_budget=0", "ini setting reliability_budget: '0' is not"),
    ],
)
def test_a_bad_value_is_a_usage_error_that_names_the_option(shop, option, words):
    done = shop.record(option)
    assert done.status == pytest.ExitCode.USAGE_ERROR
    assert words in done.text
    assert not shop.store.exists()


def test_without_the_switch_nothing_is_recorded_and_a_gate_says_so(shop):
    shop.change()
    done = shop.pytest("--reliability-fail-over=0")
    assert done.status == 0
    assert "gated nothing" in done.text
    assert not shop.store.exists()
