"""Our figure is pytest-cov's, and the user's own measurement does not notice us."""

import json
import sys

import coverage
import pytest

PACKAGE = {
    "shop/__init__.py": "from shop import prices",
    "shop/prices.py": '''
        """Prices."""
        import typing

        if typing.TYPE_CHECKING:
            import decimal

        def price(kind, count):
            if kind == "free":
                return 0
            total = sum(
                unit
                for unit in range(count)
            )
            while total > 100:  # pragma: no branch
                total -= 100
            with open(__file__):
                if count > 1000:
                    total += 1
            return total

        def debug():  # pragma: no cover
            print("never")

        def secret():
            return 1

        def in_thread():
            return 2
    ''',
    "shop/unused.py": "def never(x):\n    if x:\n        return 1\n    return 2",
    "shop/generated.py": "A = 1\nB = 2\nC = 3",
    "shop/scripts/loose.py": "print('in no package')",
}
TESTS = {
    "tests/conftest.py": "import shop",
    "tests/test_prices.py": """
        import threading
        import pytest
        from shop import prices

        @pytest.mark.parametrize("kind", ["free", "paid"])
        def test_price(kind): prices.price(kind, 5)

        def test_thread():
            thread = threading.Thread(target=prices.in_thread)
            thread.start()
            thread.join()

        def test_fails(): prices.price("paid", None)
    """,
}
XDIST = ("-p", "xdist", "-n2")


def by_pytest_cov(project, *arguments, **options):
    path = project.root / "total.json"
    project.pytest(*arguments, f"--cov-report=json:{path}", plugins=["pytest_cov"], **options)
    return pytest.approx(json.loads(path.read_text())["totals"]["percent_covered"] / 100)


def ours(project, *arguments, **options):
    done = project.record(*arguments, **options)
    assert done.err == ""
    assert "arning" not in done.out
    return done.report["run"]["coverage"]


def users_data(project):
    data = coverage.CoverageData(project.root / ".coverage")
    data.read()
    files = [name for name in data.measured_files() if name.startswith(str(project.root))]
    contexts = {name: data.contexts_by_lineno(name) for name in files}
    found = {
        name: (sorted(data.arcs(name) or ()), {n: set(c) for n, c in contexts[name].items()})
        for name in files
    }
    getattr(data, "close", lambda: None)()
    return found


@pytest.mark.parametrize("branch", [False, True])
def test_the_figure_is_that_of_pytest_cov(project, branch):
    project.write(PACKAGE | TESTS | {".coveragerc": f"[run]\nbranch = {branch}"})
    if branch:  # in a large project our tracer rests between the phases of a test
        project.write({"shop/large.py": "x = 1\n" * 1000})
    expected = by_pytest_cov(project, "--cov=shop")
    (project.root / ".coverage").unlink()
    assert ours(project) == expected
    assert ours(project, *XDIST) == expected
    assert not list(project.root.glob(".coverage")) + list(project.root.glob(".coverage.*"))
    # Without a report pytest-cov has no total, so this is our count of what it collects.
    silent = ("-p", "pytest_cov", "--cov=shop", "--cov-report=")
    assert ours(project, *silent) == expected
    assert ours(project, *silent, *XDIST) == expected


@pytest.mark.parametrize("arguments", [("--cov-branch",), XDIST], ids=["branches", "xdist"])
def test_the_users_data_contexts_and_percentage_are_untouched(project, arguments):
    hidden = "import pytest, shop\n@pytest.mark.no_cover\ndef test_hidden(): shop.prices.secret()"
    project.write(PACKAGE | TESTS | {"tests/test_hidden.py": hidden})
    arguments = ("-p", "pytest_cov", "--cov=shop", "--cov=tests", "--cov-context=test", *arguments)
    env = {"COVERAGE_CORE": "ctrace"}  # sysmon has no contexts
    plain = project.pytest(*arguments, env=env)
    before = users_data(project)
    done = project.record(*arguments, env=env)
    assert users_data(project) == before
    (total,) = (line for line in plain.out.splitlines() if line.startswith("TOTAL"))
    assert total in done.out
    assert ours(project, *arguments, "--cov-report=", env=env) == pytest.approx(
        done.report["run"]["coverage"]
    )


