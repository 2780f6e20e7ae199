"""Before a cued run: which model on which electrodes, and whether it can be trusted."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import compress
from typing import cast

import numpy as np

from workstation.acquisition.source import Origin, SourceInfo
from workstation.clinic.bci.calibrations import (
    StoredCalibration,
    calibrations,
    for_hand,
    pooled_runs,
)
from workstation.clinic.bci.models import model_of, model_reference, sittings_of
from workstation.clinic.bci.trust import calibration_performance, evidence_for, with_doubts
from workstation.clinic.folder import Clinic
from workstation.clinic.sessions import pending_run
from workstation.clinic.sessions.history import history
from workstation.clinic.sessions.pending_run import PendingRun, PreparedRun
from workstation.clinic.trial.deviations import switched_protocol
from workstation.decoding.calibration import wanted_channels
from workstation.decoding.muscle import has_muscle
from workstation.decoding.online import OnlineAdapter
from workstation.decoding.thresholds import TriggerLevel
from workstation.decoding.trials import Trials, no_trials
from workstation.engine.core.interface import CuedSpec
from workstation.errors import MissingElectrode, Refusal, TooFewTrials
from workstation.parameters.decoding import DecodingParameters
from workstation.protocol.steps.base import Contrast, Hand, Task, Trait
from workstation.protocol.steps.cued import FeedbackStep
from workstation.store.cued import CuedSetup
from workstation.store.records import Run, RunStatus


def usual_task(pending: PendingRun) -> Task:
    """The step's task. A BCI screening goes on with the one that it began with."""
    record, step = pending.record, pending.cued_step
    runs = record.cued_runs(step.traits) if record and Trait.BCI_SCREENING in step.traits else []
    return runs[-1].cued.task if runs and runs[-1].cued else step.task


def usable_calibrations(clinic: Clinic, pending: PendingRun) -> list[StoredCalibration]:
    """The calibrations that this run's model could rest on, the one to prefer first."""
    records, decoding = history(clinic, pending.patient), pending.protocol.decoding
    usable = [
        each
        for each in reversed(calibrations(records))
        if each.setup.contrast is pending.cued_step.contrast
        if each.run.source and each.run.source.origin.can_train(pending.source.origin)
    ]
    runs = (run for record in records for run in record.runs)
    uses = [run for run in runs if run.cued and run.cued.calibration_run]
    last = uses[-1] if uses and usable and uses[-1].started_at > usable[0].run.started_at else None

    wanted = cast(FeedbackStep, pending.step).calibration

    def preference(each: StoredCalibration) -> tuple[bool, bool, bool]:
        is_last = bool(last and last.cued and last.cued.calibration_run == each.run.id)
        is_usual = decoding.calibration in ("latest", each.setup.task)
        return wanted not in (None, each.setup.task), not is_last, not is_usual

    return sorted(usable, key=preference)


def _electrodes(
    pending: PendingRun, parameters: DecodingParameters, bad: Sequence[str]
) -> list[str]:
    sound = [name for name in pending.source.layout.eeg if name not in bad]
    if not sound:
        raise MissingElectrode("No electrode has a usable signal. Check the cap.")
    return wanted_channels(sound, parameters)


def _todays_sitting(clinic: Clinic, pending: PendingRun, runs: Sequence[Run]) -> int:
    coming = Run(
        session_id=pending.record.session.id if pending.record else "",
        step_key=pending.step_key,
        status=RunStatus.RECORDING,
        started_at=clinic.now(),
        source=pending.source,
    )
    return sittings_of([*runs, coming])[-1]


