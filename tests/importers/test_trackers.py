"""What issue trackers export. Each file has three defects, on 4, 6 and 20 March 2024."""

import csv
import io
import json
from datetime import date, datetime

import pytest
import xlwt
from odf import opendocument, table, text

from pytest_reliability.errors import ReliabilityError

DAYS = ("2024-03-04", "2024-03-06", "2024-03-20")


def days_of(data):
    return tuple(
        str(data.day_of(edge))
        for edge, count in zip(data.edges, data.counts, strict=True)
        for _ in range(count)
    )


def export(header, defect, *others):
    """The three defects, newest first, with the other rows between them. {} is the date."""
    first, *rest = (defect.format(day, n=n) for n, day in reversed(list(enumerate(DAYS, 1))))
    return "\n".join([header, first, *(row.format("2024-03-05") for row in others), *rest]) + "\n"


EXPORTS = {
    "jira": export(
        "Summary,Issue key,Issue Type,Status,Resolution,Updated,Created,Labels,Labels",
        "Crash,P-{n},Bug,Done,Won't Fix,2024-06-01,{},,duplicates",
        "a,P-4,Story,Done,Done,2024-06-01,{},bug,",
        "b,P-5,Spike of ours,Done,Done,2024-06-01,{},,",
        "c,P-6,Bug,Done,Duplicate,2024-06-01,{},,",
        "d,P-7,Bug,Done,Not A Problem,2024-06-01,{},,",
    ),
    "jira, bugs only": export(
        "Summary,Issue id,Resolution,Created,Labels", "Crash,{n},,{},", "b,9,Invalid,{},bug"
    ),
    "bugzilla": export(
        '"bug_id","bug_severity","bug_status","resolution","short_desc","changeddate","opendate"',
        '{n},"major","NEW"," ---","x",2024-06-01 10:00:00,{} 10:00:00',
        '7,"enhancement","NEW"," ---","x",2024-06-01 10:00:00,{} 10:00:00',
        '8,"major","RESOLVED","WORKSFORME","x",2024-06-01 10:00:00,{} 10:00:00',
    ),
    "gitlab": export(
        "Title,Issue ID,State,Due Date,Created At (UTC),Updated At (UTC),Labels,Weight,Type",
        'x,{n},Open,,{} 09:00:00,2024-06-01 09:00:00,"backend,type::bug",3,Issue',
        "y,7,Open,,{} 09:00:00,2024-06-01 09:00:00,type::feature,,Issue",
        "y,8,Open,,{} 09:00:00,2024-06-01 09:00:00,,,Issue",
    ),
    "github, no bug label in use": export(
        "number,title,labels,created_at,url",
        "{n},x,['ui'],{}T09:00:00Z,https://example.org/o/r/issues/{n}",
        "7,x,\"['enhancement', 'ui']\",{}T09:00:00Z,https://example.org/o/r/issues/7",
        "8,x,[],{}T09:00:00Z,https://example.org/o/r/pull/8",
    ),
    "azure devops": export(
        "ID,Work Item Type,Title,State,Reason,Effort,Changed Date,Created Date",
        "{n},Bug,x,New,New defect reported,3,2024-06-01,{}",
        "7,User Story,x,New,New,,2024-06-01,{}",
        "9,Issue,x,New,New,,2024-06-01,{}",
        "8,Bug,x,Closed,As Designed,,2024-06-01,{}",
    ),
    "redmine": export(
        "#;Tracker;Status;Thema;Aktualisiert;Beginn;Angelegt",
        "{n};Fehler;Neu;x;2024-06-01;2024-01-01;{}",
        "7;Feature;Neu;x;2024-06-01;2024-01-01;{}",
        "8;Fehler;Abgewiesen;x;2024-06-01;2024-01-01;{}",
    ),
    "mantis": export(
        "Id,Severity,Category,Date Submitted,Updated,Summary,Status,Resolution",
        "000{n},minor,General,{},2024-06-01,x,new,open",
        "0007,feature,General,{},2024-06-01,x,new,open",
        "0008,minor,General,{},2024-06-01,x,closed,no change required",
    ),
    "classes of defects": "Type,Found\nLogic error,{}\nDocumentation,{}\nTest,{}\n".format(*DAYS),
    "titles like totals": export("Summary,Created,Time", "Total is wrong,{},"),
    "a name twice": export("id,created,resolved,created", "{n},{},2024-06-01,{n}.25"),
    "numbers that describe": export("Key,Created,Errors,Count,Size", "P-{n},{},7,12,XL"),
    "overlapping pages": export("Key,Created", "P-{n},{}") + "P-1,2024-03-04\n",
}


@pytest.mark.parametrize("name", EXPORTS)
def test_only_defects_count_on_the_day_of_their_report(read, name):
    assert days_of(read(EXPORTS[name])) == DAYS


