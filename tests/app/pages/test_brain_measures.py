"""The lesion's side and a session's brain measures, as a therapist reaches them."""

import pytest

from tests.support.sessions import run_session, short_patient
from workstation.clinic.patients.registry import patient_with_code
from workstation.store.records import Side


@pytest.mark.slow
def test_the_lesions_side_is_entered_and_a_session_shows_its_asymmetry(open_app, clinic):
    record = run_session(clinic, short_patient(clinic, affected_side=Side.LEFT))
    therapist = open_app(clinic.store.folder)
    therapist.open_patient("P-1")
    therapist.click("Edit")
    form = therapist.front
    form.lesion_side.choose(Side.LEFT)
    therapist.read("Please check the sides")
    form.lesion_side.choose(Side.RIGHT)
    assert not form.caution.isVisible()
    therapist.click("Save")
    therapist.read("Side of the lesion")
    assert patient_with_code(clinic, "P-1").lesion_side is Side.RIGHT

    therapist.home.patient.sessions.open_session(record)
    part = therapist.front.part
    part.setCurrentIndex(part.findText("Brain measures (exploratory)"))
    therapist.read(f"{record.rest_before.measures.symmetry.index:.3f}")
    therapist.read("A trend needs 4 sessions")
