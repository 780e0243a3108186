"""GraphWalker's models as they run: every check in its order, and AltWalker's conventions."""

import itertools
import sys

import pytest

import esg
from esg import formats


@pytest.fixture
def load(write):
    def load(*models, **choices):
        return esg.load(write("m.json", {"models": list(models)}), **choices)

    return load


class Recorder:
    def __init__(self, calls, prefix=""):
        self.calls, self.prefix = calls, prefix

    def __getattr__(self, name):
        if name[:2] not in ("e_", "v_"):
            raise AttributeError(name)
        return lambda: self.calls.append(self.prefix + name)


def test_the_start_vertex_and_each_vertex_on_the_way_is_checked(load, graphwalker):
    main = graphwalker("Main", "e_add: v_home > v_cart=CART")
    pay = graphwalker("Pay", ": v_till=CART > v_card", "e_pay: v_card > v_paid", start=None)
    model, calls = load(main, pay), []
    esg.follow(model, ["e_add", "e_pay"]).run(Recorder(calls))
    assert calls == ["v_home", "e_add", "v_cart", "v_till", "v_card", "e_pay", "v_paid"]

    class Broken(Recorder):
        def v_home(self):
            return False

    results = esg.run(esg.sequences(model), lambda: Broken([]))
    assert list(results.faults) == ["the start fails v_home()"]
    assert {outcome.failure.step for outcome in results.outcomes} == {-1}


def test_edges_of_one_name_in_two_models_stay_apart(load, graphwalker):
    profile = graphwalker("Profile", "e_save: v_a > v_a", "e_go: v_a > v_b=B")
    model = load(profile, graphwalker("Billing", "e_save: v_b=B > v_b", start=None))
    test, calls = esg.follow(model, ["Profile.e_save", "e_go", "Billing.e_save"]), []
    test.run({name: Recorder(calls, f"{name[0]}.") for name in ("Profile", "Billing")})
    assert calls == ["P.v_a", "P.e_save", "P.v_a", "P.e_go", "P.v_b", "B.v_b", "B.e_save", "B.v_b"]
    test.run(Recorder(calls := []))  # one object may still serve both
    assert calls.count("e_save") == 2
    assert {event for _, event in esg.faulty_pairs(model)} == {"e_go"}


def test_a_script_that_mentions_global_runs_wholly_among_the_globals(load, graphwalker, following):
    edges = [
        ("e_set: v > v", {"actions": ["global.a = 1; b = 1"]}),
        ("e_own: v > v", {"guard": "b == 0"}),
        ("e_shared: v > v", {"guard": "global.a == 1 && b == 1"}),
    ]
    model = load(graphwalker("M", *edges, actions=["b = 0", "global.a = 0; global.b = 0"]))
    assert following(model) == {"e_set", "e_own"}
    assert following(model, "e_set") == {"e_set", "e_own", "e_shared", "]"}


def test_an_up_and_down_counter_is_bounded(load, graphwalker):
    edges = (
        ("up: v > v", {"actions": ["n++"]}),
        ("down: v > v", {"guard": "n > 0", "actions": ["n--"]}),
    )
    for bound, deepest in ((None, 3), (6, 6)):
        model = load(graphwalker("M", *edges, actions=["n = 0"]), bound=bound)
        assert max(int(values["n"]) for values in model.values.values()) == deepest
        assert {event for _, event in esg.faulty_pairs(model)} == {"down"}


