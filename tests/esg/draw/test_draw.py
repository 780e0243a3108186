import shutil
import subprocess
from itertools import combinations
from xml.etree import ElementTree

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import esg
from esg.draw import to_dot, to_svg

MODEL = esg.Model({"[": "a", "a": ["a", "b"], "b": "]"})
MARKUP = '<script>"&amp;\\\x1b\ud800'


def groups(svg):
    """Each box and arrow by its title."""
    return {g[0].text: g for g in ElementTree.fromstring(svg) if g.tag.endswith("}g")}


def test_failures_differ_in_more_than_colour():
    found = groups(to_svg(MODEL, marked=[("a", "b"), ("[", "b"), ("no", "such")]))
    plain, legal, faulty = (
        found[t] for t in ("a → a", "a → b: failed", "[ → b (forbidden): failed")
    )
    assert float(legal[1].get("stroke-width")) > 2 * float(plain[1].get("stroke-width"))
    assert len(legal) == len(faulty) == len(plain) + 1  # the cross
    assert [bool(g[1].get("stroke-dasharray")) for g in (plain, legal, faulty)] == [0, 0, 1]


def test_faulty_pairs_are_the_complement():
    titles = {t for t in groups(to_svg(MODEL, faulty_pairs=True)) if "→" in t and "forbidden" in t}
    assert titles == {f"{pair} (forbidden)" for pair in ("[ → b", "b → a", "b → b")}


def test_a_picture_is_safe_to_inline():
    root = ElementTree.fromstring(to_svg(esg.Model({"[": MARKUP, MARKUP: "]"}, name=MARKUP)))
    tags = {element.tag.partition("}")[2] for element in root.iter()}
    assert tags == {"svg", "g", "title", "path", "polygon", "rect", "text"}
    assert not {key for element in root.iter() for key in element.keys()} & {"id", "href", "style"}  # noqa: SIM118
    assert {e.get("stroke") for e in root.iter()} == {None, "currentColor"}


NODES = st.sampled_from(["a", "b", "c", "d", "a rather long name", "宽字符"])


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.lists(st.tuples(NODES | st.just("["), NODES | st.just("]")), max_size=14), st.booleans())
def test_any_model_is_drawn_whole_with_no_boxes_overlapping(arcs, faulty_pairs):
    model = esg.Model(arcs)
    svg = to_svg(model, faulty_pairs=faulty_pairs)
    found = groups(svg)
    assert {f"{a} → {b}" for a, b in arcs} <= set(found)
    boxes = [
        [float(found[node][1].get(key)) for key in ("x", "y", "width", "height")]
        for node in ("entry", "exit", *model.events)
    ]
    for (x, y, w, h), (x2, y2, w2, h2) in combinations(boxes, 2):
        assert x + w < x2 or x2 + w2 < x or y + h < y2 or y2 + h2 < y
    left, top, width, height = map(float, ElementTree.fromstring(svg).get("viewBox").split())
    assert all(left < x < left + width - w and top < y < top + height - h for x, y, w, h in boxes)


def test_too_many_faulty_pairs_are_refused():
    with pytest.raises(esg.LimitError, match="40,000 faulty pairs"):
        to_svg(esg.Model({"[": [str(n) for n in range(200)]}), faulty_pairs=True)


def test_drawn_faulty_pairs_do_not_read_back_as_arcs(write):
    assert esg.load(write("model.dot", to_dot(MODEL, faulty_pairs=True))) == MODEL


@pytest.mark.skipif(not shutil.which("dot"), reason="needs Graphviz")
def test_graphviz_shows_names_as_they_are(cli, player_file, tmp_path):
    name = '<b>"&amp;\\N\\'
    source = to_dot(esg.Model({"[": name, name: "]"})).encode()
    svg = subprocess.run(["dot", "-Tsvg"], input=source, capture_output=True, check=True).stdout
    assert name in [e.text for e in ElementTree.fromstring(svg).iter() if e.tag.endswith("text")]
    assert cli("draw", player_file, "-o", "p.png").status == 0
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")


def test_a_failed_step_marks_its_own_nodes_and_not_their_namesakes():
    slot = esg.Model({"[": "one", "one": "two", "two": "]"}, events={"one": "coin", "two": "coin"})
    titles = set(groups(to_svg(slot, failed=[("two", "coin"), ("gone", "coin")])))
    assert {t for t in titles if t.startswith("coin → coin")} == {
        "coin → coin",
        "coin → coin (forbidden): failed",
    }


@pytest.mark.parametrize(("bound", "texts"), [(2, {"n=0", "n=2"}), (30, {"[n > 0]", "n=1…30"})])
def test_pictures_show_the_values(bound, texts):
    stack = esg.Model(
        {"[": "push", "push": ["push", "pop", "]"], "pop": ["push", "pop", "]"]},
        variables={"n": 0},
        guards={"pop": "n > 0"},
        actions={"push": "n++", "pop": "n--"},
        bound=bound,
    )
    svg = ElementTree.fromstring(to_svg(stack, failed=[("push@2", "pop")]))
    assert {element.text for element in svg.iter()} >= {*texts, "push → pop: failed"}
