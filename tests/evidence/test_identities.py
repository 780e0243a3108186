"""Which stored tests are one test."""

from dataclasses import replace

from pytest_reliability.history.records import Definition


def cases(function, values, body="body"):
    return [Definition(f"{function}[{v}]", body, f"={v}", n) for n, v in enumerate(values)]


def passing(tests):
    return [(test, None) for test in tests]


def exposure(made_up, *plans, **options):
    runs = (made_up.run(f"v{n}", passing(plan), **options) for n, plan in enumerate(plans))
    return made_up.evidence(*runs).discovery.end


def test_a_new_case_counts_wherever_it_is_put_and_a_replaced_one_does_not(made_up):
    first = cases("a.py::t", "abc")
    assert exposure(made_up, first, cases("a.py::t", "xabc")) == 4
    assert exposure(made_up, first, cases("a.py::t", "abcx")) == 4
    assert exposure(made_up, first, cases("a.py::t", "cxa"), cases("a.py::t", "qrs")) == 3


def test_random_values_that_sometimes_recur_count_once_for_each_place(made_up):
    plans = (cases("a.py::t", values) for values in ("abc", "cde", "fac", "egh", "ijd"))
    assert exposure(made_up, *plans) == 3


def test_a_twin_beside_its_original_is_another_test_even_if_it_first_ran_alone(made_up):
    one, twin = cases("a.py::A::t", "ab"), cases("a.py::B::t", "ab")
    assert exposure(made_up, one, one + twin) == exposure(made_up, one, twin, one + twin) == 4
    assert exposure(made_up, one, twin, one) == 2  # renamed on a branch


def test_a_test_that_is_moved_and_edited_at_once_is_known_by_its_file_and_name(made_up):
    assert exposure(made_up, cases("a.py::t", "ab"), cases("unit/a.py::t", "ab", "edited")) == 2
    assert exposure(made_up, cases("a.py::t", "ab"), cases("b.py::u", "ab", "other")) == 4


def test_a_failure_on_other_random_values_is_a_discovery_and_not_flaky(made_up):
    green, red = cases("a.py::t", "ab"), cases("a.py::t", "cd")
    found = made_up.evidence(
        made_up.run("v1", passing(green)),
        made_up.run("v1", [(red[0], made_up.crash("f")), (red[1], None)]),
        made_up.run("v1", passing(cases("a.py::t", "ef")), suite="edited elsewhere"),
    )
    assert (found.discovery.end, found.discovery.faults, found.flaky) == (2, 1, ())


def test_packages_share_neither_tests_nor_faults_whichever_ran_first(made_up):
    def package(name, **details):
        results = [("tests/a.py::t", made_up.crash("f")), ("tests/a.py::u", None)]
        return made_up.run(str(details) + name, results, details=details)

    for a, b in (
        (package("a", folder="a", packages=("app",)), package("b", folder="b", packages=("app",))),
        (package("a", packages=("shop",)), package("b", packages=("till",))),
        (
            package("a", project="a", packages=("app",)),
            package("b", project="b", packages=("app",)),
        ),
    ):
        for found in (made_up.evidence(a, b), made_up.evidence(b, a, b)):
            assert [(batch.tests, batch.sightings) for batch in found.discovery.batches] == [
                (4, (1, 1))
            ]
            assert ([f.state for f in found.faults], found.regression.end) == (["open"] * 2, 0)


def test_a_package_run_from_the_top_of_its_checkout_has_the_same_tests(made_up):
    alone = made_up.run("v1", passing(["tests/a.py::t"]), details={"folder": "a"})
    from_top = made_up.run("all", passing(["a/tests/a.py::t", "b/b.py::t"]), details={"folder": ""})
    assert made_up.evidence(alone, from_top).discovery.end == 2


def test_tests_of_format_1_do_not_count_again(made_up):
    names = ["a.py::t[a-1-2]", "a.py::t[a-2-2]", "a.py::once[1-2]", "a.py::once[2-2]", "a.py::ruff"]
    names += ["a.py::random[381]", "a.py::random[17]", "old.py::moved", "b.yml::login"]
    old = made_up.run("v1", [(name, made_up.crash("f")) for name in names], is_old=True)
    today = [*cases("a.py::t", "a"), "a.py::once", *cases("a.py::random", (5, 6), "r")]
    today += ["new.py::moved", Definition("b.yml::login@admin", position=0)]
    found = made_up.evidence(old, made_up.run("v2", passing(today)))
    assert found.discovery.end == len(today)
    assert [fault.state for fault in found.faults] == ["fixed"]


def test_a_failure_that_format_1_could_not_explain_is_not_found_again(made_up):
    def explained(test):
        return replace(made_up.wrong()(test), calls=("shop:price",))

    old = made_up.run("v1", [("a.py::t", made_up.wrong())], is_old=True)
    (fault,) = made_up.evidence(old, made_up.run("v2", [("a.py::t", explained)])).faults
    assert (fault.title, fault.state) == ("Wrong result from price (shop)", "open")