def test_files_are_joined_and_a_start_or_a_model_is_chosen(write, graphwalker, following, cli):
    main = write(
        "main.json", {"models": [graphwalker("Main", "open: > home", "add: home > cart=C")]}
    )
    pay = write("pay.json", {"models": [graphwalker("Pay", "pay: cart=C > paid", start=None)]})
    assert following(esg.load(pay, main), "open add") == {"pay"}
    assert following(esg.load(pay, start="cart")) == {"pay"}
    assert cli("check", main, "--with", pay).out.startswith(f"{main}: OK, 3 events")
    assert "(--start)" in cli("check", pay).err

    models = [graphwalker("A", "a: x > x", start="y"), graphwalker("B", "b: y > y", start="y")]
    both = write("both.json", {"models": models})
    model, problems, notes = formats.read(both)
    assert (set(model.events), problems) == ({"b"}, [])
    assert any(note.startswith("left out") and note.endswith("'A'") for note in notes)
    assert set(esg.load(both, select="A", start="x").events) == {"a"}
    for choices, message in (
        ({"select": "C"}, "there are 'A', 'B'"),
        ({"start": "z"}, "'z' is no"),
    ):
        with pytest.raises(esg.ModelError, match=message):
            esg.load(both, **choices)
    with pytest.raises(esg.ModelError, match="only GraphWalker's files can be joined"):
        esg.load(main, write("m.esg", "[ -> a -> ]"))


def test_json_may_begin_with_a_comment(write):
    text = '/* "licence" */\n// more\n{"arcs": [["[", "a//b"], ["a//b", "]"]]}'
    assert list(esg.load(write("m.json", text)).events) == ["a//b"]


def test_test_code_may_set_what_guards_read(load, graphwalker):
    edges = (
        ("e_retry: v_roll > v_roll", {"guard": "!lucky"}),
        ("e_win: v_roll > v_won", {"guard": "lucky"}),
    )
    model = load(graphwalker("Game", *edges, actions=["lucky = false"]))
    rolls = itertools.cycle([False, False, True])

    class Game(Recorder):
        def v_roll(self, data):
            data["lucky"] = next(rolls)

    esg.follow(model, ["e_win"]).run(Game(calls := []))
    assert calls == ["e_retry", "e_retry", "e_win", "v_won"]


def test_a_value_that_never_comes_ends_the_test_without_a_fault(load, graphwalker):
    main = graphwalker(
        "Main", ("e_win: v_a=S > v_won", {"guard": "lucky"}), actions=["lucky = false"]
    )
    model = load(main, graphwalker("Help", ": v_b=S > v_b", start=None))
    with pytest.raises(esg.NotReached, match="never allowed e_win"):
        esg.follow(model, ["e_win"]).run(Recorder(calls := []))
    assert calls == ["v_a"]


PROJECT = """
from .log import calls

def setUpRun(): calls.append("setUpRun")
def tearDownRun(): calls.append("tearDownRun")
def beforeStep(data, step): calls.append("before " + step["name"])

class Lamp:
    def __init__(self): assert calls == ["setUpRun"]
    def setUpModel(self): calls.append("setUpModel")
    def tearDownModel(self, data): calls.append(data)
    def afterStep(self, data, step): calls.append(f"after {step['modelName']} {step['status']}")
    def v_off(self, variables): variables["n"] = "4"
    def e_on(self): return False
    def v_on(self, data): assert data == {"n": "5", "lit": "true"}
"""


def test_an_altwalker_project_runs_as_under_altwalker(write, graphwalker, cli, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    edge = "e_on: v_off > v_on", {"actions": ["n++; lit = true"]}
    model = write("m.json", {"models": [graphwalker("Lamp", edge, actions=["n = 0"])]})
    write("lamp_tests/__init__.py", "")
    write("lamp_tests/log.py", "calls = []")
    write("lamp_tests/test.py", PROJECT)
    assert cli("run", model, "lamp_tests").out == "1 test: 1 passed, 0 failed, 0 faults\n"
    steps = [[f"before {name}", "after Lamp True"] for name in ("v_off", "e_on", "v_on")]
    assert sys.modules["lamp_tests.log"].calls == [
        *("setUpRun", "setUpModel"),
        *itertools.chain(*steps),
        *({"n": "5", "lit": "true"}, "tearDownRun"),
    ]


def test_a_failing_set_up_is_no_fault_of_the_application(load, graphwalker):
    class Lamp(Recorder):
        def setUpModel(self):
            raise OSError("no browser")

    with pytest.raises(esg.DriverError, match=r"setUpModel\(\) failed: OSError: no browser"):
        esg.sequences(load(graphwalker("Lamp", "e_on: v_a > v_b")))[0].run(Lamp([]))
