"""The result of a run of attempted movements, and the therapist's corrections to its onsets."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from workstation.acquisition.events import with_onsets
from workstation.acquisition.source import FREELY
from workstation.clinic.access.permissions import Permission
from workstation.clinic.bci import attempt_history
from workstation.clinic.bci.trigger_scores import sensor_for_triggers, trigger_score
from workstation.clinic.folder import Clinic
from workstation.clinic.sessions.history import SessionRecord, history
from workstation.clinic.sham.assignment import is_feedback_concealed
from workstation.clinic.trial.deviations import switched_protocol
from workstation.decoding.intention import evaluation
from workstation.decoding.intention.detector import Detections
from workstation.decoding.intention.onsets import Sensor, sensor_level, sensor_of
from workstation.dsp.arrays import Floats, fill_holes
from workstation.dsp.filters import high_pass, zero_phase
from workstation.engine.core.journal import Acted, Action, Commanded, RunLog, read_run
from workstation.engine.core.trial_entries import Attempted, Triggered, Watched
from workstation.errors import Refusal, TooFewTrials
from workstation.parameters.intention import IntentionParameters, Paradigm
from workstation.store.intention import AttemptsResult, Onset, StimulationResult
from workstation.store.records import Patient, Run, Session


def _sensor(log: RunLog) -> Sensor | None:
    assert log.start.spec.intention is not None
    return sensor_of(log.recording.layout, log.start.spec.intention.parameters.onsets)


def find_attempts(log: RunLog) -> AttemptsResult:
    """The onsets of a run's attempts: from the cues, a movement sensor or the therapist's key."""
    assert log.start.spec.intention is not None
    p, layout = log.start.spec.intention.parameters, log.recording.layout
    if p.paradigm is Paradigm.CUED:
        if not (attempted := log.all(Attempted)):
            raise TooFewTrials("No attempt was finished.")
        return AttemptsResult(onsets=[Onset(each.onset) for each in attempted], found_by="cue")
    spans = [span for cue in FREELY for span in log.spans(cue)]
    if sum(stop - start for start, stop in spans) < 5 * layout.rate_hz:
        raise TooFewTrials("No attempt was finished.")
    if sensor := _sensor(log):
        found = sensor.onsets(sensor_level(sensor, layout, log.recording.data), layout.rate_hz)
    else:
        delay = round(p.key_delay_s * layout.rate_hz)
        found = [act.sample - delay for act in log.all(Acted) if act.action is Action.MARK]
    found = [at for at in found if any(start <= at < stop for start, stop in spans)]
    # An attempt that follows the last too soon has no rest of its own.
    rest = round((p.window_s - p.false_s[0]) * layout.rate_hz)
    onsets = [Onset(at, at - before > rest) for before, at in pairwise([-rest - 1, *found])]
    return AttemptsResult(onsets=onsets, found_by=sensor.name if sensor else "key")


def with_evaluation(clinic: Clinic, run: Run) -> Run:
    """The run with the detector's evaluation, and the MRCP, of its sitting's attempts.

    Raises `TooFewTrials` if there are too few of them.
    """
    assert run.attempts and run.cued and run.source
    patient = clinic.store.get(Patient, clinic.store.get(Session, run.session_id).patient_id)
    records = history(clinic, patient)
    *before, record = records[: 1 + [r.session.id for r in records].index(run.session_id)]
    record = replace(record, runs=[run if each.id == run.id else each for each in record.runs])
    protocol = record.protocol
    if not protocol.arms_differ_in_method:  # else the result would tell the arm's scheme
        protocol = switched_protocol(clinic, patient, protocol)
    p, hand = protocol.intention, run.cued.hand
    so_far = [*before, record]
    sittings = attempt_history.attempt_sessions(so_far, hand, p.paradigm, run.source.origin)
    place = next((n for n, sitting in enumerate(sittings) if run in sitting.runs), None)
    if place is None:
        raise TooFewTrials(
            f"No attempt was found by {run.attempts.found_by}. Add the onsets by hand."
        )
    today = sittings[place]
    cap = run.source.layout.eeg
    found = attempt_history.training_sets(clinic, sittings[:place], today, cap, (), p)
    fit = attempt_history.fit_and_evaluate(found, p, protocol.enforces_safeguards, needs_today=True)
    site = evaluation.mrcp_electrode(found.channels, hand.electrode)
    eeg = [attempt_history.attempted_eeg(clinic, each) for each in today.runs]
    result = evaluation.IntentionEvaluation(
        parameters=fit.parameters,
        detections=fit.detections,
        trained_on=fit.trained_on,
        features=evaluation.chosen_features(fit.detector, found.channels, p),
        potential=evaluation.average_mrcp(eeg, site),
        left_out=found.left_out,
        above_chance=fit.is_trusted,
        skipped_sessions=found.skipped,
        may_be_luck=fit.may_be_luck,
    )
    return replace(run, attempts=replace(run.attempts, appraisal=result))


def _evaluated_again(clinic: Clinic, run: Run, reason: str) -> Run:
    """Evaluate a run anew and store it; its remark says why if that is refused."""
    assert run.attempts is not None
    run = replace(run, attempts=replace(run.attempts, appraisal=None), remark="")
    try:
        run = with_evaluation(clinic, run)
    except Refusal as refusal:
        run = replace(run, remark=str(refusal))
    clinic.save(run, reason)
    return run


def correct_onsets(clinic: Clinic, run: Run, onsets: Sequence[Onset]) -> Run:
    """Replace a run's onsets by the therapist's, and evaluate the session's runs again.

    The audit trail keeps the onsets as they were. Past therapy runs keep their detector.
    """
    clinic.require(Permission.CONDUCT)
    run = clinic.store.get(Run, run.id)
    if run.attempts is None or run.source is None:
        raise Refusal("This run has no attempted movements whose onsets could be corrected.")
    ordered = sorted(onsets, key=lambda onset: onset.sample)
    kept = [onset.sample for onset in ordered if onset.is_kept]
    for first, second in pairwise(kept):
        if second - first < run.source.layout.rate_hz:
            at = second / run.source.layout.rate_hz
            raise Refusal(
                f"Two kept onsets lie within a second of each other, at {at:.0f} s. Drop one."
            )
    corrected = replace(run.attempts, onsets=ordered, is_corrected=True)
    run = replace(run, attempts=corrected, measures=None)
    run = _evaluated_again(clinic, run, "Onsets corrected.")
    for other in clinic.store.find(Run, session_id=run.session_id):
        if other.attempts and other.id != run.id:
            _evaluated_again(clinic, other, "The onsets of another run were corrected.")
    return run


@dataclass(frozen=True)
class OnsetTraces:
    """The traces by which the therapist checks onsets, each with one value a sample."""

    rate_hz: float
    sensor_name: str
    sensor: Floats | None
    electrode: str
    slow_uv: Floats
    largest_uv: Floats
    """The widest swing of any electrode above 1 Hz, which shows artefacts."""


def onset_traces(clinic: Clinic, run: Run) -> OnsetTraces:
    """Read a run's sensor level, its slow potential for the MRCP, and its artefact trace."""
    log = read_run(clinic.store.run_folder(run.id))
    assert log.start.spec.intention is not None
    spec, layout = log.start.spec.intention, log.recording.layout
    is_cued = spec.parameters.paradigm is Paradigm.CUED
    sensor = sensor_of(layout, "auto") if is_cued else _sensor(log)
    eeg = with_onsets(log.recording, [])
    site = evaluation.mrcp_electrode(spec.channels, spec.hand.electrode)
    fast = zero_phase(high_pass(1.0, layout.rate_hz), fill_holes(eeg.picked(spec.channels).eeg))
    return OnsetTraces(
        rate_hz=layout.rate_hz,
        sensor_name=sensor.name if sensor else "",
        sensor=sensor_level(sensor, layout, log.recording.data) if sensor else None,
        electrode=site,
        slow_uv=evaluation.slow_trace(eeg, site),
        largest_uv=np.abs(fast).max(axis=0),
    )


