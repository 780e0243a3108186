"""Variables, guards, actions, bounds and classes of input in a graph of events."""

import pickle

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import esg
from esg import formats

STACK = """
[ -> push, pop
push, pop -> push, pop, ]
var n = 0
action push: n += 1
guard pop: n > 0     # a comment
action pop: n -= 1
"""
INPUTS = """
valid push: word = "tea", odd = "a, #b -> c"
valid push: row = {"id": 1, "tags": []}
invalid push: empty = "", nothing = null
"""


class Stack:
    refusals = (IndexError,)

    def __init__(self):
        self.items = []

    def push(self, item="x"):
        self.items.append(item)
        return bool(item)

    def pop(self):
        self.items.pop()

    def check(self, event, data):
        assert data == {"n": len(self.items)}


def depths(test):
    return [test.events[:end].count("push") * 2 - end for end in range(len(test.nodes) + 1)]


@pytest.mark.parametrize(
    ("line", "bound", "deepest"),
    [("", None, 3), ("bound 5", None, 5), ("bound n: 5", 2, 2), ("", {"n": 7}, 7)],
)
def test_a_bound_limits_the_tests_and_makes_nothing_illegal(write, line, bound, deepest):
    model = esg.load(write("m.esg", STACK + line), bound=bound)
    tests = esg.sequences(model, 3)
    assert max(max(depths(test)) for test in tests) == deepest
    assert {(t.events[-1], depths(t)[-1]) for t in tests if t.kind == "fces"} == {("pop", 0)}
    assert esg.run(tests, Stack).faults == {}
    assert {event for _, event in esg.faulty_pairs(model)} == {"pop"}
    assert esg.coverage(model, [t.events for t in tests] + [["push"] * 9], 3).share == 1


def test_the_default_bound_reaches_past_each_threshold(write, following):
    text = STACK + "push -> ship -> ]\nguard ship: n >= 10"
    model = esg.load(write("m.esg", text))
    assert ["ship" in following(model, "push " * n) for n in (9, 10, 11)] == [False, True, True]


def test_a_state_that_only_the_bound_cuts_off_from_the_exit_is_left_out():
    model = esg.Model(
        {"[": "up", "up": ["up", "down", "]"], "down": ["down", "up", "]"]},
        variables={"n": 0, "ups": 0},
        actions={"up": "n += 1; ups += 1", "down": "n -= 1"},
        guards={"down": "n > 0", "]": "n == 0 and ups % 2 == 0"},
        bound=3,
    )
    tests = esg.sequences(model)
    assert {(t.events.count("up"), t.events.count("down")) for t in tests if t.kind == "ces"} == {
        (2, 2)
    }
    assert {test.events[-1] for test in tests if test.kind == "fces"} == {"down"}


def test_the_driver_sees_real_values_where_the_graph_has_merged_them():
    model = esg.Model(
        {"[": "add", "add": ["add", "use"], "use": "]"},
        variables={"n": 0, "log": "", "half": 0.5},
        actions={"add": "n += 1; log = log + n"},
        guards={"use": "not n < 2"},
    )
    seen = []

    class Driver:
        def perform(self, event, data):
            seen.append(data)

    esg.follow(model, ["add"] * 5 + ["use"]).run(Driver())
    assert seen[-1] == {"n": 5, "log": "12345", "half": 0.5}
    assert sorted({values["n"] for values in model.values.values()}) == ["0", "1", "2", "3+"]


def test_one_missing_guard_is_one_fault_that_shows_its_values(write):
    class Lax(Stack):
        refusals = ()

        def pop(self):
            self.items[-1:] = []

    results = esg.run(esg.sequences(esg.load(write("m.esg", STACK)), 3), Lax)
    assert list(results.faults) == ["pop is accepted with n=0, against its guard n > 0"]


def test_each_class_is_covered_without_multiplying_the_suite(write):
    plain = esg.sequences(esg.load(write("a.esg", STACK)), 3)
    tests = esg.sequences(esg.load(write("b.esg", STACK + INPUTS)), 3)
    assert len(tests) == len(plain) + 2
    given = []

    class Spy(Stack):
        def push(self, item):
            given.append(item)
            return super().push(item)

    assert esg.run(tests, Spy).faults == {}
    assert set(map(repr, given)) == {"'tea'", "'a, #b -> c'", "{'id': 1, 'tags': []}", "''", "None"}

    class Gullible(Stack):
        def push(self, item):
            return super().push(item) or item == ""

    assert list(esg.run(tests, Gullible).faults) == [
        "push(empty) is accepted, though that input is invalid"
    ]


@pytest.mark.parametrize("kind", ["ces", "edges"])
def test_a_class_for_which_the_suite_has_no_room_gets_a_test(kind):
    model = esg.Model({"[": "a", "a": "b", "b": "]"}, inputs={"a": {"x": 1, "y": 2, "z": 3}})
    assert [test.path[0] for test in esg.sequences(model, kind=kind)] == ["a", "a(y)", "a(z)"]
    assert esg.added_tests(model, 2).ces == 3


SHOP = "[ -> look -> look, buy, ]\nbuy -> ]\nvar in_stock\nguard buy: in_stock"


