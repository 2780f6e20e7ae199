"""Tables as clinics, REDCap and BIDS keep them: which rows and columns are taken, and for what."""

from datetime import date

import openpyxl
import pytest
from openpyxl.styles import Font
from openpyxl.utils.datetime import CALENDAR_MAC_1904, to_excel

from tests.support.study import days_later, in_arm, new_study
from workstation.clinic.data.imports import import_outcomes, import_patients
from workstation.clinic.data.tables import clinical_words
from workstation.clinic.data.tables.patients import PATIENT_HEADINGS
from workstation.clinic.data.tables.table import ImportOptions, UnclearTable, read_table
from workstation.clinic.patients.registry import save_patient, search_patients
from workstation.clinic.studies.protocols import usual_protocol
from workstation.clinic.trial.outcomes import measurements_of
from workstation.errors import UnreadableFile
from workstation.store.records import Patient

CODES = ["V-101", "V-102", "V-103"]
LIST = "Code,Name,Sex\nV-101,Virtual 01,male\nV-102,Virtual 02,female\nV-103,Virtual 03,male\n"


@pytest.fixture
def csv_of(tmp_path):
    def write(text):
        (tmp_path / "table.csv").write_text(text, encoding="utf-8")
        return tmp_path / "table.csv"

    return write


@pytest.fixture
def saved(tmp_path):
    def save(book):
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return save


