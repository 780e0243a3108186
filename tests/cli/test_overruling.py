"""The user has the last word, on the record."""

import json

import pytest

from pytest_reliability.cli import main

SHOP = "def a(n): return 1 / 0\ndef b(): return [][0]\ndef c(): return {}[0]"
TESTS = """
    import shop

    def test_a1(): shop.a(1)
    def test_a2(): shop.a(2)
    def test_a3(): shop.a(3)
    def test_b(): shop.b()
    def test_c(): shop.c()
"""


def test_rulings_apply_survive_a_merge_and_can_be_undone(project, capsys, monkeypatch):
    project.write({"shop.py": SHOP, "test_shop.py": TESTS})
    before = project.record().report
    a, b, c = (next(f["id"] for f in before["faults"] if f" in {n} " in f["title"]) for n in "abc")
    monkeypatch.chdir(project.root)

    def say(*arguments, status=0):
        assert main(arguments) == status
        return "".join(capsys.readouterr())

    def ask(command, *arguments):
        return json.loads(say(command, "--json", *arguments))[command]

    def sizes(*arguments):
        return sorted(len(f["tests"]) for f in ask("faults", *arguments) if f["owner"] == "product")

    say("merge", "before.db", str(project.store))
    for ruling, expected in (
        (("split", a), [1, 1, 1, 1, 1]),
        (("split", a[:5], "*::test_a3"), [1, 1, 1, 2]),
        (("join", b, c), [2, 3]),
        (("dismiss", a, b), [1]),
        (("set-aside", ask("runs")[0]["id"]), []),
    ):
        say(*ruling, "--reason", "a \x1b[31mreason")
        assert sizes() == expected
        say("merge", "before.db", str(project.store))
        assert sizes("--store=before.db") == expected
        assert "Overruled" in say("report")
        say("undo", "last")
        assert sizes() == [1, 1, 3]

    assert [ruling["undone"] for ruling in ask("rulings")] == [True] * 5
    assert "a \\x1b[31mreason" in say("rulings")
    assert json.loads(say("report", "--json")) == before
    assert [(run["failed"], run["status"]) for run in ask("runs")] == [(5, "counts")]
    assert "test_shop.py::test_a2" in say("faults", "-v")
    assert "Python 3." in say("runs")

    for mistake, words in (
        (("dismiss", "zz"), "no fault has an id"),
        (("set-aside", "zz"), "pytest-reliability runs lists them"),
        (("join", b, b), "two different faults"),
        (("split", b), "cannot be split"),
        (("split", a, "test_shop.py"), "leave some with it"),
        (("split", a, "test_b"), "no test of fault"),
        (("undo", ask("rulings")[0]["id"]), "undone already"),
    ):
        assert words in say(*mistake, "--reason=r", status=2)
    with pytest.raises(SystemExit):
        main(["dismiss", a, "--reason= "])
    assert "a few words" in capsys.readouterr().err
    assert len(ask("rulings")) == 5
