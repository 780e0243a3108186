"""Good work never counts against a team, and every failed gate names a step that helps."""

import json
import re


def test_the_steps_that_a_failed_gate_names_open_it(shop):
    shop.commit("Add billing", shop.feature(8))
    untested = shop.gate("HEAD~", "--reliability-report=github", limit=2)
    assert untested.status == 1
    # Nothing imports the module, so not even its 8 def lines run.
    assert (untested.change["lines"], untested.change["untested_lines"]) == (32, 32)
    assert "Test shop/bill.py 1-39 first: fully tested, it would pass." in untested.text
    assert "\n::warning file=shop/bill.py,line=1,endLine=39,title=Untested::" in untested.out
    summary = re.search(r"(?s)= reliability =+\s+(.*?)\nWrote", untested.out)[1].splitlines()
    assert summary[0].startswith("Change         Since HEAD~: 32 changed lines should need")
    assert len(summary) <= 8, summary

    shop.project.write(shop.tests_of(8))
    picked = shop.gate("HEAD~", "-k", "bill0", limit=2)
    assert (picked.status, picked.change["untested_lines"]) == (1, None)
    assert picked.change["unmeasured_lines"] == 7 * 3
    assert "No test ran" not in picked.text
    assert "Counted as untested: 21 lines, as only some tests ran." in picked.text

    # The other tests, as a shard or a leg of a matrix would run them.
    tested = shop.gate("HEAD~", "--deselect=tests/test_bill.py::test_bill0", limit=2)
    assert (tested.status, tested.change["untested_lines"]) == (0, 0)
    assert tested.expected < picked.expected < untested.expected

    shop.project.write(shop.feature(30, "tax"))
    report = shop.past("--base=HEAD~", "--fail-over=2")
    assert report["change"]["unmeasured_lines"] == 120  # the run is older than this file
    assert not report["gate"]["passed"]


def test_a_fix_passes_its_test_lowers_it_and_lost_tests_raise_it(shop):
    shop.commit("Add billing", shop.feature(40) | shop.tests_of(40))
    shop.project.record()
    base = shop.git("rev-parse", "HEAD")
    code = shop.read("shop/bill.py").replace("(x):\n", "(x):\n    if x < 0:\n        x = 0\n", 1)
    shop.commit("Fix bill0 for negative input", {"shop/bill.py": code})
    without = shop.gate(base, limit=1)
    assert (without.status, without.change["lines"]) == (0, 2)
    assert without.change["untested"] == [
        {"path": "shop/bill.py", "first": 3, "last": 3, "lines": 1}
    ]

    regression = "from shop import bill\ndef test_negative(): assert bill.bill0(-1) == 0"
    shop.project.write({"tests/test_bugs.py": regression})
    with_test = shop.gate(base, "--reliability-confidence=0.8", limit=0)
    assert (with_test.status, with_test.change["untested_lines"]) == (0, 0)
    assert with_test.expected < without.expected

    for name in ("bill", "shop"):
        (shop.root / f"tests/test_{name}.py").unlink()
    deleted = shop.gate(
        base, "--reliability-confidence=0.8", "--reliability-report=gitlab:report.quality", limit=0
    )
    # Three lines of 39 bills, one of bill0's, and one of each size.
    assert deleted.change["lost_lines"] == 39 * 3 + 1 + 30
    assert deleted.status == 1
    assert "Restore the tests of shop/bill.py" in deleted.text
    marks = json.loads(shop.read("report.quality"))
    assert {mark["location"]["path"] for mark in marks} == {"shop/bill.py", "shop/__init__.py"}

    (shop.root / "tests/test_bugs.py").unlink()
    assert shop.gate(base, limit=100).report["gate"]["passed"] is False


def test_where_no_test_would_help_the_gate_says_so_and_smaller_parts_pass(shop):
    shop.commit("Add billing", shop.feature(40))
    shop.commit("Add tax", shop.feature(40, "tax"))
    limit = shop.change("HEAD~")["forecast"]["upper"]
    status, out, _ = shop.command("past", "--base=HEAD~2", f"--fail-over={limit}")
    text = " ".join(out.split())
    assert status == 1
    assert "Fully tested it would still reach" in text
    assert "Merge it in smaller parts" in text
    assert "No coverage: no test run of this code is recorded." in text
    assert shop.command("past", "--base=HEAD~", f"--fail-over={limit}")[0] == 0