class Shop:
    """Has stock from the third look on."""

    def __init__(self, needed=3, sells_air=False):
        self.looks, self.needed, self.sells_air = 0, needed, sells_air

    def in_stock(self):
        return self.looks >= self.needed

    def look(self):
        self.looks += 1

    def buy(self):
        return self.in_stock() or self.sells_air


def test_a_guard_may_depend_on_what_only_the_driver_knows(write):
    test = esg.follow(esg.load(write("m.esg", SHOP)), ["look", "buy"])
    test.run(shop := Shop())
    assert shop.looks == 3
    with pytest.raises(esg.SequenceFailure, match="buy is accepted, against its guard in_stock"):
        test.run(Shop(sells_air=True))
    (outcome,) = esg.run([test], lambda: Shop(needed=10**6)).outcomes
    assert (outcome.failure, outcome.skipped) == (None, "the driver's values never allowed buy")
    with pytest.raises(esg.DriverError, match="a guard reads 'in_stock'"):
        test.run(type("Blind", (), {"perform": lambda self, event: None})())


@pytest.mark.parametrize("suffix", [".esg", ".json"])
def test_data_survives_saving(write, tmp_path, suffix):
    model = esg.load(write("m.esg", STACK + INPUTS + 'bound n: 2\nvar told, s = "it\'s"'))
    formats.save(model, tmp_path / f"m{suffix}")
    assert esg.load(tmp_path / f"m{suffix}") == model
    assert esg.Model.from_dict(model.to_dict()) == pickle.loads(pickle.dumps(model)) == model
    with pytest.raises(esg.ModelError, match="cannot hold variables"):
        formats.save(model, tmp_path / "m.csv")


def test_a_model_and_its_submodel_share_variables(write, following):
    write(
        "sub.esg",
        "[ -> peek, pay -> ]\nvar paid = false, n = 0\nguard pay: n > 0\naction pay: paid = true",
    )
    text = """[ -> add, till -> add, till, leave
        leave -> ]
        var paid = false, n = 0
        action add: n = 1
        guard leave: paid
        refine till: sub.esg"""
    model = esg.load(write("m.esg", text))
    assert following(model) == {"add", "peek"}
    assert following(model, "add pay") == {"add", "peek", "pay", "leave"}


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("guard push: m > 0", "line 8: the guard of 'push', 'm > 0', reads 'm', which is not"),
        ("guard push: 0 <= n < 3", "chains comparisons"),
        ("guard push: len(n)", "line 8: the guard of 'push', 'len(n)', is not supported"),
        ("guard shove: n > 0", "line 8: guards: 'shove' is no event"),
        ("guard pop: n > 1", "line 8: guards: 'pop' has another, on line 6"),
        ("guard push: n > 0", "no arc that the guards allow leaves the entry"),
        ("var 2x = 1", "line 8: variables: '2x' must be a name"),
        ("var x = [1]", "must start as a number"),
        ("var x = hello", "line 8: expected NAME = VALUE"),
        ("bound m: 3", "no variable 'm' to bound: it has 'n'"),
        ("bound n: -1", "line 8: expected 'bound 5'"),
        ("invalid push: empty", "'push' needs a valid class of input too"),
        ("valid push: a, a", "has the class 'a' twice"),
        (
            "pop -> ship -> ]\nguard ship: n > 5\nbound 2",
            "'ship' is unreachable: no path that the guards allow within the bound",
        ),
    ],
)
def test_mistakes_are_named(refusal, line, message):
    assert message in refusal("m.esg", STACK + line)


def test_a_guard_written_into_a_name_gets_a_note(write):
    (note,) = formats.read(write("m.esg", "[ -> add -> delete [n > 0] -> ]")).notes
    assert "'guard delete: n > 0'" in note


RULES = [
    ("n < 2", "n += 1", lambda n: n < 2, lambda n: n + 1),
    ("true", "n += 2", lambda n: True, lambda n: n + 2),
    ("n > 0", "n -= 1", lambda n: n > 0, lambda n: n - 1),
    ("n % 2 == 0", "n = 1 - n", lambda n: n % 2 == 0, lambda n: 1 - n),
    ("n != 3 or false", "n = 0", lambda n: n != 3, lambda n: 0),
]


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.sets(st.sampled_from(range(5)), min_size=1), st.none() | st.integers(2, 4))
def test_an_application_that_keeps_the_rules_never_has_a_fault(chosen, bound):
    rules = {f"e{index}": RULES[index] for index in sorted({0, *chosen})}
    model = esg.Model(
        {node: [*rules, "]"] for node in ("[", *rules)},
        variables={"n": 0},
        guards={event: rule[0] for event, rule in rules.items()},
        actions={event: rule[1] for event, rule in rules.items()},
        bound=bound,
    )

    class Application:
        n = 0

        def perform(self, event):
            if not rules[event][2](self.n):
                raise esg.Refused
            self.n = rules[event][3](self.n)

        def check(self, event, data):
            assert data["n"] == self.n

    results = esg.run(esg.sequences(model), Application, chain=True)
    assert {(outcome.failure, outcome.skipped) for outcome in results.outcomes} == {(None, "")}
