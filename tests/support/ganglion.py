"""OpenBCI's Ganglion behind its BLED112 dongle, emulated as far as BrainFlow's driver asks.

The dongle speaks Bluegiga's BGAPI: four bytes of header, then the fields, little-endian.
"""

import struct
import uuid

import numpy as np

from tests.support.dongle import Dongle

MICROVOLTS_PER_COUNT = 1.2e6 / 1.5 / 51 / (2**23 - 1)
"""The MCP3912's reference of 1.2 V, behind a gain of 1.5 times 51."""
_RECEIVE, _NOTIFY, _SEND = 25, 26, 28
_ATTRIBUTES = {
    _RECEIVE: uuid.UUID("2d30c082-f39f-4ce6-923f-3484ea480596").bytes[::-1],
    _NOTIFY: b"\x02\x29",
    _SEND: uuid.UUID("2d30c083-f39f-4ce6-923f-3484ea480596").bytes[::-1],
}


def counts_at(sample):
    """Four falling ramps, in steps that both firmwares can send exactly."""
    return 2**22 - 64 * sample * np.arange(1, 5)


def _event(group, kind, fields, array=None):
    fields += b"" if array is None else bytes([len(array)]) + array
    return bytes([0x80, len(fields), group, kind]) + fields


_DONE = _event(4, 1, bytes(5))


class GanglionEmulator(Dongle):
    """Sends `counts_at` each sample. Like the real dongle, it leaves USB when it is reset."""

    def __init__(self, folder, firmware=3):
        super().__init__(folder, packets_per_s=100, burst_s=0.04)
        self._firmware, self._received = firmware, b""

    def _answer(self, received):
        self._received += received
        answers = b""
        while len(self._received) >= 4 and len(self._received) >= (size := 4 + self._received[1]):
            command, self._received = self._received[:size], self._received[size:]
            answers += self._carry_out(command[2], command[3], command[4:])
        return answers

    def _carry_out(self, group, kind, fields):
        match group, kind:
            case 0, 0:  # reset
                self._stream(False)
                self._vanish()
                self._appear()
            case 6, 2:  # discover
                name = b"Ganglion 1.3 (1a2b)" if self._firmware == 3 else b"Ganglion-1a2b"
                return _event(6, 0, bytes(10), bytes([len(name) + 1, 9]) + name)
            case 6, 3:  # connect
                return _event(3, 0, b"\x00\x05" + bytes(14))
            case 4, 1:  # list the services
                return _event(4, 2, struct.pack("<BHH", 0, 23, 30), b"\x84\xfe") + _DONE
            case 4, 3:  # list a service's attributes
                return b"".join(
                    _event(4, 4, struct.pack("<BH", 0, handle), name)
                    for handle, name in _ATTRIBUTES.items()
                )
            case 4, 5:  # write to an attribute
                if fields[1] == _SEND:
                    self._stream(fields[4:] == b"b")
                return _DONE
        return b""

    def _packets_for(self, numbers):
        notified = struct.pack("<BHB", 0, _RECEIVE, 1)
        return [_event(4, 5, notified, self._packet(number)) for number in numbers]

    def _packet(self, number):
        """Two samples of 19 bits: their upper bits or, under firmware 2, how far they fell."""
        if self._firmware == 3:
            label = 100 + number % 100
            values = [*counts_at(2 * number) >> 5, *counts_at(2 * number + 1) >> 5]
        elif number % 101:
            label, values = 100 + number % 101, [*counts_at(0) - counts_at(1)] * 2
        else:
            whole = counts_at(number // 101 * 201).tolist()
            return b"\x00" + b"".join(count.to_bytes(3, "big") for count in whole) + bytes(7)
        return bytes([label]) + int("".join(f"{v:019b}" for v in values), 2).to_bytes(19, "big")
