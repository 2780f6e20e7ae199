"""A device whose own software takes its commands from an LSL marker stream."""

import time
from typing import Any

from workstation.devices.setup import DeviceSetup, command_bytes
from workstation.errors import DeviceError, Refusal
from workstation.lsl_library import lsl

EXPIRY_S = 0.5
"""How long a command holds. No reply may be due sooner, so a start that was given up is void."""
_DELIVERY_S = 0.2
_SEARCH_S, _FORGET_S = 0.25, 3.0
_MOST_REPLIES = 1000
"""How many are read at a time, so that endless chatter holds nothing up."""


class ReplyStream:
    """The stream on which a listener answers. While there is none, or several, it is silent."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._resolver = lsl().ContinuousResolver(forget_after=_FORGET_S)
        self._inlet: Any = None
        self._uid = ""
        self._search_s = 0.0

    def _connect(self) -> None:
        found = [stream for stream in self._resolver.results() if stream.name() == self._name]
        if len(found) > 1:  # one may belong to the next room's device
            self._inlet = None
        elif found and (self._inlet is None or found[0].uid() != self._uid):
            self._inlet = lsl().StreamInlet(found[0], max_buflen=10, recover=False)
            self._uid = found[0].uid()

    def read(self) -> bytes:
        """Take the samples that have come, each as a line, without waiting."""
        if time.monotonic() >= self._search_s:
            self._search_s = time.monotonic() + _SEARCH_S
            self._connect()
        lines: list[str] = []
        try:
            while self._inlet and len(lines) < _MOST_REPLIES:
                if (sample := self._inlet.pull_sample(0.0)[0]) is None:
                    break
                lines.append(f"{sample[0]}\n")
        except RuntimeError:  # the stream is lost, and is looked for again
            self._inlet = None
        except UnicodeError:
            lines.append("?\n")
        return "".join(lines).encode("latin-1", "replace")


class MarkerDevice:
    """A `Device` that publishes each command as a string on a Lab Streaming Layer outlet.

    It counts as reachable only while some program is listening. A frozen program still listens, as
    far as liblsl can tell, and gets the old commands when it wakes: hence `{expires}` and replies.
    """

    def __init__(self, setup: DeviceSetup) -> None:
        self._setup = setup
        try:
            lsl()
        except Refusal as refusal:
            raise DeviceError(str(refusal)) from refusal
        # The id stays the same, so that a listener finds the stream again after a restart.
        source_id = f"workstation-device-{setup.address}"
        stream = lsl().StreamInfo(setup.address, "Markers", 1, 0, "string", source_id)
        self._outlet: Any = lsl().StreamOutlet(stream)
        self._replies = ReplyStream(setup.replies_from) if setup.answers else None

    def send(self, template: str, pulse_s: float, target: int, number: int) -> None:
        self._require_listener()
        command = command_bytes(template, pulse_s, target, number, lsl().local_clock() + EXPIRY_S)
        self._outlet.push_sample([command.decode("latin-1")])

    def receive(self) -> bytes:
        self._require_listener()
        return self._replies.read() if self._replies else b""

    def _require_listener(self) -> None:
        if not self._outlet.have_consumers():
            raise DeviceError(
                f"No program is listening to the stream “{self._setup.address}”. "
                f"Start the software of {self._setup.name} and connect it to that stream."
            )

    def close(self) -> None:
        if self._outlet and self._outlet.have_consumers():
            time.sleep(_DELIVERY_S)  # liblsl sends in the background, and the last marker is a stop
        self._outlet = self._replies = None
