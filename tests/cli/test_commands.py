"""fit, export and the Python interface, and what every command does with bad input."""

import json

import pytest

import pytest_reliability
from pytest_reliability import FailureData, ReliabilityError, analyze, read_failures
from pytest_reliability.cli import main
from pytest_reliability.models.homogeneity import chi_square

# Belli et al. (2010), the RealJukebox study.
BELLI = "T,FC\n914,44\n3372,12\n10308,12\n"


@pytest.fixture
def belli(tmp_path):
    path = tmp_path / "belli.csv"
    path.write_text(BELLI)
    return path


def test_fit_gives_bellis_values_and_the_same_json_as_the_function(belli, capsys):
    assert main(["fit", str(belli), "--horizon", "10000", "--json"]) == 0
    report = json.loads(capsys.readouterr().out, parse_constant=pytest.fail)
    assert report == analyze(read_failures(belli), horizon=10000).to_dict()
    duane = next(model for model in report["models"] if model["name"] == "duane")
    assert duane["log_likelihood"] == pytest.approx(-7.161, abs=1e-3)
    assert 68 + duane["expected"] == pytest.approx(76.78, abs=0.01)
    assert report["observed"]["faults"] == 68
    assert report["run"]["planned"] is None


def test_fit_gates_and_prints_the_usual_measures(belli, capsys):
    assert main(["fit", str(belli), "--fail-over", "1"]) == 1
    out = capsys.readouterr().out
    for label in ("Read as", "Forecast", "CONTINUE", "FAILED", "Failure intensity", "Mean time"):
        assert label in out


def test_bellis_chi_square():
    assert chi_square((24, 7, 4), (20, 5, 8)).p_value == pytest.approx(0.373, abs=5e-4)
    assert chi_square((3, 1), (0, 0)) is None


@pytest.mark.parametrize(
    ("data", "horizon", "decision"),
    [
        (FailureData(end=0), None, "insufficient-evidence"),
        (FailureData(end=100), None, "insufficient-evidence"),
        (FailureData(end=100, times=(0, 0, 0)), None, None),
        (FailureData(end=100, times=tuple(range(2, 100, 2))), None, "continue"),
        (FailureData(end=1000, times=tuple(n * n / 10 for n in range(20))), 100, "stop"),
    ],
)
def test_advice_and_gate_agree_with_the_forecast(data, horizon, decision):
    analysis = analyze(data, horizon, fail_over=5)
    assert decision in (None, analysis.advice.decision)
    grounded = analysis.advice.decision != "insufficient-evidence"
    assert analysis.gate.passed == (grounded and analysis.forecast.upper <= 5)
    assert json.loads(json.dumps(analysis.to_dict(), allow_nan=False))["format"] == 1


@pytest.mark.parametrize("arguments", [{"horizon": -1}, {"confidence": 90}, {"target": 0}])
def test_analyze_names_a_bad_argument(arguments):
    with pytest.raises(ReliabilityError, match=f"{next(iter(arguments))} is"):
        analyze(FailureData(end=1), **arguments)


def test_export_reads_back_as_the_same_discoveries(project):
    tests = (f"def test_{n}(): {{}}[{n}] if {n} == 3 else 1 / ({n} - 7)\n" for n in range(10))
    project.write({"test_it.py": "".join(tests)})
    project.record()
    assert project.command("export", "out.csv").status == 0
    data = read_failures(project.root / "out.csv")
    assert (data.end, [data.faults_by(t) for t in (3, 4, 7, 8)]) == (10, [0, 1, 1, 2])


@pytest.mark.parametrize(
    "command",
    ["report", "export", "baseline", "backtest", "allocate --budget 5", "fit a.csv", "merge a b"],
)
def test_a_missing_input_is_one_message_and_leaves_nothing_behind(
    command, tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    assert main(command.split()) == 2
    (message,) = capsys.readouterr().err.splitlines()
    assert message.startswith("pytest-reliability: error: ")
    assert list(tmp_path.iterdir()) == []


def test_every_public_name_loads():
    for name in pytest_reliability.__all__:
        assert getattr(pytest_reliability, name).__doc__
