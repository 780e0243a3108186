from itertools import accumulate

import pytest
from hypothesis import HealthCheck, example, given, settings
from hypothesis import strategies as st

from pytest_reliability.failure_data import FailureData
from pytest_reliability.importers import to_sfrat

LENGTHS = st.floats(1e-6, 1e9) | st.integers(1, 2000).map(lambda n: n / 1000)
seeded = settings(
    derandomize=True, deadline=None, suppress_health_check=[HealthCheck.function_scoped_fixture]
)


@pytest.mark.parametrize(
    ("data", "text"),
    [
        (FailureData(0.5, (0.1, 0.3)), "FN,IF,FT\n1,0.1,0.1\n2,0.2,0.3\n,-0.2,0.5\n"),
        (FailureData(100, (1, 7, 7), unit="tests"), "T,FC,CFC\n1,1,1\n6,0,1\n7,2,3\n100,0,3\n"),
        (FailureData(4, (0, 2), (3, 4), (1, 2)), "T,FC,CFC\n3,3,3\n4,2,5\n"),
        (FailureData(250, unit="tests"), "T,FC,CFC\n250,0,0\n"),
        (FailureData(0), "T,FC,CFC\n0,0,0\n"),
    ],
)
def test_the_text_and_its_reading(read, data, text):
    assert to_sfrat(data) == text
    assert (read(text).faults, read(text).end) == (data.faults, data.end)


@seeded
@given(st.lists(LENGTHS | st.just(0.0), min_size=1, max_size=12), LENGTHS | st.just(0.0))
@example(gaps=[0.00390625, 1e-06], tail=536870912.2411898)
def test_times_come_back_exactly(read, gaps, tail):
    times = tuple(accumulate(gaps))
    data = FailureData(times[-1] + tail, times)
    assert read(to_sfrat(data)) == data


@seeded
@given(st.lists(st.tuples(LENGTHS, st.integers(0, 50)), min_size=1, max_size=12))
def test_counts_come_back_exactly(read, intervals):
    lengths, counts = zip(*intervals, strict=True)
    edges = tuple(accumulate(lengths))
    data = FailureData(edges[-1], edges=edges, counts=counts)
    assert read(to_sfrat(data)) == data
