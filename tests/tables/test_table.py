import gzip
import io
import zipfile
from datetime import date
from decimal import Decimal

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from adapter.errors import Refused
from adapter.register import FOREVER
from adapter.tables import (
    DAY,
    END,
    POSTCODE,
    TEXT,
    Column,
    Page,
    ReadOptions,
    identifier,
    number,
    read_table,
    write_csv,
    write_xls,
    write_xlsx,
)

COLUMNS = [
    Column("id", identifier(), ("Marktlokation",), required=True),
    Column("kwh", number("kWh", thousands="likely"), ("Jahresverbrauch",)),
    Column("first", DAY, ("gültig ab",)),
    Column("last", END),
    Column("name", TEXT),
    Column("postcode", POSTCODE),
]


def read(content, **options):
    data = content.encode() if isinstance(content, str) else content
    return list(read_table("t.csv", data, COLUMNS, ReadOptions(**options)))


def column(name, *cells, **options):
    return [row[name] for row in read(f"id;{name}\n" + "".join(f"1;{cell}\n" for cell in cells), **options)]


def refusal(content, **options):
    with pytest.raises(Refused) as caught:
        read(content, **options)
    return caught.value


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, cells in sheets.items():
        sheet = book.create_sheet(title)
        for address, value in cells.items():
            sheet[address] = value
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def zipped(**members):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


GERMAN = "Kundenliste, Stand heute\r\n\r\nMARKTLOKATION;Jahresverbrauch [kWh/a];Gültig ab;Name\r\n"
GERMAN += "7;3.500,5;01.02.2026;Größe\r\n;;;\r\n"


@pytest.mark.parametrize(
    "data",
    [
        *(GERMAN.encode(encoding) for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252")),
        GERMAN.replace(";", "\t").replace("\r\n", "\r").encode(),
        gzip.compress(GERMAN.encode()),
        zipped(list=GERMAN),
        'sep=,\nid, kwh, first, name,\n7, "3,500.5", 2026-02-01, Größe,\nTotal,x,,\n'.encode(),
        "id;Jahresverbrauch in MWh;first;name\n7;3,5005;1. Februar 2026;Größe".encode(),
        "id;kwh;first;name\n;kWh;;\n7.0;3 500,5 kWh;46054;Größe".encode(),
    ],
    ids=range(11),
)
def test_one_table_however_it_was_saved(data):
    (row,) = read(data)
    assert row == {
        "id": "7",
        "kwh": Decimal("3500.5"),
        "first": date(2026, 2, 1),
        "last": None,
        "name": "Größe",
        "postcode": None,
    }


def test_workbook_with_notes_margin_and_numeric_ids():
    cells = {
        "B3": "id",
        "C3": "postcode",
        "D3": "first",
        "B4": 50000001011,
        "C4": 1067,
        "D4": date(2026, 2, 1),
    }
    (row,) = read(workbook(Notes={"A1": "Read me"}, Data=cells))
    assert (row.number, row["id"], row["postcode"], row["first"]) == (
        4,
        "50000001011",
        "01067",
        date(2026, 2, 1),
    )


def test_two_sheets_with_the_table_need_a_choice():
    data = workbook(Old={"A1": "id", "A2": 1}, New={"A1": "id", "A2": 2})
    assert "--sheet" in str(refusal(data))
    assert read(data, sheet="new")[0]["id"] == "2"


def test_a_failed_lookup_in_a_workbook_is_not_an_empty_cell():
    data = workbook(Data={"B2": "id", "C2": "kwh", "B3": 1, "C3": "#N/A"})
    assert [(problem.row, problem.column) for problem in refusal(data).problems] == [(3, "kwh")]


def test_3500_with_a_point_is_settled_by_evidence_or_option():
    assert column("kwh", "3.500", "12,5")[0] == 3500
    assert column("kwh", "3.500", "1.200.000")[0] == 3500
    assert column("kwh", "3.500", "12.5")[0] == Decimal("3.5")
    assert column("kwh", "3.500", decimal="comma") == [3500]
    assert column("kwh", "3.500", decimal="point") == [Decimal("3.5")]
    for others in ("", "1;2000\n", "1;1,5\n1;1.5\n"):
        (problem,) = refusal("id;kwh\n1;3.500\n" + others).problems
        assert problem.startswith("t.csv, row 2, column 'kwh': '3.500'") and "--decimal" in problem


def test_slashed_dates_are_settled_by_evidence_or_option():
    assert column("first", "01/02/2026", "13/02/2026")[0] == date(2026, 2, 1)
    assert column("first", "01/02/2026", "2/13/2026")[0] == date(2026, 1, 2)
    assert column("first", "01/02/2026", date_order="dmy") == [date(2026, 2, 1)]
    assert "--date-order" in str(refusal("id;first\n1;01/02/2026"))


def test_the_last_day_is_inclusive():
    assert column("last", "31.12.2026", "31.12.9999", "offen") == [date(2027, 1, 1), FOREVER, FOREVER]


def test_every_bad_row_is_listed_with_its_place():
    rows = [
        "id,kwh,first",
        "9.9E+12,1,",
        "2,viel,30.02.2026",
        "",
        "3,1,",
        ",1,",
        "4,1,5,2026-01-01",
        "5,inf,",
    ]
    problems = refusal("\n".join(rows)).problems
    assert [(problem.row, problem.column) for problem in problems] == [
        (2, "id"),
        (3, "kwh"),
        (3, "first"),
        (6, "id"),
        (7, None),
        (8, "kwh"),
    ]
    assert "digits are lost" in problems[0]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        ("id;kwh\n", "no rows"),
        ("1;2\n3;4", "no header row"),
        ("kwh;name\n1;x", "id (or Marktlokation) is missing"),
        ("id;Marktlokation\n1;2", "already gives id"),
        ("id;postcod\n1;01067", "correct it to postcode"),
        ("id;Jahresverbrauch [kW]\n1;2", "is in kW, not in kWh"),
        ('id;name\n1;"open\n2;x', "row 2: a quotation mark"),
        (b"id;name\n1;\x81\x8d\x90", "not text in UTF-8"),
        ("id;kwh;last\n1;3500;31.12.2026\n2;35", "cut short"),
        ("%PDF-1.4", "PDF"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "damaged"),
        ("id\n" + "1" * 200_000, "100,000 characters"),
        (gzip.compress(b"id\n1\n")[:-6], "cut short"),
        (gzip.compress(gzip.compress(b"id\n1\n")), "another archive"),
        (zipped(a="id\n1", b="id\n2"), "one data file"),
    ],
    ids=range(16),
)
def test_a_file_that_cannot_be_read_says_why(content, cause):
    assert cause in str(refusal(content))


