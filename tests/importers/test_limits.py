"""Oversized files are refused in a process with little memory and time."""

import os
import struct
import subprocess
import sys

import pytest

pytest.importorskip("resource")

SHEET = "xl/worksheets/sheet1.xml"
READER = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30))
resource.setrlimit(resource.RLIMIT_CPU, (15, 15))
from pytest_reliability.errors import ReliabilityError
from pytest_reliability.importers import read_failures
try:
    print(read_failures(sys.argv[1]).faults, "faults")
except ReliabilityError as error:
    print(error)
"""


@pytest.fixture
def capped(tmp_path):
    def read(content):
        path = tmp_path / "large"
        path.write_bytes(content)
        environment = {**os.environ, "OPENBLAS_NUM_THREADS": "1"}
        result = subprocess.run(
            [sys.executable, "-c", READER, path], capture_output=True, text=True, env=environment
        )
        path.unlink()
        assert (result.returncode, result.stderr) == (0, "")
        return result.stdout

    return read


@pytest.mark.parametrize(
    ("head", "line", "repeats", "message"),
    [
        (b"IF\n", b"1\n", 26_000_000, "50 MB"),
        (b"IF\n", b"1\n", 200_001, "200,000 rows"),
        (b"IF\n", b"\n", 20_000_000, "1,048,576 lines"),
        (b"T,FC\n", b",", 20_000_000, "5,000,000 cells"),
        (b"T,FC", b",a", 1_000_000, "2,000 columns"),
        (b"IF\n", b"1", 1_000_000, "131,072 characters"),
        (b"T,FC\n0,", b"9", 14, "limit of 1,000,000"),
        (b"time,fault\n", b"0,900000\n", 1000, "limit of 1,000,000"),
        (b"IF\n", b"1e308\n", 3, "outside the limits"),
    ],
)
def test_text_files(capped, head, line, repeats, message):
    assert message in capped(head + line * repeats)


def test_too_many_components(capped):
    rows = "".join(f"{n},c{n}\n" for n in range(1001))
    assert "1,000 components" in capped(f"FT,component\n{rows}".encode())


def with_rows(workbook, rows):
    edit = {SHEET: lambda xml: xml.replace(b"</sheetData>", rows + b"</sheetData>")}
    return workbook(edit, Data=[["IF"], [3]])


def test_a_zip_bomb(capped, workbook):
    bomb = with_rows(workbook, b" " * 60_000_000)
    assert "50 MB when unpacked" in capped(bomb)
    # The same, with a false size in the archive's directory.
    size = bomb.rindex(SHEET.encode()) - 22
    assert "damaged" in capped(bomb[:size] + struct.pack("<I", 1000) + bomb[size + 4 :])


def test_floods_of_elements(capped, workbook):
    assert "1,000,000 XML elements" in capped(with_rows(workbook, b"<a>" * 1_100_000))
    styles = {"xl/styles.xml": lambda xml: xml.replace(b"</cellXfs>", b"<xf/>" * 300_000)}
    assert "elements of settings" in capped(workbook(styles, Data=[["IF"], [3]]))


def test_sparse_sheets(capped, workbook):
    far_down = b'<row r="999999999999"><c><v>1</v></c></row>'
    assert "row 1,048,576" in capped(with_rows(workbook, far_down))
    far_right = b"".join(b'<row><c r="XFD%d"><v>1</v></c></row>' % n for n in range(3, 20_000))
    assert "5,000,000 cells" in capped(with_rows(workbook, far_right))
    formatted_only = b'<row r="1048576"><c r="XFD1048576"/></row>'
    assert capped(with_rows(workbook, formatted_only)) == "1 faults\n"


def test_a_formula_over_the_whole_sheet(capped, workbook):
    assert "no saved value" in capped(workbook(Data=[["IF"], ["=SUM(B1:XFD1048576)"]]))