def test_under_coverage_run(project):
    settings = "[run]\nsource = shop\nbranch = true\ndynamic_context = test_function"
    project.write(PACKAGE | TESTS | {".coveragerc": settings})
    command = ("-m", "coverage", "run", "-m", "pytest", "-p", "reliability")
    project.python(*command)
    before = users_data(project)
    project.python(*command, "--reliability", "--reliability-report=json:report.json")
    assert users_data(project) == before
    total = project.python("-m", "coverage", "report", "--format=total", "--precision=4").out
    report = json.loads((project.root / "report.json").read_text())
    assert report["run"]["coverage"] == pytest.approx(float(total) / 100, abs=1e-5)


def test_the_projects_settings_hold_from_a_subfolder_and_leave_no_trace(project):
    project.write({f"src/{name}": text for name, text in PACKAGE.items()} | TESTS)
    project.write(
        {
            "pytest.ini": "[pytest]\npythonpath = src\nfilterwarnings = error",
            ".coveragerc": """
                [run]
                source = src
                omit = src/shop/generated.py
                data_file = build/coverage/data
                parallel = true
                relative_files = true
                [report]
                omit = */unused.py
                exclude_also = def secret
            """,
        }
    )
    figure = ours(project, cwd=project.root / "tests")
    assert not (project.root / "build").exists()
    assert figure == by_pytest_cov(project, "--cov")
    assert figure == ours(project, "--cov", "--no-cov", plugins=["pytest_cov"])


def test_settings_that_a_coverage_plugin_makes(project):
    plugin = """
        import coverage

        class Defaults(coverage.CoveragePlugin):
            def configure(self, config):
                config.set_option("run:source", ["."])
                config.set_option("run:branch", True)
                config.set_option("run:omit", ["*/generated.py"])

        def coverage_init(registry, options):
            registry.add_configurer(Defaults())
    """
    project.write(PACKAGE | TESTS)
    project.write({".coveragerc": "[run]\nplugins = defaults", ".tools/defaults.py": plugin})
    env = {"PYTHONPATH": str(project.root / ".tools")}
    assert ours(project, env=env) == by_pytest_cov(project, "--cov", env=env)


def test_a_src_layout_whose_tests_import_an_installed_copy(project, tmp_path):
    installed = tmp_path / "site-packages"
    for folder in ("src", installed):
        project.write({f"{folder}/{name}": text for name, text in PACKAGE.items()})
    project.write(TESTS)
    env = {"PYTHONPATH": str(installed)}
    assert ours(project, env=env) == by_pytest_cov(project, "--cov=shop", env=env)


@pytest.mark.parametrize(("folder", "source"), [("", "shop"), ("src/", "src")])
def test_settings_that_name_a_folder_while_the_tests_import_a_copy(project, folder, source):
    for place in (folder, ".tox/site-packages/"):
        project.write({place + name: text for name, text in PACKAGE.items()})
    project.write(TESTS | {".coveragerc": "[run]\nsource_pkgs = shop"})
    env = {"PYTHONPATH": str(project.root / ".tox/site-packages"), "PYTHONSAFEPATH": "1"}
    project.write({"tests/conftest.py": "import sys\nsys.path.sort(key=lambda p: '.tox' not in p)"})
    expected = by_pytest_cov(project, "--cov", env=env)
    project.write({".coveragerc": f"[run]\nsource = {source}"})
    assert ours(project, env=env) == expected != 0
    done = project.record("--cov", plugins=["pytest_cov"], env=env)
    assert done.report["run"]["coverage"] is None
    assert "set source_pkgs = shop" in done.text


def test_code_that_runs_only_in_other_processes_has_no_figure(project):
    project.write(PACKAGE | {"test_it.py": "def test_it(): pass"})
    done = project.record()
    assert done.report["run"]["coverage"] is None
    assert "no line of shop ran in pytest's process" in done.text


