"""OpenBCI's Cyton and its dongle, emulated on a pseudo-terminal from the maker's description."""

import time
from collections import deque
from unittest import mock

import numpy as np

from tests.support.dongle import Dongle
from workstation.acquisition.virtual.patient import VirtualChoice, VirtualPatient

MICROVOLTS_PER_COUNT = 4.5e6 / 24 / (2**23 - 1)
"""The ADS1299's reference of 4.5 V, at a gain of 24."""
ULTRACORTEX = ["Fp1", "Fp2", "C3", "C4", "P7", "P8", "O1", "O2"]
ULTRACORTEX += ["F7", "F8", "F3", "F4", "T7", "T8", "P3", "P4"]
_NO_BOARD = b"Failure: Communications timeout - Device failed to poll Host$$$"


class VirtualHead:
    """A virtual patient's EEG at some electrodes, as a board's counts."""

    def __init__(self, electrodes, rate_hz=250.0, **person):
        with mock.patch("workstation.acquisition.virtual.patient.CAP", electrodes):
            self._patient = VirtualPatient(VirtualChoice(rate_hz=rate_hz, **person))
        self._rate_hz, self._cues = rate_hz, deque()

    def see(self, cue):
        """Follow a cue from this moment on, which may lie in the middle of the next burst."""
        self._cues.append((cue, time.monotonic()))

    def __call__(self, samples):
        parts, left = [], len(samples)
        while self._cues:
            cue, seen_s = self._cues.popleft()
            if (before := left - round((time.monotonic() - seen_s) * self._rate_hz)) > 0:
                parts.append(self._patient.generate(before))
                left -= before
            self._patient.see(cue)
        if left:
            parts.append(self._patient.generate(left))
        return np.round(np.hstack(parts) / MICROVOLTS_PER_COUNT)


class CytonEmulator(Dongle):
    """A Cyton, with or without a Daisy, that sends a virtual patient's EEG or the given counts.

    `counts(samples)` gives the converter's counts, (channels, samples), for the samples with these
    numbers, which go on through losses and restarts.
    """

    def __init__(self, folder, daisy=False, burst_s=0.5, counts=None):
        super().__init__(folder, packets_per_s=250, burst_s=burst_s)
        self._has_daisy = self._uses_daisy = daisy
        rate_hz, electrodes = (125.0, ULTRACORTEX) if daisy else (250.0, ULTRACORTEX[:8])
        self._counts = counts or VirtualHead(electrodes, rate_hz)
        self._is_on, self._samples = True, 0

    def switch(self, on):
        """Switch the board, whose dongle stays. It wakes without streaming."""
        self._is_on, self._began_s = on, None

    def _answer(self, received):
        return b"".join(self._carry_out(chr(c)) if self._is_on else _NO_BOARD for c in received)

    def _carry_out(self, command):
        match command:
            case "v":
                self._began_s, self._uses_daisy = None, self._has_daisy
                daisy = b"On Daisy ADS1299 Device ID: 0x3E\n" if self._has_daisy else b""
                return b"OpenBCI V3 8-16 channel\n" + daisy + b"Firmware: v3.1.2\n$$$"
            case "d":
                return b"updating channel settings to default$$$"
            case "c" if self._uses_daisy:
                self._uses_daisy = False
                return b"daisy removed$$$"
            case "C":
                self._uses_daisy = self._has_daisy
                return b"16$$$" if self._has_daisy else b"no daisy to attach!8$$$"
            case "b" | "s":
                self._stream(command == "b")
        return b""

    def _packets_for(self, numbers):
        """Packets of eight channels. With a Daisy, its channels have the even numbers."""
        samples = np.arange(len(numbers) // (2 if self._uses_daisy else 1)) + self._samples
        self._samples += len(samples)
        counts = self._counts(samples).T.astype(int)
        eights = np.roll(counts, 8, axis=1).reshape(-1, 8) if self._uses_daisy else counts[:, :8]
        return [
            bytes([0xA0, number % 256])
            + b"".join(count.to_bytes(3, "big", signed=True) for count in eight)
            + bytes(6)
            + b"\xc0"
            for number, eight in zip(numbers, eights.tolist(), strict=True)
        ]
