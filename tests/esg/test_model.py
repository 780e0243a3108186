import json
import pickle

import networkx as nx
import pytest

import esg


def test_every_problem_is_named():
    model = esg.Model({"[": "a", "a": ["trap", "]"], "orphan": "a"}, events={"alone": "alone"})
    assert [problem.split(":")[0] for problem in model.problems()] == [
        "event 'orphan' is unreachable",
        "event 'alone' is unreachable",
        "event 'trap' is a dead end",
        "event 'alone' is a dead end",
    ]
    with pytest.raises(esg.ModelError, match="'trap' is a dead end"):
        esg.generate(model)


def test_a_missing_bracket_is_one_problem():
    (problem,) = esg.Model({"[": "a", "a": "b", "b": "a"}).problems()
    assert "no arc leads to the exit" in problem


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({"arcs": [["]", "a"]]}, "nothing can follow the exit"),
        ({"arcs": [["a", "["]]}, "can follow nothing"),
        ({"arcs": [["a"]]}, "must be a pair"),
        ({"arcs": [["a", 1]]}, "must be text"),
        ({"arcs": [["a", "b", -1]]}, "weight of 'a' -> 'b'"),
        ({"arcs": [["a", "b", "2"]]}, "weight of 'a' -> 'b'"),
        ({"arcs": [["a", "b", float("nan")]]}, "weight of 'a' -> 'b'"),
        ({"arcs": [], "checks": {"a": "ok"}}, "check for 'a'"),
        ({"arcs": [], "events": {"a": "]"}}, "brackets are no events"),
        ({"arcs": [], "events": []}, "must map nodes"),
        ({"arcs": [], "colours": {}}, "unknown key 'colours'"),
        ([], "needs the key 'arcs'"),
    ],
)
def test_bad_data_is_refused(data, message):
    with pytest.raises(esg.ModelError, match=message):
        esg.Model.from_dict(data)


def test_round_trips_keep_everything():
    model = esg.Model(
        {"[": "a", "a": ["b", "]"], "b": "]"},
        name="small",
        events={"b": "a", "alone": "alone"},
        weights={("a", "b"): 3},
        checks={"b": "is_ready"},
    )
    assert esg.Model.from_dict(json.loads(json.dumps(model.to_dict()))) == model
    assert esg.Model.from_networkx(model.to_networkx()) == model
    assert pickle.loads(pickle.dumps(model)) == model


def test_a_networkx_graph_may_have_any_nodes():
    model = esg.Model.from_networkx(nx.path_graph(["[", 1, 2, "]"], nx.DiGraph))
    assert esg.generate(model).ces == [("1", "2")]
    with pytest.raises(esg.ModelError, match="directed"):
        esg.Model.from_networkx(nx.path_graph("[]"))


def test_refinement_wires_in_the_first_and_last_events():
    model = esg.Model({"[": "edit", "edit": ["edit", "save"], "save": "]"})
    refined = model.refine("edit", esg.Model({"[": "cut", "cut": "paste", "paste": "]"}))
    assert refined.events == {"edit/cut": "cut", "edit/paste": "paste", "save": "save"}
    assert set(refined.arcs) == {
        ("[", "edit/cut"),
        ("edit/cut", "edit/paste"),
        ("edit/paste", "edit/cut"),
        ("edit/paste", "save"),
        ("save", "]"),
    }


def test_refinement_keeps_the_probability_of_each_use():
    model = esg.Model({"[": "x", "x": ["x", "]"]}, weights={("x", "]"): 3})
    refined = model.refine("x", esg.Model({"[": ["a", "]"], "a": "]"}))
    # No `a` at all: every round is empty, Σ (1/2)ⁿ (1/4)ⁿ⁻¹ (3/4) = 3/7.
    assert refined.weights["[", "]"] == pytest.approx(3 / 7)
    assert refined.weights["[", "x/a"] == pytest.approx(4 / 7)


def test_refinement_drops_nothing_silently(player):
    with pytest.raises(esg.ModelError, match="no event 'pause'"):
        player.refine("pause", player)
    with pytest.raises(esg.ModelError, match="has the check 'ok'"):
        esg.Model({"[": "a", "a": "]"}, checks={"a": "ok"}).refine("a", player)
