"""A study in real windows: its protocol, its staff, one patient, and its data."""

import uuid

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from tests.support.processes import amplifier
from tests.support.sessions import pdf_pages, short_patient
from tests.support.study import AWKWARD, COORDINATOR, PASSWORD, in_arm, new_study, staff
from workstation.app.wizard.step_page import StepState
from workstation.clinic.data.verification import verify
from workstation.clinic.patients.registry import search_patients
from workstation.clinic.sessions.history import history
from workstation.clinic.studies.protocols import protocol_named
from workstation.clinic.studies.study import study_protocol
from workstation.clinic.trial.outcomes import measurements_of
from workstation.store.access import Role
from workstation.store.study import FeedbackSource, SealedRun, Study, Unblinding


def add_part(user, tab, title, kind=None):
    editor = user.front
    user.open_tab(tab)
    user.click("Add…")
    user.type(user.front.fields["title"], title)
    if kind is not None:
        user.front.fields["kind"].choose(kind)
    user.click("Add")
    return editor.lists[tab.lower()].form.inputs


def tick(picks, title):
    (item,) = picks.list.findItems(title, Qt.MatchFlag.MatchExactly)
    item.setCheckState(Qt.CheckState.Checked)


def go_idle(user):
    user.window.idle.touched_s -= 3600
    QTest.qWait(1100)
    user.window.idle.touch()  # QTest's keys and clicks go past the window that would notice them


@pytest.mark.slow
def test_a_protocol_is_copied_edited_in_forms_frozen_by_a_study_and_amended(open_app, clinic):
    user = open_app(clinic.store.folder)
    user.go_to("Protocols")
    user.home.protocols.refresh("Practice course")
    user.click("Copy and edit…")
    editor = user.front
    user.type(editor.general.inputs["name"], "Ours")
    editor.forms["criteria"].inputs["inclusion"].setPlainText("Adult\n\nConsents")
    user.type(editor.forms["feedback"].inputs["band_hz"], "8,5 to 12")
    user.type(editor.forms["texts"].inputs["ready"], "Achtung")
    add_part(user, "Arms", "Real")
    tick(add_part(user, "Arms", "Sham")["sham"], "Neurofeedback")
    user.type(add_part(user, "Outcomes", "", "arat")["important_difference"], "5,7")
    add_part(user, "Assessments", "Before")
    add_part(user, "Assessments", "After")
    user.open_tab("General")
    user.click("Save")
    user.read("Assessments › After › “Day after allocation” is 0")
    user.type(editor.lists["assessments"].form.inputs["day"], "30")
    user.open_tab("General")
    user.read("Sham: 13 sessions over 27 days")
    assert user.await_figures()
    user.click("Save")
    ours = protocol_named(user.clinic, "Ours")
    assert (ours.criteria.inclusion, ours.feedback.band_hz) == (("Adult", "Consents"), (8.5, 12))
    assert (ours.arms[1].sham, ours.scales[0].important_difference) == (("training",), 5.7)

    user.go_to("Studies")
    user.click("New study…")
    user.type(user.front.fields["name"], "First")
    user.front.fields["protocol"].choose("Ours")
    user.click("Save")
    user.click("Amend the protocol…")
    user.type(user.front.forms["texts"].inputs["ready"], "Bereit")
    user.click("Save")
    user.read("Say what is amended")
    user.type(user.front.reason, "Friendlier")
    user.click("Save")
    assert study_protocol(user.clinic, user.clinic.store.first(Study)).texts.ready == "Bereit"
    assert protocol_named(user.clinic, "Ours").texts.ready == "Achtung"
    assert user.home.studies.versions.item(0, 0).text() == "Amendment 1"


