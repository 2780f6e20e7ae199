"""What a device's type and limits mean for a run that is about to begin."""

from typing import cast

from workstation.acquisition.source import Origin
from workstation.clinic.fes.safeguards import stimulation_cautions, why_no_stimulation
from workstation.clinic.folder import Clinic
from workstation.clinic.sessions.pending_run import PendingRun
from workstation.devices.setup import DeviceSetup
from workstation.errors import Refusal
from workstation.protocol.steps.base import MotorStep


def device_warnings(clinic: Clinic, pending: PendingRun, device: DeviceSetup) -> list[str]:
    """What the therapist should know before this device is used in this run.

    It refuses a run that the device's limits make pointless. An objection to the device itself is
    a refusal under a protocol that enforces safeguards, and otherwise the first of the warnings.
    """
    objections = _objections(clinic, pending, device)
    if objections and pending.protocol.enforces_safeguards:
        raise Refusal(objections[0])
    cautions = stimulation_cautions(clinic, pending.patient) if device.is_stimulator else []
    return [*objections, *cautions, *limit_warnings(pending, device)]


def _objections(clinic: Clinic, pending: PendingRun, device: DeviceSetup) -> list[str]:
    if device.lacks_type:
        return [
            f"Nobody has stated whether {device.name} is a robot or a stimulator, which needs "
            "checks of its own. A coordinator can do so under Settings."
        ]
    if not device.is_stimulator:
        return []
    objections = []
    if pending.step.is_passive:
        objections.append(
            "A stimulator cannot serve a passive calibration: the model would learn its artefact "
            "in the EEG. Choose a robot, or move the hand yourself."
        )
    if reason := why_no_stimulation(clinic, pending.patient):
        objections.append(reason)
    return objections


def limit_warnings(pending: PendingRun, device: DeviceSetup) -> list[str]:
    """Where a device's limits curtail this run. Refuses a run that they make pointless."""
    step = cast(MotorStep, pending.step)
    used = pending.record.pulses(device) if pending.record else 0
    planned, wanted_s = step.pulses
    pulse_s, left = min(wanted_s, device.longest_pulse_s), device.most_pulses - used
    pause_s = step.between_pulses_s(pulse_s, pending.protocol)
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
