"""What the emulated amplifiers share: a USB serial dongle, on a pseudo-terminal."""

import os
import select
import threading
import time
import tty
from contextlib import suppress
from pathlib import Path

from serial.tools.list_ports_common import ListPortInfo


def usb_port(name, serial_number="DM01", usb_id=(0x0403, 0x6015)):
    """A port as pyserial lists it; by default, that of a Cyton's dongle."""
    port = ListPortInfo(str(name), skip_link_detection=True)
    port.vid, port.pid = usb_id
    port.serial_number, port.description = serial_number, "USB serial adapter"
    return port


def take(source, seconds):
    """Read so much EEG. No read may keep its caller waiting."""
    chunks, deadline = [], time.monotonic() + 40
    while sum(c.data.shape[1] for c in chunks) < seconds * source.info.layout.rate_hz:
        began_s = time.monotonic()
        chunks += filter(None, [source.read(0.05)])
        assert time.monotonic() < min(began_s + 0.5, deadline)
    return chunks


class Dongle:
    """Answers on `port`, and sends its board's packets in real time, `burst_s` apart.

    A subclass gives `_answer(received)` and `_packets_for(numbers)`. `heard` is all that came.
    """

    def __init__(self, folder, packets_per_s, burst_s):
        self.port, self.heard = str(folder / "dongle"), b""
        self._packets_per_s, self._burst_s = packets_per_s, burst_s
        self._began_s = self._thread = None
        self._packets, self._lost = 0, set()

    def __enter__(self):
        self.plug_in()
        return self

    def __exit__(self, *_):
        self.unplug()

    @property
    def is_streaming(self):
        return self._began_s is not None

    def lose(self, packets, first=None):
        """Lose packets on the radio, in a moment or from `first`, counted since the start."""
        first = self._packets + 10 if first is None else first
        self._lost = self._lost | set(range(first, first + packets))

    def plug_in(self):
        self._burst()  # nobody heard what the board sent meanwhile
        self._appear()
        self._unplugged = threading.Event()
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def unplug(self):
        """Pull the dongle out. The board, on its battery, goes on as it was."""
        if self._thread:
            self._unplugged.set()
            self._thread.join()
            self._thread = None
            self._vanish()

    def _appear(self):
        self._ours, self._theirs = os.openpty()
        tty.setraw(self._theirs)
        os.set_blocking(self._ours, False)
        Path(self.port).symlink_to(os.ttyname(self._theirs))

    def _vanish(self):
        Path(self.port).unlink()
        os.close(self._ours)
        os.close(self._theirs)

    def _stream(self, on):
        self._began_s, self._packets = time.monotonic() if on else None, 0

    def _serve(self):
        unsent, due_s = b"", 0.0
        while not self._unplugged.is_set():
            readable, _, _ = select.select([self._ours], [self._ours] if unsent else [], [], 0.005)
            if readable:
                received = os.read(self._ours, 4096)
                self.heard += received
                unsent += self._answer(received)
            if (began_s := self._began_s) is not None and (now_s := time.monotonic()) >= due_s:
                unsent += self._burst()
                due_s = now_s + self._burst_s - (now_s - began_s) % self._burst_s
            with suppress(BlockingIOError):
                unsent = unsent[os.write(self._ours, unsent) :]

    def _burst(self):
        """The packets that are due, in whole pairs, without the lost ones."""
        if (began_s := self._began_s) is None:
            return b""
        due = int((time.monotonic() - began_s) * self._packets_per_s) // 2 * 2
        numbers, self._packets = range(self._packets, due), due
        packets = zip(numbers, self._packets_for(numbers) if numbers else [], strict=True)
        return b"".join(packet for number, packet in packets if number not in self._lost)