def prepare_calibration(
    clinic: Clinic, pending: PendingRun, hand: Hand, task: Task, bad: Sequence[str] = ()
) -> PreparedRun:
    """Prepare a calibration or BCI screening run. `bad` names the electrodes that are bad now."""
    step, record = pending.cued_step, pending.record
    parameters = for_hand(pending.protocol.decoding_for(step), hand, pending.patient)
    setup = CuedSetup(task=task, contrast=step.contrast, hand=hand)
    channels = tuple(_electrodes(pending, parameters, bad))
    spec = CuedSpec(decoding=parameters, task=task, hand=hand, channels=channels)
    # A repeat may supersede this step's earlier attempts, so a whole one is not built upon.
    runs = pooled_runs(record, step, setup) if record and Trait.CALIBRATION in step.traits else []
    runs = [run for run in runs if run.step_key != pending.step_key or not run.is_whole]
    if runs:
        with suppress(Refusal):  # they serve only to say early that enough trials are in
            model, _ = model_of(clinic, pending.patient.id, runs, [], parameters)
            sitting = _todays_sitting(clinic, pending, runs)
            spec = replace(spec, model=model_reference(clinic, model), sitting=sitting)
    warnings = pending_run.hand_warnings(pending.patient, hand) if step.decides_one_hand else []
    return PreparedRun(spec, setup, warnings=(*warnings, *pending_run.cap_warnings(channels)))


def _evaluations(
    clinic: Clinic,
    pending: PendingRun,
    hand: Hand,
    since: Run | None,
    parameters: DecodingParameters,
) -> list[Run]:
    """The evaluation runs that the strategy learns from: today's, and perhaps earlier ones."""
    runs = [
        run
        for record in history(clinic, pending.patient)
        for run in record.cued_runs(Trait.EVALUATION)
        if run.cued and run.cued.contrast is pending.cued_step.contrast
        if run.cued.contrast is Contrast.LEFT_RIGHT or run.cued.hand is hand
        if run.source and run.source.origin is pending.source.origin
        if run.trials and len(set(run.trials.labels)) == 2
        if since is None or run.started_at >= since.started_at
    ]
    runs.sort(key=lambda run: run.started_at)
    if pending.protocol.enforces_safeguards:  # another day's eyes or muscle must teach nothing
        own = pending.record.runs if pending.record else []
        runs = [run for run in runs if run in own or not (run.trials and run.trials.other_source)]
    if parameters.learns_from_earlier_sessions:
        return runs
    today = _todays_sitting(clinic, pending, runs)
    return [run for run, sitting in zip(runs, sittings_of(runs), strict=True) if sitting == today]


def usual_false_rate(pending: PendingRun) -> float | None:
    """The false rate to offer for a therapy run: the session's last, or else the protocol's.

    None where no rate sets the threshold.
    """
    decoding = pending.protocol.decoding
    if Trait.THERAPY not in pending.step.traits or not decoding.false_rate_choices:
        return None
    return next((s.false_rate for s in pending.earlier if s.false_rate), decoding.false_rate)


def _trigger_level(
    pending: PendingRun, adapter: OnlineAdapter, channels: Sequence[str], chosen: float | None
) -> TriggerLevel | None:
    if (usual := usual_false_rate(pending)) is None:
        return None
    rate, allowed = chosen or usual, pending.protocol.decoding.false_rate_choices
    if not allowed[0] <= rate <= allowed[-1]:
        raise Refusal(
            f"The protocol allows {allowed[0]:.0%} to {allowed[-1]:.0%} false triggers, and not "
            f"{rate:.0%}."
        )
    return adapter.held_out(tuple(channels)).level(rate)


def _not_set_to_the_day(pending: PendingRun, today: Trials, p: DecodingParameters) -> Refusal:
    tense = int(has_muscle(today, p.muscle_limit).sum())
    cause = (
        f" {tense} of its trials had muscle: help the patient relax jaw and face." if tense else ""
    )
    short = (
        "" if pending.protocol.enforces_safeguards else "; you may stop it once feedback has begun"
    )
    return TooFewTrials(
        f"Therapy needs {p.warm_up_per_class} clean trials of each class from this sitting, to set "
        f"the model to how the cap sits now.{cause} Go back to the evaluation run{short}."
    )


def _no_calibration(pending: PendingRun) -> Refusal:
    one_hand, origin = pending.cued_step.contrast is Contrast.HAND_IDLE, pending.source.origin
    classes = "the hand against idle" if one_hand else "left against right"
    source = "an amplifier" if origin is Origin.AMPLIFIER else f"{origin} EEG"
    return Refusal(
        f"This step needs a calibration of {classes} from {source}, and this patient has none "
        "with a result. Hold the calibration first."
    )


