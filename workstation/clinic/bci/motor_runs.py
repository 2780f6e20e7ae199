"""Starting a run of trials or attempts: the checks that stand between a model and a device."""

import secrets
from dataclasses import replace

from workstation.acquisition.source import Origin
from workstation.clinic.access.permissions import Permission
from workstation.clinic.bci.calibrations import runs_to_come
from workstation.clinic.bci.cued_setup import (
    prepare_calibration,
    prepare_feedback,
    usable_calibrations,
    usual_task,
)
from workstation.clinic.bci.intention_setup import prepare_intention
from workstation.clinic.folder import Clinic
from workstation.clinic.sessions.conduct import enter_run, skip_step
from workstation.clinic.sessions.history import SessionRecord
from workstation.clinic.sessions.pending_run import PendingRun, PreparedRun, usual_hand
from workstation.devices.setup import DeviceSetup
from workstation.engine.core.interface import CuedSpec, RunSpec
from workstation.engine.process.messages import StartRun
from workstation.errors import InvalidField, Refusal
from workstation.protocol.steps import CuedStep, FeedbackStep, IntentionStep
from workstation.store.records import Run, RunStatus


def ready_as_usual(clinic: Clinic, pending: PendingRun) -> PreparedRun:
    """With every choice left as the wizard would first offer it."""
    if isinstance(pending.motor_step, IntentionStep):
        return prepare_intention(clinic, pending, usual_hand(pending))
    if not isinstance(pending.step, FeedbackStep):
        return prepare_calibration(clinic, pending, usual_hand(pending), usual_task(pending))
    calibrated = next(iter(usable_calibrations(clinic, pending)), None)
    return prepare_feedback(clinic, pending, calibrated, usual_hand(pending))


def existing_override(pending: PendingRun, prepared: PreparedRun, device: DeviceSetup) -> str:
    """An override holds for the rest of its session, for that model and device alone."""
    case = (prepared.setup.basis, device)
    same = (setup for setup in pending.earlier if (setup.basis, setup.device) == case)
    return next((setup.override for setup in same if setup.override), "")


def needs_override(pending: PendingRun, prepared: PreparedRun, device: DeviceSetup | None) -> bool:
    if device is None or not prepared.is_at_chance:
        return False
    return not existing_override(pending, prepared, device)


def device_warnings(pending: PendingRun, device: DeviceSetup) -> list[str]:
    """What the device's limits will mean for this run. Refuses a run that they make pointless."""
    step, used = pending.motor_step, pending.record.pulses(device) if pending.record else 0
    (planned, wanted_s), intention = step.pulses, pending.protocol.intention
    pulse_s, left = min(wanted_s, device.longest_pulse_s), device.most_pulses - used
    if isinstance(step, CuedStep):
        pause_s = step.prepare_s + step.cue_s + step.relax_s - pulse_s
    else:
        pause_s = intention.recovery_s + intention.settle_s + intention.window_s
    is_passive, warnings = step.is_passive, []
    if left <= 0 or (is_passive and left < planned):
        raise Refusal(
            f"{device.name} may give {device.most_pulses} pulses in a session and has given "
            f"{used}, which leaves too few for this run. Go on without the device."
        )
    if pause_s < device.shortest_pause_s + 0.1:
        clash = (
            f"{device.name} must rest {device.shortest_pause_s:g} s between pulses, and this "
            f"step's trials leave {pause_s:g} s."
        )
        if is_passive:
            raise Refusal(f"{clash} Choose another device, or move the hand yourself.")
        warnings.append(f"{clash} Some detections will move nothing.")
    if left < planned:
        warnings.append(f"{device.name} has {left} pulses left in this session.")
    if pulse_s < wanted_s:
        warnings.append(f"Its limit cuts each pulse from {wanted_s:g} to {pulse_s:g} s.")
    if device.is_physical and pending.source.origin is not Origin.AMPLIFIER:
        warnings.append(f"{pending.source.origin.capitalize()} EEG drives it: attach nobody.")
    return warnings


def start_cued_run(
    clinic: Clinic,
    pending: PendingRun,
    prepared: PreparedRun,
    device: DeviceSetup | None = None,
    override: str = "",
    seed: int | None = None,
) -> tuple[Run, StartRun]:
    clinic.require(Permission.CONDUCT)
    record, step, reason = pending.record, pending.protocol.steps[pending.step_key], ""
    assert record is not None
    if device:
        if not pending.motor_step.may_drive_device:
            raise Refusal(f"The step “{step.title}” drives no device.")
        device_warnings(pending, device)
    if device and prepared.is_at_chance:
        override = override.strip() or existing_override(pending, prepared, device)
        if not override:
            raise InvalidField(
                "reason",
                f"The model does no better than chance. Say why it may drive {device.name}.",
            )
        reason = f"Override: a model at chance drives {device.name}. {override}"
    cued = replace(
        prepared.spec,
        device=device,
        is_overridden=bool(reason),
        pulses_before=record.pulses(device) if device else 0,
    )
    seed = secrets.randbits(32) if seed is None else seed
    spec = RunSpec(step, pending.protocol.texts, seed)
    spec = replace(spec, cued=cued) if isinstance(cued, CuedSpec) else replace(spec, intention=cued)
    setup = replace(prepared.setup, device=device, override=override if reason else "")
    ability = prepared.fit.detections if prepared.fit else prepared.performance
    session, key = record.session, pending.step_key
    return enter_run(clinic, session, key, pending.source, spec, reason, setup, ability)


def leave_out_remaining(clinic: Clinic, record: SessionRecord, run: Run) -> None:
    """End a calibration with this run, because its trials are enough."""
    if not (run.calibration and run.calibration.decoding.is_enough):
        raise Refusal("This calibration does not have enough trials yet.")
    for key in runs_to_come(record, run):
        skip_step(clinic, record.session, key, "Not needed.", RunStatus.ENOUGH)
