import csv
import io
import unicodedata
from datetime import date, datetime

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.study import AWKWARD, SHAM_STUDY, days_later, in_arm, new_study
from workstation.clinic.data.dates import DateOrder, date_in
from workstation.clinic.data.imports import ImportOptions, import_outcomes, import_patients
from workstation.clinic.data.tables.patients import PATIENT_HEADINGS
from workstation.clinic.data.tables.table import read_table
from workstation.clinic.patients.registry import search_patients
from workstation.clinic.trial.outcomes import measurements_of
from workstation.errors import Refusal
from workstation.store.records import Patient, Sex

TABLE = "code,name,birth date,sex\nP-1,Müller,1960-03-25,female\nP-2,Ruiz,1971-01-02,\n"


def written(tmp_path, content):
    path = tmp_path / "table.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def people(clinic):
    return [(p.code, p.name, p.birth_date, p.sex) for p in search_patients(clinic)]


@pytest.mark.parametrize(
    "content",
    [
        *(TABLE.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252")),
        *(TABLE.replace(",", separator) for separator in (";", "\t", ", ")),
        *(TABLE.replace("\n", end) for end in ("\r\n", "\r", "\n\n,,,\n")),
        "Patients, ward 3\n\n" + TABLE,
        "sep=;\n" + TABLE.replace(",", ";"),
        TABLE.replace("code,name,birth date,sex", "Study Code,NAME,DOB,Gender").replace(
            "female", "F"
        ),
        TABLE.replace("1960-03-25", "25.03.1960").replace("1971-01-02", "02.01.1971"),
        TABLE.replace("1960-03-25", "3/25/1960").replace("1971-01-02", "1/2/1971"),
        TABLE.replace("1960-03-25", '"March 25th, 1960"').replace("1971-01-02", "2-Jan-1971 00:00"),
    ],
)
def test_a_table_gives_the_same_patients_however_it_was_saved(clinic, tmp_path, content):
    assert import_patients(clinic, written(tmp_path, content)).is_saved
    assert people(clinic) == [
        ("P-1", "Müller", date(1960, 3, 25), Sex.FEMALE),
        ("P-2", "Ruiz", date(1971, 1, 2), None),
    ]


def test_a_workbook_is_read_and_its_text_stays_text(clinic, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("People")
    sheet.append(["Code", "Name", "Born", "Ward"])
    for number, name in enumerate(AWKWARD):
        sheet.append([number + 1, name, datetime(1960, 1, 2), 3])  # noqa: DTZ001
    book.save(tmp_path / "book.xlsx")
    result = import_patients(clinic, tmp_path / "book.xlsx")
    assert people(clinic) == [
        (str(n + 1), name, date(1960, 1, 2), None) for n, name in enumerate(AWKWARD)
    ]
    assert "not imported: “Ward”" in result.notes[0] and "“People”" in result.notes[1]


def test_a_failed_import_changes_nothing_and_lists_each_row_with_its_cause(clinic, tmp_path):
    rows = "p-1,Twin,,\nP-3,,1960-02-30,\nP-4,,01/02/1960,\n"
    rows += "P-5,,,cat\n,Nobody,,\nP-6,A,B,1960-01-01,f\n"
    before = clinic.store.audit_trail()
    result = import_patients(clinic, written(tmp_path, TABLE + rows))
    causes = [
        "comes twice in this file",
        "that exists",
        "day or the month",
        "“cat”",
        "study code",
        "more cells",
    ]
    for number, (problem, cause) in enumerate(zip(result.problems, causes, strict=True), start=4):
        assert problem.startswith(f"Row {number}: ") and cause in problem
    preview = import_patients(clinic, written(tmp_path, TABLE), dry_run=True)
    assert "birth date: 1960-03-25" in preview.lines[0].words
    assert not (result.is_saved or preview.is_saved)
    assert (clinic.store.find(Patient), clinic.store.audit_trail()) == ([], before)
    assert (
        import_patients(clinic, written(tmp_path, TABLE)).is_saved and clinic.store.problems() == []
    )


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "no column headed"),
        (b"code\n", "no rows"),
        (b"code,name,Name\n1,a,b", "two columns"),
        (b'code,name\n1,"open\n2,b\n', "quotation mark in row 2"),
        ("code,name\n1,Иванова".encode("cp1251"), "code page"),
        (TABLE.encode() + b"P-3,\xe9", "damaged, or in"),
        (b"PK\x03\x04junk", "damaged"),
        (b"\xd0\xcf\x11\xe0", "old or locked"),
    ],
)
def test_a_file_that_could_be_misread_is_refused_by_its_cause(clinic, tmp_path, content, words):
    with pytest.raises(Refusal, match=words):
        import_patients(clinic, written(tmp_path, content))