def test_the_notes_say_how_many_of_each_were_left_out(read):
    assert (
        'Counted 3 of 7 rows. Left out: 1 of type "Story", 1 of type "Spike of ours", '
        "1 duplicate, 1 invalid."
    ) in " ".join(read(EXPORTS["jira"]).notes)
    assert read(EXPORTS["jira"], all_rows=True).faults == 7


def test_an_export_without_defects_is_no_quiet_project(read):
    with pytest.raises(ReliabilityError, match=r'1 of type "Story".*--only type=NAME'):
        read("Issue Type,Created\nStory,2024-01-01\n")


def test_observation_lasts_to_the_last_report_of_any_kind(read):
    rows = "Type,Created\nBug,2024-01-01\nTask,2024-01-31\nTask,2042-01-01\nTask,\n"
    assert (read(rows).faults, read(rows).end) == (1, 31)


FILTERED = """Key,Issue Type,Severity,Affects Version/s,Affects Version/s,Labels,Team,Created
1,Bug,1 - Critical,1.0,2.1,"ui, slow",red,2024-01-01
2,Bug,2 - High,2.0,,ui,blue,2024-01-02
3,Bug,3 - Low,1.0,,,red,2024-01-03
4,Incident report,3 - Low,1.0,,,red,2024-01-04
"""


@pytest.mark.parametrize(
    ("options", "counts"),
    [
        ({"only": {"severity": ["critical", "2"]}}, (1, 1, 0, 0)),
        ({"only": {"version": "2.*"}}, (1, 1, 0, 0)),
        ({"only": {"label": "slow"}}, (1, 0, 0, 0)),
        ({"only": {"team": "RED"}, "exclude": {"label": "ui"}}, (1, 0)),
        ({"only": {"type": ["bug", "incident report"]}}, (1, 1, 1, 1)),
    ],
)
def test_filters(read, options, counts):
    assert read(FILTERED, **options).counts == counts


def test_a_filter_that_cannot_match_says_what_there_is(read):
    with pytest.raises(ReliabilityError, match=r'no row has "major".*"3 - Low"'):
        read(FILTERED, only={"severity": "major"})
    with pytest.raises(ReliabilityError, match='no "colour" to filter by'):
        read(FILTERED, only={"colour": "red"})


GH = [{"createdAt": f"{d}T09:00:00Z", "labels": [{"name": "C-bug"}], "title": "["} for d in DAYS]
REST = [{"created_at": d, "labels": [], "type": {"name": "Bug"}, "url": "u"} for d in DAYS]
LATER = "2024-03-05"


@pytest.mark.parametrize(
    "content",
    [
        json.dumps([*GH, {**GH[0], "labels": []}, {**GH[0], "stateReason": "DUPLICATE"}], indent=2),
        json.dumps(REST[:1]) + json.dumps([*REST[1:], {**REST[0], "pull_request": {"url": "u"}}]),
        json.dumps([GH[:2], GH[2:]]),
        "\n".join(map(json.dumps, GH)),
        json.dumps({"total_count": 3, "items": REST}).encode("utf-16"),
        json.dumps({"data": {"repository": {"issues": {"edges": [{"node": i} for i in GH]}}}}),
        json.dumps({"issues": [{"fields": {"created": d, "updated": LATER}} for d in DAYS]}),
        json.dumps({"value": [{"fields": {"System.CreatedDate": d}} for d in DAYS]}),
        json.dumps({"bugs": [{"last_change_time": LATER, "creation_time": d} for d in DAYS]}),
    ],
    ids=range(9),
)
def test_json(read, content):
    assert days_of(read(content)) == DAYS


def test_json_that_is_cut_between_two_issues_is_refused(read):
    with pytest.raises(ReliabilityError, match="cut short"):
        read(json.dumps(GH)[:-1])


@pytest.mark.parametrize(
    "cell",
    [
        '"a ""b"", c"',
        'a 5" disk',
        '"never closed',
        '"Save" does nothing',
        '"say "hi" twice"',
        r'"say \"hi\", twice"',
        '"say "hi"\nand more"',
        '"' + "a log line\n" * 20_000 + '"',
    ],
    ids=range(8),
)
@pytest.mark.parametrize("layout", ["{n},X,{}", "{n},{},X"])
def test_no_cell_of_an_unused_column_loses_a_row(read, cell, layout):
    header = layout.format("Created", n="Id").replace("X", "Text")
    content = export(header, layout).replace("X", cell, 1).replace("X", '"well, quoted"')
    assert days_of(read(content)) == DAYS


def test_commas_in_an_unused_last_column_and_thousands_of_columns(read):
    assert days_of(read(export("Id,Created,Text", "{n},{},one, two"))) == DAYS
    assert days_of(read(export("Comment," * 3000 + "Created", "x," * 3000 + "{}"))) == DAYS


