"""The comparison against the paper, an exact enumeration and a simulation."""

import json
import math
from collections import Counter
from fractions import Fraction
from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pytest_reliability.comparison.compare import Lead, compare_methods
from pytest_reliability.comparison.regions import POPULATIONS, RegionClass, Scenario

EXAMPLE_1 = (
    RegionClass("large", 10, 0.1, 2e-3, 1.35e-4),
    RegionClass("small", 20, 0.9, 2e-5, 1.35e-4),
)
EXAMPLE_2 = (RegionClass("large", 10, 0.1, 0.08), RegionClass("small", 42, 0.5, 0.001))


def compare(*arguments, **options):
    with np.errstate(all="raise"):
        return compare_methods(Scenario(*arguments, **options))


def at_least(outcome, rate):
    return sum(chance for x, chance in outcome.distribution if x >= rate)


def close(value, digits):
    return pytest.approx(value, rel=0.51 * 10 ** (1 - digits), abs=1e-20)


@pytest.fixture(scope="module")
def first():
    return compare(EXAMPLE_1, (4096, 8192, 16384, 32768), 3e-4)


@pytest.fixture(scope="module")
def second():
    return compare(EXAMPLE_2, (32, 40, 48))


@pytest.mark.parametrize(
    ("method", "tests", "mean", "large", "missing"),
    [
        ("operational", 0, 2.36e-3, close(0.6513, 4), 0.985),
        ("operational", 8192, 3.056e-4, close(7.54e-8, 3), 0.473),
        ("operational", 16384, 2.594e-4, close(5.7e-15, 2), 0.116),
        ("operational", 32768, 1.869e-4, close(0, 1), 0.0025),
        ("debug", 0, 2.36e-3, close(0.6513, 4), 0.985),
        ("debug", 8192, 7.809e-4, close(0.2857, 4), 0.286),
        ("debug", 16384, 2.584e-4, close(0.1042, 4), 0.105),
        ("debug", 32768, 2.829e-5, close(0.01192, 4), 0.012),
    ],
)
def test_example_1(first, method, tests, mean, large, missing):
    outcome = first.outcome(method, tests)
    assert outcome.mean_rate == close(mean, 4)
    assert at_least(outcome, 2e-3) == large
    assert outcome.chance_of_missing == pytest.approx(missing, rel=0.02)


@pytest.mark.parametrize(
    ("method", "tests", "mean", "one", "two"),
    [
        ("operational", 32, 0.02589, 0.0677, 1.662e-3),
        ("operational", 40, 0.02302, 0.0352, 4.17e-4),
        ("operational", 48, 0.02148, 0.0182, 1.04e-4),
        ("subdomain", 32, 0.03885, 0.3260, 0.0532),
        ("subdomain", 40, 0.02331, 0.2095, 0.0201),
        ("subdomain", 48, 0.00777, 0.0749, 0.00199),
    ],
)
def test_example_2(second, method, tests, mean, one, two):
    outcome = second.outcome(method, tests)
    assert outcome.mean_rate == close(mean, 4)
    assert (at_least(outcome, 0.08), at_least(outcome, 0.16)) == (close(one, 3), close(two, 3))


@pytest.mark.parametrize(
    ("tests", "independent", "all_or_nothing"),
    [
        (0, 0.264, 0.1),
        (4096, 0.11, 0.0997),
        (8192, 0.041, 0.089),
        (16384, 5.1e-3, 0.03),
        (32768, 6.5e-5, 6.1e-4),
    ],
)
def test_the_papers_table_3_for_debug_testing(first, tests, independent, all_or_nothing):
    found = [at_least(first.outcome("debug", tests, name), 4e-3) for name in POPULATIONS]
    assert found == pytest.approx([independent, 0, all_or_nothing], rel=0.04)


def test_crossover_points(first, second):
    def operational_is_better(t):
        return 2e-3 * (1 - 2e-3) ** t + 3.6e-4 * (1 - 2e-5) ** t < 2.36e-3 * (1 - 1.35e-4) ** t

    crossing = next(t for t in range(1, 20_000) if not operational_is_better(t))
    assert first.crossovers[0].leads == (Lead("operational", 1), Lead("debug", crossing))
    assert second.crossovers[0].leads == (Lead("operational", 1), Lead("subdomain", 41))
    assert compare(EXAMPLE_2).tests == (0, 20, 41, 82)


@pytest.mark.parametrize(
    ("detection", "leads"),
    [(0.01, ()), (0.02, (Lead("debug", 1),)), (0.0, (Lead("operational", 1),))],
)
def test_one_class_has_no_crossover(detection, leads):
    assert compare((RegionClass("only", 5, 0.5, 0.01, detection),)).crossovers[0].leads == leads


def enumerated(classes, method, tests):
    """The distribution for independent faults in exact fractions, following every test."""
    regions = [each for each in classes for _ in range(each.regions)]
    everything = frozenset(range(len(regions)))
    if method == "subdomain":
        ways = list(combinations(everything, max(len(regions) - tests, 0)))
        unhit = {frozenset(way): Fraction(1, len(ways)) for way in ways}
    else:
        key = "detection_rate" if method == "debug" else "failure_rate"
        rates, unhit = [Fraction(str(getattr(each, key))) for each in regions], {everything: 1}
        for _ in range(tests):
            before, unhit = unhit, Counter()
            for left, chance in before.items():
                unhit[left] += chance * (1 - sum(rates[i] for i in left))
                for i in left:
                    unhit[left - {i}] += chance * rates[i]
    result = Counter()
    for left, chance in unhit.items():
        for present in product((0, 1), repeat=len(left)):
            pairs = [(regions[i], there) for i, there in zip(left, present, strict=True)]
            rate = round(sum(each.failure_rate * there for each, there in pairs), 9)
            odds = (each.probability if there else 1 - each.probability for each, there in pairs)
            result[rate] += float(chance) * math.prod(odds)
    return {rate: chance for rate, chance in result.items() if chance}


