import ast
from pathlib import Path

from hypothesis import given, settings
from hypothesis import strategies as st

from pytest_reliability.past.outline import by_name, essence, outline, without_prose


def defined(body, prefix=""):
    for node in body:
        if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
            yield prefix + node.name
        if isinstance(node, ast.ClassDef):
            yield from defined(node.body, f"{prefix}{node.name}.")


def test_it_finds_what_the_parser_finds_in_files_full_of_quoted_code():
    for path in Path(__file__).parents[1].rglob("test_*.py"):
        source = path.read_text("utf-8")
        assert set(by_name(outline(source))) - {""} == set(defined(ast.parse(source).body)), path


def test_decorators_belong_to_the_next_function_and_statements_to_the_module():
    source = (
        "A = 1\ndef f(\n    x,\n):\n    def inner(): ...\n@mark(\n    1)\ndef g(): ...\nB = 2\n"
    )
    assert {name: text.split() for name, text in by_name(outline(source)).items()} == {
        "": ["A", "=", "1", "B", "=", "2"],
        "f": ["def", "f(", "x,", "):", "def", "inner():", "..."],
        "g": ["@mark(", "1)", "def", "g():", "..."],
    }


def test_quotes_in_a_comment_or_a_string_open_nothing():
    source = 'def f():\n    x = \'"""\'  # """\ndef g(): ...\n# """\ndef h(): ...\n'
    assert set(by_name(outline(source))) == {"f", "g", "h"}


def test_formatting_is_no_change_but_spaces_in_a_string_are():
    before = "def test():\n    assert f('a b',1) == '#'  # note\n"
    after = 'def test():\n    """Doc."""\n    assert f(\n        "a b", 1,\n    ) == "#"\n'
    assert essence(without_prose(before)) == essence(without_prose(after))
    assert essence(before) != essence(before.replace("a b", "a  b"))


PIECES = ["def f", "class C", "@d", "\n", "    ", '"""', "'''", "'", '"', "#", "\\", ":", "x"]


@settings(derandomize=True, deadline=None, database=None)
@given(st.lists(st.sampled_from(PIECES)).map("".join))
def test_any_text_is_cut_without_loss(source):
    sections = by_name(outline(source)).values()
    assert sorted("".join(sections)) == sorted("\n" + source)
    assert all(len(essence(without_prose(text))) <= len(text) for text in sections)


LINES = [
    "def f():",
    "def g():",
    "class C:",
    "    def m(self):",
    "    @d\n    def n(self):",
    "@d\ndef h():",
    "x = 1",
    "    y = 2",
]
LINES += ["        z = 3", "", "    class D:", '        s = """\ndef quoted():\n"""']


@settings(derandomize=True, deadline=None, database=None, max_examples=400)
@given(*[st.lists(st.sampled_from(LINES), max_size=8).map("\n".join)] * 4)
def test_knowing_another_version_changes_nothing(head, old, new, tail):
    before, after = (f"{head}\n{middle}\n{tail}\n" for middle in (old, new))
    assert by_name(outline(after, outline(before))) == by_name(outline(after))