def _cued_detections(log: RunLog, p: IntentionParameters) -> Detections | None:
    rate_hz, latencies, false = log.recording.layout.rate_hz, [], []
    triggers = np.array([trigger.sample for trigger in log.all(Triggered)])
    above = np.array([seen.sample for seen in log.all(Watched) if (seen.value or 0.0) > 0])
    for attempt in log.all(Attempted):
        own = triggers[(triggers > attempt.onset) & (triggers <= attempt.sample)]
        latencies.append(float(own[0] - attempt.onset) / rate_hz if len(own) else None)
        since_s = (above - attempt.onset) / rate_hz
        false.append(bool(((since_s >= p.false_s[0]) & (since_s < p.false_s[1])).any()))
    return Detections(latencies, false) if false else None


def summarise_stimulation(log: RunLog) -> StimulationResult:
    """A therapy run's triggers, movements and withheld share, from its journal."""
    spec, watched = log.start.spec.intention, log.all(Watched)
    assert spec is not None and spec.detector is not None
    if not watched:
        raise TooFewTrials("The detector had not yet begun.")
    pulses = [entry.command for entry in log.all(Commanded) if entry.command.pulse_s]
    return StimulationResult(
        scheme=spec.parameters.scheme,
        triggers_s=[each.sample / log.recording.layout.rate_hz for each in log.all(Triggered)],
        movements=sum(pulse.moved for pulse in pulses),
        refused=sum(pulse.was_refused for pulse in pulses),
        unanswered=sum(pulse.is_unanswered for pulse in pulses),
        withheld_share=sum(seen.value is None for seen in watched) / len(watched),
        cued=_cued_detections(log, spec.parameters),
        features=evaluation.chosen_features(spec.detector, spec.channels, spec.parameters),
    )


def with_stimulation(clinic: Clinic, record: SessionRecord, run: Run, log: RunLog) -> Run:
    """The therapy run with its result, and with its triggers' score unless that tells the arm."""
    result = summarise_stimulation(log)
    if sensor := sensor_for_triggers(log):
        is_sealed = is_feedback_concealed(clinic, record)
        score = None if is_sealed else trigger_score(log)
        result = replace(result, sensor=sensor.name, score=score, is_sealed=is_sealed)
    return replace(run, stimulation=result)
