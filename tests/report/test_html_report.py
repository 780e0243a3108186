import re
import shutil
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pytest_reliability import analyze, read_failures
from pytest_reliability.allocation.next_tests import next_tests
from pytest_reliability.cli import main
from pytest_reliability.failure_data import Batch, FailureData
from pytest_reliability.forecast.predict import predict
from pytest_reliability.report.html import axes, render

EXAMPLES = Path(__file__).parents[2] / "examples"


def headings(tab):
    return tab.locator("h2").all_inner_texts()


def recorded(project, *arguments):
    done = project.record("--reliability-report=html:report.html", *arguments)
    return done.report, (project.root / "report.html").read_text(encoding="utf-8")


def test_the_demo_has_every_section_and_marks_its_failing_arcs(project, view):
    shutil.copytree(
        EXAMPLES / "jukebox", project.root, dirs_exist_ok=True, ignore=lambda *_: [".reliability"]
    )
    report, html = recorded(project, "--esg-length=2")
    tab = view(html)
    order = ["Forecast", "Models", "Trend", "Coverage", "Faults", "Event sequences"]
    assert [title for title in headings(tab) if title in order] == order
    text, forecast = tab.inner_text("main"), report["forecast"]
    assert report["advice"]["reason"] in tab.inner_text(".advice")
    assert f"90% range: {forecast['lower']} to {forecast['upper']}" in text
    for fault in report["faults"]:
        assert fault["title"] in text
        assert fault["tests"][0] in text
    assert "record → eject (forbidden): failed" in tab.locator(".picture title").all_text_contents()


def test_a_green_run_shows_an_upper_bound_and_a_failed_gate(project, view):
    project.write(
        {
            "test_green.py": """
                import pytest

                @pytest.mark.parametrize("n", range(100))
                def test_green(n):
                    pass
            """
        }
    )
    report, html = recorded(project, "--reliability-fail-over=0")
    tab = view(html)
    assert f"up to {report['forecast']['upper']} fault" in tab.inner_text("header")
    assert "Gate: FAILED" in tab.inner_text(".advice")
    assert "Models" not in headings(tab)


def test_no_tests_gives_no_chart_and_no_number(project, view):
    tab = view(recorded(project)[1])
    assert tab.inner_text(".answer") == "Not enough evidence"
    assert tab.locator("svg").count() == 0


def test_a_run_that_could_not_be_recorded_says_so(project, view):
    project.write({".reliability/history.db": "not a database", "test_a.py": "def test(): pass"})
    assert "could not be analysed" in view(recorded(project)[1]).inner_text(".advice")


@pytest.mark.parametrize(
    "command",
    [
        "fit data/failures.csv",
        "fit data/weekly.csv",
        "fit data/defects.csv",
        "allocate data/components.csv --budget 100 --step 20",
        "allocate data/components.csv --budget 100 --replay",
        "compare regions.toml",
        "compare regions.toml --tests 0 --target 0",
        "compare regions.toml --tests 1000000000000 --population all-or-nothing",
    ],
)
def test_a_command_shows_the_figures_that_it_prints(command, view, tmp_path, capsys):
    name, file, *options = command.split()
    path = tmp_path / "out.html"
    assert main([name, str(EXAMPLES / file), *options, "--html", str(path)]) == 0
    printed = " ".join(capsys.readouterr().out.split())
    tab = view(path.read_text(encoding="utf-8"))
    assert tab.locator(".advice p").nth(1).inner_text() in printed
    assert tab.locator("figure").count() >= 1


def test_musa_system_1(shared_data, view):
    tab = view(render(analyze(read_failures(shared_data / "failures/musa/sys1.csv"))))
    assert "136 distinct faults" in tab.inner_text("header")
    assert "New faults are slowing down." in tab.inner_text("main")


