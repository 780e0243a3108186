import json
import subprocess
import sys

import pytest

from pytest_reliability.cli import main


@pytest.fixture
def command(capsys):
    def run(*arguments, status=0):
        assert main(["allocate", *map(str, arguments)]) == status
        captured = capsys.readouterr()
        if status:
            return captured.err
        return json.loads(captured.out) if "--json" in arguments else captured.out

    return run


def test_one_file_with_components_and_sizes(command, example):
    plan = command(example, "--budget", 800, "--objective", "density", "--json")
    assert (plan["format"], plan["unit"]) == (1, "hours")
    assert sum(share["effort"] for share in plan["components"]) == 800
    assert {share["name"]: share["size"] for share in plan["components"]}["billing"] == 5200


def test_each_component_has_its_own_effort(command, tmp_path):
    path = tmp_path / "parts.csv"
    path.write_text("module;effort;faults\na;2,5;9\nb;10;3\na;2,5;8\nb;5;0\na;1;4\n")
    shares = command(path, "--budget", 4, "--json")["components"]
    assert [(s["name"], s["spent"], s["faults"]) for s in shares] == [("a", 6, 21), ("b", 15, 3)]


def test_a_file_for_each_component_and_one_of_sizes(command, tmp_path):
    (tmp_path / "shop_api.csv").write_text("T,FC\n1,9\n2,7\n3,8\n")
    (tmp_path / "shop_app.csv").write_text("T,FC\n1,2\n2,0\n3,0\n")
    (sizes := tmp_path / "sizes.csv").write_text('"",LOC\nAPI,"1,200.0"\nshop_app,300\n')
    shares = command(*tmp_path.glob("*.csv"), "--sizes", sizes, "--budget", 2, "--json")
    assert [(s["name"], s["size"]) for s in shares["components"]] == [("api", 1200), ("app", 300)]


def test_the_history(command, tmp_path):
    for folder, body in (("shaky", "{}[f'key{n}']"), ("solid", "pass")):
        (tmp_path / folder).mkdir()
        tests = (f"def test_{n}(n={n}):\n    {body if n < 8 else 'pass'}\n" for n in range(40))
        (tmp_path / folder / f"test_{folder}.py").write_text("".join(tests))
    pytest_command = [sys.executable, "-m", "pytest", "--reliability", "--reliability-no-cov"]
    subprocess.run(pytest_command, cwd=tmp_path, capture_output=True, check=False)
    plan = command("--store", tmp_path / ".reliability" / "history.db", "--budget", 25, "--json")
    assert [(s["name"], s["spent"]) for s in plan["components"]] == [("shaky", 40), ("solid", 40)]
    assert sum(share["effort"] for share in plan["components"]) == 25


def test_names_cannot_reach_the_terminal_as_escapes(command, tmp_path):
    path = tmp_path / "parts.csv"
    path.write_text("component,effort,faults\n\x1b]0;x\x07evil,3,9\nplain,3,1\n")
    text = command(path, "--budget", 4)
    assert "evil" in text
    assert text.replace("\n", "").isprintable()


def test_replay_of_tomcat(command, shared_data):
    folder = shared_data / "failures" / "tomcat"
    sizes = folder / "tomcat5_smetrics.csv"
    text = command(*folder.glob("*.csv"), "--sizes", sizes, "--budget", 9000, "--replay")
    assert "558 faults" in text
    assert all(word in text for word in ("Equal shares", "to size", "Fewest faults", "density"))


def test_a_file_without_components_is_explained(command, example):
    error = command(example.replace("components", "failures"), "--budget", 5, status=2)
    assert "no column of components" in error


def test_a_missing_size_is_named(command, example, tmp_path):
    (sizes := tmp_path / "sizes.csv").write_text("component,size\napi,10\nbilling,4\nsearch,3\n")
    assert '"storage", "ui"' in command(example, "--budget", 5, "--sizes", sizes, status=2)


def test_an_export_is_planned_by_named_components_and_the_small_ones_are_folded(tmp_path, capsys):
    names = ["", "web; api", "web", ""] * 7 + [f"c{n}" for n in range(20)]
    rows = (f"P-{n},2024-01-{n % 28 + 1:02},{name}\n" for n, name in enumerate(names))
    (path := tmp_path / "bugs.csv").write_text("Key,Created,Component\n" + "".join(rows))
    assert main(["allocate", str(path), "--budget", "30"]) == 0
    out = capsys.readouterr().out
    table = [line.split()[0] for line in out.split("\n\n")[1].splitlines()[1:]]
    assert table[:2] == ["web", "api"]
    assert len(table) < 17
    assert "others, together" in out
    assert "naming no component: 14 faults" in " ".join(out.split())
