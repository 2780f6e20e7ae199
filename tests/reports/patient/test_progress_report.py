from dataclasses import replace

import pytest
from pypdf import PdfReader

from tests.support.sessions import begin, pdf_pages, run_session, short_patient
from workstation.clinic.patients.registry import save_patient
from workstation.clinic.sessions.conduct import SessionNotes, skip_step
from workstation.clinic.studies.protocols import COURSE
from workstation.errors import Refusal
from workstation.parameters.screening import ScoreKind
from workstation.reports.patient.progress_report import report_path, write_progress_report


def report(clinic, patient):
    return write_progress_report(clinic, patient, report_path(clinic, patient))


def test_page_one_gives_the_picture_and_the_rest_the_evidence(clinic):
    patient = short_patient(clinic)
    notes = SessionNotes("Slept badly", 7, "Thought of the sea", "Mild headache")
    records = [run_session(clinic, patient, notes if day == 2 else None, day) for day in range(4)]
    path = report(clinic, patient)
    pages = pdf_pages(path)
    first, last = (record.game.game.mean_score for record in (records[0], records[-1]))
    for words in (
        "Attended 4 of 6 planned sessions",
        "over 4 sessions",
        f"{first:.0f} → {last:.0f}",
        "1 adverse event, 0 serious",
        "Signature",
    ):
        assert words in pages[0]
    for words in (
        f"{records[1].rest_after.screening.relative_alpha:.1%}",
        *("SSD predictor", "Scores within sessions", "Signal quality", "Methods as run"),
        *("Mild headache", "Thought of the sea", "Slept badly", "2 × 10 s of play"),
    ):
        assert words in " ".join(pages[1:])
    for number, page in enumerate(pages, start=1):
        assert f"Page {number} of {len(pages)}" in page and "Simulated EEG" in page
    assert sum(len(page.images) for page in PdfReader(path).pages) == 4


def test_what_did_not_go_to_plan_is_reported(clinic):
    patient = short_patient(clinic)
    run_session(clinic, patient)
    run_session(clinic, patient, score=ScoreKind.RESPONSIVE)
    skip_step(clinic, begin(clinic, patient), "before", "The cap did not fit")
    words = " ".join(pdf_pages(report(clinic, patient)))
    assert "Skipped. The cap did not fit" in words and "Not finished" in words
    assert "unlike the protocol: responsive score" in words and "no common trend" in words
    assert "The classic score takes" in words and "The responsive score takes" in words


@pytest.mark.parametrize(
    "text", ["O'Brien <b>&amp;", '<img src="x.png"/>', "Иванова", "陈伟", "=1+1"]
)
def test_names_and_notes_stay_text(clinic, text):
    patient = short_patient(clinic, code=f"../{text}", name=text, notes=f"Note {text}", lesion=text)
    path = report(clinic, patient)
    assert " ".join(pdf_pages(path)).count(text) >= 4
    assert path.parent == clinic.store.folder / "reports"


def test_very_long_notes_run_over_pages_and_lose_nothing(clinic):
    notes = "\n".join(f"Line {number}." for number in range(300)) + " " + "x" * 500
    patient = short_patient(clinic, notes=notes, lesion="left " * 900, name="N" * 200)
    pages = pdf_pages(report(clinic, patient))
    assert "No session has been held yet" in pages[0] and "Signature" in pages[0]
    assert all(f"Line {number}." in " ".join(pages) for number in range(300))


def test_a_place_that_cannot_be_written_is_named(clinic, tmp_path):
    with pytest.raises(Refusal, match="could not be written to"):
        write_progress_report(clinic, short_patient(clinic), tmp_path)


def test_a_report_replaces_a_report_but_no_other_file(clinic):
    patient = short_patient(clinic)
    assert report(clinic, patient) == report(clinic, patient)
    with pytest.raises(Refusal, match="is not a PDF"):
        write_progress_report(clinic, patient, clinic.store.folder / "workstation.sqlite")


def test_a_change_of_protocol_is_stated_on_page_one(clinic):
    patient = short_patient(clinic)
    run_session(clinic, patient)
    first = pdf_pages(
        report(clinic, save_patient(clinic, replace(patient, protocol=COURSE), "Moved on"))
    )[0]
    assert "Attended 0 of 15 planned sessions." in first
    assert "1 session under another protocol (Short)" in first
