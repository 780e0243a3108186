"""Random models against the definitions, written out naively and without the package's help."""

import heapq
from itertools import pairwise
from unittest import mock

import networkx as nx
import pytest
from hypothesis import HealthCheck, assume, given, settings
from hypothesis import strategies as st

import esg
from esg.generation import flow
from esg.generation.sparse_flow import sparse_flow

quick = settings(
    derandomize=True, deadline=None, max_examples=120, suppress_health_check=list(HealthCheck)
)
lengths = st.integers(2, 5)


@st.composite
def models(draw, most=6, shared_names=False):
    """Each node follows an earlier symbol and leads to a later one, so the model is sound."""
    nodes = [f"n{number}" for number in range(draw(st.integers(1, most)))]
    arcs = []
    for place, node in enumerate(nodes):
        arcs.append((draw(st.sampled_from(["[", *nodes[:place]])), node))
        arcs.append((node, draw(st.sampled_from([*nodes[place + 1 :], "]"]))))
    pairs = st.tuples(st.sampled_from([*nodes, "["]), st.sampled_from([*nodes, "]"]))
    arcs += draw(st.lists(pairs, max_size=2 * len(nodes)))
    events = {node: draw(st.sampled_from("abc")) for node in nodes} if shared_names else None
    return esg.Model(arcs, events=events)


def walks(model, symbols):
    found = [(node,) for node in model.successors]
    for _ in range(symbols - 1):
        found = [(*walk, node) for walk in found for node in model.successors[walk[-1]]]
    return found


def required(model, k):
    short = [w for n in range(2, k) for w in walks(model, n) if (w[0], w[-1]) == ("[", "]")]
    return {*walks(model, k), *short}


def contained(test, k):
    walk = ("[", *test, "]")
    return {walk[start : start + k] for start in range(max(len(walk) - k, 0) + 1)}


def is_complete(model, test):
    return all(pair in model.arcs for pair in pairwise(("[", *test, "]")))


def places(model, events):
    """Where the events can lead from the entry."""
    nodes = {"["}
    for event in events:
        nodes = {t for n in nodes for t in model.successors[n] if model.events.get(t) == event}
    return nodes


def least_events(model, k):
    """Dijkstra over every combination of recent symbols and sequences still to cover."""
    heap, seen = [(0, ("[",), tuple(sorted(required(model, k))))], set()
    while True:
        events, recent, left = heapq.heappop(heap)
        if not left and recent == ("[",):
            return events
        if (recent, left) not in seen:
            seen.add((recent, left))
            for node in model.successors[recent[-1]]:
                walk = (*recent, node)
                rest = tuple(other for other in left if other != walk)
                step = (events, ("[",)) if node == "]" else (events + 1, walk[1 - k :])
                heapq.heappush(heap, (*step, rest))


@quick
@given(models(), lengths)
def test_ces_are_legal_and_cover_everything(model, k):
    suite = esg.generate(model, k, kind="ces").ces
    assert all(is_complete(model, test) for test in suite)
    assert set().union(*(contained(test, k) for test in suite)) == required(model, k)
    assert sorted(esg.event_sequences(model, k)) == sorted(required(model, k))


@quick
@given(models(most=4), st.integers(2, 4))
def test_no_suite_has_fewer_events(model, k):
    assume(len(required(model, k)) <= 11)
    assert sum(map(len, esg.generate(model, k).ces)) == least_events(model, k)


@quick
@given(models(most=8), st.integers(2, 4))
def test_both_solvers_reach_the_cost_of_networkx(model, k):
    with mock.patch("esg.generation.postman.cheapest_flow", wraps=flow.cheapest_flow) as solver:
        esg.generate(model, k, kind="ces")
    (network,) = solver.call_args.args
    arcs = list(zip(network.tails, network.heads, network.costs, strict=True))
    graph = nx.DiGraph()
    graph.add_nodes_from((v, {"demand": -surplus}) for v, surplus in enumerate(network.surplus))
    graph.add_weighted_edges_from(arcs)
    least = nx.min_cost_flow_cost(graph)
    for solve in (flow.plain_flow, sparse_flow):
        left, total = list(network.surplus), 0
        for (tail, head, cost), amount in zip(arcs, solve(network), strict=True):
            assert amount >= 0
            left[tail] -= amount
            left[head] += amount
            total += cost * amount
        assert not any(left)
        assert total == least