@pytest.mark.parametrize("stop", ["breakpoint()", "assert False"])
def test_after_pdb_the_figure_is_right_or_absent(project, stop):
    project.write(PACKAGE | TESTS | {"tests/test_a.py": f"def test_a():\n    {stop}\n"})
    project.write({".pdbrc": "continue"})
    expected = by_pytest_cov(project, "--cov=shop", env={"PYTHONBREAKPOINT": "0"})
    done = project.record("--pdb")
    assert done.report["run"]["executed"] == 5
    if done.report["run"]["coverage"] != expected:
        assert done.report["run"]["coverage"] is None
        assert "a debugger or a test turned coverage.py's tracer off" in done.text


@pytest.mark.skipif(sys.version_info < (3, 12), reason="sys.monitoring came with Python 3.12")
def test_the_monitoring_ids_that_have_a_purpose_stay_free(project):
    test = """
        from sys import monitoring

        def test_ids():
            assert monitoring.COVERAGE_ID == 1
            for tool in (0, 1, 2, 5):
                monitoring.use_tool_id(tool, "mine")
                monitoring.free_tool_id(tool)
    """
    project.write(PACKAGE | TESTS)
    expected = by_pytest_cov(project, "--cov=shop")
    project.write({"tests/test_ids.py": test})
    run = project.record().report["run"]
    assert (run["failed"], run["coverage"]) == (1, expected)


@pytest.mark.parametrize("core", ["pytrace", "sysmon"])
def test_other_cores(project, core):
    if core == "sysmon" and sys.version_info < (3, 12):
        pytest.skip("sys.monitoring came with Python 3.12")
    project.write(PACKAGE | TESTS)
    env = {"COVERAGE_CORE": core}
    expected = by_pytest_cov(project, "--cov=shop", env=env)
    assert ours(project, "-Werror", env=env) == expected
    assert ours(project, "-p", "pytest_cov", "--cov=shop", "--cov-report=", env=env) == expected


def test_a_conftest_file_that_measures_for_itself(project, unchanged):
    project.write(PACKAGE | TESTS)
    expected = by_pytest_cov(project, "--cov=shop")
    own = """
        import coverage
        measuring = coverage.Coverage(data_file=None)
        measuring.start()
        import shop

        def pytest_unconfigure():
            measuring.stop()
    """
    project.write({"tests/conftest.py": own})
    done = unchanged()
    assert done.report["run"]["coverage"] == expected
    assert "_collectors" not in done.out


@pytest.mark.parametrize(
    ("files", "arguments", "reason"),
    [
        ({".coveragerc": "[run]\nbranch = perhaps"}, [], "could not start"),
        ({}, ["--reliability-source=absent"], "'absent' is neither"),
        ({"ide.py": "import sys\nsys.settrace(lambda *_: None)"}, ["-p", "ide"], "a debugger"),
        (
            {"new.py": "import coverage.files as f\ndel f.GlobMatcher"},
            ["-p", "new"],
            "lacks a part",
        ),
    ],
    ids=["bad settings", "bad source", "debugger", "another coverage.py"],
)
def test_without_coverage_the_rest_goes_on(project, files, arguments, reason):
    project.write(PACKAGE | TESTS | files)
    done = project.record(*arguments)
    assert (done.report["run"]["coverage"], done.report["run"]["executed"]) == (None, 4)
    assert reason in done.text


def test_the_figure_follows_an_edit_and_a_change_of_settings(project):
    project.write(PACKAGE | TESTS)
    before = ours(project)
    project.write({"shop/unused.py": "A = 1\n" * 40})
    edited = by_pytest_cov(project, "--cov=shop")
    assert ours(project, *XDIST) == edited != before
    project.write({".coveragerc": "[report]\nexclude_also = ^A = "})
    assert ours(project) == by_pytest_cov(project, "--cov=shop") != edited
