"""What is amiss in a file is said wherever the app reads one."""

import pytest

from tests.support.data import rest_of
from tests.support.sessions import short_patient
from tests.support.simulated import VIRTUAL, write_edf
from workstation.acquisition.replay import ReplayChoice

pytestmark = pytest.mark.slow


def odd_file(folder, unit):
    """A rest whose last ten seconds are a hundred times too large."""
    rest = rest_of(VIRTUAL)
    data = rest.eyes_open[0][:, :9600].copy()
    data[:, -1600:] *= 100
    return write_edf(folder / "odd.edf", data, rest.layout.names, 160, unit)


def test_a_replay_says_where_its_file_is_unlike_eeg(open_app, clinic, tmp_path):
    short_patient(clinic)
    therapist = open_app(clinic.store.folder)
    therapist.click("Start session")
    therapist.click("Continue")
    therapist.wizard.source_page.connect_to(ReplayChoice(odd_file(tmp_path, "uV")))
    therapist.read("unlike EEG, from 50 to 60 s")


def test_an_import_judges_the_file_anew_once_its_unit_is_put_right(
    open_app, clinic, chosen_path, tmp_path
):
    patient, therapist = short_patient(clinic), open_app(clinic.store.folder)
    therapist.open_patient(patient.code)
    therapist.open_tab("Sessions")
    therapist.click("Import recording…")
    chosen_path(odd_file(tmp_path, "mV"))
    therapist.click("Choose files…")
    therapist.read("check the unit that the file declares")
    therapist.click("Channels and scale…")
    therapist.front.unit.choose(1e-3)
    therapist.front.yes.click()
    therapist.read("unlike EEG, from 50 to 60 s")
    assert "check the unit" not in therapist.words()
