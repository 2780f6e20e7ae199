"""The quick tour, live in the real app, on the emulated Cyton: python -m tests.benchmarks.boards

It takes as long as the tour. For each run it prints the gaps, and how far the recording is from
an unbroken stretch of what the emulator sent.
"""

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np
from PySide6.QtWidgets import QApplication

from tests.support.cyton import MICROVOLTS_PER_COUNT, ULTRACORTEX, CytonEmulator, VirtualHead
from tests.support.processes import virtual_display
from tests.support.therapist import Therapist
from workstation.acquisition.source import Cue
from workstation.app.theme import apply_theme
from workstation.app.wizard.step_page import StepState
from workstation.clinic.sessions.history import history
from workstation.engine.core.journal import read_run

STEPS = ("screening", "game", "rest", "calibration", "feedback")


def tour(folder, daisy, pictures):
    electrodes = ULTRACORTEX if daisy else ULTRACORTEX[:8]
    head = VirtualHead(electrodes, 125.0 if daisy else 250.0, aptitude=0.9)
    sent, cues = [], []

    def counts(samples):
        sent.append(head(samples))
        return sent[-1]

    def see(progress):
        if not cues or progress.position.cue is not cues[-1][0]:
            cues.append((progress.position.cue, time.monotonic()))
            head.see(progress.position.cue)

    def photograph(name):
        if pictures:
            therapist.await_figures()
            therapist.window.grab().save(str(pictures / f"{name}.png"))

    with CytonEmulator(folder, daisy, counts=counts) as cyton:
        therapist = Therapist(folder / "clinic")
        try:
            for words in ("Practise with a virtual patient", "Start session", "Continue"):
                therapist.click(words)
            controller = therapist.wizard.controller
            controller.progressed.connect(see)
            therapist.click("OpenBCI or Unicorn…")
            therapist.front.board.choose("cyton-daisy" if daisy else "cyton")
            therapist.type(therapist.front.port.lineEdit(), cyton.port)
            therapist.click("Add to the list")
            therapist.wizard.source_page.sources.cap.click()
            photograph("source")
            therapist.click("Connect")
            therapist.read(f"{len(electrodes)} good")
            photograph("signal")
            for step in STEPS:
                therapist.click("Continue")
                therapist.wait(lambda: therapist.buttons("Start"))
                photograph(f"{step}-before")
                therapist.click("Start")
                therapist.await_state(StepState.RUNNING)
                halfway_s = time.monotonic() + 20
                therapist.wait(lambda at_s=halfway_s: time.monotonic() > at_s)
                photograph(f"{step}-during")
                therapist.await_state(StepState.RESULT, 400)
                photograph(f"{step}-result")
            therapist.click("Continue")
            photograph("summary")
            therapist.click("Save")
            (record,) = history(therapist.clinic, controller.patient)[:1]
            all_sent_uv = np.hstack(sent) * MICROVOLTS_PER_COUNT
            for run in record.runs:
                print(describe(run, therapist.clinic.store.run_folder(run.id), all_sent_uv))
            waits = sum(cue is Cue.WAIT for cue, _ in cues)
            print(f"The session is {record.status}. The patient was asked to wait {waits} times.")
        finally:
            therapist.close()


def describe(run, folder, sent_uv):
    recording = read_run(folder).recording
    kept_uv = recording.data[: len(sent_uv)]
    first = int(np.abs(sent_uv - kept_uv[:, :1]).sum(axis=0).argmin())
    error_uv = np.abs(sent_uv[:, first : first + recording.samples] - kept_uv).max()
    return (
        f"{run.step_key}: {run.status}, {recording.samples / recording.layout.rate_hz:.1f} s, "
        f"{len(recording.gaps)} gaps, within {error_uv:.4f} µV of a stretch of what was sent"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--daisy", action="store_true", help="a Cyton with a Daisy")
    parser.add_argument("--pictures", type=Path, help="a folder for screenshots")
    arguments = parser.parse_args()
    with virtual_display(), tempfile.TemporaryDirectory() as temporary:
        application = QApplication([])
        apply_theme(application)
        tour(Path(temporary), arguments.daisy, arguments.pictures)
        application.shutdown()
