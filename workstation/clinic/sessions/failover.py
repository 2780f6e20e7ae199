"""Going on with a run after an electrode has failed."""

from collections.abc import Sequence

from workstation.clinic.bci.intention_setup import prepare_intention
from workstation.clinic.folder import Clinic
from workstation.clinic.sessions.conduct import todays_baseline
from workstation.clinic.sessions.pending_run import PendingRun
from workstation.dsp.quality import ElectrodeQuality, Fault
from workstation.engine.core.interface import IntentionSpec, Refit, RunSpec
from workstation.errors import Refusal
from workstation.protocol.steps.base import Trait

_LASTING = (Fault.MISSING, Fault.FLAT, Fault.CLIPPING, Fault.BRIDGED)
"""Noise comes and goes with the patient's movements, and only holds the feedback."""


def electrodes_read(spec: RunSpec) -> Sequence[str]:
    """The electrodes that a run's feedback rests on. Other runs leave out bad ones afterwards."""
    if Trait.FEEDBACK not in spec.step.traits:
        return ()
    if spec.baseline:
        return spec.baseline.filters.channels
    return spec.motor.channels if spec.motor else ()


def failed_among(read: Sequence[str], quality: Sequence[ElectrodeQuality]) -> list[str]:
    """The electrodes of `read` that have a lasting fault.

    Empty if most have: that is the ground, the reference or the amplifier.
    """
    failed = [each.name for each in quality if each.name in read and each.fault in _LASTING]
    return failed if len(failed) <= len(read) / 2 else []


def refit_without(
    clinic: Clinic, pending: PendingRun, spec: RunSpec, failed: Sequence[str]
) -> Refit:
    """Fit a run's feedback again without the failed electrodes, from the same rest or calibration.

    Refuses if that leaves a detector at chance while it drives a device.
    """
    read, source = electrodes_read(spec), pending.source
    unused = [name for name in source.layout.eeg if name in failed or name not in read]
    if spec.baseline:
        assert pending.record is not None
        session, parameters = pending.record.session, spec.baseline.parameters
        baseline = todays_baseline(clinic, session, parameters, source, unused)
        return Refit(tuple(failed), baseline=baseline)
    if spec.intention is None:
        return Refit(tuple(failed))  # a decoder of trials refits itself after the next one
    prepared = prepare_intention(clinic, pending, spec.intention.hand, unused)
    if prepared.is_at_chance and spec.device:
        raise Refusal("Without it the detector is at chance, and may not drive the device.")
    assert isinstance(prepared.spec, IntentionSpec)
    return Refit(tuple(failed), intention=prepared.spec)
