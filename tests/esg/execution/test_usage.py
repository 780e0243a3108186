from statistics import fmean

import pytest

import esg

ARCS = {"[": ["a", "b"], "a": ["a", "]"], "b": "]"}


def test_walks_follow_the_weights():
    model = esg.Model(ARCS, weights={("[", "a"): 4, ("a", "a"): 3})
    walks = [walk.events for walk in esg.usage_walks(model, 4000, seed=1)]
    # Within four standard errors of 4/5, and of the geometric mean length 1/(1/4).
    assert fmean(walk[0] == "a" for walk in walks) == pytest.approx(0.8, abs=0.026)
    assert fmean(len(walk) for walk in walks if walk[0] == "a") == pytest.approx(4, abs=0.25)


def test_more_walks_extend_fewer_and_seeds_differ(player):
    walks = esg.usage_walks(player, 30, seed=5)
    assert esg.usage_walks(player, 10, seed=5) == walks[:10]
    assert esg.usage_walks(player, 30, seed=6) != walks


def test_an_arc_of_weight_zero_is_never_taken():
    model = esg.Model(ARCS, weights={("[", "a"): 0, ("a", "]"): 0})
    assert {walk.events for walk in esg.usage_walks(model, 50)} == {("b",)}


def test_a_profile_without_a_way_out_is_refused():
    with pytest.raises(esg.ModelError, match="never reach the exit from 'a'"):
        esg.usage_walks(esg.Model(ARCS, weights={("a", "]"): 0}), 1)


def test_walks_are_bounded():
    model = esg.Model(ARCS, weights={("[", "b"): 0, ("a", "]"): 1e-12})
    assert esg.usage_walks(model, 1, max_events=7)[0].events == ("a",) * 7
    with pytest.raises(esg.LimitError, match="passed 10,000 events"):
        esg.usage_walks(model, 1)
