"""The examples report exactly their seeded faults, each at the least length that must reach it."""

import os
import runpy
import shutil
from pathlib import Path

import pytest

import esg

EXAMPLES = Path(__file__).parents[3] / "examples"

# Each seeded fault: the number of events in a row that it takes, and how its report begins.
JUKEBOX = {
    "bookmark": (2, "eject crashes with TypeError"),
    "wrong-track": (2, "skip fails check()"),
    "busy": (2, "stop is refused in the state after play, resume or skip"),
    "open-tray": (2, "eject is accepted after record"),
    "record-while-playing": (2, "record is accepted in the state after play, resume or skip"),
    "write-mode": (3, "play crashes with OSError"),
    "fade": (3, "resume fails check_resume()"),
    "overwrite": (3, "stop fails check_stop()"),
    "resume-point": (3, "resume is accepted in the state after select or stop"),
    "read-ahead": (4, "skip crashes with IndexError"),
    "old-disc": (4, "record is accepted after load"),
}
BOOKING = {
    "stale-basket": (2, "search fails check_search()"),
    "pay-twice": (2, "pay is accepted after pay"),
    "own-hold": (3, "choose crashes with RuntimeError"),
    "old-hold": (3, "pay is accepted after search"),
    "kitchen": (4, "breakfast fails check_breakfast()"),
    "old-receipt": (4, "cancel is accepted after choose"),
}

needs_browser = pytest.mark.skipif(
    not shutil.which("chromium") and os.environ.get("CI") != "true",
    reason="chromium is not on PATH",
)


def assert_finds_exactly(result, example, seeded):
    assert set(seeded) == runpy.run_path(EXAMPLES / example / f"{example}.py")["FAULTS"]
    first_length = {}
    for row in result.rows:
        if row["outcome"] == "failed":
            first_length.setdefault(row["fault"], row["facts"]["length"])
    assert len(first_length) == len(seeded), result.output
    for length, start in seeded.values():
        assert [k for fault, k in first_length.items() if fault.startswith(start)] == [length]


def assert_all_pass(result):
    assert result.status == 0, result.output
    assert {(row["outcome"], row["facts"]["length"]) for row in result.rows} == {
        ("passed", length) for length in (2, 3, 4)
    }


def test_the_jukebox_shows_its_seeded_faults(run_pytest):
    assert_finds_exactly(run_pytest(EXAMPLES / "jukebox"), "jukebox", JUKEBOX)


def test_the_jukebox_passes_without_them(run_pytest):
    assert_all_pass(run_pytest(EXAMPLES / "jukebox", JUKEBOX_FAULTS="off"))


def test_each_jukebox_fault_alone_has_its_one_report(monkeypatch):
    monkeypatch.syspath_prepend(EXAMPLES / "jukebox")
    example = runpy.run_path(EXAMPLES / "jukebox" / "test_jukebox.py")
    tests = esg.sequences(esg.load(EXAMPLES / "jukebox" / "jukebox.esg"), 4, max_events=8)
    for name, (length, start) in JUKEBOX.items():
        results = esg.run(tests, lambda n=name: example["JukeboxDriver"](example["Jukebox"]({n})))
        ((fault, outcomes),) = results.faults.items()
        assert (fault[: len(start)], outcomes[0].sequence.length) == (start, length)


@needs_browser
def test_the_booking_site_shows_its_seeded_faults(run_pytest):
    assert_finds_exactly(run_pytest(EXAMPLES / "booking"), "booking", BOOKING)


@needs_browser
def test_the_booking_site_passes_without_them(run_pytest):
    assert_all_pass(run_pytest(EXAMPLES / "booking", BOOKING_FAULTS="off"))


def test_chains_show_the_jukebox_faults_with_a_fifth_of_the_negative_tests_restarts(monkeypatch):
    monkeypatch.syspath_prepend(EXAMPLES / "jukebox")
    example = runpy.run_path(EXAMPLES / "jukebox" / "test_jukebox.py")
    tests = esg.sequences(esg.load(EXAMPLES / "jukebox" / "jukebox.esg"), 4, kind="fces")
    starts = []

    def start():
        starts.append(example["JukeboxDriver"](example["Jukebox"]()))
        return starts[-1]

    chained = esg.run(tests, start, chain=True).faults
    assert len(starts) <= len(tests) / 5
    assert chained.keys() == esg.run(tests, start).faults.keys()
