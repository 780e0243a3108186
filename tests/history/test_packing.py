import random

from hypothesis import given, settings
from hypothesis import strategies as st

from pytest_reliability.history import packing

seeded = settings(derandomize=True, deadline=None, max_examples=50, database=None)
ids = st.integers(1, 2**40)
rows = st.builds(
    packing.ResultRow,
    test=ids,
    traits=ids,
    outcome=st.integers(0, 3),
    phase=st.integers(0, 3),
    duration=st.integers(0, 10**13),
    coverage=st.integers(packing.NOT_MEASURED, packing.ALL_CODE),
    failures=st.lists(st.tuples(ids, st.floats(0, 2e9)), max_size=2).map(tuple),
)


@seeded
@given(st.lists(rows, min_size=1, max_size=8), st.sets(ids))
def test_packing_loses_nothing(results, members):
    assert packing.unpack_rows(packing.pack_rows(results)) == results
    assert packing.unpack_ids(packing.pack_ids(members)) == members


def test_an_unchanged_passing_result_costs_at_most_20_bytes_even_when_shuffled(stores, path):
    rng, tests, sizes = random.Random(0), list(range(1000)), []
    for number in range(6):
        rng.shuffle(tests)
        results = [stores.result(f"t{n}", seconds=rng.expovariate(10)) for n in tests]
        sizes.append(stores.record(path, number, results, code=f"code{number}").stat().st_size)
    assert (sizes[-1] - sizes[0]) / 5000 <= 20