@pytest.mark.parametrize(
    ("encoding", "header", "bug", "other"),
    [
        ("cp932", "#,トラッカー,更新日,作成日", "バグ", "機能"),
        ("gbk", "#,跟踪,更新于,创建于", "错误", "功能"),
        ("cp1251", "#,Трекер,Обновлено,Создано", "Ошибка", "Улучшение"),
        ("cp1252", "#,Tracker,Mis-à-jour,Créé", "Anomalie", "Évolution"),
    ],
)
def test_legacy_encodings(read, encoding, header, bug, other):
    content = export(header, f"{{n}},{bug},2024-06-01,{{}}", f"7,{other},2024-06-01,{{}}")
    assert days_of(read(content.encode(encoding))) == DAYS


@pytest.mark.parametrize(
    "header", ["Bug ID,Status,Resolution,Summary,Changed", "#,Status,x,y,更新日", "a,b,c,d,Closed"]
)
def test_a_later_date_is_never_the_day_of_discovery(read, header):
    with pytest.raises(ReliabilityError, match=r'cannot stand in.*"Opened"') as refusal:
        read(export(header, "{n},NEW,---,B,{} 15:05:00"))
    assert "--column" not in str(refusal.value)


def test_dates_under_unknown_names(read):
    with pytest.raises(ReliabilityError, match="--column date=Luotu"):
        read(export("#,Päivitetty,Luotu", "{n},2024-06-01,{}"))
    with pytest.raises(ReliabilityError, match="do not follow the numbers"):
        read("#,Päivitetty\n1,2024-06-01\n2,2024-03-01\n3,2024-05-01\n4,2024-04-01\n")
    assert days_of(read(export("#,Luotu", "{n},{}"))) == DAYS


def test_components_in_one_cell_or_under_repeated_headers(read):
    rows = ['"web, api",', "web; db,", "api,db", '"Build, Packaging",', ","]
    content = "Created,Component,Component\n" + "".join(f"2024-01-01,{row}\n" for row in rows)
    data = read(content)
    assert data.faults == 5
    assert {name: part.faults for name, part in data.components.items()} == {
        "web": 2,
        "api": 2,
        "db": 2,
        "Build, Packaging": 1,
        "(no component)": 1,
    }


@pytest.mark.parametrize("header", ["IF,FT,FT(m)", "IF,FT (s),FT (min)"])
def test_a_second_copy_of_the_time(read, header):
    assert read(f"{header}\n60,60,1\n120,180,3\n").times == (60, 180)


@pytest.mark.parametrize(("values", "faults"), [("5 9 12 12", 12), ("5 4 3 0", 12)])
def test_the_proposed_remedy_gives_the_right_answer(read, values, faults):
    rows = (f"{week},40,{value}\n" for week, value in enumerate(values.split(), 1))
    content = "Week,staff,SW fail\n" + "".join(rows)
    with pytest.raises(ReliabilityError, match='="SW fail"') as refusal:
        read(content)
    role = str(refusal.value).split("--column ")[1].partition("=")[0]
    assert read(content, columns={role: "SW fail"}).faults == faults


def cells():
    return list(csv.reader(io.StringIO(EXPORTS["azure devops"])))


def as_xls():
    book, saved = xlwt.Workbook(), io.BytesIO()
    sheet, style = book.add_sheet("Issues"), xlwt.easyxf(num_format_str="M/D/YY")
    for r, row in enumerate(cells()):
        for c, cell in enumerate(row):
            sheet.write(r, c, *((date.fromisoformat(cell), style) if "-" in cell else (cell,)))
    book.save(saved)
    return saved.getvalue()


def as_ods():
    book, sheet, saved = opendocument.OpenDocumentSpreadsheet(), table.Table(name="A"), io.BytesIO()
    for row in cells():
        sheet.addElement(line := table.TableRow())
        for cell in row:
            kind = {"valuetype": "date", "datevalue": cell} if "-" in cell else {}
            line.addElement(element := table.TableCell(**(kind or {"valuetype": "string"})))
            element.addElement(text.P(text=cell))
    book.spreadsheet.addElement(sheet)
    book.write(saved)
    return saved.getvalue()


def as_html():
    inner = "<table><tr><td>1</td><td>2</td></tr></table>"
    rows = ("".join(f"<td> {inner if c == 'x' else c}\n</td>" for c in row) for row in cells())
    body = "".join(f"<tr>{row}</tr>" for row in rows)
    title = f"<table><tr><td>Displaying issues at {datetime(2024, 6, 1)}</td></tr></table>"
    return f"<html><body>{title}<table>{body}</table></body></html>"


def as_excel_2003():
    cell = '<Cell ss:Index="{}"><Data ss:Type="String"><![CDATA[{}]]></Data></Cell>'.format
    rows = ("".join(cell(n, c) for n, c in enumerate(row, 1) if c) for row in cells())
    body = "".join(f"<Row>{row}</Row>" for row in rows)
    return f'<?xml version="1.0"?><Workbook><Worksheet><Table>{body}</Table></Worksheet></Workbook>'


@pytest.mark.parametrize("save", [as_xls, as_ods, as_html, as_excel_2003])
def test_other_kinds_of_workbook(read, save):
    assert days_of(read(save())) == DAYS
