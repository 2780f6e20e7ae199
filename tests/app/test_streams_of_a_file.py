"""An XDF file with two amplifiers, wherever the app opens a file."""

import numpy as np
import pytest

from tests.support.sessions import short_patient
from tests.support.xdf import Stream, write_xdf


@pytest.fixture
def therapist(open_app, clinic, chosen_path, tmp_path):
    eeg = np.random.default_rng(0).normal(0, 20, (2500, 7))
    larger = Stream("Next bed", "EEG", 250, eeg[:, :4], ("O1", "O2", "P3", "P4"))
    smaller = Stream("&lt;b>Bed 1&lt;/b>", "EEG", 250, eeg[:, 4:], ("C3", "Cz", "C4"))
    chosen_path(write_xdf(tmp_path / "ward.xdf", larger, smaller))
    short_patient(clinic)
    therapist = open_app(clinic.store.folder)
    therapist.open_patient("P-1")
    return therapist


def choose_the_smaller(therapist):
    therapist.read("The file holds several amplifiers")
    therapist.click("Open")
    therapist.read("Choose the amplifier first")
    therapist.front.stream.choose("<b>Bed 1</b>")
    assert therapist.front.stream.currentText() == "<b>Bed 1</b>: 3 channels at 250 Hz (C3, Cz, C4)"
    therapist.click("Open")


@pytest.mark.slow
def test_an_import_asks_which_amplifier(therapist):
    therapist.open_tab("Sessions")
    therapist.click("Import recording…")
    therapist.click("Choose files…")
    choose_the_smaller(therapist)
    therapist.read("µV): C3, Cz, C4")


@pytest.mark.slow
def test_a_replay_asks_which_amplifier(therapist):
    therapist.click("Start session")
    therapist.click("Continue")
    therapist.click("Replay a recording…")
    choose_the_smaller(therapist)
    therapist.wait(lambda: therapist.wizard.controller.source is not None)
    assert therapist.wizard.controller.source.layout.eeg == ["C3", "Cz", "C4"]