def _scale_warnings(source: SourceInfo, calibration_runs: Sequence[Run]) -> list[str]:
    then = next((run.source for run in calibration_runs if run.source), None)
    if not (then and then.name == source.name and then.scaling_factor and source.scaling_factor):
        return []
    if math.isclose(then.scaling_factor, source.scaling_factor, rel_tol=0.01):
        return []
    return [
        "The amplifier's numbers are scaled otherwise than in the calibration, so the model may "
        "take rest for an attempt. Check “Channels and scale…”, or calibrate again."
    ]


def prepare_feedback(
    clinic: Clinic,
    pending: PendingRun,
    calibrated: StoredCalibration | None,
    hand: Hand,
    bad: Sequence[str] = (),
    false_rate: float | None = None,
) -> PreparedRun:
    """Prepare an evaluation or therapy run: its model, electrodes, threshold, doubts and warnings.

    With a calibration, the hand is that calibration's. `bad` names the electrodes that are bad now.
    `false_rate` is the therapist's choice for a therapy run; by default it is `usual_false_rate`.
    Refuses if a needed calibration is missing, if over half of the model's electrodes are, or if
    therapy lacks this sitting's warm-up trials.
    """
    step, hand = pending.cued_step, calibrated.setup.hand if calibrated else hand
    protocol = switched_protocol(clinic, pending.patient, pending.protocol)
    parameters = for_hand(protocol.decoding, hand, pending.patient)
    if calibrated is None and parameters.needs_calibration:
        raise _no_calibration(pending)
    first = calibrated.runs if calibrated else []
    later = _evaluations(clinic, pending, hand, first[-1] if first else None, parameters)
    present, model = _electrodes(pending, parameters, bad), None
    known = no_trials(present, parameters)
    if first or later:
        model, known = model_of(clinic, pending.patient.id, first, later, parameters)
    warnings = pending_run.hand_warnings(pending.patient, hand) if step.decides_one_hand else []
    warnings += _scale_warnings(pending.source, first)
    sitting = _todays_sitting(clinic, pending, [*first, *later])
    if Trait.THERAPY in step.traits and len(own := known[known.sittings == sitting]):
        # An electrode that was mended since the evaluation has not been set to the day.
        unset = set(compress(known.channels, np.isnan(own.power).mean(axis=0) > 0.5))
        present = [name for name in present if name not in unset]
    if lost := [name for name in known.channels if name not in present]:
        if len(lost) > len(known.channels) // 2:
            raise MissingElectrode(
                f"The model needs at least half of its electrodes, and lacks {', '.join(lost)}. "
                f"Usable now: {', '.join(present)}. Mend them, or calibrate again with this cap."
            )
        known = known.on([name for name in known.channels if name in present])
        warnings.append(f"The model does without {', '.join(lost)} in this run.")

    checked = calibration_performance(calibrated, known, parameters) if calibrated else None
    adapter = OnlineAdapter(known, sitting, parameters, false_rate=usual_false_rate(pending))
    decoder = adapter.decoder()
    if Trait.THERAPY in step.traits and not decoder.is_warm:
        raise _not_set_to_the_day(pending, known[known.sittings == sitting], parameters)
    read = [known.channels[row] for row in decoder.rows]
    trigger = _trigger_level(pending, adapter, read, false_rate)
    spec = CuedSpec(
        decoding=parameters,
        task=step.task,
        hand=hand,
        channels=known.channels,
        model=model_reference(clinic, model) if model else None,
        sitting=sitting,
        trigger=trigger,
    )
    setup = CuedSetup(
        task=step.task,
        contrast=step.contrast,
        hand=hand,
        decoding=parameters,
        basis=pending_run.fingerprint([run.id for run in first], parameters, known.channels),
        model_version=model.version if model else None,
        calibration_run=calibrated.run.id if calibrated else None,
        false_rate=trigger.false_rate if trigger else None,
    )
    evidence = None
    if step.may_drive_device:
        evidence = evidence_for(clinic, calibrated, later, lost, parameters)
    is_calibrated_today = bool(known.is_calibration[known.sittings == sitting].any())
    prepared = PreparedRun(spec, setup, checked, tuple(warnings))
    return with_doubts(pending, prepared, evidence, is_calibrated_today)
