"""The manual's commands and examples run, its links lead somewhere, and its reference is whole."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from pytest_reliability import FailureData, analyze

ROOT = Path(__file__).parents[1]
PAGES = sorted([ROOT / "README.md", *ROOT.glob("docs/**/*.md"), *ROOT.glob("examples/*/README.md")])


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def commands(page):
    lines = [line for block in blocks(page, "console") for line in block.splitlines()]
    # The browser example is slow, and tests/plugin/sequences runs it with and without its faults.
    return [line[2:] for line in lines if line.startswith("$ ") and "examples/booking" not in line]


def pages(having):
    return pytest.mark.parametrize(
        "page", [*filter(having, PAGES)], ids=lambda page: page.relative_to(ROOT).as_posix()
    )


@pytest.fixture
def checkout(project):
    shutil.copytree(
        ROOT / "examples", project.root / "examples", ignore=shutil.ignore_patterns(".*")
    )
    project.env["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{project.env['PATH']}"
    project.env["PYTEST_ADDOPTS"] = "-p reliability"
    return project


@pages(commands)
def test_commands_run(page, checkout):
    for command in commands(page):
        done = subprocess.run(
            command, shell=True, cwd=checkout.root, env=checkout.env, capture_output=True, text=True
        )
        fails_on_purpose = command.startswith("pytest examples/") or "--fail-over" in command
        assert done.returncode in ((0, 1) if fails_on_purpose else (0,)), (command, done.stderr)
        assert "Traceback" not in done.stderr, command
        assert "Your tests were not affected" not in done.stdout, command


@pages(lambda page: blocks(page, "python"))
def test_python_examples_run(page, checkout):
    code = "\n".join(blocks(page, "python"))
    checkout.write({"test_page.py": code})
    if "def test_" in code:
        done = checkout.python("-m", "pytest", "--strict-markers", "-W", "error", "test_page.py")
    else:
        done = checkout.python("-W", "error", "test_page.py")
    assert done.status == 0, done.out + done.err


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_links_lead_somewhere():
    for page in PAGES:
        prose = re.sub(r"(?s)```.*?```|`[^`\n]*`", "", page.read_text("utf-8"))
        for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
            target = page.parent / path if path else page
            assert target.exists(), (page, path)
            assert not anchor or anchor in anchors(target), (page, anchor)


def test_the_reference_has_every_option_and_key(project):
    reference = (ROOT / "docs/reference.md").read_text("utf-8")
    options = set(re.findall(r"--(?:reliability|esg)[a-z-]*", project.pytest("--help").out))
    assert len(options) > 10
    assert [option for option in options if f"`{option}" not in reference] == []

    report = analyze(FailureData(end=10, times=(1, 2, 4, 8))).to_dict()
    keys = {*report, *report["models"][0]}
    keys.update(*(value for value in report.values() if isinstance(value, dict)))
    assert [key for key in keys if f"`{key}`" not in reference] == []