RATES = st.sampled_from([0.0, 0.001, 0.05, 0.1, 0.125, 0.16])
CLASSES = st.builds(
    RegionClass,
    st.just("x"),
    st.integers(1, 2),
    st.sampled_from([0.0, 0.3, 0.5, 1.0]),
    RATES,
    RATES,
)


@settings(derandomize=True, deadline=None, max_examples=30, database=None)
@given(st.lists(CLASSES, min_size=1, max_size=3), st.integers(1, 12), RATES)
def test_small_cases_equal_an_exact_enumeration(classes, tests, target):
    comparison = compare(tuple(classes), (tests,), target)
    for method in comparison.methods:
        outcome, truth = comparison.outcome(method, tests), enumerated(classes, method, tests)
        found = dict(outcome.distribution)
        assert set(found) <= set(truth)
        assert {x: found.get(x, 0) for x in truth} == pytest.approx(truth, abs=1e-9)
        missing = sum(chance for rate, chance in truth.items() if rate > target)
        assert outcome.chance_of_missing == pytest.approx(missing, abs=1e-9)


def simulated(classes, method, population, tests, runs):
    rng, present = np.random.default_rng(7), []
    for each in classes:
        n, p = each.regions, each.probability
        faults = {
            "independent": rng.binomial(n, p, runs),
            "average": np.floor(n * p + rng.random(runs)),
            "all-or-nothing": n * (rng.random(runs) < p),
        }[population]
        present.append(np.arange(n) < faults[:, None])
    sizes = [each.regions for each in classes]
    q = np.repeat([each.failure_rate for each in classes], sizes)
    if method == "subdomain":
        missed = rng.random((runs, q.size)).argsort(axis=1) >= tests
    else:
        rates = np.repeat([c.detection_rate for c in classes], sizes) if method == "debug" else q
        missed = rng.multinomial(tests, [*rates, 0], runs)[:, :-1] == 0
    return np.sort((np.hstack(present) & missed) @ q)


@pytest.mark.parametrize(
    ("classes", "tests", "exact"),
    [
        ((RegionClass("a", 8, 0.3, 0.08, 0.02), RegionClass("b", 25, 0.5, 0.003, 0.03)), 20, True),
        (
            (
                RegionClass("a", 5, 0.3, 0.0213, 0.001),
                RegionClass("b", 40, 0.2, 0.00171, 0.002),
                RegionClass("c", 150, 0.55, 0.000137, 0.004),
                RegionClass("d", 12, 0.5, 0.0000719, 0.003),
            ),
            90,
            False,
        ),
    ],
)
def test_distributions_agree_with_a_simulation(classes, tests, exact):
    runs, target = 6000, 0.025
    comparison = compare(classes, (tests,), target)
    assert comparison.outcome("debug", tests).exact == exact
    slack = 1e-9 if exact else 0.02
    for method, population in product(comparison.methods, POPULATIONS):
        outcome = comparison.outcome(method, tests, population)
        sample = simulated(classes, method, population, tests, runs)
        rates, chances = np.array(outcome.distribution).T
        below, above = (
            np.searchsorted(sample, rates * (1 + s), "right") / runs for s in (-slack, slack)
        )
        assert (below - 0.025 <= chances.cumsum()).all()
        assert (chances.cumsum() <= above + 0.025).all()
        assert chances.sum() == pytest.approx(1)
        assert rates @ chances == pytest.approx(outcome.mean_rate, rel=1e-6 if exact else 0.01)
        assert outcome.chance_of_missing == pytest.approx(
            np.mean(sample > target + 1e-12), abs=0.025
        )
        assert np.mean(sample <= outcome.rate_95 * (1 + slack)) > 0.935


@pytest.mark.parametrize(
    ("each", "tests"),
    [
        (RegionClass("fills the input space", 1000, 1.0, 1e-3), 1500),
        (RegionClass("rare", 300, 0.5, 1e-12), 10**12),
        (RegionClass("certain", 1, 1.0, 1.0), 3),
    ],
)
def test_extremes_keep_their_exact_mean_and_variance(each, tests):
    n, p, q = each.regions, each.probability, each.failure_rate
    one, two = (math.exp(tests * math.log1p(-k * q)) if k * q < 1 else 0 for k in (1, 2))
    rates, chances = np.array(
        compare((each,), (tests,)).outcome("operational", tests).distribution
    ).T
    left = rates / q
    assert chances.sum() == pytest.approx(1)
    assert left @ chances == pytest.approx(n * p * one)
    assert (left * (left - 1)) @ chances == pytest.approx(n * (n - 1) * p * p * two)


def test_the_curves_pass_through_the_outcomes_and_the_json_is_strict(first):
    document = first.to_dict()
    assert json.loads(json.dumps(document, allow_nan=False)) == document
    assert document["format"] == 1
    for curve in first.curves:
        at, outcome = curve.tests.index(8192), first.outcome(curve.method, 8192)
        assert curve.mean_rate[at] == outcome.mean_rate
        assert curve.chance_of_missing[at] == outcome.chance_of_missing
        assert list(curve.chance_of_missing) == sorted(curve.chance_of_missing, reverse=True)
