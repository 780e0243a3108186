"""Every number that the forecast of a series rests on.

docs/methods/forecast.md explains them, and benchmarks/forecast_real.py measures what each is worth.
Exposure is a share of the observation, so none has a unit.
"""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Constants:
    """The defaults were chosen on real failure data, trackers and git histories together."""

    #: A curve's rate now falls like t^(−s). The prior of asinh(s) is normal with this mean ...
    curve_decline: float = 1.2
    #: ... and this standard deviation.
    curve_decline_spread: float = 0.7
    #: Faults in as much exposure again that come on top of every curve.
    trickle: float = 0.1

    #: The recent rate is a moving average whose memory lies between these two.
    shortest_memory: float = 0.01
    longest_memory: float = 0.25
    #: It is drawn towards the longer view with the weight of this many faults.
    prior_faults: float = 0.5
    #: It goes on to fall like t^(−s): in testing time with this s, and in calendar time with none.
    recent_decline: float = 0.4

    #: A series is half trusted to follow its curve when it has so many faults for each unit of
    #: excess deviance, of which it is given ``prior_misfit`` at the start.
    faults_per_misfit: float = 16.0
    prior_misfit: float = 5.0
    #: The weight of the recent rate, against the curve, in a series that is not trusted at all.
    recent_weight: float = 0.75

    #: The variance of the log of the rate is this over one more than the recent faults ...
    level_variance: float = 2.0
    #: ... plus ln t times one of these.
    drift: float = 0.12
    calendar_drift: float = 1.4


CHOSEN = Constants()
