"""Whether a model of cued trials may drive a device: chance, evidence, and the day's runs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import cast

from workstation.clinic.bci.calibrations import StoredCalibration, calibrations
from workstation.clinic.bci.cued_logs import eeg_of
from workstation.clinic.bci.models import sittings_of
from workstation.clinic.folder import Clinic
from workstation.clinic.sessions.history import SessionRecord
from workstation.clinic.sessions.pending_run import Doubt, PendingRun, PreparedRun, fingerprint
from workstation.decoding.calibration import motor_evidence
from workstation.decoding.evidence import Evidence, Finding
from workstation.decoding.thresholds import has_run_away
from workstation.decoding.trials import Trials
from workstation.decoding.validation.cross_validation import cross_validate
from workstation.decoding.validation.scoring import Performance
from workstation.engine.core.interface import CatchGuard, CuedSpec
from workstation.errors import Refusal
from workstation.parameters.decoding import DecodingParameters
from workstation.protocol.steps.base import Contrast, Trait
from workstation.store.cued import TrialSummary, pooled_performance
from workstation.store.records import Run

_NO_BEARING = {"strategy", "calibration", "threshold", "false_rate", "false_rate_bounds"}
"""The settings that a calibration's accuracy does not depend on."""
_DOUBTS = {
    Finding.EYES: Doubt.EYES,
    Finding.MUSCLE: Doubt.MUSCLE,
    Finding.ELSEWHERE: Doubt.ELSEWHERE,
}
_RECHECKED: dict[tuple[str, tuple[str, ...], DecodingParameters], Performance] = {}
_WEIGHED: dict[tuple[object, ...], Evidence] = {}


def calibration_performance(
    calibrated: StoredCalibration, known: Trials, parameters: DecodingParameters
) -> Performance:
    """The calibration's cross-validated performance, redone if decoder or electrodes differ."""
    stored = calibrated.result.decoding
    no_bearing = parameters.model_dump(include=_NO_BEARING)
    is_same_decoder = stored.parameters.model_copy(update=no_bearing) == parameters
    if is_same_decoder and tuple(stored.channels) == known.channels:
        return stored.performance
    key = (calibrated.run.id, known.channels, parameters)
    if key not in _RECHECKED:
        _RECHECKED[key] = cross_validate(known[known.is_calibration], parameters)[0]
    return _RECHECKED[key]


def evidence_for(
    clinic: Clinic,
    calibrated: StoredCalibration | None,
    evaluations: Sequence[Run],
    lost: Sequence[str],
    parameters: DecodingParameters,
) -> Evidence:
    """The evidence that a model rests on: its calibration's, or else that of its evaluation runs.

    It is weighed anew if the calibration stored none, if electrodes are `lost` since, or if the
    window or the hemisphere has changed.
    """
    bearing = parameters.window_s, parameters.hemisphere
    if calibrated and not lost:
        stored = calibrated.result.decoding
        if (
            stored.evidence
            and (stored.parameters.window_s, stored.parameters.hemisphere) == bearing
        ):
            return stored.evidence
    if not (runs := calibrated.runs if calibrated else evaluations):
        return Evidence(Finding.NOTHING)
    key = (*(run.id for run in runs), *lost, bearing)
    if key not in _WEIGHED:
        whole = (eeg_of(clinic, run) for run in runs)
        eegs = (eeg.picked([name for name in eeg.channels if name not in lost]) for eeg in whole)
        try:
            _WEIGHED[key] = motor_evidence(list(eegs), sittings_of(runs), parameters)[0]
        except Refusal:  # the stored model can still run without its recordings
            return Evidence(Finding.NOTHING)
    return _WEIGHED[key]


def doubts_of_evidence(evidence: Evidence) -> list[Doubt]:
    """The doubt that a verdict raises; none if it is `motor`."""
    return [] if evidence.is_motor else [_DOUBTS.get(evidence.finding, Doubt.UNCLEAR)]


@dataclass(frozen=True)
class DayCheck:
    """What a session's runs so far say of the next therapy run."""

    evaluation: Performance | None
    guard: CatchGuard
    """The catch trials since the last good evaluation, with the highest rate they were set for."""
    doubts: tuple[Doubt, ...]
    since: str
    """The id of the last evaluation run; empty without one."""


