from datetime import date

import pytest

from pytest_reliability.errors import ReliabilityError
from pytest_reliability.failure_data import FailureData

SHEET = "xl/worksheets/sheet1.xml"
TIMES = [["FN", "IF"], [1, 3], [2, 7]]
COUNTS = [["T", "FC"], [1, 4], [2, 1]]


def test_the_first_sheet_with_data_is_read_and_the_others_are_named(read, workbook):
    book = workbook(Notes=[["Defects"], ["Ask the test lead"]], SYS1=TIMES, J1=COUNTS)
    assert read(book) == FailureData(10, times=(3, 10))
    assert any('"SYS1"' in note and '"J1"' in note for note in read(book).notes)
    assert read(book, sheet="j1").counts == (4, 1)
    with pytest.raises(ReliabilityError, match='no sheet "x", only "Notes", "SYS1", "J1"'):
        read(book, sheet="x")


def test_a_table_away_from_the_corner_with_dates(read, workbook):
    rows = [["Report"], [], [None, "Opened"], [None, date(2024, 1, 3)], [None, "2024-01-01"]]
    assert read(workbook(Data=rows)).counts == (1, 0, 1)


@pytest.mark.parametrize("saved", [b"<v></v>", b"<v>0</v>"])
def test_formulas_without_saved_values_are_worked_out(read, workbook, saved):
    rows = [["T", "new", "CFC"], ["=ROW()-1", 4, "=B2"], ["=(A2+2)*2/3", 1, "=SUM($B$2:B3)"]]
    edit = {SHEET: lambda xml: xml.replace(b"<v />", saved).replace(b"<v/>", saved)}
    data = read(workbook(edit, Data=rows), columns={"cumulative": "CFC"})
    assert data == FailureData(2, edges=(1, 2), counts=(4, 1))


def test_saved_values_are_used(read, workbook):
    edit = {SHEET: lambda xml: xml.replace(b"<v />", b"<v>8</v>").replace(b"<v/>", b"<v>8</v>")}
    assert read(workbook(edit, Data=[["FT"], [3], ["=Other!A1"]])).times == (3, 8)


def test_a_formula_that_cannot_be_worked_out(read, workbook):
    assert read(workbook(Data=[["IF", "FT"], [3, "=Other!A1"]])).times == (3,)
    for formula in ("=Other!A1", "=A2", "=1/0"):
        with pytest.raises(ReliabilityError, match=r'sheet "Data", row 2: .*no saved value'):
            read(workbook(Data=[["FT"], [formula]]))


def test_a_wrong_declared_size_loses_no_row(read, workbook):
    edit = {SHEET: lambda xml: xml.replace(b'ref="A1:B3"', b'ref="A1:A1"')}
    assert read(workbook(edit, Data=TIMES)).faults == 2


def test_a_truncated_workbook(read, workbook):
    with pytest.raises(ReliabilityError, match="damaged"):
        read(workbook(Data=TIMES)[:900])


@pytest.mark.parametrize("part", [SHEET, "xl/workbook.xml", "[Content_Types].xml"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_entities_are_never_expanded(read, workbook, part, encoding):
    def declare(xml):
        return ('<!DOCTYPE x [<!ENTITY e "7">]>' + xml.decode()).encode(encoding)

    with pytest.raises(ReliabilityError, match="never expanded"):
        read(workbook({part: declare}, Data=TIMES))
