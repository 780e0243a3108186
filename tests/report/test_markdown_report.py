from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pytest_reliability import analyze
from pytest_reliability.failure_data import FailureData
from pytest_reliability.report import markdown

PIECES = [
    *"`|\\*_~<>[]()!#@$&:;.,-+= \n\t",
    *("a", "1", "``", "<b>", "&amp;", "www.", "www.a.org", "http://a.org", "a@b.org", "</details>"),
]


@pytest.fixture(scope="module")
def analysis(analysis_of):
    return analysis_of([(100, 12), (100, 3)], limit=1)


def test_the_advice_comes_first_and_the_details_are_folded(analysis, gfm):
    report = markdown.render(analysis)
    visible = report.partition("<details>")[0]
    assert visible.splitlines()[2].startswith("**CONTINUE.**")
    assert len(visible.splitlines()) <= 18
    assert "Gate: FAILED" in gfm(visible).text
    assert f"{analysis.forecast.lower} to {analysis.forecast.upper}" in visible
    assert gfm(report).tags.count("table") == 2


def test_a_file_without_faults_has_nothing_to_fold():
    report = markdown.render(analyze(FailureData(50, unit="days")))
    assert "NOT ENOUGH EVIDENCE" in report
    assert "<details>" not in report


@pytest.mark.parametrize(
    "name", ["test_case", "`" * 900, "\U000e0001" * 900, "界| " * 900], ids=len
)
def test_a_huge_project_fits_in_a_comment(name, analysis_of, gfm):
    report = markdown.render(analysis_of([(3_000, 500)], name=name, components=200))
    assert len(report.encode()) < 65_536
    assert report.count("<details>") == report.count("</details>") >= 1
    assert "500 distinct faults" in gfm(report).text


def renamed(analysis, name):
    """The same analysis, with one name in a sentence, a list and a table."""
    evidence = analysis.project.evidence
    evidence = replace(
        evidence,
        faults=(replace(evidence.faults[0], title=name),),
        flaky=(name,),
        components=tuple(replace(part, name=name) for part in evidence.components),
    )
    return replace(
        analysis, fits=analysis.fits[-3:], project=replace(analysis.project, evidence=evidence)
    )


@settings(derandomize=True, deadline=None, max_examples=80)
@given(st.lists(st.sampled_from(PIECES), max_size=8).map("".join))
def test_any_name_stays_text(analysis, gfm, name):
    def structure(page):
        return [tag for tag in page.tags if tag != "code"]

    page = gfm(markdown.render(renamed(analysis, name)))
    assert structure(page) == structure(gfm(markdown.render(renamed(analysis, "plain"))))
    shown = name.replace("\n", r"\n").replace("\t", r"\t")
    assert f"1 flaky test ({shown})" in page.text
    assert page.text.count(shown.strip()) >= 5
    assert not set("@#$~&!") & set(page.prose)
