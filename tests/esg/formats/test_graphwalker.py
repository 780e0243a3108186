import json

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from esg import formats
from esg.machine.elements import Script
from esg.machine.script import evaluate, parse_guard


def edge(name, source, target, **more):
    return {"id": name, "name": name, "sourceVertexId": source, "targetVertexId": target, **more}


def machine(*edges, start="go", vertices=None, **more):
    names = dict.fromkeys(e[end] for e in edges for end in ("sourceVertexId", "targetVertexId"))
    found = [{"id": v, "name": v, **(vertices or {}).get(v, {})} for v in names if v]
    return {"startElementId": start, "vertices": found, "edges": list(edges), **more}


@pytest.fixture
def read(write):
    return lambda *models: formats.read(write("m.json", {"models": list(models)}))


GO = edge("go", None, "A")


def test_edges_are_events_and_vertices_checks(read):
    model, problems, notes = read(machine(GO, edge("on", "A", "B"), edge("off", "B", "A")))
    assert set(model.arcs) == {
        ("[", "go"), ("go", "on"), ("on", "off"), ("off", "on"), ("go", "]"), ("off", "]"),
    }  # fmt: skip
    assert model.checks == {"go": "A", "on": "B", "off": "A"}
    assert (problems, notes) == ([], ["GraphWalker models have no exit, so tests end at: 'A'"])


def test_tests_end_where_the_machine_does(read):
    model = read(machine(GO, edge("again", "A", "A"), edge("quit", "A", "Z"))).sound_model()
    assert [source for source, target in model.arcs if target == "]"] == ["quit"]


def test_a_guard_can_cut_states_off_from_the_start(read, following):
    edges = edge("on", "A", "B", actions=["n++"]), edge("off", "B", "A", guard="n < 2")
    model = read(machine(GO, *edges, actions=["n = 0"])).sound_model()
    assert following(model, "go on off on") == {"]"}


def test_an_endless_counter_is_honoured(read, following):
    edges = edge("add", "A", "A", actions=["n++"]), edge("use", "A", "A", guard="n >= LOW")
    model = read(machine(GO, *edges, actions=["var n = 0, LOW = 2;"])).sound_model()
    allowed = ["use" in following(model, "go" + " add" * n) for n in range(6)]
    assert allowed == [False, False, True, True, True, True]


def test_shared_states_join_models_that_keep_their_own_variables(read, following):
    shared = {"sharedState": "S"}
    first = machine(
        GO,
        edge("unlock", "A", "A", actions=["global.open = true", "own = false"]),
        vertices={"A": shared},
        actions=["global.open = false"],
    )
    second = machine(
        edge("enter", "B", "C", guard="global.open"),
        edge("stay", "B", "B", guard="own"),
        edge("", "C", "B"),
        start=None,
        vertices={"B": shared},
        actions=["own = true"],
    )
    model, _, notes = read(first, second)
    assert following(model, "go") == {"unlock", "stay", "]"}
    assert following(model, "go unlock enter") >= {"unlock", "enter"}
    assert len(notes) == 1


def test_unweighted_edges_share_the_rest(read):
    edges = edge("a", "A", "Z", weight=0.5), edge("b", "A", "Z"), edge("c", "A", "Z", weight=0)
    weights = read(machine(GO, *edges)).model.weights
    assert [weights["go", name] for name in "abc"] == [0.5, 0.25, 0.25]


def test_yed_labels(write, yed, following):
    vertices = ["START", "v_A\nINIT: n = 0;\nREQTAG: R1, R2", "v_Z // end", "v_Later\nBLOCKED"]
    edges = [
        (0, 1, ""),
        (1, 1, "e_Add [n < 1] / n++;\nweight = 0.2"),
        (1, 2, "e_Quit /* last */ dependency=1"),
        (1, 2, "e_Soon BLOCKED"),
        (1, 3, "e_Later"),
    ]
    model, problems, notes = formats.read(write("m.graphml", yed(vertices, edges)))
    assert not problems
    assert (following(model, ""), following(model, "e_Add")) == ({"e_Add", "e_Quit"}, {"e_Quit"})
    assert model.weights["[", "e_Add"] == 0.2
    assert "left out as BLOCKED: 'e_Soon', 'e_Later'" in notes


