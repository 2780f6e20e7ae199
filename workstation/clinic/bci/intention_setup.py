"""Before a run of attempted movements: its electrodes, and for therapy its detector."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from workstation.clinic.bci.attempt_history import (
    FittedDetector,
    TrainingSets,
    attempt_sessions,
    fit_and_evaluate,
    training_sets,
)
from workstation.clinic.folder import Clinic
from workstation.clinic.sessions import pending_run
from workstation.clinic.sessions.history import ONE_SITTING, history
from workstation.clinic.sessions.pending_run import PendingRun, PreparedRun
from workstation.clinic.trial.deviations import switched_protocol
from workstation.decoding.intention.features import detector_channels
from workstation.decoding.intention.onsets import sensor_of
from workstation.engine.core.interface import IntentionSpec
from workstation.errors import TooFewTrials
from workstation.parameters.intention import IntentionParameters, Paradigm
from workstation.protocol.steps.base import Contrast, Hand, Task, Trait
from workstation.store.cued import CuedSetup


def _fit_warnings(
    found: TrainingSets, fit: FittedDetector, cap: Sequence[str], p: IntentionParameters
) -> Iterator[str]:
    if fit.may_be_luck and fit.is_trusted:
        yield "The detector's result may be luck. Record more attempts before using a device."
    if not found.earlier and not p.scheme.uses_today:
        yield "No earlier session can be used, so the detector rests on today's attempts."
    if not fit.is_of_today:
        yield "The detector's figures are of other days, for want of attempts today."
    if found.skipped:
        yield f"Earlier sessions left out for lack of today's electrodes: {found.skipped}."
    if lost := [name for name in detector_channels(cap) if name not in found.channels]:
        yield f"The detector does without {', '.join(lost)} in this run."


def prepare_intention(
    clinic: Clinic, pending: PendingRun, hand: Hand, bad: Sequence[str] = ()
) -> PreparedRun:
    """Prepare a run of attempted movements, fitting the detector if it is for therapy.

    `bad` names the electrodes that are bad now.
    """
    p = switched_protocol(clinic, pending.patient, pending.protocol).intention
    source, cap = pending.source, pending.source.layout.eeg
    setup = CuedSetup(task=Task.ATTEMPT, contrast=Contrast.HAND_IDLE, hand=hand)
    warnings = pending_run.hand_warnings(pending.patient, hand)
    if Trait.CALIBRATION in pending.step.traits:
        if p.paradigm is Paradigm.SELF_PACED:
            sensor_of(source.layout, p.onsets)
        spec = IntentionSpec(parameters=p, hand=hand, channels=tuple(detector_channels(cap, bad)))
        warnings += pending_run.cap_warnings(spec.channels)
        return PreparedRun(spec, setup, warnings=tuple(warnings))

    sessions = attempt_sessions(history(clinic, pending.patient), hand, p.paradigm, source.origin)
    today, own = None, pending.record.session.id if pending.record else None
    if sessions and sessions[-1].record.session.id == own:
        runs = sessions[-1].runs
        # A calibration from before the cap was last put on counts as an earlier session.
        if runs[-1].source == source and clinic.now() - runs[-1].started_at <= ONE_SITTING:
            today = sessions.pop()
    if not (today or sessions):
        raise TooFewTrials(
            f"The detector needs calibration attempts with the {hand} hand, and this patient has "
            "none from such a source. Go back to the calibration run."
        )
    found = training_sets(clinic, sessions, today, cap, bad, p)
    is_sealed = pending.protocol.arms_differ_in_method
    fit = fit_and_evaluate(found, p, pending.protocol.enforces_safeguards, needs_today=is_sealed)
    if not is_sealed:  # each of them depends on the scheme
        warnings += _fit_warnings(found, fit, cap, p)
    spec = IntentionSpec(
        parameters=fit.parameters, hand=hand, channels=tuple(found.channels), detector=fit.detector
    )
    setup = replace(setup, basis=pending_run.fingerprint(fit.detector))
    return PreparedRun(spec, setup, warnings=tuple(warnings), fit=fit)
