"""Starting a run of trials or attempts: the checks that stand between a model and a device."""

import secrets
from dataclasses import replace

from workstation.acquisition.source import Origin
from workstation.clinic.access.permissions import Right
from workstation.clinic.bci.calibrations import runs_to_come
from workstation.clinic.bci.cued_setup import (
    ready_for_feedback,
    ready_to_record,
    usable_calibrations,
    usual_task,
)
from workstation.clinic.bci.intention_setup import ready_for_attempts
from workstation.clinic.folder import Clinic
from workstation.clinic.sessions.conduct import enter_run, skip_step
from workstation.clinic.sessions.history import SessionRecord
from workstation.clinic.sessions.pending_run import Occasion, Readiness, usual_hand
from workstation.devices.setup import DeviceSetup
from workstation.engine.core.interface import CuedSpec, RunSpec
from workstation.engine.process.messages import StartRun
from workstation.errors import InvalidField, Refusal
from workstation.protocol.steps import CuedStep, FeedbackStep, IntentionStep
from workstation.store.records import Run, RunStatus


def ready_as_usual(clinic: Clinic, occasion: Occasion) -> Readiness:
    """With every choice left as the wizard would first offer it."""
    if isinstance(occasion.motor_step, IntentionStep):
        return ready_for_attempts(clinic, occasion, usual_hand(occasion))
    if not isinstance(occasion.step, FeedbackStep):
        return ready_to_record(clinic, occasion, usual_hand(occasion), usual_task(occasion))
    calibrated = next(iter(usable_calibrations(clinic, occasion)), None)
    return ready_for_feedback(clinic, occasion, calibrated, usual_hand(occasion))


def standing_override(occasion: Occasion, readiness: Readiness, device: DeviceSetup) -> str:
    """An override holds for the rest of its session, for that model and device alone."""
    case = (readiness.setup.basis, device)
    same = (setup for setup in occasion.earlier if (setup.basis, setup.device) == case)
    return next((setup.override for setup in same if setup.override), "")


def needs_override(occasion: Occasion, readiness: Readiness, device: DeviceSetup | None) -> bool:
    if device is None or not readiness.is_at_chance:
        return False
    return not standing_override(occasion, readiness, device)


def device_warnings(occasion: Occasion, device: DeviceSetup) -> list[str]:
    """What the device's limits will mean for this run. Refuses a run that they make pointless."""
    step, used = occasion.motor_step, occasion.record.pulses(device) if occasion.record else 0
    (planned, wanted_s), intention = step.pulses, occasion.protocol.intention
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
    if device.is_physical and occasion.source.origin is not Origin.AMPLIFIER:
        warnings.append(f"{occasion.source.origin.capitalize()} EEG drives it: attach nobody.")
    return warnings


def start_cued_run(
    clinic: Clinic,
    occasion: Occasion,
    readiness: Readiness,
    device: DeviceSetup | None = None,
    override: str = "",
    seed: int | None = None,
) -> tuple[Run, StartRun]:
    clinic.require(Right.CONDUCT)
    record, step, reason = occasion.record, occasion.protocol.steps[occasion.step_key], ""
    assert record is not None
    if device:
        if not occasion.motor_step.may_drive_device:
            raise Refusal(f"The step “{step.title}” drives no device.")
        device_warnings(occasion, device)
    if device and readiness.is_at_chance:
        override = override.strip() or standing_override(occasion, readiness, device)
        if not override:
            raise InvalidField(
                "reason",
                f"The model does no better than chance. Say why it may drive {device.name}.",
            )
        reason = f"Override: a model at chance drives {device.name}. {override}"
    cued = replace(
        readiness.spec,
        device=device,
        is_overridden=bool(reason),
        pulses_before=record.pulses(device) if device else 0,
    )
    seed = secrets.randbits(32) if seed is None else seed
    spec = RunSpec(step, occasion.protocol.texts, seed)
    spec = replace(spec, cued=cued) if isinstance(cued, CuedSpec) else replace(spec, intention=cued)
    setup = replace(readiness.setup, device=device, override=override if reason else "")
    ability = readiness.fit.detections if readiness.fit else readiness.performance
    session, key = record.session, occasion.step_key
    return enter_run(clinic, session, key, occasion.source, spec, reason, setup, ability)


def leave_out_remaining(clinic: Clinic, record: SessionRecord, run: Run) -> None:
    """End a calibration with this run, because its trials are enough."""
    if not (run.calibration and run.calibration.decoding.is_enough):
        raise Refusal("This calibration does not have enough trials yet.")
    for key in runs_to_come(record, run):
        skip_step(clinic, record.session, key, "Not needed.", RunStatus.ENOUGH)
