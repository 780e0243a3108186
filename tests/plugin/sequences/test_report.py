"""What ESG tests hand to the report."""

import re
from pathlib import Path
from urllib.request import url2pathname

TESTS = """
    import pytest, esg

    def slot(name):
        arcs = {"[": "one", "one": "two", "two": ["back", "]"], "back": "one"}
        return esg.Model(arcs, events={"one": "coin", "two": "coin"}, name=name)

    class Driver:
        coins = 0

        def coin(self):  # a third is accepted
            self.coins += 1

        def back(self):
            full, self.coins = self.coins == 2, 0
            return full

        def after_step(self, step):
            if step.fault:
                step.attach("a <b>.txt").write_text(step.fault)

    @pytest.mark.parametrize("colour", ["red", "green", "blue"])
    @pytest.mark.esg(slot("left"))
    @pytest.mark.esg(slot("right"), kind="fces")
    def test_slot(sequence, colour):
        sequence.run(Driver())
"""


def test_faults_paths_files_and_the_next_length_reach_the_report(project):
    project.write({"test_slot.py": TESTS})
    done = project.record("--reliability-report=html", "-n2", plugins=["xdist.plugin"])
    assert sorted(fault["title"] for fault in done.report["faults"]) == [
        f"coin is accepted after coin (model {name})" for name in ("left", "right")
    ]
    longer = project.pytest("--esg-length=3", "--collect-only", "-q").out.count("k3-")
    assert sum(model["forecast"]["horizon"] for model in done.report["esg"]) == longer
    for model in done.report["esg"]:
        assert model["forecast"]["upper"] <= model["forecast"]["horizon"]
        assert [fault["path"] for fault in model["faults"]] == [["coin"] * 3]

    page = (project.root / "reliability.html").read_text("utf-8")
    assert set(re.findall("<title>(coin.*?failed)", page)) == {"coin → coin (forbidden): failed"}
    assert "def test_slot_coin(sequence, colour)" in page
    links = re.findall('href="file://(.*?)">a &lt;b&gt;.txt<', page)
    assert {Path(url2pathname(link)).read_text() for link in links} == {
        "coin is accepted after coin"
    }