@quick
@given(models(), lengths, st.integers(1, 12))
def test_max_events_is_kept_or_shown_to_be_impossible(model, k, most):
    distance = dict(nx.shortest_path_length(model.to_networkx()))
    needed = max(
        distance["["][w[0]] + len(w) + distance[w[-1]]["]"] - 2 for w in required(model, k)
    )
    if needed > most:
        with pytest.raises(esg.EsgError, match=f"allow at least {needed}$"):
            esg.generate(model, k, max_events=most)
    most = max(most, needed)
    suite = esg.generate(model, k, max_events=most).ces
    assert all(is_complete(model, test) and len(test) <= most for test in suite)
    assert set().union(*(contained(test, k) for test in suite)) == required(model, k)


@quick
@given(models(), lengths)
def test_there_is_one_shortest_fces_for_each_faulty_ending(model, k):
    distance = nx.shortest_path_length(model.to_networkx(), "[")
    starts = walks(model, k - 1) + [w for n in range(1, k - 1) for w in walks(model, n) if "[" in w]
    expected = [
        ((*walk, event), distance[walk[0]] + len(walk))
        for walk in starts
        for event in model.events
        if "]" not in walk and (walk[-1], event) not in model.arcs
    ]
    suite = esg.generate(model, k, kind="fces").fces
    assert sorted((("[", *test)[-k:], len(test)) for test in suite) == sorted(expected)
    assert all(places(model, test[:-1]) for test in suite)


@quick
@given(models(shared_names=True), lengths)
def test_shared_names_never_make_a_legal_test_negative(model, k):
    suite = esg.generate(model, k)
    assert all(places(model, test[:-1]) and not places(model, test) for test in suite.fces)
    assert all(any((n, "]") in model.arcs for n in places(model, test)) for test in suite.ces)


@quick
@given(models() | models(shared_names=True), lengths)
def test_counts_and_coverage_agree_with_the_listed_suite(model, k):
    suite = esg.generate(model, k)
    assert esg.count(model, k) == esg.Counts(k, len(required(model, k)), len(suite.fces))
    longer = esg.generate(model, k + 1).fces[:200]
    measured = esg.coverage(model, suite.ces + suite.fces + longer, k)
    assert (measured.covered, measured.faulty_covered) == (len(required(model, k)), len(suite.fces))
    assert measured.growth[len(suite.ces) + len(suite.fces) - 1] == 1


@quick
@given(models(), lengths, st.data())
def test_coverage_of_some_tests_is_what_they_contain(model, k, data):
    tests = data.draw(st.lists(st.sampled_from(esg.generate(model, 3).ces), max_size=3))
    expected = set().union(*(contained(test, k) for test in tests))
    assert esg.coverage(model, tests, k).covered == len(expected)


@quick
@given(models() | models(shared_names=True), st.integers(2, 4), st.sampled_from([None, 3, 20]))
def test_each_length_adds_the_tests_that_were_announced(model, k, most):
    tests = esg.sequences(model, k + 1, max_events=most)
    shorter = esg.sequences(model, k, max_events=most)
    kinds = [test.kind for test in tests[len(shorter) :]]
    added = esg.added_tests(model, k + 1, max_events=most)
    assert tests[: len(shorter)] == shorter
    assert {test.length for test in tests[len(shorter) :]} <= {k + 1}
    assert (added.ces, added.fces, added.exact) == (kinds.count("ces"), kinds.count("fces"), True)
    assert len({(test.events, test.nodes) for test in tests}) == len(tests)
    assert esg.coverage(model, [test.events for test in tests], k + 1).share == 1


@quick
@given(models(shared_names=True), st.randoms(use_true_random=False))
def test_the_order_of_arcs_does_not_matter(model, rng):
    data = model.to_dict() | {"name": "shuffled"}
    rng.shuffle(data["arcs"])
    assert esg.generate(esg.Model.from_dict(data), 3) == esg.generate(model, 3)
