"""The forecast for faults against time: growth curves weighed by how well they predicted the past.

See docs/methods/forecast.md.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from pytest_reliability.failure_data import FailureData
from pytest_reliability.forecast import curves
from pytest_reliability.forecast.level import (
    CLUSTERING,
    STRETCHES,
    WANDERING,
    Floats,
    Level,
    follow,
    merge_edges,
)
from pytest_reliability.forecast.mixture import Accounts, Mixture, log_sum

#: Log prior of the noise, wandering by clustering: each step up is half as likely.
NOISE_PRIOR = np.log(0.5) * np.add.outer(np.arange(len(WANDERING)), np.arange(len(CLUSTERING)))
NOISE_PRIOR -= log_sum(NOISE_PRIOR)
#: Variance that the logarithm of the rate gains in as much exposure again, whatever its past.
DRIFT = 0.1
#: The share of its prior that a curve keeps, however far it is from the usual decline.
_OPEN_MIND = 0.04
#: The prior share kept for curves that do not decline: half with this many faults, more with fewer,
#: and never less than the second figure.
_FEW_FAULTS, _LEAST_DOUBT = 4, 0.05
#: Trailing the best curve by more than this log score is no accident of clustering.
_DECISIVE = 10.0
#: The shares of wandering's effect on a clustered level's mean and variance that do not last.
_PASSING_MEAN, _PASSING_VARIANCE = 0.1, 0.5
_CLUSTERED = CLUSTERING > 1


@dataclass(frozen=True)
class Constants:
    """What was chosen on real data; benchmarks/forecast_musa.py repeats the choice."""

    #: The rate of a clustered series is expected to fall like t^(−decline) ...
    decline: float = 0.6
    #: ... give or take this standard deviation.
    decline_spread: float = 0.15
    #: A clustered series says as much about its curve as this many independent stretches.
    independent_stretches: float = 2.0


CHOSEN = Constants()


@dataclass(frozen=True)
class Scores:
    """How every account did on one series. The axes are curve, wandering and clustering."""

    level: Level
    log_scores: Floats
    stretches: int
    faults: int


def score_series(data: FailureData) -> Scores:
    """Let every curve, under every kind of noise, predict each stretch from the ones before."""
    edges, counts = _stretches(data)
    start = Level(data.faults + CLUSTERING, np.ones(1), CLUSTERING, WANDERING[:, None])
    exposures = np.diff(curves.cumulative(edges)).T[:, :, None, None]
    level, log_scores = follow(start, exposures, np.diff(edges), counts)
    return Scores(level, log_scores, len(counts), data.faults)


def weigh_series(scores: Scores, constants: Constants = CHOSEN) -> Mixture:
    """Weigh the accounts by Bayes' rule, but distrust the curve that fits clustered data best.

    Clusters come with slow swings that a curve mistakes for a trend. So the scores decide in full
    how noisy the series is, and where it is clustered they count only in part towards the curve,
    the rest of the say going to the gentle decline that real projects show.
    """
    bayes = np.log(_prior(scores.faults, constants))[:, None] + NOISE_PRIOR + scores.log_scores

    trust = min(1.0, constants.independent_stretches / scores.stretches)
    behind = scores.log_scores.max(axis=0) - scores.log_scores
    wary = bayes + (1 - trust) * np.minimum(behind, _DECISIVE)
    wary += log_sum(bayes, axis=0) - log_sum(wary, axis=0)
    log_weights = np.where(_CLUSTERED, wary, bayes)
    level = _settled(scores.level)
    return Mixture(Accounts(curves.NAMES, curves.cumulative, level, log_weights, DRIFT))


def _prior(faults: int, constants: Constants) -> Floats:
    """The probability of each curve (rows) for each degree of clustering (columns).

    Most curves decline, and a handful of faults cannot overrule them. Growth has to be shown, so a
    share that is larger the fewer the faults is set aside for rates that hold or rise.
    """
    decline = curves.decline()
    surprise = (decline - constants.decline) / constants.decline_spread
    usual = curves.PRIOR * (np.exp(-(surprise**2) / 2) + _OPEN_MIND)
    growth = np.where(_CLUSTERED, (usual / usual.sum())[:, None], curves.PRIOR[:, None])
    no_growth = curves.PRIOR * (decline < 1e-6)
    doubt = max(_FEW_FAULTS / (_FEW_FAULTS + faults), _LEAST_DOUBT)
    prior: Floats = (1 - doubt) * growth + doubt * (no_growth / no_growth.sum())[:, None]
    return prior


def _settled(level: Level) -> Level:
    """Move each clustered level towards that of the same account without wandering.

    Swings that come with clusters partly pass, and average out over a horizon.
    """
    mean = level.mean * (level.mean[..., :1, :] / level.mean) ** (_PASSING_MEAN * _CLUSTERED)
    variance = 1 / level.shape
    variance -= _PASSING_VARIANCE * _CLUSTERED * (variance - variance[..., :1, :])
    return replace(level, mean=mean, shape=1 / variance)


def _stretches(data: FailureData) -> tuple[Floats, Floats]:
    """Edges from 0 to 1, and the faults between them. No counted interval is split."""
    if any(data.counts):
        own = np.array(data.edges if data.edges[-1] == data.end else (*data.edges, data.end))
        edges = own[merge_edges(own / data.end)] / data.end
    else:
        edges = np.arange(1, STRETCHES + 1) / STRETCHES
    # A fault on an edge belongs to the stretch before it, whatever rounding the unit brings.
    found = [data.faults_by(edge * data.end * (1 + 1e-9)) for edge in edges.tolist()]
    return np.concatenate([[0.0], edges]), np.diff(np.array([0.0, *found]))
