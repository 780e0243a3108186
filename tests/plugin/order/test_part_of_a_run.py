"""--reliability-budget and --reliability-stop."""

import pytest


def test_a_shuffled_budget_forecasts_the_rest_of_the_plan(shop):
    arguments = ("--reliability-budget=25", "--reliability-shuffle=1")
    serial = shop.record(*arguments)
    run = serial.report["run"]
    assert (run["planned"], run["executed"], run["complete"]) == (60, 25, False)
    assert serial.report["forecast"]["horizon"] == 35
    assert "35 of 60 planned tests left out by the budget" in serial.text
    assert "fair sample" not in serial.text
    parallel = shop.record(*arguments, "--reliability-store=other.db", "-n", "2", plugins=["xdist"])
    assert parallel.headline == serial.headline


def test_a_run_cut_short_in_file_order_is_no_fair_sample(shop):
    shop.change()
    done = shop.record("--reliability-budget=50")
    assert done.status == 0
    assert done.report["advice"]["decision"] == "insufficient-evidence"
    assert "not a fair sample" in done.text


@pytest.mark.parametrize("parallel", [[], ["-n2", "--dist=worksteal"]], ids=["serial", "xdist"])
def test_stopping_leaves_tests_out_and_is_no_failure(project, parallel):
    project.write(
        {
            "test_many.py": """
                import pathlib
                import pytest

                @pytest.fixture(scope="session", autouse=True)
                def resource():
                    yield
                    pathlib.Path("released").touch()

                @pytest.mark.parametrize("n", range(400))
                def test_it(n):
                    assert n >= 0
            """
        }
    )
    done = project.record(
        "--reliability-stop", "--reliability-target=3", *parallel, plugins=["xdist"]
    )
    run = done.report["run"]
    assert done.status == 0
    assert 20 <= run["executed"] < 0.7 * run["planned"] == 280
    assert f"{400 - run['executed']} of 400 planned tests left out by the stop rule" in done.text
    assert done.report["forecast"]["horizon"] == 400 - run["executed"]
    assert done.report["advice"]["decision"] == "stop"
    assert (project.root / "released").exists()
