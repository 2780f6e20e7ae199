"""The quick tour, live in the real app, in half-second bursts: python -m tests.benchmarks.tour

It runs on an emulated Cyton or an LSL stream. It takes as long as the tour. For each run it prints
the gaps, and how far the recording is from an unbroken stretch of what the emulator sent.
"""

import argparse
import multiprocessing
import tempfile
import threading
import time
import uuid
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np
from PySide6.QtWidgets import QApplication

from tests.support.cyton import MICROVOLTS_PER_COUNT, ULTRACORTEX, CytonEmulator, VirtualHead
from tests.support.processes import virtual_display
from tests.support.streams import outlet
from tests.support.therapist import Therapist
from workstation.acquisition.source import Cue
from workstation.app.theme import apply_theme
from workstation.app.wizard.step_page import StepState
from workstation.clinic.sessions.history import history
from workstation.engine.core.journal import read_run

STEPS = ("screening", "game", "rest", "calibration", "feedback")
_OVERRIDE = "Override and start"


@contextmanager
def bursting_stream(counts):
    """Sends half a second at a time over LSL, each sample stamped as it is sent; gives the name."""
    name, is_over = f"Bursts {uuid.uuid4()}", threading.Event()
    sender = outlet(name, ULTRACORTEX, 250)

    def send():
        due_s = time.monotonic()
        while not is_over.wait((due_s := due_s + 0.5) - time.monotonic()):
            for sample in (counts(range(125)) * MICROVOLTS_PER_COUNT).T:
                sender.push_sample(sample)

    threading.Thread(target=send, daemon=True).start()
    yield name
    is_over.set()


@contextmanager
def cyton(folder, daisy, counts):
    with CytonEmulator(folder, daisy, counts=counts) as emulator:
        yield emulator.port


def emulate(app, folder, amplifier):
    """The emulator's process, which a busy window cannot hold up. It hears cues until None."""
    daisy, electrodes = amplifier == "cyton-daisy", ULTRACORTEX[: 8 if amplifier == "cyton" else 16]
    head = VirtualHead(electrodes, 125.0 if daisy else 250.0, aptitude=0.9)
    sent, sent_at_s = [], []

    def counts(samples):
        sent.append(head(samples))
        sent_at_s.append(time.monotonic())
        return sent[-1]

    source = bursting_stream(counts) if amplifier == "stream" else cyton(folder, daisy, counts)
    with source as address:
        app.send(address)
        while cue := app.recv():
            head.see(cue)
        app.send((np.hstack(sent[:]) * MICROVOLTS_PER_COUNT, np.diff(sent_at_s[:]).max()))


def tour(therapist, emulator, amplifier, pictures):
    cues = [None]

    def see(progress):
        if progress.position.cue is not cues[-1]:
            cues.append(progress.position.cue)
            emulator.send(cues[-1])

    def photograph(name):
        if pictures:
            therapist.await_figures()
            therapist.window.grab().save(str(pictures / f"{name}.png"))

    for words in ("Practise with a virtual patient", "Start session", "Continue"):
        therapist.click(words)
    controller = therapist.wizard.controller
    controller.progressed.connect(see)
    if amplifier == "stream":
        therapist.pick(therapist.wizard.source_page.table, emulator.recv())
    else:
        therapist.click("OpenBCI or Unicorn…")
        therapist.front.board.choose(amplifier)
        therapist.type(therapist.front.port.lineEdit(), emulator.recv())
        therapist.click("Add to the list")
        therapist.wizard.source_page.sources.cap.click()
    photograph("source")
    therapist.click("Connect")
    therapist.wait(lambda: "in bursts" in therapist.words() and therapist.buttons("Continue"), 200)
    photograph("signal")
    for step in STEPS:
        therapist.click("Continue")
        therapist.wait(lambda: therapist.buttons("Start"))
        photograph(f"{step}-before")
        therapist.click("Start")
        therapist.wait(lambda: controller.run or therapist.buttons(_OVERRIDE))
        if not controller.run:
            print("The calibration's model may drive the knob only by override.")
            therapist.type(therapist.front.fields["reason"], "For practice")
            therapist.click(_OVERRIDE)
        therapist.await_state(StepState.RUNNING)
        soon_s = time.monotonic() + 20
        therapist.wait(lambda at_s=soon_s: time.monotonic() > at_s)
        photograph(f"{step}-during")
        therapist.await_state(StepState.RESULT, 400)
        photograph(f"{step}-result")
    therapist.click("Continue")
    photograph("summary")
    emulator.send(None)
    sent_uv, longest_wait_s = emulator.recv()
    therapist.click("Save")
    record = history(therapist.clinic, controller.patient)[-1]
    for run in record.runs:
        print(describe(run, therapist.clinic.store.run_folder(run.id), sent_uv))
    print(f"The session is {record.status}. It waited for EEG {cues.count(Cue.WAIT)} times.")
    print(f"The emulator's bursts were at most {longest_wait_s:.2f} s apart.")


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
    parser.add_argument("amplifier", choices=["cyton", "cyton-daisy", "stream"])
    parser.add_argument("--pictures", type=Path, help="a folder for screenshots")
    arguments = parser.parse_args()
    with virtual_display(), tempfile.TemporaryDirectory() as temporary:
        application = QApplication([])
        apply_theme(application)
        context, folder = multiprocessing.get_context("spawn"), Path(temporary)
        ours, theirs = context.Pipe()
        context.Process(
            target=emulate, args=(theirs, folder, arguments.amplifier), daemon=True
        ).start()
        with closing(Therapist(folder / "clinic")) as therapist:
            tour(therapist, ours, arguments.amplifier, arguments.pictures)
        application.shutdown()
