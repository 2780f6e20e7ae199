"""A device whose own software takes its commands from an LSL marker stream."""

import time
from typing import Any

from workstation.devices.setup import DeviceSetup, command_bytes
from workstation.errors import DeviceError
from workstation.lsl_library import lsl

_DELIVERY_S = 0.2


class MarkerDevice:
    """A `Device` that publishes each command as a string on a Lab Streaming Layer outlet.

    It counts as reachable only while some program is listening.
    """

    def __init__(self, setup: DeviceSetup) -> None:
        self._setup = setup
        # The id stays the same, so that a listener finds the stream again after a restart.
        source_id = f"workstation-device-{setup.address}"
        stream = lsl().StreamInfo(setup.address, "Markers", 1, 0, "string", source_id)
        self._outlet: Any = lsl().StreamOutlet(stream)

    def _push(self, command: bytes) -> None:
        self.check()
        self._outlet.push_sample([command.decode("latin-1")])

    def start(self, pulse_s: float, target: int) -> None:
        self._push(command_bytes(self._setup.start, pulse_s, target))

    def stop(self) -> None:
        self._push(command_bytes(self._setup.stop))

    def check(self) -> None:
        if not self._outlet.have_consumers():
            raise DeviceError(
                f"No program is listening to the stream “{self._setup.address}”. "
                f"Start the software of {self._setup.name} and connect it to that stream."
            )

    def close(self) -> None:
        if self._outlet and self._outlet.have_consumers():
            time.sleep(_DELIVERY_S)  # liblsl sends in the background, and the last marker is a stop
        self._outlet = None
