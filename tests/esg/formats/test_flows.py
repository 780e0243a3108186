"""Boxes and arrows: flowcharts, activity diagrams, DOT and draw.io."""

import base64
import html
import random
import zlib
from urllib.parse import quote

import pytest

import esg


def box(key, text, x, y, style="", size=(100, 40), parent=1):
    place = f'x="{x}" y="{y}" width="{size[0]}" height="{size[1]}"'
    return (
        f'<mxCell id="{key}" value="{html.escape(text)}" style="{style};html=1" vertex="1" '
        f'parent="{parent}"><mxGeometry {place} as="geometry"/></mxCell>'
    )


def arrow(source, target, text="", style="", key=None):
    """An end is a box's id, or a point at which it hangs loose."""
    ends = {"source": source, "target": target}
    attached = " ".join(f'{end}="{at}"' for end, at in ends.items() if isinstance(at, str))
    loose = "".join(
        f'<mxPoint x="{at[0]}" y="{at[1]}" as="{end}Point"/>'
        for end, at in ends.items()
        if isinstance(at, tuple)
    )
    return (
        f'<mxCell id="{key or (source, target)}" value="{text}" style="{style}" edge="1" '
        f'parent="1" {attached}><mxGeometry as="geometry">{loose}</mxGeometry></mxCell>'
    )


def graph(*cells):
    inside = "\n".join(['<mxCell id="0"/><mxCell id="1" parent="0"/>', *cells])
    return f"<mxGraphModel><root>{inside}</root></mxGraphModel>"


def packed(page):
    deflate = zlib.compressobj(wbits=-15)
    return base64.b64encode(deflate.compress(quote(page).encode()) + deflate.flush()).decode()


PAGE = graph(
    box("s", "", 0, 0, "ellipse;shape=startState"),
    box("w", "<b>weigh</b>", 0, 100),
    box("d", "Heavy?", 0, 200, "rhombus"),
    box("p", "pay&nbsp;more", 200, 200),
    box("t", "stamp<br>it", 0, 300),
    box("e", "End", 0, 400, "ellipse"),
    *(arrow("s", "w"), arrow("w", "d"), arrow("d", "p", "yes"), arrow("d", "t", "no")),
    *(arrow("t", "p", style="startArrow=classic;endArrow=none"), arrow("t", "e")),
)
FILE = f'<mxfile><diagram name="Post">{PAGE}</diagram></mxfile>'
FLOWCHART = """%%{init: {
  "theme": "dark" }}%%
flowchart TD
  s([Start]) --> w[weigh]:::big; w --> d{Heavy?}
  subgraph counter [At the counter]
    d -- yes --> p("pay
      more") ==> t
  end
  d -.->|no| t@{ shape: rect, label: "stamp<br/>it" } --> e((End))
  s ~~~ e
  classDef big font-size:20px;
"""
ACTIVITY = """@startuml
!define COLOUR #pink
|Clerk|
start
COLOUR:weigh;
note right
  :no step;
end note
if (Heavy?) then (yes)
  -> rarely;
  :pay
  **more**;
endif
partition Out {
  :stamp\\nit;
}
stop
@enduml"""
POST = {
    "m.mmd": FLOWCHART,
    "m.md": f"```mermaid\npie\n```\n```mermaid\n{FLOWCHART}```",
    "m.puml": ACTIVITY,
    "old.puml": """@startuml
        (*) --> weigh
        if "Heavy?" then
          -->[yes] "pay more"
          --> "stamp it" as t
        else
          -down->[no] t
        endif
        t --> (*)
        weigh -[hidden]-> (*)
        @enduml""",
    "states.puml": """@startuml
        state "pay more" as p
        state "stamp it" as t
        [*] --> weigh
        weigh --> d
        d --> p : yes
        d --> t : no
        p --> t
        t --> [*]
        state d <<choice>>
        @enduml""",
    "m.dot": """digraph { s [shape=point]; d [shape=diamond, label="Heavy?"]; p [label="pay more"]
        t [shape=record, label="{stamp\\nit|by hand}"]
        s -> weigh -> d; d -> p [label=yes]; d -> t [xlabel=no]; p -> t -> end }""",
    "m.drawio": FILE,
    "m.xml": f"<mxfile><diagram/><diagram>{packed(PAGE)}</diagram></mxfile>",
    "m.drawio.svg": f'<!DOCTYPE svg>\n<svg content="{html.escape(FILE)}"><g/></svg>',
}


