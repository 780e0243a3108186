"""Product, test or neither."""

import pytest

from pytest_reliability.sources.project_roles import read_roles
from pytest_reliability.sources.roles import Roles

USUAL = {
    "product": """shop.py shop/cart.py src/shop/cart.py shop/tools/pack.py shop/testing.py
        shop/templates/cart.html shop/setup.py packages/till/src/till/a.py shop\\cart.py""",
    "test": """tests/data/cart.json test/helpers.py shop/tests/a.py shop/test_cart.py conftest.py
        app/tests.py cart_test.py testing/a.py integration_tests/a.py features/cart.feature""",
    "neither": """setup.py README.md pyproject.toml docs/conf.py examples/a.py scripts/release.py
        benchmarks/a.py .github/a.py .tox/lib/site-packages/shop/a.py shop/NOTES.rst
        packages/till/setup.py packages/till/docs/conf.py""",
}


@pytest.mark.parametrize("role", USUAL)
def test_the_usual_layouts(role):
    assert [path for path in USUAL[role].split() if Roles().of(path) != role] == []


def test_settings_move_the_line():
    roles = Roles(["check_*.py"], ["qa", "src", "docs"], ["tools", "vendor.kit"])
    assert roles.of("shop/check_cart.py") == roles.of("qa/pages.py") == "test"
    assert roles.of("shop/test_runner.py") == roles.of("src/shop/cart.py") == "product"
    assert (roles.of("tools/pack.py"), roles.of("tools/tests/a.py")) == ("product", "test")
    assert roles.of("docs/conf.py") == "neither"
    assert Roles(["*.py"], ["tests"]).of("shop/cart.py") == "product"


@pytest.mark.parametrize(
    "files",
    [
        {"pytest.ini": "[pytest]\npython_files = check_*.py\ntestpaths =\n  shop\n  trials"},
        {"setup.cfg": "[tool:pytest]\npython_files = check_*.py\ntestpaths = shop trials ."},
        {
            "tox.ini": "[tox]",
            "pyproject.toml": "[tool.pytest.ini_options]\npython_files = ['check_*.py']\n"
            "testpaths = ['shop', 'tri*']",
        },
    ],
)
def test_settings_are_read_and_a_product_among_the_testpaths_stays_one(project, files):
    (project.root / "pytest.ini").unlink()
    code = ("shop/__init__", "shop/cart", "shop/check_cart", "trials/check_a", "trials/check_b")
    project.write(files | {f"{name}.py": "" for name in (*code, "trials/pages")})
    roles = read_roles(project.root)
    found = [roles.of(f"{name}.py") for name in ("shop/cart", "shop/check_cart", "trials/pages")]
    assert found == ["product", "test", "test"]


def test_broken_settings_count_as_none(project):
    project.write({"pytest.ini": "no section", "pyproject.toml": "[[["})
    assert read_roles(project.root).of("test_a.py") == "test"
