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


@contextmanager
def _opened(clinic: Clinic, setup: DeviceSetup) -> Iterator[DeviceGuard]:
    """The device's guard. Whatever the device is told is entered in the database."""
    if DEVICES[setup.kind].uses_lsl:
        lsl(clinic.settings.search_network)
    guard = DeviceGuard(setup)
    try:
        yield guard
    finally:
        guard.close(lingers=False)
        for command in guard.take_commands(is_last=True):
            clinic.save(DeviceCommand(setup=setup, command=command))


def _require_ready(guard: DeviceGuard, stopped: threading.Event | None = None) -> None:
    if guard.wait_until_ready(stopped) or (stopped and stopped.is_set()):
        return
    raise DeviceError(guard.problem or f"{guard.setup.name} does not answer.")


def try_device(clinic: Clinic, setup: DeviceSetup, stopped: threading.Event) -> float | None:
    """Test a device with one short pulse, held to its limits; `stopped` ends it at once.

    Returns the seconds that its slowest reply took, or None if it gave none. Raises `DeviceError`
    if it cannot be reached or misses a reply. One that does not answer beforehand gets no pulse.
    """
    clinic.require(Permission.CONDUCT)
    check_setup(setup)
    commands = clinic.store.find(DeviceCommand)
    tests = [each for each in commands if each.setup.address == setup.address]
    since_s = (datetime.now(UTC) - tests[-1].command.at).total_seconds() if tests else math.inf
    rested_s = time.monotonic() + setup.shortest_pause_s - max(since_s, 0.0)
    with _opened(clinic, setup) as guard:
        _require_ready(guard, stopped)
        if not stopped.wait(max(rested_s - time.monotonic(), 0.0)):
            _require_ready(guard, stopped)
        if not stopped.is_set():
            _give_test_pulse(guard, stopped)
        return guard.reply_s


def _give_test_pulse(guard: DeviceGuard, stopped: threading.Event) -> None:
    guard.forget_lapse()
    outcome = guard.pulse(_TEST_PULSE_S, "test")
    while guard.pulse_s and not stopped.wait(0.01):
        guard.poll()
    if guard.pulse_s:
        guard.stop("test stopped")
    if guard.wait_until_ready() and outcome is CommandResult.SENT and not guard.has_lapsed:
        return
    problem = guard.problem or f"{guard.setup.name} did not answer."
    guard.wait_until_stopped()
    raise DeviceError(
        f"The test pulse failed. If the device is still on, switch it off by hand. {problem}"
    )


def stop_orphaned(clinic: Clinic, setup: DeviceSetup) -> None:
    """Stop a device whose engine has died, perhaps in the midst of a pulse.

    The stop goes out at once, and again until it is answered or a restarted board must have heard.
    """
    with _opened(clinic, setup) as guard:
        guard.insist_on_stop("the engine died")
        _require_ready(guard)
