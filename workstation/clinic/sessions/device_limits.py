"""What a device's limits mean for a run that is about to begin."""

from typing import cast

from workstation.acquisition.source import Origin
from workstation.clinic.folder import Clinic
from workstation.clinic.sessions.pending_run import PendingRun
from workstation.devices.setup import DeviceSetup
from workstation.errors import Refusal
from workstation.protocol.steps.base import MotorStep


def device_warnings(clinic: Clinic, pending: PendingRun, device: DeviceSetup) -> list[str]:
    """What the device's limits will mean for this run. Refuses a run that they make pointless."""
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
