import json

from hypothesis import given, settings
from hypothesis import strategies as st

import esg

VERTEX = st.sampled_from("wxyz")


def least_events(edges):
    """Breadth-first search over a vertex and the edges taken; None if no one walk takes all."""
    layer, seen = {("w", frozenset())}, set()
    for events in range(100):
        if any(len(taken) == len(edges) for _, taken in layer):
            return events
        seen |= layer
        layer = {
            (b, taken | {n}) for at, taken in layer for n, (a, b) in enumerate(edges) if a == at
        } - seen
    return None


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.lists(st.tuples(VERTEX, VERTEX), max_size=5))
def test_every_edge_is_taken_and_small_models_get_the_least_walk(
    tmp_path_factory, graphwalker, more
):
    edges = [("w", "x"), ("x", "y"), ("x", "z"), *more]
    path = tmp_path_factory.getbasetemp() / "edges.json"
    model = graphwalker("M", *(f"e{n}: {a} > {b}" for n, (a, b) in enumerate(edges)))
    path.write_text(json.dumps({"models": [model]}))
    tests = esg.sequences(esg.load(path), kind="edges")
    for test in tests:
        taken = [edges[int(event[1:])] for event in test.events]
        assert [a for a, _ in taken] == ["w", *(b for _, b in taken[:-1])]
    assert len({event for test in tests for event in test.events}) == len(edges)
    if least := least_events(edges):
        assert [len(test.events) for test in tests] == [least]