def test_the_band_is_drawn_where_the_axes_say(view):
    data = FailureData(100, times=(1, 2, 4, 8, 16, 32, 50, 64, 90))
    analysis = analyze(data, 100)
    plot = view(render(analysis)).locator(".plot").first
    lines = [line.bounding_box() for line in plot.locator("line.grid").all()]
    labels = plot.locator("line.grid + text").all_text_contents()
    across = {
        float(label): box["y"] + box["height"] / 2
        for label, box in zip(labels, lines, strict=True)
        if box["width"] > box["height"]
    }
    per_fault = (across[0] - across[max(across)]) / max(across)
    band = plot.locator("path").first.evaluate("path => path.getBoundingClientRect().toJSON()")
    assert (across[0] - band["bottom"]) / per_fault == pytest.approx(9, abs=0.3)
    top = 9 + analysis.forecast.upper
    assert (across[0] - band["top"]) / per_fault == pytest.approx(top, abs=0.3)


def test_earlier_forecasts_see_only_earlier_runs(analysis_of, view):
    analysis = analysis_of([(10, 1), (90, 7), (50, 2), (30, 25)], regressions=(0, 2, 1))
    first, second = analysis.timeline.checkpoints  # ten tests are too few to forecast from
    assert [(p.end, p.stretch.horizon, p.found) for p in (first, second)] == [
        (100, 50, 2),
        (150, 30, 25),
    ]
    then = FailureData(
        100, analysis.data.times[:8], unit="tests", batches=(Batch(10, (1,)), Batch(90, (1,) * 7))
    )
    assert first.stretch == predict(then, 50)
    text = view(render(analysis, next_tests(analysis))).inner_text("main")
    assert "within the range in 1 of 2 earlier forecasts" in text
    assert "3 in 3 code changes" in text
    assert "Share of the next 180 tests" in text


def test_dark_mode_print_and_grey_scale(analysis_of, view):
    tab = view(render(analysis_of([(100, 20), (100, 8), (100, 2)])))

    def brightness(style):
        colour = tab.evaluate(f"getComputedStyle(document.documentElement).{style}")
        return sum(map(int, re.findall(r"\d+", colour)[:3])) / 3

    tab.emulate_media(color_scheme="dark")
    assert brightness("backgroundColor") < 50 < 200 < brightness("color")
    tab.emulate_media(media="print")
    assert brightness("color") < 50 < 200 < brightness("backgroundColor")

    without_colour = """legend => [...legend.querySelectorAll('svg > *')].map(mark =>
        ['d', 'stroke-dasharray', 'stroke-width'].map(name => mark.getAttribute(name)).join())"""
    legends = [legend.evaluate(without_colour) for legend in tab.locator(".legend").all()]
    assert max(map(len, legends)) >= 4
    assert all(len(set(marks)) == len(marks) for marks in legends)


def test_the_policy_stops_whatever_might_slip_in(tab):
    html = render(analyze(FailureData(10, times=(1, 2, 3))))
    tab.set_content(html.replace("<main>", "<main><script>document.title = 'ran'</script>"))
    assert tab.title().endswith("pytest-reliability")


def test_a_huge_project_gives_a_small_page(analysis_of):
    batches = [(90_000, 4_000), *[(10, 1)] * 1_000]
    html = render(analysis_of(batches, name="tests/test_module.py::test_case", components=200))
    assert len(html) < 700_000
    assert "the other 4,700" in html


@pytest.mark.parametrize(
    ("data", "horizon"),
    [
        (FailureData(0), None),
        (FailureData(5), None),
        (FailureData(5, times=(0, 0, 0, 5)), 0),
        (FailureData(1e-9, times=(1e-10, 2e-10, 3e-10, 5e-10)), None),
        (FailureData(3e15, times=(1e14, 2e14, 3e14, 5e14)), 1e18),
        (FailureData(7, edges=(7,), counts=(2_000_000,)), None),
    ],
)
def test_odd_data_draws_no_nonsense(data, horizon, view):
    html = render(analyze(data, horizon))
    view(html)
    assert not re.search(r"\b(nan|inf)\b", html)


@settings(derandomize=True, deadline=None)
@given(st.floats(1e-9, 1e15), st.booleans())
def test_an_axis_holds_its_data_with_a_few_distinct_labels(high, whole):
    axis = axes.rounded("", high, whole=whole)
    labels = [label for _, label in axis.ticks]
    assert 0 < axis.place(high) <= 100.001
    assert 2 <= len(set(labels)) == len(labels) <= 6
    assert max(map(len, labels)) <= 7
