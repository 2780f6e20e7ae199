"""The on-screen haptic knob."""

from workstation.devices.setup import DeviceSetup


class Knob:
    """The `Device` of the on-screen knob, which has no hardware to command.

    The patient's screen turns it for as long as the guard holds a pulse.
    """

    def __init__(self, setup: DeviceSetup) -> None:
        """Use none of the set-up: there is nothing to open."""

    def start(self, pulse_s: float, target: int) -> None:
        """Send nothing: the screen is told of the pulse by the engine."""

    def stop(self) -> None:
        """Send nothing: the screen is told of the pulse's end by the engine."""

    def check(self) -> None:
        """Never raise: there is no connection to lose."""

    def close(self) -> None:
        """Release nothing."""
