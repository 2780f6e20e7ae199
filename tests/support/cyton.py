"""OpenBCI's Cyton and its dongle, emulated on a pseudo-terminal from the maker's description."""

import os
import select
import threading
import time
import tty
from collections import deque
from contextlib import suppress
from pathlib import Path

import numpy as np
from serial.tools.list_ports_common import ListPortInfo

from workstation.acquisition.virtual.patient import CAP, VirtualChoice, VirtualPatient

MICROVOLTS_PER_COUNT = 4.5e6 / 24 / (2**23 - 1)
"""The ADS1299's reference of 4.5 V, at a gain of 24."""
ULTRACORTEX = ["Fp1", "Fp2", "C3", "C4", "P7", "P8", "O1", "O2"]
ULTRACORTEX += ["F7", "F8", "F3", "F4", "T7", "T8", "P3", "P4"]
_PACKETS_PER_S = 250
_NO_BOARD = b"Failure: Communications timeout - Device failed to poll Host$$$"


def usb_port(name, serial_number="DM01", usb_id=(0x0403, 0x6015)):
    """A port as pyserial lists it; by default, that of a Cyton's dongle."""
    port = ListPortInfo(str(name), skip_link_detection=True)
    port.vid, port.pid = usb_id
    port.serial_number, port.description = serial_number, "USB serial adapter"
    return port


class VirtualHead:
    """A virtual patient's EEG at some electrodes, as a board's counts."""

    def __init__(self, electrodes, rate_hz=250.0, **person):
        self._patient = VirtualPatient(VirtualChoice(rate_hz=rate_hz, **person))
        self._rate_hz, self._cues = rate_hz, deque()
        self._electrodes, self._random = electrodes, np.random.default_rng(0)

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
        eeg = dict(zip(CAP, np.hstack(parts), strict=True))
        # The patient has no Fp1 or Fp2: each is the mean of its neighbours, with noise of its own.
        for name, (one, other) in {"Fp1": ("F7", "F3"), "Fp2": ("F8", "F4")}.items():
            eeg[name] = (eeg[one] + eeg[other]) / 2 + self._random.normal(0, 3, len(samples))
        return np.round(np.array([eeg[name] for name in self._electrodes]) / MICROVOLTS_PER_COUNT)


class CytonEmulator:
    """Answers on `port`, and streams in real time, in bursts, once it is told to.

    `counts(samples)` gives the converter's counts, (channels, samples), for the samples with these
    numbers, which go on through losses and restarts. `heard` is all that was sent to the port.
    """

    def __init__(self, folder, daisy=False, burst_s=0.5, counts=None):
        self.port = str(folder / "dongle")
        self.is_on, self.heard = True, b""
        self._has_daisy = self._uses_daisy = daisy
        self._burst_s = burst_s
        rate_hz, electrodes = (125.0, ULTRACORTEX) if daisy else (250.0, ULTRACORTEX[:8])
        self._counts = counts or VirtualHead(electrodes, rate_hz)
        self._began_s = None
        self._packets = self._samples = 0
        self._lost = set()
        self._thread = None

    def __enter__(self):
        self.plug_in()
        return self

    def __exit__(self, *_):
        self.unplug()

    @property
    def is_streaming(self):
        return self._began_s is not None

    def lose(self, packets, first=None):
        """Lose packets on the radio, from the next or from `first`, counted since the start."""
        first = self._packets + 10 if first is None else first
        self._lost = self._lost | set(range(first, first + packets))

    def switch(self, on):
        """Switch the board, whose dongle stays. It wakes without streaming."""
        self.is_on, self._began_s = on, None

    def plug_in(self):
        self._ours, self._theirs = os.openpty()
        tty.setraw(self._theirs)
        os.set_blocking(self._ours, False)
        Path(self.port).symlink_to(os.ttyname(self._theirs))
        self._unplugged = threading.Event()
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def unplug(self):
        """Pull the dongle out. The board, on its battery, goes on as it was."""
        if self._thread:
            self._unplugged.set()
            self._thread.join()
            self._thread = None
            Path(self.port).unlink()
            os.close(self._ours)
            os.close(self._theirs)

    def _serve(self):
        unsent, due_s = b"", 0.0
        while not self._unplugged.is_set():
            readable, _, _ = select.select([self._ours], [self._ours] if unsent else [], [], 0.005)
            for command in os.read(self._ours, 64) if readable else b"":
                unsent += self._answer(chr(command))
            if (began_s := self._began_s) is not None and (now_s := time.monotonic()) >= due_s:
                unsent += self._burst(int((now_s - began_s) * _PACKETS_PER_S))
                due_s = now_s + self._burst_s - (now_s - began_s) % self._burst_s
            with suppress(BlockingIOError):
                unsent = unsent[os.write(self._ours, unsent) :]

    def _answer(self, command):
        self.heard += command.encode()
        if not self.is_on:
            return _NO_BOARD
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
            case "b":
                self._began_s, self._packets = time.monotonic(), 0
            case "s":
                self._began_s = None
        return b""

    def _burst(self, packets_due):
        """The packets up to this one. With a Daisy, its eight channels have the even numbers."""
        per_sample = 2 if self._uses_daisy else 1
        samples = np.arange((packets_due - self._packets) // per_sample) + self._samples
        if not len(samples):
            return b""
        self._samples += len(samples)
        burst = b""
        for counts in self._counts(samples).T.astype(int).tolist():
            for eight in (counts[8:], counts[:8]) if self._uses_daisy else (counts[:8],):
                if self._packets not in self._lost:
                    eeg = b"".join(count.to_bytes(3, "big", signed=True) for count in eight)
                    burst += bytes([0xA0, self._packets % 256]) + eeg + bytes(6) + b"\xc0"
                self._packets += 1
        return burst