@pytest.mark.parametrize("name", POST)
def test_one_flow_in_every_format(reading, name):
    complete, notes = reading(name, POST[name])
    assert complete == {"weigh > stamp it", "weigh > pay more > stamp it"}
    assert "and the arrows give their order" in notes
    assert "the application chooses the branch" in notes


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("m.mmd", "graph LR\ngo((begin)) --> wash --> rinse --> wash & dry"),
        (
            "m.puml",
            "@startuml\n[*] -> wash\nwash -> rinse\nrinse -> wash\nrinse -> dry\ndry -> [*]",
        ),
        ("m.dot", "digraph { go [shape=point]; go -> wash -> rinse -> {wash dry} }"),
        ("m.dot", "digraph { dry; wash -> rinse -> {wash dry} }"),
        ("m.puml", "@startuml\nstart\nrepeat :wash;\n:rinse;\nrepeat while (dirty?)\n:dry;"),
        (
            "m.puml",
            "@startuml\nstart\n:wash;\n:rinse;\nwhile (x)\n:wash;\n:rinse;\nendwhile\n:dry;",
        ),
        ("m.mmd", "graph\nwash --> rinse --> dry & a((A))\nb((A)) --> wash"),
    ],
)
def test_boxes_with_bare_arrows_are_the_events(reading, name, text):
    assert reading(name, text)[0] == {"wash > rinse > dry", "wash > rinse > wash > rinse > dry"}


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("fork\n:a;\n:b;\nfork again\n:c;\nend fork\n:z;", {"abcz", "acbz", "cabz"}),
        ("fork\nif (x)\n:a;\nendif\nfork again\n:c;\nend fork\n:z;", {"acz", "caz", "cz"}),
        ("split\n:a;\nsplit again\n:b;\nend split\n:z;", {"az", "bz"}),
        ("switch (x)\ncase (1)\n:a;\ncase (2)\n:b;\nendswitch\n:z;", {"az", "bz"}),
        ("if (x)\n:a;\nstop\nelseif (y)\n:b;\nelse (no)\n:c;\nendif\n:z;", {"a", "bz", "cz"}),
        ("if (x)\n:a;\nelse if (y) then\n:b;\nendif\n:z;", {"az", "bz", "z"}),
        ("repeat\n:a;\n:b;\nbackward :c;\nrepeat while (x)\n:z;", {"abz", "abcabz"}),
        ("while (x)\n:a;\nbreak\nendwhile\n:z;", {"az", "z"}),
        (":a;\n(A)\ndetach\n(A)\n:z;", {"az"}),
        (":a;\nstop\nnewpage\nstart\n:b;", {"a"}),
    ],
)
def test_the_blocks_of_an_activity_diagram(reading, body, expected):
    complete, _ = reading("m.puml", f"@startuml\nstart\n{body}\n@enduml")
    assert {path.replace(" > ", "") for path in complete} == expected


LABELLED = "flowchart\nShut -->|open| Ajar\nAjar -- lock --> Safe"


def test_labels_on_the_arrows_are_the_events_unless_the_file_says_otherwise(reading):
    complete, notes = reading("m.mmd", LABELLED)
    assert (complete, "'esg: events on boxes'" in notes) == ({"open > lock"}, True)
    assert reading("m.mmd", f"{LABELLED}\n%% esg: events on boxes")[0] == {"Shut > Ajar > Safe"}
    few = "flowchart\na --> b -->|slowly| c --> d"
    complete, notes = reading("m.mmd", few)
    assert (complete, "changes that): 'slowly'" in notes) == ({"a > b > c > d"}, True)
    assert reading("m.mmd", f"{few}\n%% esg: events on arrows")[0] == {"slowly"}


@pytest.mark.parametrize(
    ("text", "expected", "note"),
    [
        ("a --> G --> z\nsubgraph G\nb --> c\nend", {"abcz"}, "lead to their first boxes"),
        ("a --> G --> z\nsubgraph G\nb\nc\nend", {"aGz"}, "no arrow touches them: 'b', 'c'"),
        ("a --> c\nb --> c", {"ac", "bc"}, "tests start at: 'a', 'b'"),
        ("Start --> a\nb --> a", {"a"}, "leads to them from the start: 'b'"),
        ("Start --> a\nStart2 --> b", {"a"}, "another flow's box: 'b'"),
        ("Start --> a --> c\nStart2 --> b --> c", {"ac", "bc"}, "no events: 'Start', 'Start2'"),
        ("a --> b --- c", {"ab"}, "without an arrowhead give no order, and are left out: 'b - c'"),
        ("a --> b{b} --> c", {"abc"}, "tests end there: 'c'"),
    ],
)
def test_each_guess_about_a_flow_has_its_note(reading, text, expected, note):
    complete, notes = reading("m.mmd", f"flowchart\n{text}")
    assert {path.replace(" > ", "") for path in complete} == expected
    assert note in notes


def test_a_loop_begins_at_a_box_that_sounds_like_a_start(reading):
    assert "tests start at: 'is_idle'" in reading("m.mmd", "flowchart\na --> is_idle --> a")[1]


