from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import expit

from pytest_reliability.allocation.budget import next_step
from pytest_reliability.allocation.optimum import best_split, share_out


def s_curves(rng, count, reach):
    def curve(height, middle, width):
        return lambda w: height * (expit((w - middle) / width) - expit(-middle / width))

    return [
        curve(rng.uniform(5, 100), rng.uniform(0, 0.8) * reach, rng.uniform(0.02, 0.2) * reach)
        for _ in range(count)
    ]


def value(gains, split):
    return sum(gain(units) for gain, units in zip(gains, split, strict=True))


@pytest.mark.parametrize("seed", range(20))
def test_matches_exhaustive_search_on_s_shaped_curves(seed):
    gains, total = s_curves(np.random.default_rng(seed), 4, 12), 12
    splits = np.array([s for s in product(range(total + 1), repeat=4) if sum(s) <= total])
    split = best_split(gains, total)
    assert split.sum() <= total
    assert value(gains, split) == pytest.approx(value(gains, splits.T).max(), rel=1e-12)


@pytest.mark.parametrize("seed", range(10))
def test_matches_exhaustive_search_beyond_the_grid(seed):
    total = 54_321
    gains, first = s_curves(np.random.default_rng(seed), 2, total), np.arange(total + 1)
    best = value(gains, (first, total - first)).max()
    assert value(gains, best_split(gains, total)) == pytest.approx(best, rel=1e-9)


def test_pays_for_a_slow_start_that_a_greedy_rule_would_never_try():
    steady, late = (lambda w: 1.0 * w), (lambda w: 100.0 * (w >= 8))
    assert best_split([steady, late], 10).tolist() == [2, 8]


def test_200_exponential_curves_reach_the_lagrange_solution():
    # With all efforts above 0, the rates a·b·exp(−b·w) are equal at the optimum.
    rng, total = np.random.default_rng(1), 10**9
    a, b = rng.uniform(50, 100, 200), rng.uniform(1, 2, 200) * 400 / total
    log_rate = ((np.log(a * b) / b).sum() - total) / (1 / b).sum()
    exact = (np.log(a * b) - log_rate) / b
    gains = [lambda w, a=a, b=b: -a * np.expm1(-b * w) for a, b in zip(a, b, strict=True)]
    split = best_split(gains, total)
    assert split.sum() <= total
    assert split == pytest.approx(exact, rel=2e-3)


def test_effort_that_gains_nothing_is_left_over():
    assert best_split([lambda w: np.minimum(w, 3.0), lambda w: 0.0 * w], 10).tolist() == [3, 0]


def test_shares_are_proportional():
    lines = np.array([39059, 55154, 22208, 59535, 34700])
    weeks = share_out(15_000, lines, np.full(5, 15_000)) / 100
    assert weeks == pytest.approx(150 * lines / lines.sum(), abs=0.01)


@settings(derandomize=True, deadline=None, max_examples=200)
@given(
    st.integers(0, 2**41),
    st.lists(st.tuples(st.floats(0, 1e9), st.integers(0, 2**41)), min_size=1, max_size=8),
)
def test_sharing_hands_out_all_that_the_limits_allow(total, claimants):
    weights, limits = map(np.array, zip(*claimants, strict=True))
    shares = share_out(total, weights, limits)
    assert shares.sum() == min(total, limits.sum())
    assert ((shares >= 0) & (shares <= limits)).all()


def test_a_step_passes_unspent_effort_on_in_proportion_to_the_plan():
    # Each could take 40; the first two leave 30 + 40, shared 3 to 4.
    assert next_step(np.array([10, 0, 300, 400]), 160, "models").tolist() == [10, 0, 70, 80]
