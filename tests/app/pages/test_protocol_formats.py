"""Formats and arms' methods, as a coordinator and a therapist meet them in the windows."""

from contextlib import closing

import pytest

from tests.clinic.studies.test_kept_texts import under_way
from tests.clinic.trial.test_concealed_methods import STRATEGY_STUDY
from tests.support.cued import THERAPY_PROTOCOL, hold_session
from tests.support.sessions import fast_virtual
from tests.support.study import in_arm, new_study
from workstation.clinic.folder import open_or_create
from workstation.clinic.sessions.schedule import protocol_of
from workstation.clinic.studies.protocols import protocol_named, save_protocol


def test_a_copy_is_moved_to_format_2_knowingly_and_shows_its_defaults(open_app, clinic):
    save_protocol(clinic, THERAPY_PROTOCOL.replace("DECODING", ""))
    user = open_app(clinic.store.folder)
    user.go_to("Protocols")
    user.home.protocols.refresh("Short therapy")
    user.click("Copy and edit…")
    editor = user.front

    def defaults():
        user.open_tab("Methods")
        user.open_tab("Steps")
        editor.lists["steps"].refresh(3)
        catch = editor.lists["steps"].form.inputs["catch_every"].placeholderText()
        user.open_tab("General")
        return editor.forms["decoding"].inputs["decoder"].itemText(0), catch

    assert defaults() == ("riemann (default)", "0")
    user.click("Move to format 2…")
    user.read("Decoder: riemann  →  motor")
    user.read("a stimulator in a passive calibration")
    user.click("Keep format 1")
    assert "format" not in editor.text
    user.click("Move to format 2…")
    user.click("Move")
    assert defaults() == ("motor (default)", "6") and not user.buttons("Move to format 2…")
    user.open_tab("Arms")
    editor.lists["arms"]._add("Fixed", "")
    editor.lists["arms"].form.inputs["strategy"].choose("fixed")
    user.click("Save")
    copy = protocol_named(user.clinic, "Short therapy (copy)")
    assert (copy.format, copy.arms[0].strategy) == (2, "fixed")
    assert protocol_named(user.clinic, "Short therapy").format == 1


def test_a_therapist_moves_a_patient_to_the_present_version(open_app, clinic):
    patient, _ = under_way(clinic)
    user = open_app(clinic.store.folder)
    user.open_patient(patient.code)
    user.click("Move to the present version…")
    user.type(user.front.reason, "Safer")
    user.click("Move")
    user.wait(lambda: not user.buttons("Move to the present version…"))
    assert protocol_of(user.clinic, patient).format == 2


@pytest.mark.slow
def test_the_panel_before_a_run_does_not_tell_the_arms_strategy(open_app, tmp_path):
    with closing(open_or_create(tmp_path / "practice", practice=True)) as clinic:
        patient = in_arm(clinic, new_study(clinic, STRATEGY_STUDY), "P-1", "arm-1")
        hold_session(clinic, patient, fast_virtual(aptitude=0.9), ["passive-1"])
    user = open_app(tmp_path / "practice")
    user.open_patient(patient.code)
    user.begin_session("Virtual patient")
    user.read("goes with the patient's arm")
    assert "elm" not in user.words() and "Model version" not in user.words()