def test_a_start_is_named_by_its_id_or_its_text(reading):
    for start in ("p", "pay more"):
        assert reading("m.mmd", FLOWCHART, start=start)[0] == {"pay more > stamp it"}


def test_a_picture_is_read_as_it_looks(reading):
    page = graph(
        box("a", "Shut", 0, 0, "swimlane"),
        box("a1", "entry / beep", 0, 20, "text", (100, 20), parent="a"),
        box("b", "", 0, 200),
        box("b1", "Ajar", 20, 210, "text", (60, 20)),
        box("c", "Safe", 0, 400, "ellipse;shape=doubleEllipse"),
        box("l", "open", 55, 110, "text", (40, 20)),
        box("n", "Ask Ann", 300, 0, "shape=note"),
        arrow("a1", (50, 195)),
        arrow("b", "c", key="bc"),
        box("m", "lock", 0, 0, "edgeLabel", (0, 0), parent="bc"),
        arrow("c", (900, 900), "lost"),
        arrow("n", "a"),
    )
    complete, notes = reading("m.drawio", page)
    assert complete == {"open > lock"}
    assert "as they touch them" in notes
    assert "label the arrows beside them: 'open'" in notes
    assert "with a loose end are left out: 'Safe - ?'" in notes


def test_an_arrow_into_an_arrow_leads_where_that_one_does(reading):
    boxes = box("a", "a", 0, 0), box("b", "b", 200, 100), box("c", "c", 0, 300)
    page = graph(*boxes, arrow("a", "c"), arrow("a", "b"), arrow("b", (50, 200)))
    assert reading("m.drawio", page)[0] == {"a > c", "a > b > c"}


def test_a_page_is_selected_by_name(reading):
    other = graph(box("a", "a", 0, 0), box("b", "b", 0, 100), arrow("a", "b"))
    text = FILE.replace("</mxfile>", f'<diagram name="Other">{packed(other)}</diagram></mxfile>')
    assert "select another by name or number: 'Other'" in reading("m.drawio", text)[1]
    assert reading("m.drawio", text, select="Other")[0] == {"a > b"}


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        (
            "m.mmd",
            "flowchart\na --> b\nb -> c",
            "line 3: expected an arrow such as '-->', not '-> c'",
        ),
        ("m.mmd", "flowchart\na\nb", "no arrow joins two boxes"),
        ("m.puml", "@startuml\nstart\nif (x)\n:a;", "line 3: this 'if' is never ended"),
        ("m.puml", "@startuml\nstart\n:a;\nendwhile", "line 4: 'endwhile' has no open 'while'"),
        ("m.puml", "@startuml\nstart\n:a", "line 3: the step 'a' lacks its ';'"),
        ("m.puml", "@startuml\nA -> B : ask\nB --> A : tell", "line 3: this is a sequence diagram"),
        ("m.drawio", "<mxfile>\n<diagram>abcd</diagram></mxfile>", "line 2: this page is damaged"),
        ("m.svg", "<svg><g/></svg>", "this picture holds no diagram"),
        ("m.xml", "<project/>", "expected draw.io's <mxfile>"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_place(refusal, name, text, message):
    assert message in refusal(name, text)


def test_a_page_that_unpacks_beyond_the_limit_is_refused(refusal):
    text = f"<mxfile><diagram>{packed('x' * 10_000_001)}</diagram></mxfile>"
    assert "too many bytes in the unpacked pages" in refusal("m.drawio", text)


@pytest.mark.parametrize("seed", range(10))
def test_any_flow_of_bare_arrows_has_exactly_its_arrows(write, seed):
    rng = random.Random(seed)
    arcs = {(f"step{rng.randrange(n)}", f"step{n}") for n in range(1, 7)}
    arcs |= {(f"step{rng.randrange(7)}", f"step{rng.randrange(7)}") for _ in range(5)}
    drawn = [("Start", "step0"), *sorted(arcs)]
    boxes = [box(n, n, 0, 99 * y) for y, n in enumerate(sorted({n for arc in drawn for n in arc}))]
    files = {
        "m.mmd": "\n".join(["flowchart", *(f"{a} --> {b}" for a, b in drawn)]),
        "m.dot": "digraph {" + " ".join(f"{a} -> {b}" for a, b in drawn) + "}",
        "m.puml": "\n".join(f"{a} --> {b}" for a, b in drawn).replace("Start", "[*]"),
        "m.drawio": graph(*boxes, *(arrow(*arc) for arc in drawn)),
    }
    for name, text in files.items():
        model = esg.load(write(name, text))
        assert {arc for arc in model.arcs if arc[1] != "]"} == {("[", "step0"), *arcs}


def test_damaged_flows_load_or_get_our_own_error(check_damaged):
    check_damaged(POST, seed=3, times=30)


A_THEN_B = box("a", "a", 0, 0), box("b", "b", 0, 200)
WIDE = {"style": "text", "size": (240, 30)}


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        pytest.param([*A_THEN_B, arrow("a", (50, 165))], {"a > b"}, id="a gap before the box"),
        pytest.param(
            [A_THEN_B[0], box("b", "b", 0, 200, "text"), arrow("a", (50, 195))],
            {"a > b"},
            id="a loose arrow to a bare text",
        ),
        pytest.param(
            [
                *(box("f", "", -200, 185, size=(500, 300)), box("c", "c", 0, 300), *A_THEN_B),
                *(box("z", "z", 150, 300), arrow("z", "c"), arrow("a", (50, 186)), arrow("b", "z")),
            ],
            {"a > b > z > c"},
            id="a box is preferred to the frame around it",
        ),
        pytest.param(
            [*A_THEN_B, arrow("a", "b"), arrow((50, 220), "b")], {"a > b"}, id="a stub within a box"
        ),
        pytest.param(
            [box("old", "hidden", 0, 200), *A_THEN_B, arrow("a", "old")],
            {"a > b"},
            id="a box pasted over another",
        ),
        pytest.param(
            [A_THEN_B[0], box("b", "b%3CmxGraphModel%3E%3Croot%3E", 0, 200), arrow("a", "b")],
            {"a > b"},
            id="a shape pasted into a label",
        ),
        pytest.param(
            [*A_THEN_B, arrow("a", "b"), box("t", "the door is pushed open", 30, 100, **WIDE)],
            {"the door is pushed open"},
            id="a long label that starts beside its arrow",
        ),
        pytest.param(
            [
                *(box("s", "", 0, -100, "shape=endState"), *A_THEN_B, box("e", "End", 0, 400)),
                *(arrow("s", "a"), arrow("a", "b"), arrow("b", "e"), arrow("e", "e")),
            ],
            {"a > b"},
            id="the wrong dot for a start, and a stray loop on the end",
        ),
    ],
)
def test_slips_of_the_mouse_do_not_change_a_flow(reading, cells, expected):
    assert reading("m.drawio", graph(*cells))[0] == expected


