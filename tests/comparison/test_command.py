"""``pytest-reliability compare`` as a user meets it: the file, the options and the words."""

import json
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pytest_reliability.cli import main
from pytest_reliability.comparison.compare import compare_methods
from pytest_reliability.comparison.regions import read_scenario
from pytest_reliability.errors import ReliabilityError
from pytest_reliability.report.compare_text import chance_words, comparison_text, rate_words

EXAMPLE = Path(__file__).parents[2] / "examples" / "regions.toml"
TEXT = EXAMPLE.read_text(encoding="utf-8")
ONE = "[[class]]\nregions = 4\nprobability = 0.5\nfailure_rate = 0.01\n"


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "regions.toml"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


def printed(capsys, *arguments):
    assert main(["compare", *map(str, arguments)]) == 0
    return " ".join(capsys.readouterr().out.split())


def test_the_example_gives_the_papers_conclusion(capsys):
    text = printed(capsys, EXAMPLE)
    assert text.startswith("On average, operational testing is better at first, and debug")
    assert (
        "With 32,768 tests, debug is better on average, but operational is less likely to miss "
        "the target (0.25% against 1.2%)." in text
    )


def test_options_replace_the_files_values(capsys):
    options = [
        "--tests",
        16384,
        "--tests",
        9,
        "--target",
        1e-3,
        "--population",
        "average",
        "--json",
    ]
    document = json.loads(printed(capsys, EXAMPLE, *options))
    assert (document["tests"], document["target"]) == ([0, 9, 16384], 1e-3)
    assert document["population"] == "average"
    assert len(document["outcomes"]) == 3 * 3 * 3


def test_the_smallest_file_says_what_could_be_added(capsys, saved):
    text = printed(capsys, saved(ONE))
    assert "Add detection_rate" in text
    assert "Pass --target" in text


def test_without_a_target_the_advice_still_weighs_bad_luck(capsys, saved):
    # After 16,384 debug tests, one program in ten still has a large fault.
    text = printed(capsys, saved(TEXT.replace("target =", "#")))
    assert "about level on average, but operational is better with bad luck." in text


def test_faults_that_cannot_fail_leave_nothing_to_choose(capsys, saved):
    assert "nothing to choose" in printed(capsys, saved(ONE.replace("0.5", "0")))


def test_text_pasted_from_a_web_page_and_names_in_any_script(saved):
    name = "Nori \N{WOMAN}\N{ZERO WIDTH JOINER}\N{PERSONAL COMPUTER}"
    scenario = read_scenario(saved(f'{ONE}name =\N{NO-BREAK SPACE}"{name}"'))
    assert scenario.classes[0].name == name


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-32"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_however_the_file_was_saved(saved, encoding, newline):
    resaved = saved(TEXT.replace("\n", newline).encode(encoding))
    assert read_scenario(resaved) == read_scenario(EXAMPLE)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "needs a [[class]] table"),
        (ONE.replace("[[class]]", "[class]"), "needs a [[class]] table"),
        (TEXT.replace("0.9", "90"), "class 2 (small): probability is 90; it must be a number from"),
        (ONE.replace("0.5", '"50%"'), "class 1: probability is the text '50%'"),
        (ONE.replace("0.5", "0,5"), "line 3"),
        (ONE.replace("0.5", "nan"), "probability is nan"),
        (ONE.replace("0.5", "true"), "probability is true"),
        (ONE.replace("4", "2.5"), "regions is 2.5; it must be a whole number"),
        (ONE.replace("4", "0x" + "f" * 5000), "regions is a huge number"),
        (ONE.replace("4", "9" * 5000), "not valid TOML"),
        (ONE.replace("regions = 4\n", ""), "class 1: regions is missing"),
        (ONE.replace("failure_rate", "failure-rate"), "did you mean failure_rate?"),
        (ONE + "target = 0.1", "class 1: target belongs at the top"),
        (ONE + ONE + "detection_rate = 0.1", "class 1: detection_rate is missing"),
        (ONE.replace("0.01", "0.3"), "regions times failure_rate adds up to 1.2"),
        (ONE + 'name = "\\u001b[2J"', "name is the text '\\x1b[2J'"),
        ('"\\u001b" = 1\n' + ONE, "unknown key '\\x1b'"),
        ("population = 'mean'\n" + ONE, "one of independent, average, all-or-nothing"),
        ("tests = [5, -1]\n" + ONE, "tests is -1"),
        ("tests = []\n" + ONE, "tests has 0 numbers"),
        (ONE * 13, "13 classes"),
        (ONE.replace("4", "3000").replace("0.01", "1e-6") * 2, "regions add up to 6,000"),
        (ONE.replace("4", "400").replace("0.01", "1e-6") * 3, "too many combinations"),
        ("#" * 100_001, "larger than 100,000 bytes"),
        ("a = " + "[" * 5000, "nested too deeply|not valid TOML"),
        (b"\n# caf\xe9\n", "line 2 is not UTF-8"),
    ],
    ids=lambda value: repr(value[-30:]),
)
def test_a_bad_file_gets_one_message(capsys, saved, content, message):
    path = saved(content)
    assert main(["compare", str(path)]) == 2
    output = capsys.readouterr()
    (line,) = output.err.splitlines()
    assert any(each in line for each in message.split("|"))
    assert str(path) in line
    assert line.isprintable()
    assert not output.out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["missing.toml"], "missing.toml: cannot be read"),
        ([str(EXAMPLE), "--target", "3"], "--target is 3.0"),
        ([str(EXAMPLE), "--tests", "-3"], "--tests is -3"),
    ],
)
def test_bad_arguments(capsys, arguments, message):
    assert main(["compare", *arguments]) == 2
    assert message in capsys.readouterr().err


PIECES = [
    "0",
    "1",
    "-0.0",
    "1e-15",
    "1e999",
    "0.02",
    "7",
    "[]",
    "[[1]]",
    "{}",
    "''",
    "2020-01-01",
    "\n",
]


@settings(derandomize=True, deadline=None, max_examples=70, database=None)
@given(
    st.lists(st.tuples(st.integers(0, 10), st.sampled_from(PIECES)), max_size=2),
    st.binary(max_size=1),
)
def test_a_damaged_file_is_refused_or_answered(tmp_path_factory, changes, tail):
    lines = [line.split("#")[0] for line in TEXT.splitlines()]
    settable = [index for index, line in enumerate(lines) if "=" in line]
    for which, value in changes:
        lines[settable[which]] = lines[settable[which]].split("=")[0] + "= " + value
    path = tmp_path_factory.getbasetemp() / "damaged.toml"
    path.write_bytes("\n".join(lines).encode() + tail)
    try:
        comparison = compare_methods(read_scenario(path))
    except ReliabilityError as error:
        text = str(error)
    else:
        text = comparison_text(comparison) + json.dumps(comparison.to_dict(), allow_nan=False)
    assert text.replace("\n", "").isprintable()


def test_rounding_never_claims_certainty():
    assert [chance_words(x) for x in (1e-30, 0.0025, 0.5, 0.99999)] == [
        "<0.01%",
        "0.25%",
        "50.0%",
        ">99.9%",
    ]
    assert [rate_words(x) for x in (0, 1e-40, 4e-7, 3e-4)] == [
        "0",
        "almost 0",
        "1 in 2.5 million",
        "1 in 3,330",
    ]
