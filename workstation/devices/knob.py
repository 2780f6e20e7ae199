"""The on-screen haptic knob."""

from workstation.devices.setup import DeviceSetup


class Knob:
    """The `Device` of the on-screen knob, which has no hardware to command.

    The patient's screen turns it for as long as the guard holds a pulse.
    """

    def __init__(self, setup: DeviceSetup) -> None:
        """Use none of the set-up: there is nothing to open."""

    def send(self, template: str, pulse_s: float, target: int, number: int) -> None:
        """Send nothing: the screen is told of a pulse and its end by the engine."""

    def receive(self) -> bytes:
        """Never raise: there is no connection to lose."""
        return b""

    def close(self) -> None:
        """Release nothing."""