def test_a_patient_goes_from_enrolment_to_the_trial_report(
    open_app, clinic, chosen_path, opened_files, tmp_path
):
    staff(clinic)
    new_study(clinic)
    patient = short_patient(clinic, name=" ".join(AWKWARD))
    user = open_app(clinic.store.folder, "Therapist A")
    user.open_patient("P-1")
    user.open_tab("Study")
    user.click("Enrol…")
    user.click("Enrol")
    user.click("Eligibility…")
    form, today = user.front, clinic.today
    user.type(form.consent.day, str(today.day))
    form.consent.month.choose(today.month)
    user.type(form.consent.year, str(today.year))
    form.questions[0].yes.click()
    form.questions[1].no.click()
    user.click("Save")
    user.read("It waits for the baseline of Fugl-Meyer")
    user.go_to("Today")
    user.click("Enter outcomes…")
    user.click("By item…")
    for line in user.front.lines:
        QTest.keyClicks(line, "71")
    user.read("Total 33 of 66: arm 18 of 36, wrist 5 of 10, hand 7 of 14, coordination 3 of 6")
    user.click("Use these")
    user.front.rows["ashworth"].level.choose("1+")
    user.click("Save")
    user.click("Allocate…")
    user.front.fields["site"].choose("north")
    user.click("Allocate")
    user.read("The arm is concealed.")
    user.click("OK")
    assert user.buttons("Start session")
    user.open_patient("P-1")
    for tab in ("Outcomes", "Adverse events and deviations", "Audit trail", "Study"):
        user.open_tab(tab)
        user.read(" ".join(AWKWARD))
        assert not any(arm in user.words() for arm in ("Verum", "Placebo"))
    user.click("Unblind in an emergency…")
    user.type(user.front.reason, "A seizure")
    user.click("Unblind")
    assert any(arm in user.words() for arm in ("Verum", "Placebo"))
    user.click("OK")

    user.click("Lock, or change user")
    user.sign_in("Assessor A")
    assert [user.home.menu.item(n).text() for n in range(user.home.menu.count())] == [
        "Today",
        "Patients",
        "Settings",
    ]
    user.open_patient("P-1")
    user.click("Enter outcomes…")
    assert user.front.assessment.value == "end"
    user.type(user.front.rows["fma-ue"].value, "70")
    user.click("Save")
    user.read("a whole number from 0 to 66, not 70")
    user.type(user.front.rows["fma-ue"].value, "40")
    user.click("Save")
    assert [(m.value or m.level, m.role) for m in measurements_of(clinic, patient)] == [
        (33, Role.THERAPIST),
        ("1+", Role.THERAPIST),
        (40, Role.ASSESSOR),
    ]

    user.click("Lock, or change user")
    user.sign_in()
    user.go_to("Studies")
    chosen_path(tmp_path / "trial")
    for words in ("Trial report…", "Make the report"):
        user.click(words)
    words = " ".join(pdf_pages(user.wait(lambda: opened_files)[0]))
    assert "+7.00" in words and "Unblinded by Therapist A. A seizure" in words
    for words in ("Export…", "Choose a folder…"):
        user.click(words)
    user.read("Exported to")
    assert len(list(tmp_path.glob("trial/export-csv-*/outcomes.csv"))) == 1
    assert [each.operator for each in clinic.store.find(Unblinding)] == ["Therapist A", COORDINATOR]
    assert user.window.size().toTuple() == (1366, 720), "no page has made the window grow"


@pytest.mark.slow
def test_the_window_locks_when_idle_but_never_during_a_sham_run(open_app, clinic):
    staff(clinic)
    patient, stream = in_arm(clinic, new_study(clinic), "P-1", "placebo"), str(uuid.uuid4())
    with amplifier("--name", stream, "--speed", "10"):
        user = open_app(clinic.store.folder, "Therapist A")
        user.begin_session(stream)
        user.do_step()
        go_idle(user)
        assert user.window.is_locked and "P-1" not in user.words()
        user.sign_in("Therapist A")
        user.click("Continue")
        user.click("Start")
        user.read("Playing")
        QTest.keyClick(user.wizard.page.pause, Qt.Key.Key_Space)
        go_idle(user)
        assert not user.window.is_locked
        for words in ("Stop", "End step"):
            user.click(words)
        user.wait(lambda: user.wizard.page.state in (StepState.RESULT, StepState.READY))
        go_idle(user)
        user.sign_in("Assessor A")
        assert user.wizard is None
    (record,) = history(clinic, patient)
    assert (
        clinic.store.first(SealedRun, run_id=record.runs[1].id).feedback is FeedbackSource.SURROGATE
    )
    assert record.is_open and verify(clinic).problems == []


def test_a_lock_hides_a_half_filled_form_and_the_recovery_code_opens_it(open_app, clinic):
    user = open_app(clinic.store.folder)
    user.click("New patient")
    form = user.front
    user.type(form.name, "Half typed")
    go_idle(user)
    assert QApplication.activeModalWidget() is None and not form.isVisible()
    gate = user.window.gate
    user.type(gate.password, "a wrong guess")
    user.click("Sign in")
    user.read("not the password")
    user.click("Forgotten password…")
    for line, text in (
        (gate.typed_code, user.recovery_code),
        (gate.password, PASSWORD),
        (gate.again, PASSWORD),
    ):
        user.type(line, text)
    user.click("Set password")
    gate.noted.click()
    user.click("Continue")
    user.sign_in()
    assert user.front is form and form.name.text() == "Half typed"


def test_an_import_is_previewed_and_a_backup_takes_the_clinic_back(open_app, tmp_path, chosen_path):
    user, table = open_app(tmp_path / "clinic"), tmp_path / "people.csv"
    user.click("Set up this clinic")
    user.sign_in()

    def take_in(rows):
        table.write_text(f"code;name;born\n{rows}", encoding="utf-8")
        chosen_path(table)
        user.go_to("Patients")
        for words in ("Import…", "Choose a file…"):
            user.click(words)

    take_in("P-1;<b>陈伟;01/02/1960")
    user.read("1 of 1 row cannot be imported")
    user.front.order.setCurrentIndex(1)
    user.read("Nothing is saved yet")
    assert "1960-02-01" in user.front.table.item(0, 2).text() and not search_patients(user.clinic)
    user.click("Import")
    user.read("Imported 1 row")
    user.click("Close")
    user.go_to("Today")
    user.read("There is no backup yet")
    chosen_path(tmp_path / "stick")
    user.click("Back up now…")
    user.read("written and checked")
    short_patient(user.clinic, "P-2")
    chosen_path(*tmp_path.glob("stick/*.zip"))
    for words in ("Restore a backup…", "Restore", "OK"):
        user.click(words)
    user.sign_in()
    assert [patient.name for patient in search_patients(user.clinic)] == ["<b>陈伟"]
    assert len(list(tmp_path.glob("clinic-before-*/workstation.sqlite"))) == 1
    user.go_to("Settings")
    user.open_tab("Data")
    user.click("Verify")
    user.read("All is in order")
