"""The table of how each kind of step is started, and how its result is worked out."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from workstation.clinic.bci import cued_setup, intention_results
from workstation.clinic.bci.calibrations import evaluate_calibration
from workstation.clinic.bci.cued_logs import summarise_trials, with_review_of_eeg
from workstation.clinic.bci.intention_setup import prepare_intention
from workstation.clinic.bci.motor_runs import start_motor_run
from workstation.clinic.folder import Clinic
from workstation.clinic.sessions.conduct import start_run, todays_baseline
from workstation.clinic.sessions.history import SessionRecord
from workstation.clinic.sessions.neurofeedback import rest_of, summarise_game
from workstation.clinic.sessions.pending_run import PendingRun, PreparedRun, usual_hand
from workstation.devices.setup import KNOB
from workstation.engine.core.journal import RunLog
from workstation.engine.process.messages import StartRun
from workstation.screening.baseline import Baseline
from workstation.screening.screen import screen
from workstation.store.records import Run

StartedRun = tuple[Run, StartRun]


@dataclass(frozen=True)
class FinishedRun:
    """A run whose recording is closed, with the results that it has so far."""

    clinic: Clinic
    record: SessionRecord
    run: Run
    log: RunLog


def _start_rest_or_game(
    clinic: Clinic, pending: PendingRun, baseline: Any, seed: int
) -> StartedRun:
    assert pending.record is not None
    session = pending.record.session
    return start_run(clinic, session, pending.step_key, pending.source, baseline, seed)


def _start_motor(
    clinic: Clinic, pending: PendingRun, prepared: PreparedRun, seed: int
) -> StartedRun:
    device = KNOB if pending.step.may_drive_device and not prepared.doubt else None
    return start_motor_run(clinic, pending, prepared, device, seed=seed)


@dataclass(frozen=True)
class StepProcedure:
    """What the clinic does before and after a run of one kind of step."""

    results: Sequence[Callable[[FinishedRun], Run]]
    """Each adds a result to the run. If one is refused, those before it are kept."""
    prepare: Callable[[Clinic, PendingRun], Any] = lambda clinic, pending: None
    """Fits what the run needs, with every choice left as the wizard first offers it."""
    start: Callable[[Clinic, PendingRun, Any, int], StartedRun] = _start_rest_or_game
    """Starts the run with what `prepare` gave and a seed. It overrides nothing."""


def _prepare_game(clinic: Clinic, pending: PendingRun) -> Baseline:
    assert pending.record is not None
    feedback = pending.protocol.feedback
    return todays_baseline(clinic, pending.record.session, feedback, pending.source)


def _prepare_cued(clinic: Clinic, pending: PendingRun) -> PreparedRun:
    hand, task = usual_hand(pending), cued_setup.usual_task(pending)
    return cued_setup.prepare_calibration(clinic, pending, hand, task)


def _prepare_feedback(clinic: Clinic, pending: PendingRun) -> PreparedRun:
    calibrated = next(iter(cued_setup.usable_calibrations(clinic, pending)), None)
    return cued_setup.prepare_feedback(clinic, pending, calibrated, usual_hand(pending))


def _prepare_intention(clinic: Clinic, pending: PendingRun) -> PreparedRun:
    return prepare_intention(clinic, pending, usual_hand(pending))


def with_screening(done: FinishedRun) -> Run:
    """The run with the resting measures of its blocks with eyes open and closed."""
    p, gives_advice = done.record.protocol.screening, done.record.is_screening(done.run)
    return replace(done.run, screening=screen(rest_of(done.log, p), p, gives_advice))


def _with_game(done: FinishedRun) -> Run:
    return replace(done.run, game=summarise_game(done.log))


def _with_trials(done: FinishedRun) -> Run:
    return replace(done.run, trials=with_review_of_eeg(summarise_trials(done.log), done.log))


def _with_calibration(done: FinishedRun) -> Run:
    return replace(done.run, calibration=evaluate_calibration(done.clinic, done.record, done.run))


def _with_attempts(done: FinishedRun) -> Run:
    return replace(done.run, attempts=intention_results.find_attempts(done.log))


def _with_detection_rates(done: FinishedRun) -> Run:
    """The run with the detector's true and false positive rates on the session's attempts."""
    return intention_results.with_evaluation(done.clinic, done.run)


def _with_stimulation(done: FinishedRun) -> Run:
    return intention_results.with_stimulation(done.clinic, done.record, done.run, done.log)


STEP_PROCEDURES = {
    "rest": StepProcedure([with_screening]),
    "game": StepProcedure([_with_game], _prepare_game),
    "calibration": StepProcedure([_with_trials, _with_calibration], _prepare_cued, _start_motor),
    "bci-screening": StepProcedure([_with_trials, _with_calibration], _prepare_cued, _start_motor),
    "evaluation": StepProcedure([_with_trials], _prepare_feedback, _start_motor),
    "therapy": StepProcedure([_with_trials], _prepare_feedback, _start_motor),
    "intention-calibration": StepProcedure(
        [_with_attempts, _with_detection_rates], _prepare_intention, _start_motor
    ),
    "intention-therapy": StepProcedure([_with_stimulation], _prepare_intention, _start_motor),
}
