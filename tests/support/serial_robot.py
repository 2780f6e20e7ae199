"""The far end of a serial line, on a pseudo-terminal."""

import os
import select
import threading
import time
import tty
from dataclasses import replace

from workstation.devices.setup import DeviceKind, DeviceSetup, DeviceType


class Robot:
    """Notes each line that it is sent, with the time."""

    def __init__(self):
        self._master, self._slave = os.openpty()
        tty.setraw(self._slave)
        self.port = os.ttyname(self._slave)
        self.heard = []
        self._plugged = True
        self._listener = threading.Thread(target=self._listen, daemon=True)
        self._listener.start()

    def _listen(self):
        pending = b""
        while self._plugged:
            if select.select([self._master], [], [], 0.02)[0]:
                *lines, pending = (pending + os.read(self._master, 1024)).split(b"\n")
                self.heard += [(line.decode(), time.monotonic()) for line in lines]

    def setup(self, **changes):
        usual = DeviceSetup(name="Robot", kind=DeviceKind.SERIAL, address=self.port)
        return replace(usual, **{"shortest_pause_s": 0.5, "type": DeviceType.ROBOT, **changes})

    @property
    def lines(self):
        return [line for line, _ in self.heard]

    @property
    def starts(self):
        return [line for line in self.lines if line.startswith("START")]

    @property
    def is_moving(self):
        return bool(self.heard) and self.heard[-1][0].startswith("START")

    def await_moving(self, moving=True, timeout_s=30):
        deadline = time.monotonic() + timeout_s
        while not self.heard or self.is_moving != moving:
            assert time.monotonic() < deadline, f"the robot heard only {self.lines}"
            time.sleep(0.005)

    def close(self):
        if self._plugged:
            self._plugged = False
            self._listener.join()
            os.close(self._master)
            os.close(self._slave)
