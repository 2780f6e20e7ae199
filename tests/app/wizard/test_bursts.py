"""An amplifier that delivers in bursts and loses its reference, in the real windows."""

import time
from contextlib import closing

import numpy as np
import pytest

from tests.support.data import rest_of
from tests.support.intention import intention_patient
from tests.support.sessions import SHORT_PROTOCOL, pdf_pages
from tests.support.simulated import VIRTUAL
from tests.support.streams import Streaming, described
from workstation.app.wizard.step_page import StepState
from workstation.clinic.patients.registry import save_patient
from workstation.clinic.sessions.history import history
from workstation.clinic.studies.protocols import add_protocol
from workstation.engine.core.headless import rederive
from workstation.engine.core.journal import Acted, Action, read_run
from workstation.reports.patient.progress_report import write_progress_report
from workstation.screening.score import Tick
from workstation.store.records import Patient


def bursting(speed=1):
    rest = rest_of(VIRTUAL)
    eeg, labels = rest.eyes_open[0][:, :9600], described(rest.layout.names)
    return closing(Streaming(eeg, 160, labels, speed=speed, chunk_s=0.5, stamped="on arrival"))


def floating_reference(chunk):
    return chunk + np.random.default_rng().normal(0, 1000, chunk.shape[1]).astype(np.float32)


@pytest.mark.slow
@pytest.mark.parametrize("protocol_format", [1, 2])
def test_a_game_runs_on_bursts_and_waits_for_a_dead_reference_from_format_2_on(
    open_app, clinic, tmp_path, protocol_format
):
    (tmp_path / "short.toml").write_text(f"format = {protocol_format}{SHORT_PROTOCOL}")
    add_protocol(clinic, tmp_path / "short.toml")
    patient = save_patient(clinic, Patient(code="P-1", protocol="Short"))
    with bursting(speed=20) as stream:
        therapist = open_app(clinic.store.folder)
        for words in ("Start session", "Continue"):
            therapist.click(words)
        therapist.connect(stream.name)
        therapist.read("bursts, so feedback is up to 0.5 s late")
        therapist.click("Continue")
        therapist.do_step()
        therapist.click("Continue")
        stream.speed = 4
        therapist.click("Start")
        therapist.read("Playing")
        stream.change = floating_reference
        therapist.read("Check the reference and the ground.")
        time.sleep(0.5)
        stream.change = lambda chunk: chunk
        therapist.await_state(StepState.RESULT)
    run = history(clinic, patient)[0].game
    log = read_run(clinic.store.run_folder(run.id))
    holds = [Action.SIGNAL_LOST, Action.SIGNAL_BACK] if protocol_format == 2 else []
    assert [each.action for each in log.all(Acted)] == holds and run.gaps == 0
    assert [each for each in rederive(log) if isinstance(each, Tick)] == log.all(Tick)
    assert run.promptness.burst_s == pytest.approx(0.5, abs=0.1)
    report = write_progress_report(clinic, patient, tmp_path / "report.pdf")
    assert f"{1000 * run.promptness.burst_s:.0f} ms" in " ".join(pdf_pages(report))


@pytest.mark.slow
def test_bursts_are_said_to_be_too_slow_before_a_step_that_reads_intent(open_app, clinic):
    intention_patient(clinic)
    with bursting() as stream:
        therapist = open_app(clinic.store.folder)
        therapist.begin_session(stream.name)
        therapist.read("a device would miss the moment of intent")
        assert therapist.wizard.page.state is StepState.READY
