"""Starting a run of trials or attempts: the checks that stand between a model and a device."""

import secrets
from dataclasses import replace

from workstation.clinic.access.permissions import Permission
from workstation.clinic.bci.calibrations import runs_to_come
from workstation.clinic.folder import Clinic
from workstation.clinic.sessions.conduct import enter_run, skip_step
from workstation.clinic.sessions.device_limits import device_warnings
from workstation.clinic.sessions.history import SessionRecord
from workstation.clinic.sessions.pending_run import PendingRun, PreparedRun
from workstation.devices.setup import DeviceSetup
from workstation.engine.core.interface import CuedSpec, RunSpec
from workstation.engine.process.messages import StartRun
from workstation.errors import InvalidField, Refusal
from workstation.store.records import Run, RunStatus


def existing_override(pending: PendingRun, prepared: PreparedRun, device: DeviceSetup) -> str:
    """The reason given earlier for letting this doubted model drive this device, or empty.

    An override holds for the rest of its session, for that model and device alone.
    """
    case = (prepared.setup.basis, device)
    same = (setup for setup in pending.earlier if (setup.basis, setup.device) == case)
    return next((setup.override for setup in same if setup.override), "")


def needs_override(pending: PendingRun, prepared: PreparedRun, device: DeviceSetup | None) -> bool:
    """Whether a reason must still be given before a doubted model drives this device."""
    if device is None or not prepared.doubt:
        return False
    return not existing_override(pending, prepared, device)


def start_motor_run(
    clinic: Clinic,
    pending: PendingRun,
    prepared: PreparedRun,
    device: DeviceSetup | None = None,
    override: str = "",
    seed: int | None = None,
) -> tuple[Run, StartRun]:
    """Enter a run of cued trials or attempts; return its row and the engine's command.

    A device is refused if the step drives none, if its limits make the run pointless, or if the
    run has a `doubt` and there is no `override`, which is the therapist's reason.
    """
    clinic.require(Permission.CONDUCT)
    record, step, reason = pending.record, pending.step, ""
    assert record is not None
    if device:
        if not step.may_drive_device:
            raise Refusal(f"The step “{step.title}” drives no device.")
        device_warnings(clinic, pending, device)
    if device and prepared.doubt:
        override = override.strip() or existing_override(pending, prepared, device)
        if not override:
            words = f"{prepared.doubt} Say why the model may drive {device.name}."
            raise InvalidField("reason", words)
        reason = f"Override: {device.name} is driven all the same. {prepared.doubt} {override}"
    cued = replace(
        prepared.spec,
        device=device,
        is_overridden=bool(reason) and prepared.is_at_chance,
        pulses_before=record.pulses(device) if device else 0,
    )
    seed = secrets.randbits(32) if seed is None else seed
    spec = RunSpec(step, pending.protocol.texts, seed)
    spec = replace(spec, cued=cued) if isinstance(cued, CuedSpec) else replace(spec, intention=cued)
    setup = replace(prepared.setup, device=device)
    if reason:
        setup = replace(setup, override=override, doubt=prepared.doubt)
    ability = prepared.fit.detections if prepared.fit else prepared.performance
    session, key = record.session, pending.step_key
    return enter_run(clinic, session, key, pending.source, spec, reason, setup, ability)


def end_calibration_early(clinic: Clinic, record: SessionRecord, run: Run) -> None:
    """End a calibration with this run, because its trials are enough."""
    if not (run.calibration and run.calibration.decoding.is_enough):
        raise Refusal("This calibration does not have enough trials yet.")
    for key in runs_to_come(record, run):
        skip_step(clinic, record.session, key, "Not needed.", RunStatus.ENOUGH)
