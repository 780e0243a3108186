"""Damaged files give data or our own error, in printable text."""

import random
from pathlib import Path

from pytest_reliability.errors import ReliabilityError

SAMPLES = [
    *(
        b"\n".join(path.read_bytes().splitlines()[:20])
        for path in sorted((Path(__file__).parents[2] / "examples" / "data").glob("*.csv"))
    ),
    b"time,fault,indicator\n3,0,1\n7,2,1\n-5,0,0\n",
    b"date;cumulative faults;component\n31.01.2024;2;a\n07.02.2024;5;b\n14.02.2024;5;a\n",
]
HEADERS = ["FN", "IF", "FT", "T", "FC", "CFC", "time", "fault", "indicator", "date", "week"]
HEADERS += ["hours", "tests", "coverage", "component", "failure", "x", ""]
CELLS = ["0", "1", "1", "2", "2", "3", "5", "9", "-1", "", "0.5", "1e15", "1e-15", "1.000", "a"]
PIECES = [*CELLS, *HEADERS, *',;\t\n\r"%=\0\x1b²٣', "2024-01-31", "1/2/03", "Total", "9" * 400]


def outcome(read, content, **options):
    try:
        data = read(content, **options)
    except ReliabilityError as error:
        assert str(error).isprintable()  # noqa: PT017
        assert "failures" in str(error).partition(":")[0], "the file is named"  # noqa: PT017
        return "refused"
    assert all(note.isprintable() for note in data.notes)
    return "read"


def mutate(rng, content):
    for _ in range(rng.randint(1, 4)):
        place = rng.randrange(len(content) + 1)
        piece = rng.choice(PIECES).encode() if rng.random() < 0.9 else rng.randbytes(2)
        content = content[:place] + piece + content[place + rng.choice((0, 0, 1, 3, 12)) :]
    return content


def random_table(rng):
    header = rng.sample(HEADERS, rng.randint(1, 4))
    pools = {"date": ["2024-01-01", "2024-01-31", "45322.5"], "component": ["a", "b"]}
    columns = []
    for name in header:
        cells = rng.choices(pools.get(name) or CELLS[: rng.choice((3, 8, 10, 15))], k=6)
        columns.append([name, *(sorted(cells) if rng.random() < 0.5 else cells)])
    return "\n".join(map(",".join, list(zip(*columns, strict=True))[: rng.randint(2, 7)]))


def test_damaged_text(read):
    rng = random.Random(1)
    outcomes = {outcome(read, mutate(rng, rng.choice(SAMPLES))) for _ in range(600)}
    assert outcomes == {"read", "refused"}


def test_any_mix_of_columns(read):
    rng = random.Random(2)
    outcomes = {
        outcome(read, random_table(rng), until=rng.choice((None, None, 2.5))) for _ in range(1500)
    }
    assert outcomes == {"read", "refused"}


def test_damaged_workbooks(read, workbook):
    rng = random.Random(3)
    rows = [["FN", "IF", "FT"], [1, 3, "=B2"], [2, 7.5, "=C2+B3"]]
    parts = ["xl/worksheets/sheet1.xml", "xl/workbook.xml", "xl/styles.xml", "xl/sharedStrings.xml"]
    outcomes = set()
    for _ in range(60):
        edit = {rng.choice(parts): lambda xml: mutate(rng, xml)}
        outcomes.add(outcome(read, workbook(edit, Data=rows)))
        outcomes.add(outcome(read, mutate(rng, workbook(Data=rows))))
    assert outcomes == {"read", "refused"}
