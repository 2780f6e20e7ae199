"""The commands that a new device starts with, and those of the reference sketch and listener."""

from dataclasses import replace

from workstation.bundled import ASSETS
from workstation.devices.setup import DeviceKind, DeviceSetup
from workstation.devices.table import DEVICES

SKETCH = ASSETS / "reference_device" / "reference_device.ino"
SKETCH_LONGEST_S = 4.0
"""The longest pulse that the sketch takes, as it is shipped."""


def usual_setup(kind: DeviceKind) -> DeviceSetup:
    """The set-up that the form offers for a new device. A start on an LSL stream expires."""
    setup = DeviceSetup(name="", kind=kind)
    return replace(setup, start=r"START {ms} {expires}\n") if DEVICES[kind].uses_lsl else setup


def as_reference(setup: DeviceSetup) -> DeviceSetup:
    """The set-up with the commands and replies of `SKETCH`, or of the manual's LSL listener."""
    setup = replace(
        setup,
        stop=r"STOP {n}\n",
        stop_reply="OK {n}",
        heartbeat=r"PING {n}\n",
        heartbeat_reply="OK {n}",
    )
    if DEVICES[setup.kind].uses_lsl:
        return replace(setup, start=r"START {ms} {expires} {n}\n", start_reply="OK {n}")
    return replace(setup, start=r"START {ms} {n}\n", start_reply="OK {ms} {n}", baud=115200)