def check_sitting(
    record: SessionRecord | None, parameters: DecodingParameters, is_calibrated_today: bool
) -> DayCheck:
    """Check today's evaluation against chance and for its source, and the catch trials since.

    A calibration of this very sitting can stand in for an evaluation. The count of catch trials
    begins anew only after evaluation trials that beat chance by themselves. A run at the midpoint
    aims at no false rate, and is held to the protocol's highest.
    """
    evaluations: list[TrialSummary] = []
    fresh: list[TrialSummary] = []
    guard, ran_away, since = CatchGuard(0.0, ()), False, ""
    for run in record.cued_runs(Trait.CUED_FEEDBACK) if record else ():
        assert record is not None and run.trials is not None and run.cued is not None
        if Trait.EVALUATION in record.traits(run.step_key):
            evaluations.append(run.trials)
            fresh.append(run.trials)
            since = run.id
            if (own := pooled_performance(fresh)) and own.above_chance:
                guard, ran_away = CatchGuard(0.0, ()), False
        else:
            rate = max(guard.false_rate, run.cued.false_rate or parameters.false_rate_bounds[1])
            guard, fresh = CatchGuard(rate, (*guard.earlier, *run.trials.at_rest)), []
            ran_away = ran_away or has_run_away(guard.earlier, rate)
    seen = pooled_performance(evaluations)
    raised = {
        Doubt.EVALUATION: not (seen.above_chance if seen else is_calibrated_today),
        Doubt.OTHER_SOURCE: any(each.other_source for each in evaluations),
        Doubt.RUNAWAY: ran_away,
    }
    return DayCheck(seen, guard, tuple(doubt for doubt, holds in raised.items() if holds), since)


def with_doubts(
    pending: PendingRun, prepared: PreparedRun, evidence: Evidence | None, is_calibrated_today: bool
) -> PreparedRun:
    """Add to a feedback run what stands against driving a device, and its guard of catch trials.

    `evidence` is None for a step that drives none. Under format 1 only a model at chance needs a
    logged reason, and the other doubts are warnings.
    """
    spec, setup, checked = cast(CuedSpec, prepared.spec), prepared.setup, prepared.performance
    is_enforced = pending.protocol.enforces_safeguards
    doubts = doubts_of_evidence(evidence) if evidence else []
    if is_enforced and evidence:
        # A reason that was given for one doubt does not cover another.
        setup = replace(setup, basis=fingerprint(setup.basis, doubts))
        spec = replace(spec, needs_evidence=evidence.is_motor)
    if Trait.THERAPY in pending.step.traits:
        day = check_sitting(pending.record, spec.decoding, is_calibrated_today)
        checked = checked or day.evaluation
        doubts += day.doubts
        if is_enforced and day.doubts:
            setup = replace(setup, basis=fingerprint(setup.basis, day.doubts, day.since))
        if is_enforced and Doubt.RUNAWAY not in doubts:
            rate = setup.false_rate or spec.decoding.false_rate_bounds[1]
            spec = replace(
                spec, guard=replace(day.guard, false_rate=max(rate, day.guard.false_rate))
            )
    warnings = prepared.warnings
    if not is_enforced:
        ending = "The movements may not follow the patient's effort."
        warnings += (" ".join([*doubts, ending]),) if doubts else ()
        doubts = []
    if checked and not (checked.above_chance if is_enforced else checked.beats_commoner_class):
        doubts = [Doubt.AT_CHANCE, *(doubt for doubt in doubts if doubt is not Doubt.UNCLEAR)]
    return PreparedRun(spec, setup, checked, warnings, doubts=tuple(doubts))


def lacks_trusted_calibration(records: Sequence[SessionRecord]) -> bool:
    """Whether a patient has calibrations of one hand, each found unfit to drive a device."""
    own = [
        c.result.decoding for c in calibrations(records) if c.setup.contrast is Contrast.HAND_IDLE
    ]
    return bool(own) and all(each.evidence and not each.may_drive_device for each in own)
