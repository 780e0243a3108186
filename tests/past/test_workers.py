"""A long history is read by several processes, and the answer never depends on them."""

import sys
import time

import pytest

from pytest_reliability.past import summary, workers


@pytest.fixture
def read_here(monkeypatch):
    """Shares out even a short history. Gives the commits that this process came to read."""
    read, real = [], summary.entries

    def watched(root, hashes):
        read.extend(hashes)
        return real(root, hashes)

    monkeypatch.setattr(summary, "entries", watched)
    monkeypatch.setattr(workers, "_BATCH", 2)
    monkeypatch.setattr(workers, "_COMMITS_FOR_A_WORKER", 4)
    monkeypatch.setattr(workers, "_cores", lambda: 3)
    return read


@pytest.fixture
def started(monkeypatch):
    processes, real = [], workers.Popen

    def watched(*arguments, **options):
        processes.append(real(*arguments, **options))
        return processes[-1]

    monkeypatch.setattr(workers, "Popen", watched)
    return processes


def test_workers_give_the_records_that_one_process_gives(living, read_here, started, monkeypatch):
    living.fix("Größe: 価格\n\n* Fix one\n* Fix two")
    living.project.write({"json.py": "raise SystemExit", "pickle.py": "raise SystemExit"})
    with monkeypatch.context() as patch:
        patch.setattr(workers, "_cores", lambda: 1)
        alone = living.past()
    living.project.store.unlink()
    read_here.clear()
    collect = workers._Stretch.collect

    def patient(stretch):
        assert all(process.wait(60) == 0 for process in started)
        return collect(stretch)

    monkeypatch.setattr(workers._Stretch, "collect", patient)
    assert living.past()["past"] == alone["past"]
    assert (len(started), len(read_here)) == (2, 2)


@pytest.mark.parametrize(
    "script",
    [
        "raise SystemExit(1)",
        "import time; time.sleep(600)",
        "print('Welcome'); print('[1]'); print('[[\"a\", \"b\", 1, 1]]'); print('[[', end='')",
    ],
)
def test_a_worker_that_fails_only_costs_time(living, read_here, started, monkeypatch, script):
    monkeypatch.setattr(workers, "_SCRIPT", script)
    collect = workers._Stretch.collect
    monkeypatch.setattr(workers._Stretch, "collect", lambda s: time.sleep(0.02) or collect(s))
    assert living.faults() == living.fixes
    assert len(read_here) == len(set(read_here)) == 13
    assert [process.poll() is None for process in started] == [False, False]


def test_no_worker_can_be_started(living, read_here, monkeypatch):
    monkeypatch.setattr(sys, "executable", str(living.root / "absent"))
    assert living.faults() == living.fixes
    assert len(read_here) == 13


def test_an_interruption_leaves_no_worker(living, read_here, started, monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(workers, "_SCRIPT", "import time; time.sleep(600)")
    monkeypatch.setattr(summary.rule, "fixes", interrupted)
    assert living.command("past")[0] == 130
    assert [process.poll() is None for process in started] == [False, False]