def test_bombs_are_refused():
    zeros = b"0" * 30_000_000
    assert "unpacks to more than" in str(refusal(gzip.compress(zeros)))
    assert "unpacks to more than" in str(refusal(zipped(a=zeros)))
    assert "too large an area" in str(refusal(workbook(Data={"A1": "id", "XFD1048576": 1})))


def test_text_never_becomes_a_formula_and_comes_back_unchanged():
    names = ['=HYPERLINK("x")', "+49 30", "-", "@SUM(A1)", "<r><t>x</t></r>"]
    rows = [("1", name) for name in names]
    page = Page("Liste", ["id", "name"], rows)
    assert b"\n1,'+49 30\n" in write_csv(page.header, rows)
    sheet = openpyxl.load_workbook(io.BytesIO(write_xlsx([page]))).active
    assert {cell.data_type for cell in sheet["B"]} == {"s"}
    for data in (write_csv(page.header, rows), write_xlsx([page]), write_xls([page])):
        assert [row["name"] for row in read(data)] == names


def test_workbooks_carry_no_time_of_writing():
    data = write_xlsx([Page("Liste", ["id"], [["1"]])])
    assert openpyxl.load_workbook(io.BytesIO(data)).properties.created.year == 2000
    assert {member.date_time[0] for member in zipfile.ZipFile(io.BytesIO(data)).infolist()} == {1980}


@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    st.lists(
        st.tuples(st.decimals(-(10**9), 10**9, places=2), st.dates(date(1990, 1, 1), date(2099, 1, 1))),
        min_size=1,
    ),
    st.booleans(),
)
def test_what_we_write_as_csv_is_read_back(rows, german):
    data = write_csv(["id", "kwh", "first"], [("1", *row) for row in rows], german=german)
    assert [(row["kwh"], row["first"]) for row in read(data)] == rows


def test_open_document():
    cells = "".join(
        f'<table:table-row><table:table-cell office:value-type="string"><text:p>{text}</text:p></table:table-cell>'
        "</table:table-row>"
        for text in ("id", "7")
    )
    spaces = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text"))
    content = (
        f'<office:document-content {spaces}><office:body><office:spreadsheet><table:table table:name="A">{cells}'
        "</table:table></office:spreadsheet></office:body></office:document-content>"
    )
    members = {"content.xml": content, "META-INF/manifest.xml": "<manifest/>"}
    assert read(zipped(mimetype="application/vnd.oasis.opendocument.spreadsheet", **members))[0]["id"] == "7"


def test_a_long_file_reports_progress():
    told = []
    read("id\n" + "1\n" * 25_000, progress=told.append)
    assert told == [10_000, 20_000]
