"""Capturing failures in runs that are hard on a plugin."""

import json

import pytest

from pytest_reliability.grouping.identity import group, signature

LIBRARY = '''
    def double(n):
        """
        >>> double(2)
        4
        """
        return n * 3

    def invert(n):
        """
        >>> invert(0)
        0
        """
        return 1 / n

    def spin():
        while True:
            step()

    def step():
        return sum(range(50))

    class Lazy:
        touched = []

        @property
        def __class__(self):
            Lazy.touched.append("__class__")
            return Lazy

        @property
        def __dict__(self):
            Lazy.touched.append("__dict__")
            return {}

        @property
        def size(self):
            Lazy.touched.append("size")

        def __getattr__(self, name):
            Lazy.touched.append(name)
'''
TESTS = r"""
    import gc, os, unittest, weakref
    from unittest import mock
    import freezegun, pytest
    from hypothesis import given, settings, strategies
    import maths

    class Unprintable(Exception):
        def __str__(self):
            raise RuntimeError

    class Payload:
        references = []

    def test_plain(): assert maths.double(2) == 4
    def test_crash(): maths.invert(0)
    def test_unprintable(): raise Unprintable
    def test_surrogate(): raise ValueError("bad \udcff name")
    def test_huge(): raise ValueError("x" * 10**6)
    def test_secret():
        password = "hunter" + str(2)
        maths.invert(len(password) - 7)

    def test_cyclic_chain():
        one, other = ValueError(1), ValueError(2)
        one.__cause__, other.__cause__ = other, one
        raise one

    def test_lazy():
        lazy = maths.Lazy()
        if maths.invert(0) and lazy.size and lazy.other(len(lazy)): pass
    def test_lazy_was_left_alone(): assert maths.Lazy.touched == []

    def test_payload():
        payload = Payload()
        Payload.references.append(weakref.ref(payload))
        assert maths.double(2) == 4 and payload
    def test_between(): pass
    def test_payload_was_freed():
        gc.collect()
        assert Payload.references[0]() is None

    @settings(database=None, derandomize=True, deadline=None)
    @given(strategies.integers())
    def test_hypothesis(n): assert maths.double(n) == 2 * n

    @pytest.mark.timeout(0.2, func_only=True)
    def test_timeout(): maths.spin()

    class TestCase(unittest.TestCase):
        def test_unittest(self): self.assertEqual(maths.double(1), 2)
"""
# Each stands in a file of its own, which is first read while the fixture is active.
DISGUISES = {
    "chdir": "def test_chdir(monkeypatch, tmp_path):\n    monkeypatch.chdir(tmp_path)",
    "fakefs": "def test_fakefs(fs):",
    "frozen": "def test_frozen(request):\n"
    "    import freezegun; clock = freezegun.freeze_time('2001-01-01'); clock.start()\n"
    "    request.addfinalizer(clock.stop)",
    "no_open": "def test_no_open(monkeypatch):\n    monkeypatch.setattr('builtins.open', None)",
}
PLUGINS = ["-p", "pytest_timeout", "-p", "pyfakefs.pytest_plugin"]


@pytest.fixture(scope="module")
def failures(run_project):
    files = {"maths.py": LIBRARY, "test_maths.py": TESTS}
    for name, start in DISGUISES.items():
        files[f"test_{name}.py"] = f"import maths\n{start}\n    assert maths.double(2) == 4\n"
    captured = run_project(files, "--doctest-modules", "-W", "error", *PLUGINS)
    return {failure.test.rpartition("::")[2]: failure for failure in captured}


@pytest.fixture(scope="module")
def faults(failures):
    return dict(zip(failures, group(list(failures.values())), strict=True))


@pytest.mark.parametrize(
    "name", ["test_hypothesis", "test_unittest", "maths.double", *(f"test_{d}" for d in DISGUISES)]
)
def test_a_wrong_result_is_recognised_however_it_is_tested(faults, name):
    assert faults[name] == faults["test_plain"]


def test_a_crash_in_a_doctest_is_the_same_crash(faults):
    assert faults["maths.invert"] == faults["test_crash"] != faults["test_plain"]


def test_frames_are_relative_and_leave_out_the_runner(failures):
    frames = failures["test_crash"].errors[0].frames
    assert [(f.origin, f.path, f.function) for f in frames] == [
        ("test", "test_maths.py", "test_crash"),
        ("code", "maths.py", "invert"),
    ]
    assert frames[-1].statement == "return 1 / n"


def test_a_timeout_is_named_after_the_way_in(faults):
    assert faults["test_timeout"].title == "Timeout in spin (maths.py)"


def test_no_user_code_is_run_and_no_frame_is_kept(failures):
    assert failures["test_lazy"].calls
    assert "test_payload" in failures
    assert "test_lazy_was_left_alone" not in failures
    assert "test_payload_was_freed" not in failures


def test_awkward_exceptions_are_read(failures):
    assert failures["test_unprintable"].type == "Unprintable"
    assert failures["test_surrogate"].message == "bad \\udcff name"
    assert [error.message for error in failures["test_cyclic_chain"].errors] == ["1", "2"]


def test_failures_are_small_and_hold_no_variables(failures):
    stored = [json.dumps(failure.to_dict()) for failure in failures.values()]
    assert max(map(len, stored)) < 2000
    assert "hunter2" not in "".join(stored)


def test_a_project_has_one_identity_wherever_it_is_imported_from(run_project):
    code = "def invert(n):\n    return 1 / n\n"
    test = "from maths.core import invert\ndef test_it():\n    invert(0)\n"
    captured = [
        run_project(
            {
                f"{folder}/maths/__init__.py": "",
                f"{folder}/maths/core.py": code,
                "repo/pyproject.toml": "[project]\nname = 'maths'\n",
                "repo/tests/test_it.py": test,
            },
            "tests",
            path=[folder],
            cwd="repo",
        )[0]
        for folder in ("repo/src", "elsewhere", "repo/.venv/lib/site-packages")
    ]
    assert {failure.errors[0].frames[-1].path for failure in captured} == {"maths/core.py"}
    assert len(set(map(signature, captured))) == 1