def test_yed_refusals(refusal, yed):
    assert "one node labelled 'Start'" in refusal("m.graphml", yed(["v_A"], []))
    drawing = yed(["Start", "v_A"], [(0, 1, "log in")])
    assert "line 4: 'in' in the label 'log in' is not supported" in refusal("m.graphml", drawing)


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        (
            {"guard": "list.length > 0"},
            "the guard of edge 'x', 'list.length > 0', is not supported",
        ),
        ({"guard": "isOpen()"}, "is not supported at '('"),
        ({"actions": ["if (n) n = 2"]}, "an action of edge 'x'"),
        ({"guard": "m", "actions": ["m++"]}, "reads 'm' before any action has set it"),
        ({"guard": "n == '0'"}, "text can only be tested"),
        ({"guard": "1 / n"}, "divides by zero"),
        ({"guard": "n > 0", "actions": ["n++"]}, "event 'x' is unreachable"),
        ({"weight": 1.5}, "the weight of 'x'"),
        ({"targetVertexId": "Q"}, "edge 'x' leads to 'Q', which is no vertex"),
    ],
)
def test_what_cannot_be_honoured_is_refused_by_name(refusal, more, cause):
    model = machine(GO, edge("x", "A", "A"), actions=["n = 0"])
    model["edges"][1] |= more
    assert cause in refusal("m.json", {"models": [model]})


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1 + 2 * 3 - 4 - 1", 2.0),
        ("-7 % 3", -1.0),
        ("true == 1", True),
        ("true === 1", False),
        ("1 < 2 == true", True),
        ("0 || 'a'", "a"),
        ("!1 && unset || !''", True),
        ("false ? 1 : true ? 2 : 3", 2.0),
    ],
)
def test_expressions_have_their_javascript_value(text, value):
    script = Script(text, 0, "a guard", 1)
    assert repr(evaluate(parse_guard(script), {}, script)) == repr(value)


# Each is JavaScript, with a Python function of the same meaning.
GUARDS = [
    ("", lambda n, on: True),
    ("n > 1", lambda n, on: n > 1),
    ("n == 2 || on", lambda n, on: n == 2 or on),
    ("3 >= n && !on", lambda n, on: n <= 3 and not on),
]
ACTIONS = [
    ("", lambda n, on: (n, on)),
    ("n++", lambda n, on: (n + 1, on)),
    ("n += 2; on = !on", lambda n, on: (n + 2, not on)),
    ("on = n != 4; n = 0", lambda n, on: (0, n != 4)),
]
VERTEX = st.sampled_from("AB")


@settings(derandomize=True, deadline=None, max_examples=100)
@given(
    st.lists(
        st.tuples(VERTEX, VERTEX, st.sampled_from(GUARDS), st.sampled_from(ACTIONS)), max_size=4
    )
)
def test_unfolding_allows_exactly_what_the_machine_does(tmp_path_factory, following, rules):
    edges = [
        edge(f"e{i}", source, target, guard=guard[0], actions=[action[0]])
        for i, (source, target, guard, action) in enumerate(rules)
    ]
    path = tmp_path_factory.getbasetemp() / "machine.json"
    path.write_text(json.dumps({"models": [machine(GO, *edges, actions=["n = 0; on = false"])]}))
    model, problems, _ = formats.read(path)
    assert all("is unreachable" in problem for problem in problems)
    assume(not model.unfolding.machine.asked)
    paths = {("A", (0, False)): "go"}
    for _ in range(8):
        reached = {}
        for (vertex, values), events in paths.items():
            enabled = {
                f"e{i}": r for i, r in enumerate(rules) if r[0] == vertex and r[2][1](*values)
            }
            assert following(model, events) - {"]"} == set(enabled)
            for name, (_, target, _, action) in enabled.items():
                reached[target, action[1](*values)] = f"{events} {name}"
        paths = reached
