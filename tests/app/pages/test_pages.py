from datetime import date

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLabel

from tests.support.sessions import SHORT_PROTOCOL, pdf_pages, run_session, short_patient
from workstation.clinic.folder import default_folder
from workstation.clinic.patients.registry import patient_with_code, save_patient, search_patients
from workstation.clinic.sessions.history import history
from workstation.errors import Refusal
from workstation.store.records import Patient


def test_a_refused_form_keeps_what_was_typed(open_app, clinic):
    short_patient(clinic, "P-1")
    therapist = open_app(clinic.store.folder)
    therapist.click("New patient")
    form = therapist.front
    for field, text in [(form.code, "p-1"), (form.notes, "Long notes"), (form.birth.day, "30")]:
        therapist.type(field, text)
    therapist.click("Save")
    therapist.read("needs a day, a month and a four-digit year")
    form.birth.month.choose(2)
    therapist.type(form.birth.year, "1960")
    therapist.click("Save")
    therapist.read("30 Feb 1960, does not exist")
    therapist.type(form.birth.day, "29")
    therapist.click("Save")
    therapist.read("P-1 already belongs to another patient")
    therapist.click("Cancel")
    therapist.click("Keep editing")
    therapist.type(form.code, "P-2")
    therapist.click("Save")
    saved = patient_with_code(clinic, "P-2")
    assert (saved.notes, saved.birth_date) == ("Long notes", date(1960, 2, 29))


def test_search_edit_and_archive(open_app, clinic):
    short_patient(clinic, "P-1")
    short_patient(clinic, "P-2", name="<h1>Second")
    therapist = open_app(clinic.store.folder)
    therapist.go_to("Patients")
    page = therapist.home.patients
    therapist.type(page.search, "second")
    QTest.keyClick(page.search, Qt.Key.Key_Return)
    therapist.click("Edit")
    therapist.type(therapist.front.lesion, "<i>Left MCA")
    therapist.click("Save")
    therapist.read("<i>Left MCA")
    labels = [label for label in therapist.window.findChildren(QLabel) if "<" in label.text()]
    assert {label.textFormat() for label in labels} == {Qt.TextFormat.PlainText}
    therapist.click("Archive")
    therapist.go_to("Patients")
    assert page.table.records == []
    page.archived.click()
    therapist.click("Open patient")
    therapist.click("Restore")
    assert len(search_patients(clinic)) == 2


def test_a_patients_page_shows_progress_past_results_and_the_report(open_app, clinic, opened_files):
    patient = short_patient(clinic)
    run_session(clinic, patient)
    therapist = open_app(clinic.store.folder)
    therapist.go_to("Patients")
    therapist.click("Open patient")
    therapist.read("Simulated EEG")
    assert therapist.await_figures()
    timeline = therapist.home.patient.sessions.timeline
    assert [timeline.item(row, 2).text() for row in (0, 1)] == ["Planned", "Complete, simulated"]
    therapist.pick(timeline, "Training 1")
    QTest.keyClick(timeline, Qt.Key.Key_Return)
    dialog = therapist.front
    dialog.part.setCurrentIndex(1)
    therapist.read("The mean score was")
    dialog.part.choose(None)
    therapist.type(dialog.form.notes, "Added later")
    therapist.click("Save notes")
    assert history(clinic, patient)[0].session.notes == "Added later"
    therapist.go_to("Reports")
    therapist.click("Open report")
    assert "Added later" in " ".join(pdf_pages(therapist.wait(lambda: opened_files)[0]))


def test_a_protocol_file_is_added_or_its_fault_shown(open_app, clinic, tmp_path):
    therapist = open_app(clinic.store.folder)
    therapist.go_to("Protocols")
    path = tmp_path / "mine.toml"
    for text, words in [
        (SHORT_PROTOCOL.replace("rounds = 2", "rounds = 0"), "steps.game.rounds is 0"),
        (SHORT_PROTOCOL.replace("Short", "Quick tour"), "name of a built-in protocol"),
        (SHORT_PROTOCOL, "6 times, 3 a week"),
    ]:
        path.write_text(text)
        therapist.home.protocols.add_file(path)
        therapist.read(words)


@pytest.mark.slow
def test_practice_and_clinic_are_kept_in_folders_of_their_own(open_app):
    therapist = open_app(None)
    therapist.click("Practise with a virtual patient")
    assert therapist.clinic.store.folder == default_folder(practice=True)
    for words in ("Start session", "Continue", "Connect"):
        therapist.click(words)
    therapist.read("Simulated EEG")
    therapist.click("Cancel session")
    therapist.go_to("Settings")
    therapist.click("Go to the clinic's data")
    therapist.click("Set up this clinic")
    therapist.sign_in()
    assert not therapist.clinic.settings.is_practice
    assert search_patients(therapist.clinic) == []
    therapist.go_to("Settings")
    therapist.home.settings.volume.choose(0.3)
    assert therapist.clinic.settings.volume == 0.3
    therapist.click("Go to practice")
    assert len(search_patients(therapist.clinic)) == 1


def test_a_folder_opens_in_one_window_only(open_app, clinic):
    open_app(clinic.store.folder)
    with pytest.raises(Refusal, match="already open"):
        open_app(clinic.store.folder)


def test_a_long_list_grows_as_it_is_scrolled_and_search_finds_what_is_not_shown(open_app, clinic):
    with clinic.store.transaction():
        for number in range(70):
            save_patient(clinic, Patient(code=f"P-{number:02d}", protocol="Quick tour"))
    therapist = open_app(clinic.store.folder)
    table = therapist.home.today.table
    therapist.wait(lambda: len(table.records) == 70)
    assert table.rowCount() < 70
    therapist.wait(lambda: table.scrollToBottom() or table.rowCount() == 70)
    assert table.item(69, 0).text() == "P-69" and table.cellWidget(69, 3)
    therapist.go_to("Patients")
    therapist.type(therapist.home.patients.search, "p-69")
    assert [patient.code for patient in therapist.home.patients.table.records] == ["P-69"]
