"""Every number that the forecast of a series rests on.

docs/methods/forecast.md explains them, and benchmarks/forecast_real.py measures what each is worth.
Exposure is a share of the observation, so none has a unit.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

from pytest_reliability.failure_data import FailureData


@dataclass(frozen=True)
class Constants:
    """The defaults were chosen on real failure data, trackers and git histories together."""

    #: A curve's rate now falls like t^(−s). The prior of asinh(s) is normal with this mean ...
    curve_decline: float = 1.1
    #: ... and this standard deviation.
    curve_decline_spread: float = 0.7
    #: Faults in as much exposure again that come on top of every curve.
    trickle: float = 0.1

    #: The recent rate is a moving average whose memory lies between this and the whole series.
    shortest_memory: float = 0.002
    #: It is drawn towards the longer view with the weight of this many faults.
    prior_faults: float = 0.3
    #: It goes on to fall like t^(−s): in testing time with this s, and in calendar time with none.
    recent_decline: float = 0.9

    #: A series is half trusted to follow its curve when it has so many faults for each unit of
    #: excess deviance, of which it is given ``prior_misfit`` at the start.
    faults_per_misfit: float = 4.0
    prior_misfit: float = 5.0

    #: The variance of the log of the rate is the first over the recent faults plus the second ...
    level_variance: float = 8.0
    level_faults: float = 3.0
    #: ... plus ln t times one of these.
    drift: float = 0.4
    calendar_drift: float = 2.4
    #: It is never less than this, however well a curve fits.
    least_variance: float = 0.0
    #: The rate to this power is normal. Near 0 it is log-normal; at 1/3 it lapses more often.
    power: float = 1 / 3


CHOSEN = Constants()
#: A living project sleeps and wakes, and no curve of its past rules that out.
FOR_HISTORIES = replace(
    CHOSEN, shortest_memory=0.1, calendar_drift=0.5, least_variance=0.4, power=0.05
)


def constants_for(data: FailureData) -> Constants:
    """The constants that suit this kind of data."""
    return FOR_HISTORIES if data.is_history else CHOSEN
