"""Names and messages full of markup, from a real run to a real browser and a GFM renderer."""

import json

#: Each name, and how it is shown if not as it is.
NAMES = {
    "<script>alert(1)</script>": None,
    "</pre></svg></details><img src=x onerror=alert(1)>": None,
    "\"'><b>bold</b> &amp; {{ 7*7 }}": None,
    "**bold** _it_ ~~gone~~ $x$ :tada:": None,
    "a | b \\| `c` ``d": None,
    "@octocat #12 [link](http://a.invalid) www.a.invalid": None,
    "one\n\n# two": r"one\n\n# two",
    "half\udc80": r"half\udc80",
    "\x1b[31mred\x07\u202e": r"\x1b[31mred\x07\u202e",
}
EVENTS = ["<img src=x>", "</svg>*a*|`b`", "@octocat & co"]
OUR_TAGS = {"h3", "h4", "p", "strong", "ul", "li", "code", "details", "summary"}
OUR_TAGS |= {"table", "thead", "tbody", "tr", "th", "td"}


def test_markup_stays_text(project, view, gfm):
    quoted = " -> ".join(map(json.dumps, EVENTS))
    project.write(
        {
            "pytest.ini": """
                [pytest]
                # pytest's own cache cannot hold a lone surrogate.
                addopts = -p no:cacheprovider
                disable_test_id_escaping_and_forfeit_all_rights_to_community_support = true
            """,
            "@team_*a*.esg": f"[ -> {quoted} -> ]\n",
            "test_markup.py": f"""
                import pytest

                NAMES = {list(NAMES)!a}
                marked = lambda name: pytest.mark.reliability(fault=name, component=name)

                @pytest.mark.parametrize(
                    "n", [pytest.param(n, id=s, marks=marked(s)) for n, s in enumerate(NAMES)]
                )
                def test_names(n):
                    raise ValueError("said " + NAMES[n])

                @pytest.mark.xfail
                @pytest.mark.parametrize("n", range(2), ids=NAMES[4:6])
                def test_known(n):
                    assert False

                class Driver:
                    def perform(self, event):
                        if "svg" in event:
                            raise KeyError(event)

                @pytest.mark.esg("@team_*a*.esg", kind="ces")
                def test_events(sequence):
                    sequence.run(Driver())
            """,
        }
    )
    done = project.record("--reliability-report=html:r.html", "--reliability-report=markdown:r.md")
    assert len(done.report["faults"]) == len(NAMES) + 1, done.text
    shown = [spelled or name for name, spelled in NAMES.items()]

    tab = view((project.root / "r.html").read_text(encoding="utf-8"))
    assert tab.locator("b:not(.badge)").count() == 0
    titles = "".join(tab.locator("summary").all_text_contents())
    for name in shown:
        assert name.replace(r"\n\n", " ") in titles  # a title is made one line when it is given
        assert any(name in test for test in tab.locator("li code").all_text_contents())
        assert name in tab.locator("td").all_text_contents()
    messages = "".join(tab.locator("pre").all_text_contents())
    assert all(f"said {name}" in messages for name in shown if "two" not in name)
    assert set(EVENTS) <= set(tab.locator(".picture text").all_text_contents())

    page = gfm((project.root / "r.md").read_text(encoding="utf-8"))
    assert set(page.tags) <= OUR_TAGS
    for name in (*shown, EVENTS[1], "@team_*a*"):
        assert any(name in span for span in page.code)
    assert not set("@#$~<") & set(page.prose)

    terminal = project.command("report", "-v").out
    assert terminal.replace("\n", "").isprintable()
    assert all(name in terminal for name in shown)
