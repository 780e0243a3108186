"""Huge, deep and damaged files get one of our own messages."""

import random
import subprocess
import sys

import pytest

import esg
from esg import formats

resource = pytest.importorskip("resource")

LAUGHS = (
    '<!DOCTYPE a [<!ENTITY e0 "ha">'
    + "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(12))
    + "]><mxGraphModel>&e12;</mxGraphModel>"
)


def many(count):
    return ", ".join(f"n{number}" for number in range(count))


def guarded(guard, action="n = 0"):
    edges = [
        {"id": "go", "name": "go", "targetVertexId": "A", "actions": ["n = 1"]},
        {"name": "x", "sourceVertexId": "A", "targetVertexId": "A", "guard": guard},
    ]
    edges[1]["actions"] = [action]
    return {"models": [{"vertices": [{"id": "A"}], "edges": edges}]}


CASES = {
    "bytes.esg": (lambda: "#" * 10_000_001, "10,000,000 bytes"),
    "name.esg": (lambda: "[ -> " + "a\u0301\u0323" * 1_500_000, "characters in the name"),
    "lines.esg": (lambda: "#\n" * 4_000_000, "too many lines"),
    "nodes.esg": (lambda: f"[ -> {many(50_001)}", "too many nodes"),
    "product.esg": (lambda: f"{many(5000)} -> {many(5000)}", "too many arcs"),
    "quotes.esg": (lambda: '"' + '\\"' * 4_000_000, "not closed"),
    "deep.json": (lambda: "[" * 5_000_000, "levels of nested JSON"),
    "wide.json": (lambda: "[" + "[]," * 3_000_000, "JSON strings and brackets"),
    "digits.json": (lambda: '{"arcs": [["[", "a", ' + "9" * 5_000_000 + "]]}", "from 0 up"),
    "nested.json": (lambda: guarded("(" * 5000), "levels of nesting"),
    "long.json": (lambda: guarded("n + " * 2000 + "n"), "300 words"),
    "states.json": (lambda: guarded("n % 2 < 2 && n < 1000000", "n++"), "too many states"),
    "power.json": (lambda: guarded("n != 0", "n = n * n + 1;" * 12), "overflows"),
    "wide.csv": (lambda: "]" + ",a" * 4_000_000, "rows or columns"),
    "deep.dot": (lambda: "digraph " + "{" * 5_000_000, "levels of subgraphs"),
    "product.dot": (lambda: f"digraph {{ {many(5000)} -> {many(5000)} }}", "too many arcs"),
    "deep.mxe": (lambda: "<a>" * 3_000_000, "levels of nested XML"),
    "laughs.mxe": (lambda: LAUGHS, "entities are never expanded"),
    "laughs.graphml": (lambda: LAUGHS.encode("utf-16"), "entities are never expanded"),
}


def check_under_caps(path):
    """The error of `esg check`, which has 500 MB of memory and 20 s of CPU."""

    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (500_000_000, 500_000_000))
        resource.setrlimit(resource.RLIMIT_CPU, (20, 20))

    command = [sys.executable, "-m", "esg", "check", path]
    done = subprocess.run(command, capture_output=True, text=True, preexec_fn=cap)
    assert done.returncode == 2
    assert done.stderr.count("\n") == 1
    return done.stderr


@pytest.mark.skipif(sys.platform != "linux", reason="the caps need Linux")
class TestUnderCaps:
    @pytest.mark.parametrize("name", CASES)
    def test_a_huge_or_deep_file(self, write, name):
        content, cause = CASES[name]
        assert cause in check_under_caps(write(name, content()))

    def test_exponential_refinement(self, write):
        path = write("0.esg", "[ -> a -> ]")
        for level in range(1, 12):
            uses = "".join(f"refine {event}: {path.name}\n" for event in "abcd")
            path = write(f"{level}.esg", "[ -> a, b, c, d -> e -> ]\ne -> a\n" + uses)
        assert "is refined: the limit is" in check_under_caps(path)


def test_deep_refinement(write, refusal, mxe):
    graph = mxe("[]a", [(0, 2), (2, 1)])
    write("0.esg", "[ -> a -> ]")
    for level in range(1, 22):
        graph = mxe(["[", "]", ("a", graph)], [(0, 2), (2, 1)])
        path = write(f"{level}.esg", f"[ -> a -> ]\nrefine a: {level - 1}.esg")
    assert "levels of sub-models: the limit is 20" in refusal("m.mxe", graph)
    assert "levels of sub-models: the limit is 20" in refusal(path.name, path.read_text())
    assert len(esg.load(path.with_name("20.esg")).events) == 1


def test_an_external_entity_is_not_read(write, refusal, mxe):
    other = write("other.txt", "private")
    doctype = f'<!DOCTYPE a [<!ENTITY e SYSTEM "{other.as_uri()}">]>'
    assert "a DOCTYPE is not allowed" in refusal("m.mxe", doctype + mxe(["[", "]", "&e;"], []))


SNIPPETS = [
    *(bytes([byte]) for byte in b"\"'\\[]{}()<>,;:*#=&/-+ \n\r\t\0\xff\x1b019"),
    *b'-> null true [] {} "" 1e999 NaN -1 \\ud800 &#0; &#x1b; /* \xc2\xb2 \xd9\xa3 BLOCKED'.split(),
]


def mutate(data, rng):
    for _ in range(rng.choice((1, 1, 2, 4))):
        start, other = rng.randrange(len(data) + 1), rng.randrange(len(data) + 1)
        if rng.random() < 0.4:  # replace what lies between two quotes, to get past the syntax
            start = data.find(b'"', start) + rng.choice((0, 1))
            end = data.find(b'"', start + 1) + (data[start : start + 1] == b'"')
        else:
            end = start + rng.choice((0, 0, 1, 3, 20))
        insert = rng.choice([b"", rng.choice(SNIPPETS), rng.choice(SNIPPETS), data[other:][:12]])
        data = data[:start] + insert + data[end:]
    return data


@pytest.fixture
def samples(write, mxe, yed):
    write("sub.esg", "[ -> x, ]\nx -> ]")
    text = '[ -> a *2, "b c" -> d -> ], a\nevent d: a\ncheck d: ok\nrefine "b c": sub.esg'
    paths = [write("a.esg", text)]
    for suffix in (".json", ".csv", ".dot"):
        paths.append(paths[0].with_suffix(suffix))
        formats.save(esg.load(paths[0]), paths[-1])
    inner = mxe("[]x", [(0, 2), (2, 1)])
    edges = [(0, 1, "go"), (1, 1, "x [n<2 && !(n==-1)] /n+=1; s='a'; weight=0.5"), (1, 2, "")]
    return [
        *paths,
        write("b.mxe", mxe(["[", "]", ("a", inner)], [(0, 2), (2, 2), (2, 1)])),
        write("b.graphml", yed(["Start", "A INIT:n=0;", "B SHARED:s"], edges)),
        write("b.json", guarded("n < 3 ? true : n === 'a'", "n *= 2; global.m = -n")),
    ]


def test_fuzzed_files_load_or_get_our_own_error(samples):
    rng = random.Random(1)
    for path in samples:
        original, outcomes = path.read_bytes(), set()
        for _ in range(500):
            path.write_bytes(mutate(original, rng))
            try:
                outcomes.add(tuple(esg.load(path).problems()))
            except esg.ModelError as error:
                outcomes.add(path.name in str(error) and "\x1b" not in str(error))
        assert outcomes == {(), True}, path.name
