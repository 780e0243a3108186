"""Imports go one way, as docs/architecture.md says."""

import ast
import re
from pathlib import Path

import networkx as nx

ROOT = Path(__file__).parents[1]
SHARED = {"errors", "settings", "phrases", "failure_data", "progress"}
LAYERS = [
    "sources",
    "capture",
    "history",
    "past",
    "importers",
    "grouping",
    "evidence",
    "models",
    "forecast",
    "allocation",
    "comparison",
    "report",
]
FRONT_ENDS = {"plugin", "cli"}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def parts():
    package = ROOT / "pytest_reliability"
    for path in package.rglob("*.py"):
        part = path.relative_to(package).parts[0].removesuffix(".py")
        if not part.startswith("__"):
            yield part, path


def test_a_layer_imports_only_those_before_it():
    for part, path in parts():
        assert part in {*SHARED, *LAYERS, *FRONT_ENDS}
        before = (
            LAYERS if part in FRONT_ENDS else LAYERS[: LAYERS.index(part)] if part in LAYERS else []
        )
        used = {n.split(".")[1] for n in imports(path) if n.startswith("pytest_reliability.")}
        assert used <= {part, *SHARED, *before}, path


def test_only_the_plugin_knows_pytest():
    for part, path in parts():
        used = {name.split(".")[0] for name in imports(path)}
        assert "_pytest" not in used, path
        assert part in ("plugin", "capture") or path.name == "probe.py" or "pytest" not in used, (
            path
        )


def test_esg_stands_alone():
    for path in (ROOT / "esg").rglob("*.py"):
        used = {name.split(".")[0] for name in imports(path)}
        assert used.isdisjoint({"pytest", "_pytest", "pytest_reliability"}), path


def test_no_import_circle_even_a_late_one():
    modules = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
        for package in ("esg", "pytest_reliability")
        for path in (ROOT / package).rglob("*.py")
    }
    graph = nx.DiGraph(
        (module, used)
        for module, path in modules.items()
        for name in imports(path)
        if (used := name if name in modules else name.rpartition(".")[0]) in modules
        and used != module
    )
    assert len(graph) > 100
    assert [circle for circle in nx.strongly_connected_components(graph) if len(circle) > 1] == []


def test_only_one_module_runs_git():
    assert [
        path.name for _, path in parts() if re.search(r'[\[(]"git",', path.read_text("utf-8"))
    ] == ["git.py"]
