import json
from types import SimpleNamespace

import pytest

import esg
from esg.cli import main

PLAYER = """\
[ -> load
load -> select, remove
select -> play
play -> select, remove
remove -> load, ]
"""


@pytest.fixture
def write(tmp_path):
    """Save text, bytes or JSON under a name in the test's folder."""

    def write(name, content):
        if isinstance(content, dict | list):
            content = json.dumps(content, indent=1)
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def player_file(write):
    return write("player.esg", PLAYER)


@pytest.fixture
def refusal(write):
    """The message with which a file is refused."""

    def refusal(name, content):
        with pytest.raises(esg.ModelError) as caught:
            esg.load(write(name, content))
        return str(caught.value)

    return refusal


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Run the command in this process, in the test's folder."""
    monkeypatch.chdir(tmp_path)

    def cli(*arguments):
        status = main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        return SimpleNamespace(status=status, out=out, err=err)

    return cli


@pytest.fixture(scope="session")
def mxe():
    """Test Suite Designer's XML for events, given as names or (name, sub-graph), and arcs."""

    def mxe(events, arcs):
        cells = ['<mxCell id="0"/><mxCell id="1" parent="0"/>']
        for number, event in enumerate(events):
            name, inner = (event, "") if isinstance(event, str) else event
            node = f'<de.upb.adt.tsd.EventNode name="{name}">{inner}</de.upb.adt.tsd.EventNode>'
            cells.append(f'<mxCell id="v{number}" vertex="1">{node}</mxCell>')
        cells += [f'<mxCell edge="1" id="e{a}{b}" source="v{a}" target="v{b}"/>' for a, b in arcs]
        return "<mxGraphModel><root>" + "\n".join(cells) + "</root></mxGraphModel>"

    return mxe


@pytest.fixture(scope="session")
def yed():
    """yEd's GraphML for vertex labels, and edges (source index, target index, label)."""

    def yed(vertices, edges):
        items = [
            f'<node id="n{n}"><data key="d0"><y:ShapeNode><y:NodeLabel><![CDATA[{label}]]>'
            "</y:NodeLabel></y:ShapeNode></data></node>"
            for n, label in enumerate(vertices)
        ]
        items += [
            f'<edge id="e{n}" source="n{a}" target="n{b}"><data key="d1"><y:PolyLineEdge>'
            f"<y:EdgeLabel><![CDATA[{label}]]></y:EdgeLabel></y:PolyLineEdge></data></edge>"
            for n, (a, b, label) in enumerate(edges)
        ]
        head = '<graphml xmlns:y="http://www.yworks.com/xml/graphml"><graph edgedefault="directed">'
        return "\n".join([head, *items, "</graph></graphml>"])

    return yed


@pytest.fixture
def player():
    return esg.Model(
        {
            "[": ["load"],
            "load": ["select", "remove"],
            "select": ["play"],
            "play": ["select", "remove"],
            "remove": ["load", "]"],
        },
        name="player",
    )


@pytest.fixture
def dense():
    """100 events with 6 successors each."""
    arcs = {f"e{n}": [f"e{(n + step) % 100}" for step in (1, 3, 7, 20, 41, 77)] for n in range(100)}
    arcs["e99"].append("]")
    return esg.Model({"[": ["e0"], **arcs}, name="dense")


@pytest.fixture(scope="session")
def following():
    """The events, and the exit, that a model allows after some events."""

    def following(model, events=""):
        nodes = {"["}
        for event in events.split():
            nodes = {t for n in nodes for t in model.successors[n] if model.events.get(t) == event}
        return {model.events.get(t, t) for n in nodes for t in model.successors[n]}

    return following


@pytest.fixture(scope="session")
def graphwalker():
    """A GraphWalker model from edges "name: source > target", each perhaps with further keys.

    A vertex called "a=S" has the shared state S. The start is the first edge's source, or that
    edge itself if it has none.
    """

    def graphwalker(name, *edges, start=True, **more):
        vertices, items = {}, []
        for edge in edges:
            text, keys = (edge, {}) if isinstance(edge, str) else edge
            event, _, way = text.partition(":")
            ends = []
            for vertex, _, shared in (end.strip().partition("=") for end in way.split(">")):
                ends.append(vertex)
                found = vertices.setdefault(vertex, {"id": vertex, "name": vertex})
                found.update({"sharedState": shared} if shared else {})
            item = {"id": f"{name}{len(items)}", "name": event, **keys}
            items.append(item | {"sourceVertexId": ends[0], "targetVertexId": ends[1]})
        if start is True:
            start = items[0]["sourceVertexId"] or items[0]["id"]
        drawn = [vertex for vertex in vertices.values() if vertex["id"]]
        return {"name": name, "startElementId": start, "vertices": drawn, "edges": items, **more}

    return graphwalker