def test_what_a_file_cannot_say_can_be_stated(clinic, tmp_path):
    path = written(tmp_path, "code;name;born\n1;Иванова;01/02/1960".encode("cp1251"))
    import_patients(clinic, path, options=ImportOptions(DateOrder.MONTH_FIRST, "cp1251"))
    assert people(clinic) == [("1", "Иванова", date(1960, 1, 2), None)]


def test_outcomes_come_one_a_row_or_one_a_column_or_by_item(clinic, tmp_path):
    study = new_study(clinic)
    patients = [in_arm(clinic, study, f"P-{n}", "verum") for n in range(3)]
    days_later(clinic, 14)
    items = ";".join(f"Item {n}" for n in range(1, 34))
    for text in (
        "code;visit;date;outcome;value\nP-0;End;DAY;Fugl-Meyer;33,0\np-0;end;DAY;ashworth;1+",
        "code,assessment,date,FMA-UE,MAS,ARAT\nP-1,end,DAY,33,1+,n/a",
        f"code;assessment;date;ashworth;{items}\nP-2;end;DAY;1 +{';1' * 33}",
    ):
        result = import_outcomes(clinic, written(tmp_path, text.replace("DAY", str(clinic.today))))
        assert result.problems == []
    for patient in patients:
        found = {m.scale: m.level or m.value for m in measurements_of(clinic, patient)[1:]}
        assert found == {"fma-ue": 33, "ashworth": "1+"}
    text = "code,assessment,date,arat\nP-0,end,DAY,58\nP-9,end,DAY,5\nP-1,,DAY,5"
    text = text.replace("DAY", str(clinic.today))
    problems = import_outcomes(clinic, written(tmp_path, text)).problems
    assert all(c in p for c, p in zip(["not 58", "“P-9”", "is missing"], problems, strict=True))


CELL = st.text(
    st.characters(categories=["Ll", "Lu", "Nd", "P", "S"], include_characters='\n",; '), max_size=8
).filter(lambda text: unicodedata.is_normalized("NFC", text))


@settings(max_examples=80, derandomize=True, deadline=None)
@given(
    st.lists(st.tuples(CELL, CELL), min_size=1, max_size=4),
    st.sampled_from(",;\t"),
    st.sampled_from(["utf-8", "utf-16"]),
)
def test_whatever_a_csv_writer_writes_is_read_back(tmp_path_factory, rows, separator, encoding):
    rows = [[f"P{n}", f"x{a}x", f"x{b}x"] for n, (a, b) in enumerate(rows)]
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows([["code", "name", "notes"], *rows])
    path = written(tmp_path_factory.getbasetemp(), text.getvalue().encode(encoding))
    table = read_table(path, PATIENT_HEADINGS, ImportOptions())
    assert [list(row.cells.values()) for row in table.rows] == rows


@settings(max_examples=60, derandomize=True)
@given(st.dates(date(1900, 1, 1), date(2099, 12, 31)))
def test_a_date_is_read_rightly_in_every_spelling(day):
    for form in ("%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d %b %Y", "%B %d, %Y", "%Y-%m-%dT%H:%M:%S"):
        assert date_in(day.strftime(form), None) == day
    assert date_in(day.strftime("%d.%m.%Y"), DateOrder.DAY_FIRST) == day
    assert date_in(day.strftime("%m/%d/%Y"), DateOrder.MONTH_FIRST) == day
    with pytest.raises(Refusal, match="four-digit year"):
        date_in(day.strftime("%d/%m/%y"), DateOrder.DAY_FIRST)


@pytest.mark.parametrize(
    ("columns", "cells", "words"),
    [
        ("steps", '"4,000"', "could be 4 or 4000"),
        ("total," + ",".join(f"item {n}" for n in range(1, 34)), "50" + ",1" * 33, "add up to 33"),
        ("fma,outcome,value", "30,fma,40", "twice"),
        ("fma,steps,missing", "30,,Too tired", "Fugl-Meyer, upper extremity: 30; Steps: not done"),
    ],
)
def test_no_result_is_taken_for_another(clinic, tmp_path, columns, cells, words):
    steps = '[[outcomes]]\nkey = "steps"\ntitle = "Steps"\nminimum = 0\nmaximum = 50000\n'
    in_arm(clinic, new_study(clinic, SHAM_STUDY + steps), "P-1", "verum")
    text = f"code,visit,date,{columns}\nP-1,end,{clinic.today},{cells}"
    assert words in import_outcomes(clinic, written(tmp_path, text)).lines[0].words
