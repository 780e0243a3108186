"""A project whose pytest settings lie in its folder of tests."""

import pytest

FILES = {
    "pyproject.toml": '[project]\nname = "shop"\n',
    "shop/__init__.py": "def tax(n):\n    return n\n\n\ndef unused():\n    return 0\n",
    "tests/pytest.ini": "[pytest]\npythonpath = . ..\n",
    "tests/helpers.py": "def double(n):\n    return 2 * n\n",
    "tests/test_shop.py": """
        import shop
        from helpers import double

        def test_tax():
            assert double(shop.tax(10)) == 4
    """,
}


@pytest.fixture
def nested(project):
    (project.root / "pytest.ini").unlink()
    project.write(FILES)
    return project


@pytest.mark.parametrize("setting", ["", "reliability_source = ../shop\n"])
def test_the_product_is_above_and_the_helpers_are_tests(nested, setting):
    nested.write({"tests/pytest.ini": FILES["tests/pytest.ini"] + setting})
    report = nested.record("tests").report
    assert report["run"]["coverage"] == 3 / 4
    assert [fault["title"] for fault in report["faults"]] == ["Wrong result from tax (shop)"]
    assert (nested.root / "tests" / ".reliability" / "history.db").exists()


def test_mending_a_helper_is_no_fix_of_the_product(nested):
    nested.record("tests")
    nested.write({"tests/helpers.py": "def double(n):\n    return 2 * n // 5\n"})
    report = nested.record("tests").report
    assert (report["faults"], [each["owner"] for each in report["not_counted"]]) == ([], ["test"])
