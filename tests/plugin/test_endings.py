"""However a run ends, what ran is kept, and the run says whether it is complete."""

import pytest

SUITE = """
    import os, signal, time
    import pytest

    def test_a(): pass
    def test_b(): assert 1 == 2
    def test_c(): {ending}
    def test_d(): pass
"""


def progress(report):
    return [report["run"][key] for key in ("planned", "executed", "failed", "complete")]


@pytest.mark.parametrize(
    ("ending", "arguments"),
    [
        ("os.kill(os.getpid(), signal.SIGKILL)", []),
        ("os._exit(0)", []),
        ("time.sleep(60)", ["-p", "timeout", "--timeout-method=thread"]),
    ],
    ids=["SIGKILL", "os._exit", "pytest-timeout"],
)
def test_a_process_that_ends_without_a_hook(project, outcomes, ending, arguments):
    suite = SUITE.format(ending=ending)
    if arguments:
        suite = suite.replace("def test_c", "@pytest.mark.timeout(0.2)\n    def test_c")
    project.write({"test_it.py": suite})
    assert project.record(*arguments).report is None
    assert outcomes() == {"test_a": "passed", "test_b": "failed"}
    assert progress(project.command("report", "--json").report) == [4, 2, 1, False]


@pytest.mark.parametrize(
    ("ending", "arguments", "executed"),
    [
        ("os.kill(os.getpid(), signal.SIGINT); time.sleep(60)", [], 2),
        ("pytest.exit('enough', returncode=7)", [], 2),
        ("pass", ["-x"], 2),
        ("assert not 'c'", ["--maxfail=2"], 3),
    ],
    ids=["Ctrl-C", "pytest.exit", "-x", "--maxfail"],
)
def test_a_run_that_is_cut_short(project, unchanged, ending, arguments, executed):
    handler = "import signal\nsignal.signal(signal.SIGINT, signal.default_int_handler)"
    project.write({"test_it.py": SUITE.format(ending=ending), "conftest.py": handler})
    report = unchanged(*arguments).report
    assert progress(report) == [4, executed, executed - 1, False]
    assert report["forecast"]["horizon"] == 4 - executed


def test_ctrl_c_during_collection(project, unchanged):
    project.write({"test_a.py": "raise KeyboardInterrupt", "test_b.py": "def test_b(): pass"})
    assert progress(unchanged().report)[1:] == [0, 0, False]


def test_leaving_early_with_status_0_does_not_pass_the_gate(project):
    project.write({"test_it.py": "import pytest\ndef test_a(): pytest.exit('', returncode=0)"})
    assert project.record("--reliability-fail-over=100").status == 1


def test_selections_erase_nothing(project):
    project.write({"test_it.py": SUITE.format(ending="pass")})
    whole = project.record().report
    for selection, executed in (
        ("-k=test_a", 1),
        ("--lf", 1),
        ("--deselect=test_it.py::test_b", 3),
    ):
        report = project.record(selection).report
        assert report["run"]["executed"] == executed
        assert report["observed"] == whole["observed"]
        assert [(f["id"], f["open"]) for f in report["faults"]] == [
            (whole["faults"][0]["id"], True)
        ]


@pytest.mark.parametrize("flag", ["--collect-only", "--setup-plan", "--help", "--fixtures"])
def test_a_run_of_no_test_records_and_gates_nothing(project, flag):
    project.write({"test_it.py": SUITE.format(ending="pass")})
    done = project.record(flag, "--reliability-fail-over=0")
    assert (done.status, done.report) == (0, None)
    assert not project.store.parent.exists()


def test_collect_only_shows_the_order_of_a_seed(project, stored):
    project.write({"test_it.py": "".join(f"def test_{n}(): pass\n" for n in range(12))})
    listing = project.record("--collect-only", "-q", "--reliability-shuffle=3").out
    project.record("--reliability-shuffle=3", "-p", "randomly", "-p", "no:cacheprovider")
    order = [line.partition("::")[2] for line in listing.splitlines()[:12]]
    assert [attempt.test for attempt in stored()] == order != [f"test_{n}" for n in range(12)]