def test_a_text_beside_a_loop_labels_it(reading):
    loop = arrow("a", "a"), box("t", "wait", 120, 5, "text", (60, 30))
    assert (
        "wait > wait > go" in reading("m.drawio", graph(*A_THEN_B, arrow("a", "b", "go"), *loop))[0]
    )


@pytest.mark.parametrize(
    ("more", "note"),
    [
        ("a -> c [color=transparent]", "invisible edges"),
        ("b [shape=diamond]", "diamonds have no branches"),
        ("a -> c [dir=none]", "without an arrowhead"),
        ("n [shape=note]; n -> b [style=dashed]", "lines to notes"),
        ("a -> b [lhead=cluster_x]", "join only their nodes"),
    ],
)
def test_lines_of_dot_that_give_no_further_order(reading, more, note):
    sequences, notes = reading("m.dot", f"digraph {{ a -> b -> c; {more} }}")
    assert sequences == {"a > b > c"}
    assert note in notes


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("m.dot", "digraph { p [shape=point]; a -> p [dir=none]; p -> b }", {"a > b"}),
        ("m.dot", 'digraph { s -> t [label="take row[0]"] }', {"take row[0]"}),
        (
            "m.dot",
            'digraph { v [label="", xlabel=sort]; w [label=""]; a -> v -> w -> b }',
            {"a > sort > b"},
        ),
        ("m.mmd", "graph TD\na --> w{while true} --> b", {"a > b"}),
        ("m.puml", "@startuml\nskinparam {\nArrowColor red\n}\nstart\n:a;\n@enduml", {"a"}),
        ("m.puml", "@startuml\ndigraph g {\na -> b\n}\n@enduml", {"a > b"}),
        ("m.mmd", "graph TD\na --> q[Paid?]\nq -->|yes| b\nq -->|no| c", {"a > b", "a > c"}),
    ],
)
def test_habits_of_flows(reading, name, text, expected):
    assert reading(name, text)[0] == expected


def test_an_arrow_that_names_a_step_is_only_a_label(reading):
    sequences, notes = reading("m.puml", "@startuml\nstart\n:a;\n:b;\n--> :a;\nstop\n@enduml")
    assert sequences == {"a > b"}
    assert "lead nowhere else: ':a'" in notes


def test_messages_between_dotted_names_are_a_sequence_diagram(refusal):
    text = '@startuml\n"app.js" -> api.py : ask\napi.py --> app.js : answer\n@enduml'
    assert "sequence diagram" in refusal("m.puml", text)
