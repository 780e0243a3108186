"""Every number that the forecast of a series rests on.

docs/methods/forecast.md explains them, and benchmarks/forecast_real.py measures what each is worth.
Exposure is a share of the observation, so none has a unit.
"""

from __future__ import annotations

from dataclasses import dataclass

from pytest_reliability.failure_data import FailureData


@dataclass(frozen=True)
class Constants:
    """Those without a default differ by the kind of series."""

    #: The recent rate is a moving average whose memory lies between this and the whole series.
    shortest_memory: float
    #: The recent rate goes on to fall like t^(−s), with this s.
    recent_decline: float
    #: The variance that the log of the rate gains, for each unit of ln t.
    drift: float
    #: The part of that variance that no good fit takes away.
    least_variance: float
    #: The rate to this power is normal. Near 0 it is log-normal; higher, it lapses more often.
    power: float

    #: A curve's rate now falls like t^(−s). The prior of asinh(s) is normal with this mean ...
    curve_decline: float = 1.1
    #: ... and this standard deviation.
    curve_decline_spread: float = 0.7
    #: Faults in as much exposure again that come on top of every curve.
    trickle: float = 0.1
    #: The recent rate is drawn towards the longer view with the weight of this many faults.
    prior_faults: float = 0.3
    #: A series is half trusted to follow its curve when it has so many faults for each unit of
    #: excess deviance, of which it is given ``prior_misfit`` at the start.
    faults_per_misfit: float = 4.0
    prior_misfit: float = 5.0
    #: Today's variance of the log of the rate is the first over the recent faults plus the second.
    level_variance: float = 8.0
    level_faults: float = 3.0


#: Time or tests spent on a product that is only being repaired.
TESTING_TIME = Constants(0.1, recent_decline=0.8, drift=0.7, least_variance=0.03, power=0.45)
#: Days on the calendar, in which effort and the code may change.
CALENDAR_TIME = Constants(0.002, recent_decline=0, drift=2.4, least_variance=0, power=1 / 3)
#: The fixes of a living project, which sleeps and wakes.
HISTORY = Constants(0.4, recent_decline=0, drift=1, least_variance=0.2, power=1 / 3)


def constants_for(data: FailureData) -> Constants:
    """The constants for this kind of series."""
    if data.is_history:
        return HISTORY
    return CALENDAR_TIME if data.in_calendar_time else TESTING_TIME
