import random
from contextlib import closing

import pytest

from pytest_reliability.history.database import open_for_writing
from pytest_reliability.history.merging import merge
from pytest_reliability.history.reading import read_store
from pytest_reliability.history.records import Ruling, Run
from pytest_reliability.history.writing import RunWriter, add_baseline, add_ruling


def random_stores(stores, rng, folder):
    """Three machines with runs, kills, baselines and rulings; and copies taken during runs."""
    machines, copies = [folder / f"machine{number}.db" for number in range(3)], []

    def maybe_copy(path, chance):
        if rng.random() < chance:
            copies.append(stores.copy(path, folder / f"copy{len(copies)}.db"))

    for number, path in enumerate(machines + rng.choices(machines, k=4)):
        with closing(open_for_writing(path)) as database:
            now = 1000.0 + rng.randrange(6)  # clocks tie, and go back
            if rng.random() < 0.15:
                add_baseline(database, now)
            if rng.random() < 0.2:
                target = (f"run-{rng.randrange(7)}",)
                add_ruling(database, Ruling(f"ruling-{number}", now, "set-aside", target, "why"))
            writer = RunWriter(database, Run(f"run-{number}", now, rng.choice("ab"), "env"))
            maybe_copy(path, 0.1)
            writer.update(unseen=("broken.py",) if rng.random() < 0.2 else ())
            maybe_copy(path, 0.1)
            tests = rng.sample(range(8), rng.randint(1, 8))
            writer.plan([f"t{test}" for test in tests], {f"t{tests[0]}": f"id{number}"})
            for test in tests + tests[:1]:
                failure = rng.choice([None, None, None, "boom", "bang"])
                details = {"seconds": rng.random(), "sample": rng.random(), "at": now}
                writer.add(stores.result(f"t{test}", failure, fresh=test < 2, **details))
                maybe_copy(path, 0.06)
            if rng.random() < 0.8:
                writer.finish(files=writer.attach({"file.py": [number, "1"]}))
    return machines, copies


@pytest.mark.parametrize("seed", range(12))
def test_the_result_is_the_same_in_any_order_and_any_number_of_times(stores, tmp_path, seed):
    rng = random.Random(seed)
    machines, copies = random_stores(stores, rng, tmp_path)
    inputs = machines + copies
    contents = [path.read_bytes() for path in inputs]
    assert merge(tmp_path / "all.db", machines) == (7, 7)
    expected = stores.meaning(tmp_path / "all.db")

    assert merge(tmp_path / "all.db", [*inputs, tmp_path / "all.db"]) == (0, 7)
    assert stores.meaning(tmp_path / "all.db") == expected

    for path in rng.sample(inputs, len(inputs)) + rng.choices(inputs, k=2):
        merge(tmp_path / "one-by-one.db", [path])
    assert stores.meaning(tmp_path / "one-by-one.db") == expected

    first, *others = rng.sample(inputs, len(inputs))
    merge(tmp_path / "others.db", others)
    assert [path.read_bytes() for path in inputs] == contents
    merge(first, [tmp_path / "others.db", first])
    assert stores.meaning(first) == expected


def test_merging_equals_recording_in_one_store(stores, path, tmp_path):
    runs = [[stores.result("a"), stores.result("b", kind)] for kind in ("boom", None, "bang")]
    parts = [stores.record(tmp_path / f"{n}.db", n, results) for n, results in enumerate(runs)]
    for number, results in enumerate(runs):
        stores.record(path, number, results)
    merge(tmp_path / "out.db", reversed(parts))
    assert stores.meaning(tmp_path / "out.db") == stores.meaning(path)
    results = read_store(tmp_path / "out.db").campaign.results.values()
    assert [len(each.failed) for each in results] == [1, 0, 1]


@pytest.mark.parametrize(
    ("runs", "latest"),
    [
        pytest.param([("a", [0, 1]), ("a", [2]), ("a", [3])], [2, 1, 0], id="shards"),
        pytest.param([("a", [0, 1]), ("b", [2]), ("b", [3])], [2, 1], id="other code"),
        pytest.param([("a", [0]), ("a", [1]), ("a", [1])], [2, 0], id="a shard again"),
        pytest.param([("a", [0, 1]), ("a", [0]), ("a", [1])], [2, 1], id="after a whole run"),
        pytest.param([("a", [2]), ("a", [0, 1]), ("a", [1])], [2], id="a selection"),
    ],
)
def test_shards_of_one_revision_are_one_run(stores, path, runs, latest):
    for number, (code, tests) in enumerate(runs):
        stores.passing(path, number, tests, code=code)
    assert [shard.run.uuid for shard in read_store(path).latest] == [f"run-{n}" for n in latest]


def test_a_shard_that_could_not_be_collected_counts_until_it_has_been(stores, path):
    with closing(open_for_writing(path)) as database:
        RunWriter(database, Run("broken", 1.0, "code", "env")).update(unseen=("t7",))
    assert read_store(stores.passing(path, 1, [1])).latest[-1].run.uuid == "broken"
    assert [s.run.uuid for s in read_store(stores.passing(path, 2, [7])).latest] == [
        "run-2",
        "run-1",
    ]


def test_a_baseline_deletes_nothing_and_holds_even_if_the_clock_is_behind(stores, path):
    with closing(open_for_writing(stores.passing(path, 5))) as database:
        add_baseline(database, 1.0)
    assert read_store(path).latest == ()
    snapshot = read_store(stores.passing(path, 0, range(2)))
    assert (len(snapshot.earlier[0].changes), len(snapshot.campaign.changes)) == (3, 2)
