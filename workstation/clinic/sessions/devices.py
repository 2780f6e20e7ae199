"""The clinic's devices, and the commands that staff give them outside a run."""

import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import UTC, datetime

from workstation.clinic.access.permissions import Permission
from workstation.clinic.folder import Clinic
from workstation.clinic.sessions.history import history
from workstation.clinic.sessions.pending_run import PendingRun
from workstation.devices.guard import CommandResult, DeviceGuard
from workstation.devices.setup import KNOB, PRACTICE_STIMULATOR, DeviceSetup
from workstation.devices.table import DEVICES, check_setup
from workstation.errors import DeviceError, InvalidField
from workstation.lsl_library import lsl
from workstation.store.records import ClinicDevice, DeviceCommand

_TEST_PULSE_S = 1.0
_ANSWER_S = 4.0
_WAKE_S = 2.0
"""Many boards restart when their port is opened, and are deaf meanwhile."""


def clinic_devices(clinic: Clinic) -> list[ClinicDevice]:
    """The devices that the clinic has set up and not retired."""
    return clinic.store.find(ClinicDevice, retired=False)


def _on_screen(clinic: Clinic) -> list[DeviceSetup]:
    return [KNOB, PRACTICE_STIMULATOR] if clinic.settings.is_practice else [KNOB]


def device_choices(clinic: Clinic) -> list[DeviceSetup]:
    """The devices that a run can drive: those on the screen, then the clinic's own."""
    return [*_on_screen(clinic), *(device.setup for device in clinic_devices(clinic))]


def usual_device(clinic: Clinic, pending: PendingRun) -> DeviceSetup | None:
    """The device to offer first: that of the patient's last such run, or else the knob.

    None if that run had none. A real device is never chosen unasked, and neither is a
    stimulator that has taken the name of a robot.
    """
    for record in reversed(history(clinic, pending.patient)):
        for run in reversed(record.runs):
            step = record.protocol.steps[run.step_key]
            if run.cued and step.may_drive_device and step.is_passive == pending.step.is_passive:
                if (last := run.cued.device) is None:
                    return None
                named = (each for each in device_choices(clinic) if each.name == last.name)
                return next((each for each in named if last.type in (None, each.type)), KNOB)
    return KNOB


def save_device(clinic: Clinic, device: ClinicDevice) -> None:
    """Add or change a device, after checking its set-up and that its name is its own."""
    clinic.require(Permission.SET_UP)
    check_setup(device.setup)
    others = _on_screen(clinic)
    others += [each.setup for each in clinic_devices(clinic) if each.id != device.id]
    if any(other.name.casefold() == device.setup.name.casefold() for other in others):
        raise InvalidField("name", f"Another device is named {device.setup.name}.")
    clinic.save(device)


def retire_device(clinic: Clinic, device: ClinicDevice) -> None:
    """Take a device off the list of choices. Its row stays."""
    clinic.require(Permission.SET_UP)
    clinic.save(replace(device, retired=True))


def _require_working(guard: DeviceGuard) -> None:
    if guard.problem:
        raise DeviceError(guard.problem)


@contextmanager
def _connected(clinic: Clinic, setup: DeviceSetup) -> Iterator[DeviceGuard]:
    """The device, open and answering. Whatever it is told is entered in the database."""
    if uses_lsl := DEVICES[setup.kind].uses_lsl:
        lsl(clinic.settings.search_network)
    guard, deadline_s = DeviceGuard(setup), time.monotonic() + _ANSWER_S
    try:
        while guard.problem and uses_lsl and time.monotonic() < deadline_s:
            time.sleep(0.05)
            guard.poll()
        _require_working(guard)
        yield guard
        _require_working(guard)
    finally:
        guard.close()
        for command in guard.take_commands():
            clinic.save(DeviceCommand(setup=setup, command=command))


def try_device(clinic: Clinic, setup: DeviceSetup, stopped: threading.Event) -> None:
    """Test a device with one short pulse, held to its limits; `stopped` ends it at once."""
    clinic.require(Permission.CONDUCT)
    check_setup(setup)
    commands = clinic.store.find(DeviceCommand)
    tests = [each for each in commands if each.setup.address == setup.address]
    since_s = (datetime.now(UTC) - tests[-1].command.at).total_seconds() if tests else math.inf
    wait_s = max(setup.shortest_pause_s - max(since_s, 0.0), _WAKE_S)
    with _connected(clinic, setup) as guard:
        if not stopped.wait(wait_s) and guard.pulse(_TEST_PULSE_S, "test") is CommandResult.SENT:
            while guard.pulse_s and not stopped.wait(0.01):
                pass
            if guard.pulse_s:
                guard.stop("test stopped")


def stop_orphaned(clinic: Clinic, setup: DeviceSetup) -> None:
    """Stop a device whose engine has died, perhaps in the midst of a pulse."""
    with _connected(clinic, setup) as guard:
        guard.stop("the engine died")
