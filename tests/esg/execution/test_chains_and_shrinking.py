"""Chains give the verdicts of separate tests, and shrinking finds what exhaustive search does."""

import itertools

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import esg

EVENTS = "abcd"
EVENT = st.sampled_from(EVENTS)


@st.composite
def faulty_applications(draw):
    """A model, and patterns of recent events on which its application errs."""
    arcs = [
        *itertools.pairwise(f"[{EVENTS}]"),
        *draw(st.lists(st.tuples(EVENT, EVENT), max_size=8)),
    ]
    patterns = draw(st.lists(st.text(EVENTS, min_size=1, max_size=3), min_size=1, max_size=3))
    model, crashes = esg.Model(arcs), draw(st.booleans())

    class Application:
        history = "["

        def perform(self, event):
            legal = event in model.successors[self.history[-1]]
            if (self.history + event).endswith(tuple(patterns)):
                assert not (crashes and legal)
                legal = not legal
            self.history += event * legal
            return legal

    return model, Application


def verdicts(results):
    return {o.sequence: o.failure and (o.failure.fault, o.failure.step) for o in results.outcomes}


@settings(derandomize=True, deadline=None, max_examples=40)
@given(faulty_applications())
def test_a_chain_gives_each_test_the_verdict_that_it_gets_alone(case):
    model, application = case
    tests = esg.sequences(model, 3)
    assert verdicts(esg.run(tests, application, chain=True)) == verdicts(
        esg.run(tests, application)
    )


@settings(derandomize=True, deadline=None, max_examples=25)
@given(faulty_applications())
def test_a_shrunk_path_shows_its_fault_and_none_is_shorter(case):
    model, application = case
    results = esg.run(esg.sequences(model, 3), application, shrink=2000)
    assert results.shortest.keys() == results.faults.keys()
    least = {}
    longest = max((len(found.sequence.events) for found in results.shortest.values()), default=0)
    paths = [[event] for event in EVENTS]
    for path in paths:
        (outcome,) = esg.run([esg.follow(model, path)], application).outcomes
        if outcome.failure:
            least.setdefault(outcome.failure.fault, len(path))
        elif len(path) < longest and not outcome.sequence.is_negative:
            paths += [[*path, event] for event in EVENTS]
    for fault, found in results.shortest.items():
        assert (len(found.sequence.events), found.proven) == (least[fault], True)
        assert list(esg.run([found.sequence], application).faults) == [fault]


FREE = esg.Model({"[": "a", **{event: [*EVENTS, "]"] for event in EVENTS}})


def test_shrinking_keeps_to_its_budget():
    starts = []

    class Counting:
        def __init__(self):
            starts.append(self)
            self.steps = 0

        def perform(self, event):
            self.steps += 1
            assert self.steps < 9

    test = esg.follow(FREE, ["a", "b", "c", "d", "a", "b", "c", "d", "a", "b"])
    (found,) = esg.run([test], Counting, shrink=7).shortest.values()
    assert (len(starts), found.tries, found.proven, len(found.sequence.events)) == (8, 7, False, 9)


def test_a_refusal_with_an_effect_is_a_fault_that_no_plain_path_shows():
    class Jamming:
        done = jammed = False

        def a(self):
            refused, self.done = self.done, True
            self.jammed |= refused
            return not refused

        def b(self):
            return self.done and not self.jammed

    tests = esg.sequences(esg.Model({"[": "a", "a": "b", "b": ["b", "]"]}))
    assert not esg.run(tests, Jamming).faults
    results = esg.run(tests, Jamming, chain=True, shrink=10)
    (outcomes,) = results.faults.values()
    assert ("refused on the way: b, a" in str(outcomes[0].failure), results.shortest) == (True, {})


@pytest.mark.parametrize(
    ("path", "message"),
    [(["b", "a"], "event 1, 'b', is illegal there"), (["z"], "has no event 'z'"), ("ab", "a list")],
)
def test_a_path_that_the_model_lacks_is_refused(path, message):
    with pytest.raises(esg.EsgError, match=message):
        esg.follow(FREE, path)
