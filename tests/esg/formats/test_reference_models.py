"""The public sample models of esg-engine and GraphWalker."""

import csv

import pytest

import esg

REFUSED = {
    "CoreAmericanTypeCheckers.mxe": "'display error message' is unreachable",
    "safety_variability.mxe": "rename 'safety[' if it is the entry",
    "NonModel.json": "this is not a model",
}


@pytest.fixture
def folder(shared_data):
    return shared_data / "models"


def test_every_reference_row(folder):
    rows = list(csv.DictReader((folder / "tsd-reference.csv").read_text().splitlines()))
    assert rows
    for row in rows:
        suite = esg.generate(esg.load(folder / "tsd" / row["model"]), int(row["k"]))
        found = sum(map(len, suite.ces)), len(suite.fces)
        assert found == (int(row["least_ces_events"]), int(row["fces_count"])), row


def test_every_file_loads_or_is_explained(folder, cli):
    for path in [*folder.glob("*/*"), *folder.glob("*.dot")]:
        result = cli("check", path)
        assert result.status == (2 if path.name in REFUSED else 0), result.err
        assert REFUSED.get(path.name, "") in result.err


def test_nested_subgraphs(folder):
    model = esg.load(folder / "tsd" / "refinedESGWith2SubESGs.mxe")
    pairs = {"".join(model.events.get(node, node) for node in arc) for arc in model.arcs}
    assert pairs == {
        "[a1", "a1a2", "a1a3", "a2a3", "a3a2", "a2b", "a3b", "a2c1", "a3c1",
        "c1c2", "c2b", "bc1", "b]",
    }  # fmt: skip


def test_both_formats_of_one_graphwalker_model_agree(folder):
    assert esg.load(folder / "graphwalker/Login.json") == esg.load(
        folder / "graphwalker/Login.graphml"
    )
