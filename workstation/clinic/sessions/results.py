"""A run's result, worked out from its folder alone."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from workstation.acquisition.recorder import await_closing, checksums
from workstation.acquisition.recording import Recording
from workstation.acquisition.source import Cue
from workstation.clinic.access.permissions import Permission
from workstation.clinic.bci.calibrations import evaluate_calibration
from workstation.clinic.bci.cued_logs import pulses_given, summarise_trials
from workstation.clinic.bci.intention_results import (
    find_attempts,
    summarise_stimulation,
    with_evaluation,
)
from workstation.clinic.folder import Clinic
from workstation.clinic.sessions.history import session_record
from workstation.clinic.sham.assignment import seal_own_result
from workstation.dsp.quality import assess
from workstation.engine.core.journal import (
    Entry,
    Refitted,
    RunLog,
    Timed,
    read_run,
    stretches_under,
)
from workstation.engine.steps.game import speed_m_s
from workstation.errors import Refusal, TooLittleEeg
from workstation.parameters.screening import ScreeningParameters
from workstation.protocol.steps import (
    CuedStep,
    FeedbackStep,
    GameStep,
    IntentionStep,
    IntentionTherapyStep,
)
from workstation.screening.rest import Rest
from workstation.screening.score import Tick
from workstation.screening.screen import screen
from workstation.screening.summary import GameSummary, held_seconds, mean_score, score_curve
from workstation.store.records import Run, RunStatus, Session

_CURVE_POINTS = 40
_QUALITY_SAMPLE_S = 120


def rest_in(
    recording: Recording, entries: Sequence[Entry], parameters: ScreeningParameters
) -> Rest:
    cues = (Cue.EYES_OPEN, Cue.EYES_CLOSED)
    return Rest(
        recording.layout,
        *(stretches_under(recording, entries, c, parameters.settle_s) for c in cues),
    )


def rest_of(log: RunLog, parameters: ScreeningParameters) -> Rest:
    return rest_in(log.recording, log.entries, parameters)


def summarise_game(log: RunLog) -> GameSummary:
    step, baseline, ticks = log.start.spec.step, log.start.spec.baseline, log.all(Tick)
    assert isinstance(step, GameStep) and baseline is not None
    mean, tick_s = mean_score(ticks), baseline.parameters.tick_s
    if mean is None:
        cause = "artefacts or a lost signal held it throughout" if ticks else "play had not begun"
        raise TooLittleEeg(f"The game has no score: {cause}.")
    layout, played = log.recording.layout, np.hstack(log.under(Cue.PLAY))
    # Whole seconds from all over the game, enough to grade the electrodes.
    second = np.arange(played.shape[1]) // round(layout.rate_hz)
    sampled = played[:, second % (second[-1] // _QUALITY_SAMPLE_S + 1) == 0]
    per_point = max(round(step.play_s / _CURVE_POINTS / tick_s), 1)
    return GameSummary(
        parameters=baseline.parameters,
        mean_score=mean,
        distance_m=sum(map(speed_m_s, ticks)) * tick_s,
        planned_s=step.play_s,
        played_s=len(ticks) * tick_s,
        held_s=held_seconds(ticks, tick_s),
        curve_step_s=per_point * tick_s,
        curve=score_curve(ticks, per_point),
        channels=baseline.filters.channels,
        components=baseline.components,
        target_sentence=baseline.sentence,
        quality=assess(sampled[layout.rows(layout.eeg)], layout.eeg, layout.rate_hz),
    )


def finish_run(clinic: Clinic, run: Run, problem: str = "") -> Run:
    """Enter a run whose recording is closed, however it ended. One without a result says why."""
    clinic.require(Permission.CONDUCT)
    folder, log = clinic.store.run_folder(run.id), None
    record = session_record(clinic, clinic.store.get(Session, run.session_id))
    run = replace(run, status=RunStatus.INTERRUPTED, remark=problem)
    try:
        log = read_run(folder)
        checksum, journal_checksum = checksums(folder)
        paused = sum(stop - start for start, stop in log.spans(Cue.PAUSE) + log.spans(Cue.WAIT))
        run = replace(
            run,
            status=RunStatus(log.ending),
            duration_s=(log.recording.samples - paused) / log.recording.layout.rate_hz,
            gaps=len(log.recording.gaps),
            lost_s=sum(gap.length_s or 0.0 for gap in log.recording.gaps),
            checksum=checksum,
            journal_checksum=journal_checksum,
            pulses=pulses_given(log),
            promptness=next((timed.promptness for timed in log.all(Timed)), None),
        )
        if refits := log.all(Refitted):
            failed = ", ".join(refits[-1].refit.left_out)
            run = replace(
                run, remark=f"{problem} It went on without {failed}, which failed.".strip()
            )
        if isinstance(log.start.spec.step, GameStep):
            run = replace(run, game=summarise_game(log))
        elif isinstance(log.start.spec.step, IntentionTherapyStep):
            run = replace(run, stimulation=summarise_stimulation(log))
        elif isinstance(log.start.spec.step, IntentionStep):
            run = replace(run, attempts=find_attempts(log))
            run = with_evaluation(clinic, run)
        elif isinstance(log.start.spec.step, CuedStep):
            run = replace(run, trials=summarise_trials(log))
            if not isinstance(log.start.spec.step, FeedbackStep):
                runs = [run if each.id == run.id else each for each in record.runs]
                appraisal = evaluate_calibration(clinic, replace(record, runs=runs), run)
                run = replace(run, calibration=appraisal)
        else:
            parameters = record.protocol.screening
            result = screen(rest_of(log, parameters), parameters, record.is_screening(run))
            run = replace(run, screening=result)
    except Refusal as refusal:
        run = replace(run, remark=f"{problem} {refusal}".strip())
    finally:
        # Also after a fault of ours: a run left as recording would trip every later start.
        with clinic.store.transaction():
            clinic.save(run)
            seal_own_result(clinic, run, log)
    return run


def recover_runs(clinic: Clinic) -> list[Run]:
    """Enter the runs that a crash left open. Only for whoever has the folder to themselves."""
    left_open = clinic.store.find(Run, status=RunStatus.RECORDING)
    for run in left_open:
        await_closing(clinic.store.run_folder(run.id))
    return [finish_run(clinic, run, "The program closed during this run.") for run in left_open]
