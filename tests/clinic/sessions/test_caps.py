"""Sessions at any rate, with any cap, and with electrodes that fail."""

import numpy as np
import pytest

from tests.support.caps import DENSE, wearing
from tests.support.cued import hold_session, ready_as_usual, therapy_patient
from tests.support.intention import intention_patient, moving_virtual
from tests.support.sessions import begin, fast_virtual, run_step, short_patient
from workstation.acquisition.recorder import Recorder
from workstation.clinic.data.verification import verify
from workstation.clinic.practice.virtual import start_as_usual
from workstation.clinic.sessions.failover import electrodes_read, failed_among, refit_without
from workstation.clinic.sessions.history import session_record
from workstation.clinic.sessions.pending_run import PendingRun
from workstation.clinic.sessions.results import finish_run
from workstation.clinic.sessions.schedule import protocol_of
from workstation.dsp.quality import assess
from workstation.engine.core.headless import record_run
from workstation.engine.core.interface import StepResources
from workstation.engine.core.journal import read_run
from workstation.engine.core.runner import FolderSink, StepRunner
from workstation.engine.core.trial_entries import Decided, Triggered
from workstation.errors import Refusal
from workstation.parameters.screening import TargetKind
from workstation.screening.score import Tick


@pytest.mark.parametrize(("rate_hz", "names"), [(125, DENSE), (2048, ["C3", "Cz", "C4"])])
@pytest.mark.slow
def test_screening_game_calibration_and_therapy_at_the_extremes(clinic, rate_hz, names):
    source = wearing(names, fast_virtual(rate_hz=float(rate_hz)))
    trainee = short_patient(clinic, "P-2")
    rest, game = hold_session(clinic, trainee, source, ["before", "game"]).runs
    assert rest.screening and 0 < game.game.mean_score <= 100
    patient = therapy_patient(clinic)
    hold_session(clinic, patient, source, ["passive-1"])
    (run,) = hold_session(clinic, patient, source, ["evaluation"]).runs
    trials = read_run(clinic.store.run_folder(run.id)).all(Decided)
    assert sum(trial.verdict.is_scored for trial in trials) >= 8


def test_a_cap_without_the_motor_strip_is_told_which_electrodes_it_lacks(clinic):
    muse = ["TP9", "AF7", "AF8", "TP10"]
    source, session = wearing(muse, fast_virtual()), begin(clinic, short_patient(clinic, "P-2"))
    run_step(clinic, session, "before", source)
    with pytest.raises(Refusal, match=r"C3.*C4"):
        run_step(clinic, session, "game", source, target=TargetKind.SENSORIMOTOR)
    patient = therapy_patient(clinic)
    pending = PendingRun(patient, protocol_of(clinic, patient), None, "passive-1", source.info)
    assert "C3, Cz or C4" in ready_as_usual(clinic, pending).warnings[0]


FAULTS = {
    "flat": lambda row, _: 0 * row,
    "missing": lambda row, _: np.nan * row,
    "clipping": lambda row, _: np.clip(30 * row, -100, 100),
    "bridged": lambda _, neighbour: neighbour,
}


def fail_during(clinic, patient, session, key, source, name, fault):
    """The electrode fails after 3 s, and the run is refitted 4 s later, as the app would."""
    layout, record = source.info.layout, session_record(clinic, session)
    run, command = start_as_usual(clinic, session, key, source.info, seed=1)
    recorder, row = Recorder(command.folder, layout), layout.names.index(name)
    sink = FolderSink(recorder, lambda cued: source.announce(cued.cue))
    live, seen, failed = (
        StepRunner(command.spec, source.info, sink, StepResources(command.folder)),
        [],
        [],
    )
    while not live.ending:
        chunk = source.read(1)
        if live.recorded >= 3 * layout.rate_hz:
            chunk.data[row] = FAULTS[fault](chunk.data[row], chunk.data[row + 1])
            seen.append(chunk.data[layout.rows(layout.eeg)])
        live.feed(chunk)
        if len(seen) == 8:
            quality = assess(np.hstack(seen), layout.eeg, layout.rate_hz)
            failed = failed_among(electrodes_read(command.spec), quality)
            pending = PendingRun(patient, record.protocol, record, key, source.info)
            live.refit(refit_without(clinic, pending, command.spec, failed))
    recorder.close()
    run = finish_run(clinic, run)
    assert name in failed and len(failed) <= 2 and name in run.remark
    assert verify(clinic).problems == []
    return run, read_run(command.folder)


@pytest.mark.parametrize("fault", FAULTS)
def test_a_game_goes_on_without_an_electrode_that_fails(clinic, fault):
    patient, source = short_patient(clinic), fast_virtual()
    run_step(clinic, session := begin(clinic, patient), "before", source)
    run, log = fail_during(clinic, patient, session, "game", source, "C3", fault)
    later = [tick for tick in log.all(Tick) if tick.sample > 12 * 160]
    assert np.mean([tick.hold is None for tick in later]) > 0.7
    assert 0 < run.game.mean_score <= 100


@pytest.mark.slow
def test_so_does_an_evaluation_run(clinic):
    patient, source = therapy_patient(clinic), fast_virtual()
    hold_session(clinic, patient, source, ["passive-1"])
    _, log = fail_during(
        clinic, patient, begin(clinic, patient), "evaluation", source, "C3", "flat"
    )
    assert sum(trial.verdict.is_scored for trial in log.all(Decided)) >= 8


@pytest.mark.slow
def test_and_a_run_of_attempted_movements(clinic):
    patient, source = intention_patient(clinic), moving_virtual()
    session = begin(clinic, patient)
    run, command = start_as_usual(clinic, session, "calibration", source.info, seed=1)
    record_run(command.spec, source, command.folder)
    finish_run(clinic, run)
    _, log = fail_during(clinic, patient, session, "therapy", source, "C3", "missing")
    assert len(log.all(Triggered)) >= 4
