from datetime import date

import pytest

from pytest_reliability.failure_data import FailureData
from pytest_reliability.report.html import axes


@pytest.mark.parametrize(
    ("start", "days", "ticks"),
    [
        (date(2024, 2, 26), 20, [(0, "26 Feb"), (7, "4 Mar"), (14, "11 Mar")]),
        (date(2023, 11, 20), 80, [(11, "Dec"), (42, "2024"), (73, "Feb")]),
        (date(2024, 1, 1), 365, [(0, "2024"), (91, "Apr"), (182, "Jul"), (274, "Oct")]),
        (date(2009, 12, 31), 4100, [(1, "2010"), (1827, "2015"), (3653, "2020")]),
    ],
)
def test_dates_are_marked_at_round_places(start, days, ticks):
    assert axes.dates(start, days).ticks == ticks


def test_a_horizon_beyond_the_calendar_is_shown_in_days():
    assert axes.dates(date(2024, 1, 1), 1e9).title == "Days from 2024-01-01"


def test_day_one_is_the_start():
    data = FailureData(31, unit="days", start=date(2024, 1, 1))
    assert [data.day_of(t).day for t in (0, 0.5, 1, 1.5, 31)] == [1, 1, 1, 2, 31]
    assert data.day_of(1e12) is FailureData(31).day_of(1) is None
