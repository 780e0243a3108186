import csv
import os
import subprocess
import sys

import pytest

import esg


def test_the_published_models_give_the_reference_figures(shared_data):
    with (shared_data / "models" / "tsd-reference.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 18
    for row in rows:
        suite = esg.generate(esg.load(shared_data / "models" / "tsd" / row["model"]), int(row["k"]))
        expected = int(row["least_ces_events"]), int(row["fces_count"])
        assert (sum(map(len, suite.ces)), len(suite.fces)) == expected, row


def test_faulty_pairs_are_the_complement(player):
    pairs = esg.faulty_pairs(player)
    assert len(pairs) == 5 * 4 - 7  # five sources, four events, seven arcs that end in an event
    assert ("[", "play") in pairs
    assert not set(pairs) & set(player.arcs)


def test_an_event_is_legal_if_any_of_its_nodes_may_follow():
    model = esg.Model({"[": "a", "a": "b", "b": "again", "again": "]"}, events={"again": "a"})
    assert esg.faulty_pairs(model) == [
        ("[", "b"),
        ("a", "a"),
        ("b", "b"),
        ("again", "a"),
        ("again", "b"),
    ]


def test_a_large_suite_covers_everything(dense):
    suite = esg.generate(dense, 4, kind="ces")
    assert esg.coverage(dense, suite.ces, 4, kind="ces").share == 1


def test_a_long_chain_needs_no_recursion():
    names = [f"e{number}" for number in range(3000)]
    model = esg.Model(zip(["[", *names], [*names, "]"], strict=True))
    assert esg.generate(model, 3, kind="ces").ces == [tuple(names)]


def test_counts_need_no_listing():
    model = esg.Model({"[": ["a", "b"], "a": ["a", "b", "]"], "b": ["a", "b", "]"]})
    # 200 events; 199 and a bracket; or both brackets and 1 to 198 events.
    assert esg.count(model, 200).sequences == 2**200 + 2 * 2**199 + (2**199 - 2)


@pytest.mark.parametrize("function", [esg.generate, esg.event_sequences, esg.sequences])
def test_a_suite_past_the_limit_is_refused_with_its_count(dense, function):
    with pytest.raises(esg.LimitError, match=f"{esg.count(dense, 9).sequences:,} sequences"):
        function(dense, 9)


@pytest.mark.parametrize("length", [1000, 10**9, 10**5000], ids=["3", "9", "5000"])
def test_an_absurd_length_is_refused(dense, length):
    with pytest.raises(esg.LimitError, match="limit"):
        esg.generate(dense, length)


def test_any_length_suits_a_model_without_loops():
    model = esg.Model({"[": ["a", "b"], "a": ["b", "]"], "b": "]"})
    assert esg.generate(model, 10**9).ces == [("a",), ("b",), ("a", "b")]
    assert esg.added_tests(model, 5).ces == esg.added_tests(model, 5).fces == 0


def test_too_many_tests_to_run_are_refused(dense):
    with pytest.raises(esg.LimitError, match="negative tests at length 4"):
        esg.sequences(dense, 4)


def test_the_next_length_is_estimated_when_it_is_large(dense):
    added = esg.added_tests(dense, 4, kind="ces")
    real = sum(test.length == 4 for test in esg.sequences(dense, 4, kind="ces"))
    assert not added.exact
    assert added.ces == pytest.approx(real, rel=0.3)


@pytest.mark.parametrize(
    "options", [{"length": 1}, {"length": 2.0}, {"kind": "both"}, {"max_events": 0}], ids=str
)
def test_bad_options_are_named(player, options):
    with pytest.raises(esg.EsgError, match=f"{next(iter(options))} must be"):
        esg.generate(player, **options)


def test_what_lies_behind_a_failing_step_is_not_covered(player):
    test = ["load", "select", "play", "remove"]
    assert esg.coverage(player, [test]).covered == 5
    assert esg.coverage(player, [test], failed_at={0: 3}).covered == 4
    assert esg.coverage(player, [test, test], kind="ces", failed_at={0: 1}).growth == (2 / 8, 5 / 8)
    assert esg.coverage(player, [["load", "play"]]).faulty_covered == 1
    assert esg.coverage(player, [["load", "play"]], failed_at={0: 0}).faulty_covered == 0


def test_coverage_names_an_unknown_event(player):
    with pytest.raises(esg.EsgError, match="test 2: model 'player' has no event 'lode'"):
        esg.coverage(player, [["load"], ["lode"]])


def test_small_suites_are_the_same_in_every_process_and_import_nothing_heavy():
    script = """
import sys, esg
model = esg.Model({"[": {"a", "b"}, "a": {"a", "b", "c"}, "b": {"c", "]"}, "c": {"a", "b", "]"}})
print(model.to_dict(), esg.generate(model, 4, max_events=7), esg.usage_walks(model, 5))
assert not {"numpy", "scipy", "pytest", "pytest_reliability"} & set(sys.modules)
"""
    outputs = {
        subprocess.check_output(
            [sys.executable, "-c", script], env=os.environ | {"PYTHONHASHSEED": seed}
        )
        for seed in "123"
    }
    assert len(outputs) == 1
