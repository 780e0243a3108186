import pytest

DOOR = """
import esg, pytest

class Door:
    def __init__(self, stuck=False):
        self.is_open, self.stuck = False, stuck

    def open(self):
        if self.is_open:
            raise esg.Refused
        self.is_open = True

    def close(self):
        if not self.is_open or self.stuck:
            raise esg.Refused
        self.is_open = False

@pytest.fixture
def door():
    return Door()
"""


@pytest.fixture
def write(tmp_path):
    """Write a test file beside its model, away from the working directory."""
    folder = tmp_path / "suite"
    folder.mkdir()
    (folder / "door.esg").write_text("[ -> open\nopen -> close\nclose -> open, ]\n")

    def write_test(marker, body="sequence.run(door)", arguments="sequence, door", name="door"):
        test = f"@pytest.mark.esg({marker})\ndef test_door({arguments}):\n    {body}\n"
        (folder / f"test_{name}.py").write_text(f"{DOOR}\n{test}")

    return write_test


def ids(result):
    return [row["id"].partition("[")[2].removesuffix("]") for row in result.rows]


def test_each_sequence_is_one_test_labelled_with_its_first_length(write, run_pytest):
    write("'door.esg', length=3")
    result = run_pytest()
    assert result.status == 0, result.output
    assert ids(result) == [
        "k2-ces-open-close-open-close",
        "k2-fces-not-close",
        "k2-fces-open-close-not-close",
        "k2-fces-open-not-open",
        "k3-fces-open-close-open-not-open",
    ]
    assert result.rows[3]["model"] == "door"
    assert result.rows[3]["facts"] == {
        "model": "door",
        "length": 2,
        "kind": "fces",
        "events": ["open", "open"],
        "nodes": ["open"],
        "settings": {"length": 3, "kind": "all", "max_events": 20},
    }


def test_the_option_overrides_the_length_and_ids_select(write, run_pytest):
    write("'door.esg'")
    assert ids(run_pytest("--esg-length=3", "-k", "k3-fces")) == [
        "k3-fces-open-close-open-not-open"
    ]
    result = run_pytest("--esg-length=1")
    assert (result.status, "--esg-length" in result.output) == (4, True)


def test_failures_show_the_path_under_xdist(write, run_pytest):
    write("'door.esg', length=3", "sequence.run(Door(stuck=True))")
    result = run_pytest("-pxdist.plugin", "-n2")
    assert "3 failed, 2 passed" in result.output
    assert {row["fault"] for row in result.rows} == {None, "close is refused after open"}
    assert "path: [ -> open -> >>close<<" in result.output
    assert "did not reach its illegal event" in result.output


def test_ids_are_short_distinct_and_the_same_in_every_process(write, run_pytest):
    names = "'save as', 'save-as', '<b>::x', 'a_rather_long_name_for_one_single_event'"
    model = f"esg.Model({{a: {{{names}, ']'}} for a in ['[', {names}]}})"
    write(model + ", length=3", "sequence.run(type('D', (), {'perform': print})())")
    first, second = (run_pytest(PYTHONHASHSEED=seed) for seed in "12")
    assert first.status == 0, first.output
    assert ids(first) == ids(second)
    assert len(set(ids(first))) == len(first.rows) > 3
    assert max(map(len, ids(first))) < 90
    assert max(len(row["facts"]["events"]) for row in first.rows) <= 20


def test_walks_are_operational_tests(write, run_pytest):
    write("'door.esg', walks=12, seed=3")
    result = run_pytest("--esg-length=4")
    assert "12 passed" in result.output
    assert ids(result)[0].startswith("walk-3.1-open-close")
    assert {(row["facts"]["kind"], row["facts"]["length"]) for row in result.rows} == {
        ("walk", None)
    }


def test_an_unfit_driver_or_an_idle_test_is_an_error_and_no_fault(write, run_pytest):
    write("'door.esg'", "sequence.run(object())", name="unfit")
    write("'door.esg'", "pass", name="idle")
    result = run_pytest()
    assert (result.status, "8 errors" in result.output) == (1, True)
    assert "it has no method close, open" in result.output
    assert "call sequence.run(driver)" in result.output
    assert {(row["setup_error"], row["fault"]) for row in result.rows} == {(True, None)}


def test_a_bad_marker_gets_one_message(write, run_pytest):
    cases = {
        "'absent.esg'": "absent.esg",
        "'door.esg', 3": "give one model",
        "'door.esg', lenght=3": "'lenght' is not allowed",
        "'door.esg', walks=3, length=2": "'length' is not allowed",
        "'door.esg', length=1": "length must be a whole number from 2 up, not 1",
        "'door.esg', length=10**9": "too many sequences",
        "esg.Model({'[': ['a', 'b'], 'a': ']'})": "'b' is a dead end",
        "{'[': 'a'}": "expected an esg.Model",
    }
    for number, marker in enumerate(cases):
        write(marker, name=number)
    write("'door.esg'", "pass", arguments="door")
    result = run_pytest()
    assert result.status == 2
    for message in [*cases.values(), "must take the argument 'sequence'"]:
        assert message in result.output
    assert "raise " not in result.output


def test_different_models_never_share_a_name(tmp_path, write, run_pytest):
    write("'door.esg'", name="a")
    write("'door.esg', walks=1", name="b")
    write("esg.Model({'[': 'open', 'open': ']'}, name='door')", name="c")
    (tmp_path / "suite" / "test_d.py").write_text(
        f"{DOOR}\npytestmark = pytest.mark.esg(esg.Model({{'[': 'open', 'open': ']'}}))\n"
        "def test_unnamed(sequence, door): sequence.run(door)\n"
        "def test_ordinary(door): assert not door.is_open\n"
    )
    names = [row["model"] for row in run_pytest().rows]
    assert list(dict.fromkeys(names)) == ["door", "door in test_c", "test_unnamed", None]


def test_ordinary_tests_do_not_import_esg(tmp_path, run_pytest):
    (tmp_path / "test_plain.py").write_text(
        "import sys, pytest\n"
        "@pytest.mark.parametrize('sequence', [1])\n"
        "def test_plain(sequence):\n"
        "    assert 'esg' not in sys.modules\n"
    )
    (row,) = run_pytest().rows
    assert (row["outcome"], row["facts"]) == ("passed", None)