def test_only_a_base_makes_the_advice_and_the_gate_about_the_change(shop):
    shop.git("checkout", "-qb", "topic")
    shop.fix(days=1)
    whole, about = shop.past("--fail-over=1"), shop.past("--fail-over=1", "--base=auto")
    assert (whole["change"], whole["forecast"]) == (about["change"], about["forecast"])
    assert (whole["advice"]["decision"], whole["gate"]["passed"]) == ("continue", False)
    assert (about["advice"]["decision"], about["gate"]["passed"]) == ("stop", True)
    out = shop.command("report", "--fail-over=1")[1]
    assert out.startswith("Change         Since main: 1 changed line should need")
    assert "--reliability-base=auto" in out


def test_much_code_that_cannot_be_weighed_gives_no_stop(shop):
    script = "".join(f"export const price{n} = x => x + {n};\n" for n in range(400))
    shop.commit("Add a front end", {"shop/static/app.js": script})
    report = shop.past("--base=HEAD~")
    assert report["advice"]["decision"] == "insufficient-evidence"
    assert "shop/static/app.js" in report["advice"]["reason"]
    shop.git("mv", "shop/static/app.js", "shop/static/main.js")
    assert shop.past("--base=HEAD")["advice"]["decision"] == "stop"


def test_a_front_end_outside_the_named_product_does_not_close_the_gate(shop):
    script = "".join(f"export const price{n} = x => x + {n};\n" for n in range(400))
    shop.commit("Add a front end", {"web/app.js": script})
    reason = shop.past("--base=HEAD~")["advice"]["reason"]
    (packages,) = re.findall(r"set reliability_source to (\S+)\.", reason)
    shop.project.write({"pytest.ini": f"[pytest]\nreliability_source = {packages}\n"})
    report = shop.past("--base=HEAD~", "--fail-over=2")
    assert (report["gate"]["passed"], report["change"]["unread_lines"]) == (True, 400)

    # Inside the package the setting would not help, so it is not proposed.
    shop.commit("Serve it", {"shop/static/main.js": script.replace("price", "tax")})
    report = shop.past("--base=HEAD~2", "--fail-over=2")
    assert not report["gate"]["passed"]
    assert "reliability_source" not in report["advice"]["reason"]


def test_fixes_of_a_front_end_do_not_raise_the_rate_of_python(shop):
    def expected_after(title):
        shop.git("reset", "-q", "--hard", start)
        shop.day = day
        for n in range(10):
            shop.commit(title.format(n), {"shop/static/app.js": f"let total = {n};\n"})
        shop.commit("Add billing", shop.feature(8))
        return shop.expected("HEAD~"), len(shop.past()["past"]["faults"])

    start, day = shop.git("rev-parse", "HEAD"), shop.day
    calm, buggy = expected_after("feat: total {}"), expected_after("Fix the crash in total {}")
    assert buggy == (calm[0], calm[1] + 10)


def test_what_is_remembered_never_changes_the_answer(shop):
    base = shop.git("rev-parse", "HEAD")
    shop.commit("Add billing", shop.feature(8))
    first = shop.gate(base).change
    shop.commit("Add tax", shop.feature(8, "tax"))
    second = shop.gate(base).change
    shop.project.write(
        {"pytest.ini": f"{shop.read('pytest.ini')}reliability_no_fault_commits = {base}"}
    )
    overruled = shop.gate(base).change
    shop.project.store.unlink()
    assert shop.gate(base).change == overruled
    assert (first["commits"], second["commits"]) == (1, 2)
    assert overruled["forecast"]["expected"] < second["forecast"]["expected"]


def test_naming_a_folder_above_the_project_exempts_no_code(shop):
    script = "".join(f"export const price{n} = x => x + {n};\n" for n in range(400))
    shop.commit("Add a front end", {"shop/static/app.js": script})
    for source in ("..", shop.root.parent):
        shop.project.write({"pytest.ini": f"[pytest]\nreliability_source = {source}\n"})
        assert not shop.past("--base=HEAD~", "--fail-over=2")["gate"]["passed"]
