"""Cutting a function out by indentation finds what parsing the whole file finds."""

import ast

from pytest_reliability.capture.excerpts import SourceFile
from pytest_reliability.capture.statements import Statements

SOURCE = '''\
def first():
    return "def fake():"  # class Fake:

class Outer:
    class Inner:
        @decorated
        async def method(
            self,
        ):
            text = """
def not_code():
    pass
"""
            def nested():
                assert text
# a comment at the margin
            values = [
1,
            ]
            return values

    attribute = 1
'''


def test_every_simple_statement_is_found_in_its_own_function(tmp_path):
    path = tmp_path / "odd.py"
    path.write_bytes(SOURCE.replace("\n", "\r\n").encode())
    found = {line: Statements().at(str(path), line) for line in (2, 10, 15, 18, 20, 22)}
    assert {line: (each.function, each.text[:10]) for line, each in found.items()} == {
        2: ("first", "return 'de"),
        10: ("Outer.Inner.method", "text = '\\n"),
        15: ("Outer.Inner.method.nested", "assert tex"),
        18: ("Outer.Inner.method", "values = ["),
        20: ("Outer.Inner.method", "return val"),
        22: ("Outer", "attribute "),
    }


def test_an_excerpt_holds_one_function_at_its_own_lines():
    source = (
        b"class A:\n    def f(self):\n        pass\n    def g(self):\n        return 1\nx = 2\n"
    )
    excerpt = SourceFile(source).function_around(5)
    (function,) = ast.parse(excerpt.source).body[0].body
    assert (excerpt.classes, function.name, function.lineno) == (("A",), "g", 4)
