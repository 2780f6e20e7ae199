"""From the Source page to an emulated Cyton's EEG, in the real windows."""

import pytest

from tests.support.cyton import ULTRACORTEX, CytonEmulator
from tests.support.rehearsal import streaming
from tests.support.sessions import short_patient
from workstation.acquisition.boards import driver

pytestmark = pytest.mark.slow


def test_a_board_on_a_typed_port_is_offered_its_cap_and_both_are_remembered(
    open_app, clinic, tmp_path, monkeypatch
):
    short_patient(clinic)
    therapist = open_app(clinic.store.folder)
    with monkeypatch.context() as without_extra:
        without_extra.setattr(driver, "find_spec", lambda _: None)
        therapist.click("Start session")
        therapist.click("Continue")
        therapist.read("Ask whoever installed this program")
        assert "pip" not in therapist.words()
        with streaming():
            therapist.wait(lambda: "add-on" not in therapist.words())
    sources = therapist.wizard.source_page.sources
    with CytonEmulator(tmp_path) as cyton:
        therapist.click("OpenBCI or Unicorn…")
        therapist.click("Add to the list")
        therapist.read("needs its dongle's serial port")
        therapist.type(therapist.front.port.lineEdit(), cyton.port)
        therapist.click("Add to the list")
        therapist.read("from channel 1: Fp1, Fp2, C3")
        assert not sources.cap.isChecked() and cyton.heard == b""
        sources.cap.click()
        therapist.click("Connect")
        therapist.read("8 good")
        assert therapist.wizard.controller.source.layout.eeg == ULTRACORTEX[:8]
        therapist.click("Cancel session")

        therapist.go_to("Today")
        therapist.click("Start session")
        therapist.click("Continue")
        therapist.read("as saved: Fp1, Fp2, C3")
        assert therapist.wizard.source_page.table.chosen.port == cyton.port
        assert therapist.buttons("Connect") and not cyton.is_streaming
