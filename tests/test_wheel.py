"""The built wheel holds all that the product needs outside the checkout."""

import zipfile
from pathlib import Path

ROOT = Path(__file__).parents[1]


def test_the_wheel_runs_a_suite_and_writes_every_report(project, tmp_path):
    built = project.python("-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path, cwd=ROOT)
    assert built.status == 0, built.err
    site = tmp_path / "site-packages"
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        assert {"esg/py.typed", "pytest_reliability/py.typed"} <= set(wheel.namelist())
        wheel.extractall(site)

    project.write(
        {
            "test_it.py": f"""
                import esg
                import pytest_reliability

                def test_it():
                    for package in (esg, pytest_reliability):
                        assert package.__file__.startswith({str(site)!r})
            """
        }
    )
    early = (
        "import esg, pytest_reliability, pytest; exit(pytest.main(['-Werror', '-preliability']))"
    )
    assert project.python("-c", early, env={"PYTHONPATH": str(site)}).status == 0

    reports = ("--reliability-report=html", "--reliability-report=markdown:report.md")
    done = project.record(*reports, env={"PYTHONPATH": str(site)})
    assert (done.status, done.report["observed"]["exposure"]) == (0, 1)
    for name in ("reliability.html", "report.md"):
        assert "Only 1 test ran" in (project.root / name).read_text(encoding="utf-8")
