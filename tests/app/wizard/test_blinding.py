"""What the therapist's window shows while an arm is concealed."""

import re
import uuid

import pytest

from tests.support.cued import run_as_usual
from tests.support.intention import SHAM_STUDY, moving_virtual
from tests.support.processes import amplifier
from tests.support.sessions import begin
from tests.support.study import in_arm, new_study, staff
from workstation.app.wizard.step_page import StepState
from workstation.clinic.sessions.conduct import SessionNotes, end_session
from workstation.clinic.sessions.history import history
from workstation.clinic.studies.status import status_of


@pytest.mark.slow
@pytest.mark.parametrize("arm", ["verum", "placebo"])
def test_the_live_view_stands_still_through_every_trigger_and_the_therapist_guesses(
    open_app, clinic, arm
):
    staff(clinic)
    text = SHAM_STUDY.replace("folds = 5", 'folds = 5\nscheme = "previous"')
    text = text.replace('["calibration", "therapy"]', '["therapy"]').replace(
        "[[sessions]]",
        '[[sessions]]\nkey = "first"\ntitle = "First"\nsteps = ["calibration"]\n[[sessions]]',
    )
    patient, stream = in_arm(clinic, new_study(clinic, text), "P-1", arm), str(uuid.uuid4())
    session = begin(clinic, patient)
    run_as_usual(clinic, session, "calibration", moving_virtual(aptitude=0.9))
    end_session(clinic, session, SessionNotes())
    with amplifier("--name", stream, "--speed", "7", "--sensors", "--aptitude", "0.9"):
        user = open_app(clinic.store.folder, "Therapist A")
        user.begin_session(stream)
        page, seen = user.wizard.page, set()
        user.wait(lambda: page.live.mirror.image)
        user.click("Start")
        user.read("may act at any moment")

        def has_ended():
            if page.state is StepState.RUNNING:
                seen.add((page.now.details.text(), page.live.mirror.image is None))
            return page.state is StepState.RESULT

        user.wait(has_ended)
        ((details, is_covered),) = {each for each in seen if "disturbed" not in each[0]}
        assert is_covered and not re.search(r"\d", details)
        user.read("kept for the trial report")
        assert "False triggers" not in user.words()
        user.click("Continue")
        user.click("Save")
    assert history(clinic, patient)[-1].runs[0].stimulation.movements >= 3

    user.click("Therapist's guess…")
    user.front.fields["guess"].choose("placebo")
    user.click("Save")
    user.open_tab("Study")
    user.read("The therapist: Placebo.")
    enrolment = status_of(clinic, patient).enrolment
    assert (enrolment.therapist_guess, enrolment.guess) == ("placebo", None)
