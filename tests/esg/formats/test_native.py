import pytest

import esg

ARCS = {("[", "é"), ("é", "b"), ("b", "]")}
TEXT = "# a model\n[ -> é\né -> b\nb -> ]\n"


def test_lists_chains_comments_and_quotes(write):
    text = '[ -> log  in -> a, "b, -> #\\"" # note\na, "b, -> #\\"" -> ]'
    odd = 'b, -> #"'
    assert set(esg.load(write("m.esg", text)).arcs) == {
        ("[", "log in"), ("log in", "a"), ("log in", odd), ("a", "]"), (odd, "]"),
    }  # fmt: skip


def test_weights_repeated_events_and_checks(write):
    text = "event again: a\n[ -> a\na -> again *3, ] *.5\nagain -> ]\ncheck again: is_twice"
    model = esg.load(write("m.esg", text))
    assert model.events == {"a": "a", "again": "a"}
    assert model.weights == {("a", "again"): 3, ("a", "]"): 0.5}
    assert model.checks == {"again": "is_twice"}


def test_statement_keywords_can_be_events(write):
    model = esg.load(write("m.esg", "[ -> check out: now\ncheck out: now -> event -> ]"))
    assert list(model.events) == ["check out: now", "event"]


def test_refinement_is_relative_to_the_refined_file(write):
    write("parts/card.csv", ",pin,]\n[,1,\npin,,1")
    write("parts/pay.esg", "[ -> cash, card -> ]\nrefine card: card.csv")
    model = esg.load(write("shop.esg", "[ -> pick -> pay -> ]\nrefine pay: parts/pay.esg"))
    assert sorted(esg.generate(model).ces) == [("pick", "cash"), ("pick", "pin")]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("a => b", "expected an arc"),
        ("a ->", "a name is missing"),
        ("a -> b,, c", "a name is missing"),
        ('a -> "b', "not closed"),
        ('a -> "b" c', "whole name"),
        ('a -> "C:\\dir"', "backslash"),
        ("a -> a *many", "not a number"),
        ("a -> a *-1", "from 0 up"),
        ("a -> a *1, a *2", "two weights"),
        ("a *2 -> a", "after the arrow"),
        ("] -> a", "nothing can follow the exit"),
        ("a -> [", "the entry '[' cannot follow"),
        ("check b: c", "no arc mentions 'b'"),
        ("refine a: absent.esg", "absent.esg: cannot read the file"),
        ("refine a: m.esg", "sub-model of itself"),
        ("b -> a", "'b' is unreachable"),
        ("a -> b", "'b' is a dead end"),
    ],
)
def test_a_defect_comes_with_its_line(refusal, line, cause):
    message = refusal("m.esg", f"[ -> a -> ]\n\n{line}\n")
    assert "m.esg, line 3: " in message
    assert cause in message


def test_a_defect_in_a_submodel_gives_both_lines(write, refusal):
    write("sub.esg", "[ -> x -> ]\nx -> y")
    message = refusal("m.esg", "[ -> a -> ]\n\nrefine a: sub.esg")
    assert "m.esg, line 3" in message
    assert "sub.esg, line 2: event 'y' is a dead end" in message


@pytest.mark.parametrize(
    "data",
    [
        *(
            TEXT.encode(name)
            for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
        ),
        TEXT.replace("\n", "\r\n").encode(),
        TEXT.replace("\n", "\r").encode(),
        TEXT.replace(" ", "\xa0").encode(),
        TEXT.replace("é", "e\u0301", 1).encode(),
    ],
)
def test_files_as_editors_save_them(write, data):
    assert set(esg.load(write("M.ESG", data)).arcs) == ARCS


def test_a_code_page_is_not_guessed(refusal):
    assert "line 2: byte 0xe9 is not UTF-8" in refusal("m.esg", TEXT.encode("cp1252"))


def test_names_cannot_steer_the_terminal(refusal):
    assert "\x1b" not in refusal("m.esg", "[ -> a -> ]\n\x1b[2J -> a")
