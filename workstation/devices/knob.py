"""The on-screen haptic knob."""

from workstation.devices.setup import DeviceSetup


class Knob:
    """It has no wire. The patient's screen turns it for as long as the guard holds a pulse."""

    def __init__(self, setup: DeviceSetup) -> None:
        pass

    def start(self, pulse_s: float, target: int) -> None:
        pass

    def stop(self) -> None:
        pass

    def check(self) -> None:
        pass

    def close(self) -> None:
        pass