def book_of(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in (
            [line.split(",") for line in rows.splitlines()] if isinstance(rows, str) else rows
        ):
            sheet.append(row)
    return book


def read(path, **options):
    return read_table(path, PATIENT_HEADINGS, ImportOptions(**options))


def column(table, name="code"):
    return [row.cells.get(name) for row in table.rows]


def stored(clinic, *names):
    return [
        tuple(str(getattr(patient, name) or "") for name in ("code", *names))
        for patient in search_patients(clinic)
    ]


@pytest.mark.parametrize(
    "footer",
    [
        ",,\nTotal: 3,,\nExported 2026-01-05,,",
        *("Total,3,", "TOTAL", "n = 3", "N=3", "3 patients", ",Total,3", "Mean,,", "3", "Summe,3"),
        *("Page 1 of 1", "Printed on 05/01/2026 by A. Ruiz, ward 3, room 2", "2026-01-05 10:00"),
        *("* withdrew", "Confidential", "\nReviewed by,Dr Ruiz", "Stroke Unit North", "-----"),
        *("Code,Name,Sex", "Total,2 male,1 female", "\n,St Mary's Hospital", "Count: 3"),
    ],
)
def test_a_footer_is_left_out_and_named(csv_of, footer):
    table = read(csv_of(LIST + footer))
    assert column(table) == CODES and "footer, and not imported" in table.notes[-1]


@pytest.mark.parametrize(
    ("text", "codes"),
    [
        ("Code,Name\nV 1,Ana\nV 2,Li\nTotal 2\nPage 1", ["V 1", "V 2"]),
        ("Code,Sex\nV-1,f\n\nKey:\nF,female\nMale,0\nSignature,___\nEND", ["V-1"]),
        ("Code,Dx\nStroke\nV-1,stroke\nControls\nV-2,healthy", ["V-1", "V-2"]),
        ("Code,Name\n101,Ana\n102,Li\n\n2", ["101", "102"]),
        ("Code,Name\n101,Ana\n102,Li\n2,patients in all", ["101", "102"]),
        ("Code\n3\n1\n2", ["3", "1", "2"]),
        ("record_id,sex\nRecord ID,Sex\n1,Female", ["1"]),
        ("code,born\n,(yyyy-mm-dd)\ne.g. P-9,1960-01-01\nP-1,", ["P-1"]),
        ("Code,Name\nAB,Ana\nMAX,Max\nSD,Sam\nTotal,3", ["AB", "MAX", "SD"]),
    ],
)
def test_keys_labels_and_examples_are_no_patients(csv_of, text, codes):
    assert column(read(csv_of(text))) == codes


def test_a_code_unlike_the_others_is_pointed_out(csv_of):
    assert read(csv_of(LIST + "Sheet1")).notes == [
        "1 row is taken with a code unlike the others: row 5 (“Sheet1”)."
    ]
    assert "Another table" in read(csv_of(LIST + "Code,Ward\nV-101,3")).rows[3].problem


def test_a_row_with_a_separator_too_many_is_pointed_out(csv_of):
    (note,) = read(csv_of("Code,Name,Notes\nV-1,Li Wei,\nV-2,Ruiz, Ana,")).notes
    assert "may have slipped: row 3" in note


def test_section_titles_and_subtotals_are_no_patients(csv_of):
    table = read(csv_of("ID,Sex\nWard A,\n101,f\n102,m\nSubtotal,2\nWard 3,\n103,\nTotal,3"))
    assert column(table) == ["101", "102", "103"] and "4 rows" in table.notes[0]


@pytest.mark.parametrize(
    "row", ["V-104", "\nV-104", "X9", "Pilot 1", "SUM-01", "TOTAL2", "AB", "417", "Oslo 1,,male"]
)
def test_a_patient_with_little_but_a_code_is_no_footer(csv_of, row):
    assert column(read(csv_of(LIST + row))) == [*CODES, row.strip().split(",")[0]]


@pytest.mark.parametrize("state", ["hidden", "veryHidden"])
def test_a_hidden_sheet_is_taken_only_when_chosen(saved, state):
    book = book_of(Old="Code,Name,Sex,Notes\nV-901,Virtual 91,male,left", Patients=LIST)
    book["Old"].sheet_state, book.active = state, 1
    table = read(saved(book))
    assert column(table) == CODES and "“Old” (hidden)" in table.notes[0]
    assert column(read(saved(book), sheet="old")) == ["V-901"]
    book["Patients"]["A1"] = "Kennung"
    with pytest.raises(UnclearTable, match="no column headed “code”"):
        read(saved(book))
    with pytest.raises(UnclearTable, match="It has: “Old”, “Patients”"):
        read(saved(book), sheet="New")


def test_a_workbook_that_cannot_be_unpacked_is_refused(saved):
    path = saved(book_of(List=LIST))
    content, part = bytearray(path.read_bytes()), b"xl/worksheets/sheet1.xml"
    content[content.index(part) + len(part)] = 0xFF  # no kind of compressed block
    path.write_bytes(content)
    with pytest.raises(UnreadableFile, match="is damaged"):
        read(path)


def test_an_empty_template_does_not_displace_the_list(saved):
    assert column(read(saved(book_of(Template="Code,Name,Sex,Notes", List=LIST)))) == CODES


def test_hidden_filtered_and_struck_out_rows_are_left_out_and_counted(saved):
    book = book_of(Patients=LIST + "V-104,Virtual 04,f\nV-105,Virtual 05,m\nV-106,Virtual 06,m")
    sheet = book["Patients"]
    sheet.auto_filter.ref = "A1:C7"
    sheet.row_dimensions[3].hidden = sheet.row_dimensions[5].hidden = True
    for cell in sheet[7]:
        cell.font = Font(strike=True)
    table = read(saved(book))
    assert column(table) == ["V-101", "V-103", "V-105"]
    assert table.notes == [
        "2 rows are hidden or filtered out, and not imported: rows 3, 5.",
        "1 row is struck out, and not imported: row 7.",
    ]


def test_a_hidden_header_gives_way_to_the_visible_one(saved):
    book = book_of(Patients="Name,Code,Sex,Notes\n" + LIST)
    book["Patients"].row_dimensions[1].hidden = True
    assert column(read(saved(book))) == CODES


def test_hidden_columns_are_left_out_unless_chosen(saved):
    book = book_of(Patients="Code,Name,Study ID,Sex\nOLD-1,Virtual 01,V-101,f")
    book["Patients"].column_dimensions.group("A", "B", hidden=True)
    table = read(saved(book))
    assert table.rows[0].cells == {"code": "V-101", "sex": "f"}
    assert "“Name” is not imported: it is hidden" in " ".join(table.notes)
    assert column(read(saved(book), columns={"Name": "name"}), "name") == ["Virtual 01"]


def test_a_workbook_is_read_as_it_is_shown(saved):
    book = book_of(List=[["Code", "Sex", "Notes"], [7, "f", 0.45], [8, None, "x"]])
    sheet = book["List"]
    sheet.merge_cells("B2:B3")
    sheet["A2"].number_format, sheet["A3"].number_format = '"V-"000', "000"
    sheet["C2"].number_format = "0%"
    rows = [[*row.cells.values()] for row in read(saved(book)).rows]
    assert rows == [["V-007", "f", "45%"], ["008", "f", "x"]]


@pytest.mark.parametrize("heading", ["Patient", "Participant", "Subject"])
@pytest.mark.parametrize(
    "names",
    [("Virtual 01", "Virtual 02"), ("Ana Ruiz", "LI WEI"), ("Ruiz", "MÜLLER"), ("陈伟", "李娜")],
)
def test_a_name_never_becomes_the_code(csv_of, heading, names):
    rows = f"\n{names[0]},V-101\n{names[1]},V-102"
    table = read(csv_of(f"{heading},Study number{rows}"))
    assert (column(table), column(table, "name")) == (CODES[:2], [*names])
    with pytest.raises(UnclearTable, match=f"“{heading}” holds names"):
        read(csv_of(f"{heading},Kennung{rows}"))


@pytest.mark.parametrize("cell", ["Ana Ruiz", "Ruiz", "#REF!", "#N/A", "1.23457E+11", "=A2+1"])
def test_one_name_or_spoilt_cell_among_codes_is_a_problem(csv_of, cell):
    table = read(csv_of(f"Patient,Sex\nV-101,f\nV-102,m\n{cell},f"))
    assert [cell in row.problem for row in table.rows] == [False, False, True]


@pytest.mark.parametrize(
    ("text", "codes"),
    [
        ("Patient,Sex\nPilot 1,f\nPilot 2,m", ["Pilot 1", "Pilot 2"]),
        ("Subject,Sex\nAB,f\nJMK,m", ["AB", "JMK"]),
        ("Patient,Name\nOslo 1,Ana\nOslo 2,Li", ["Oslo 1", "Oslo 2"]),
        ("Code\nalpha\nbeta two\ngamma", ["alpha", "beta two", "gamma"]),
        ("Study no,Patient\n1,LEE\n2,KIM", ["1", "2"]),
        ("Code,Subject ID\nAna Ruiz,V-101\nLi Wei,V-102", CODES[:2]),
        ("Code,Sex\n101.0,f\n110.0,m", ["101", "110"]),
        ("Subject,Sex\nsub-pilot,f\nsub-ab,m", ["sub-pilot", "sub-ab"]),
        ("Notes,Code\nTotal knee replacement,AX\n* deaf,BX", ["AX", "BX"]),
        ("Record ID,Patient\n11,V-101\n12,V-102", CODES[:2]),
        ("Subject ID,Code\nS-1,V-101\nS-2,V-102", CODES[:2]),
        ("Study ID,Patient ID\nBCI-2,V-101\nBCI-2,V-102", CODES[:2]),
        ("ID,Subject ID\n1,V-101\n2,V-102", CODES[:2]),
        ("Patient ID,Study No.\n4711902,V-101\n5120887,V-102", CODES[:2]),
        ("Study number,12\nKey,Subject ID,Ward,Bed,Room\nx,V-101,1,2,3", CODES[:1]),
    ],
)
def test_the_column_of_study_codes_is_told_from_its_rivals(csv_of, text, codes):
    table = read(csv_of(text))
    assert column(table) == codes and not any(row.problem for row in table.rows)


@pytest.mark.parametrize(
    ("name", "headings"),
    [
        ("code", "Subject ID|participant_id|Record ID|record_id|SUBJID|Patient No.|Participant #"),
        ("code", "Study-ID|Trial number|StudyNr|Patient's ID|Case no"),
        ("name", "Participant name|Name of patient|Patient's full name"),
        ("birth date", "D.O.B.|DateOfBirth|Birthdate|Date of birth (dd/mm/yyyy)|patient_dob"),
        ("onset date", "Date of stroke|stroke_date|Injury date|Stroke onset|Onset (YYYY-MM-DD)"),
        ("consent date", "Date consented|Date of informed consent"),
        ("sex", "Sex (M/F)|Gender*|Sex at birth|Sex (1 = male, 2 = female)"),
        ("condition", "Dx|Primary diagnosis"),
        ("affected side", "Paretic side|Side affected|Side of weakness|Affected arm|Side (L/R)"),
        ("lesion side", "Side of the lesion|Side (lesion)|Stroke hemisphere|Lesion side (L/R)"),
        (None, "Stroke side|Laterality|Unaffected side|Less affected side|Hand|Age|Group|MRN"),
        (None, "Name (GP)|Hospital number|Date|Site ID|Date of death|Therapist name"),
    ],
)
def test_a_heading_means_what_clinics_mean_by_it(name, headings):
    found = {each: PATIENT_HEADINGS.match(each) for each in headings.split("|")}
    assert {each: m and m.field.name for each, m in found.items()} == dict.fromkeys(found, name)


def test_a_side_under_the_heading_lesion_is_the_lesions(csv_of):
    table = read(csv_of(",Lesion,,Weakness\nCode,Type,Side,Side\nV-101,ICH,left,right"))
    assert table.rows[0].cells == {
        "code": "V-101",
        "lesion": "ICH",
        "lesion side": "left",
        "affected side": "right",
    }
    assert "affected side" not in read(csv_of(",Stroke\nCode,Side\nV-101,left")).rows[0].cells


def test_bids_participants(clinic, csv_of):
    text = "participant_id\tage\tsex\thand\nsub-V01\t60\tF\tR\nsub-V02\t55\tM\tn/a\n"
    assert import_patients(clinic, csv_of(text)).notes == ["Columns that are not imported: “age”."]
    people = stored(clinic, "sex", "handedness")
    assert people == [("sub-V01", "female", "right"), ("sub-V02", "male", "")]


@pytest.mark.parametrize(
    ("header", "cells", "sexes"),
    [
        ('\ufeff"Record ID","Date of birth",Sex,Complete?', ("Female", "Male"), ("female", "male")),
        ("record_id,dob,sex,form_complete", "01", ("", "")),
        ("record_id,dob,gender,form_complete", ("1.0", "2.0"), ("", "")),
        ('ID,DOB,"Sex (1=male, 2=female)",Done', "21", ("female", "male")),
    ],
)
def test_a_coded_sex_is_never_guessed(clinic, csv_of, header, cells, sexes):
    text = f"{header}\n101,1960-03-14,{cells[0]},2\n102,1955-11-02,{cells[1]},2"
    notes = import_patients(clinic, csv_of(text)).notes
    people = stored(clinic, "birth_date", "sex")
    assert people == [("101", "1960-03-14", sexes[0]), ("102", "1955-11-02", sexes[1])]
    assert ("with labels" in " ".join(notes)) == (not sexes[0])


def test_clinical_words_are_read_and_their_details_kept(clinic, csv_of):
    text = "Code,Diagnosis,Affected side,Lesion side,First name,Surname\n"
    text += "V-101,Ischemic stroke,Left,right MCA,Zoë,O’Neil\nV-102,Hemorrhagic stroke,Right,?,,\n"
    text += "V-103,Spinal cord injury,Bilateral,,,\nV-104,Left MCA infarct,,,,"
    assert import_patients(clinic, csv_of(text)).is_saved
    assert stored(clinic, "name", "condition", "affected_side", "lesion_side", "lesion") == [
        ("V-101", "Zoë O'Neil", "stroke", "left", "right", "Ischemic stroke; right MCA"),
        ("V-102", "", "stroke", "right", "", "Hemorrhagic stroke"),
        ("V-103", "", "spinal cord injury", "both", "", ""),
        ("V-104", "", "stroke", "", "", "Left MCA infarct"),
    ]


@pytest.mark.parametrize(
    ("reader", "meaning", "texts"),
    [
        ("condition", "stroke", "CVA|Stroke (ischaemic)|ICH|Cerebral infarction|Chronic stroke"),
        ("condition", "stroke", "Intracerebral haemorrhage|Post-stroke hemiparesis|1 - Stroke"),
        ("condition", "spinal cord injury", "SCI|Incomplete SCI, C5 (AIS C)|Tetraplegia"),
        ("condition", "healthy", "Healthy control|HC|able-bodied|Healthy volunteer"),
        ("condition", None, "No stroke|Suspected stroke|Stroke?|TIA|Heat stroke|Control|2"),
        ("condition", None, "Myocardial infarction|Stroke and SCI|Spinal stroke|Hemiplegia|AIS"),
        ("affected_side", "left", "L|Lt.|left-sided|Left hemiparesis|left arm"),
        ("affected_side", "both", "Bilateral|B/L|left and right|Both sides"),
        ("affected_side", None, "Left hemisphere|L MCA|dominant|left or right|left?|not left|1"),
        ("lesion_side", "right", "R|Right hemisphere|right MCA"),
        ("lesion_side", None, "Right hemiparesis|right arm|brainstem"),
        ("handedness", "both", "Ambidextrous|A|mixed"),
        ("handedness", "right", "Right-handed|RH|R"),
        ("sex", "female", "F|Woman|ｆｅｍａｌｅ|2 - Female"),
        ("sex", None, "0|1|2|H|M/F"),
    ],
)
def test_a_clinical_word_is_read_only_if_it_can_mean_nothing_else(reader, meaning, texts):
    found = {text: getattr(clinical_words, f"{reader}_in")(text) for text in texts.split("|")}
    assert found == dict.fromkeys(found, meaning)


@pytest.mark.parametrize("kind", ["1900", "1904", "csv"])
def test_serial_dates_are_read_with_a_warning(clinic, csv_of, saved, kind):
    days = [date(1960, 3, 14), date(2025, 5, 1), date(1925, 11, 2), date(2025, 6, 15)]
    book = book_of(Patients="Code,Birth date,Onset date")
    if kind == "1904":
        book.epoch = CALENDAR_MAC_1904
    serials = [int(to_excel(day, book.epoch)) for day in days]
    rows = [["V-101", *serials[:2]], ["V-102", serials[2], serials[3] + 0.75]]
    for row in rows:
        book["Patients"].append(row)
    text = "Code,Born,Onset\n" + "\n".join(",".join(map(str, row)) for row in rows)
    (note,) = import_patients(clinic, csv_of(text) if kind == "csv" else saved(book)).notes
    assert f"{serials[0]} is 1960-03-14" in note
    assert [day for p in search_patients(clinic) for day in (p.birth_date, p.onset_date)] == days


def test_a_year_an_age_or_a_placeholder_is_no_serial_date(clinic, csv_of):
    cells = ["1960", "1960.0", "65", "0", "9999", "99999", "140360", "196003"]
    text = "code,born\n" + "\n".join(f"P-{n},{cell}" for n, cell in enumerate(cells))
    assert len(import_patients(clinic, csv_of(text)).problems) == len(cells)


def test_a_heading_may_state_the_order_of_its_dates(clinic, csv_of):
    import_patients(clinic, csv_of("code,DOB (mm/dd/yyyy),Consent\nV-101,01/02/1960,yes"))
    assert stored(clinic, "birth_date", "consent_date") == [("V-101", "1960-01-02", "")]


def test_rows_of_one_code_make_one_patient_unless_they_disagree(clinic, csv_of):
    text = "code,redcap_event_name,dob,sex,notes\nV-101,baseline_arm_1,1960-03-14,female,a\n"
    text += "V-102,baseline_arm_1,,male,\nv-101,week_4_arm_1,14 March 1960,F,b\n"
    text += "V-102,week_4_arm_1,1955-11-02,,\nV-102,week_8_arm_1,,,\n"
    (problem,) = import_patients(clinic, csv_of(text + "V-102,,,female,")).problems
    assert problem.startswith("Row 7: The code V-102 comes twice in this file, and the sex differs")
    result = import_patients(clinic, csv_of(text))
    assert len(result.lines) == 2 and "same code: rows 4, 5, 6" in result.notes[-1]
    assert stored(clinic, "sex", "birth_date", "notes") == [
        ("V-101", "female", "1960-03-14", "a\nb"),
        ("V-102", "male", "1955-11-02", ""),
    ]
    assert "already belongs" in import_patients(clinic, csv_of(text)).problems[0]


def test_every_column_that_is_not_taken_is_named(csv_of):
    table = read(csv_of("Code,Ward,,Side,Paretic side,Dx\nV-101,3,x,left,right,Parkinson"))
    assert table.rows[0].cells == {"code": "V-101", "affected side": "right"}
    assert all(name in " ".join(table.notes) for name in ("Ward", "column C", "“Side”", "“Dx”"))


def test_the_user_can_say_what_any_column_holds(csv_of):
    path = csv_of("Kennung;Seite;Name;Station;Arzt\nV-101;left;Ana;3;Li\nV-102;right;Wei;4;")
    with pytest.raises(UnclearTable) as unclear:
        read(path)
    assert unclear.value.layout.columns[0].samples == ("V-101", "V-102")
    choices = {"kennung": "code", "B": "Lesion side", "Name": "", "D": "notes", "Arzt": "notes"}
    assert [row.cells for row in read(path, columns=choices).rows] == [
        {"code": "V-101", "lesion side": "left", "notes": "Station: 3; Arzt: Li"},
        {"code": "V-102", "lesion side": "right", "notes": "Station: 4"},
    ]
    for wrong, words in [
        ({"Ort": "code"}, "no column “Ort”"),
        ({"A": "age"}, "cannot be taken for “age”"),
        ({"A": "code", "B": "code"}, "two columns for “code”"),
    ]:
        with pytest.raises(UnclearTable, match=words):
            read(path, columns=wrong)


def test_a_table_without_a_header_keeps_its_first_row(csv_of):
    table = read(csv_of("V-101,Ana Ruiz\nV-102,Li Wei"), columns={"A": "code", "B": "name"})
    assert column(table) == CODES[:2]


def results(clinic):
    found = [(p.code, m) for p in search_patients(clinic) for m in measurements_of(clinic, p)]
    return [(code, m.assessment, m.scale, m.value) for code, m in found if m.day == clinic.today]


def test_outcomes_from_redcap(clinic, csv_of):
    in_arm(clinic, new_study(clinic), "V-101", "verum")
    days_later(clinic, 14)
    text = "record_id,study_id,redcap_event_name,visit_date,fma_ue_total,ARAT (0-57),fma_le\n"
    text += f"1,V-101,enrolment_arm_1,,,,\n1,V-101,end_arm_1,{clinic.today},33,,20\n"
    text += f"1,V-101,End (Arm 1: A),{clinic.today},33.0,12,\n1,V-101,end,{clinic.today},33,,\n"
    conflict = f"1,V-101,end,{clinic.today},34,,"
    (problem,) = import_outcomes(clinic, csv_of(text + conflict)).problems
    assert "comes twice in this file" in problem and "row 3" in problem
    notes = " ".join(import_outcomes(clinic, csv_of(text + "Mean,,,,33,12,20")).notes)
    assert results(clinic) == [("V-101", "end", "fma-ue", 33), ("V-101", "end", "arat", 12)]
    assert all(words in notes for words in ("fma_le", "row 2", "again: row 5", "“Mean 33 12 20”"))


def test_columns_headed_event_and_test_may_be_something_else(clinic, csv_of):
    save_patient(clinic, Patient(code="V-101", protocol=usual_protocol(clinic)))
    import_outcomes(clinic, csv_of(f"code,date,event,test,arat\nV-101,{clinic.today},fall,pre,9"))
    assert results(clinic) == [("V-101", "", "arat", 9)]


def test_outcomes_from_a_workbook(clinic, saved):
    for code in CODES:
        save_patient(clinic, Patient(code=code, protocol=usual_protocol(clinic)))
    day = int(to_excel(clinic.today))
    rows = [["Patient", "Subject ID", "Date", "Test", "Score"]]
    rows += [["Ana Ruiz", "V-101", day, "FMA", "30/66"], [None, None, None, "ARAT", 12]]
    rows += [["Li Wei", "V-102", day, "FMA", 40], [None, "Average", None, None, "=AVERAGE(E2:E4)"]]
    book = book_of(Patients=LIST, Scores=rows)
    for merged in ("B2:B3", "C2:C3"):
        book["Scores"].merge_cells(merged)
    book["Scores"].row_dimensions[4].hidden = True
    assert import_outcomes(clinic, saved(book)).problems == []
    assert results(clinic) == [("V-101", "", "fma-ue", 30), ("V-101", "", "arat", 12)]
