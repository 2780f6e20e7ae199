"""Before a run of attempted movements: its electrodes, and for therapy its detector."""

from collections.abc import Sequence
from dataclasses import replace

from workstation.clinic.bci.attempt_history import attempt_sessions, fit_and_evaluate, training_sets
from workstation.clinic.folder import Clinic
from workstation.clinic.sessions import pending_run
from workstation.clinic.sessions.history import ONE_SITTING, history
from workstation.clinic.sessions.pending_run import PendingRun, PreparedRun
from workstation.clinic.trial.deviations import switched_protocol
from workstation.decoding.intention.features import detector_channels
from workstation.decoding.intention.onsets import sensor_of
from workstation.engine.core.interface import IntentionSpec
from workstation.errors import TooFewTrials
from workstation.parameters.intention import Paradigm
from workstation.protocol.steps.base import Contrast, Hand, Task, Trait
from workstation.store.cued import CuedSetup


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
    fit = fit_and_evaluate(found, p)
    if not found.earlier and not p.scheme.uses_today:
        warnings.append(
            "No earlier session can be used, so the detector rests on today's attempts."
        )
    if not fit.is_of_today:
        warnings.append("The detector's figures are of other days, for want of attempts today.")
    if found.skipped:
        warnings.append(
            f"Earlier sessions left out for lack of today's electrodes: {found.skipped}."
        )
    if lost := [name for name in detector_channels(cap) if name not in found.channels]:
        warnings.append(f"The detector does without {', '.join(lost)} in this run.")
    spec = IntentionSpec(
        parameters=fit.parameters, hand=hand, channels=tuple(found.channels), detector=fit.detector
    )
    setup = replace(setup, basis=pending_run.fingerprint(fit.detector))
    return PreparedRun(spec, setup, warnings=tuple(warnings), fit=fit)
