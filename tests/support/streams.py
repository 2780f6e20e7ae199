"""LSL streams on loopback, made and found by the tests themselves."""

import threading
import time
import uuid

import numpy as np

from workstation.acquisition.live.lsl import StreamFinder
from workstation.lsl_library import lsl


def outlet(name, labels, rate_hz, unit="microvolts"):
    stream = lsl().StreamInfo(name, "EEG", len(labels), rate_hz, "float32", "shared-id")
    stream.set_channel_labels(list(labels))
    stream.set_channel_units(unit)
    return lsl().StreamOutlet(stream)


def find_stream(name):
    finder, deadline = StreamFinder(), time.monotonic() + 30
    while not (found := [choice for choice in finder.found() if choice.name == name]):
        assert time.monotonic() < deadline, f"no stream named {name}"
        time.sleep(0.05)
    return found[0]


def described(labels=(), unit="", nested=True, types=None):
    """Fills in a stream's description. Neuroelectrics has no `channels` node."""

    def fill(description):
        parent = description.append_child("channels") if nested and labels else description
        for n, label in enumerate(labels):
            channel = parent.append_child("channel")
            channel.append_child_value("label" if nested else "name", label)
            channel.append_child_value("unit", unit)
            channel.append_child_value("type", types[n] if types else "EEG")

    return fill


class Streaming:
    """Sends `data` in a loop, in real time. `change` may alter each chunk, or withhold it.

    `chunk_s` is the time between chunks. `stamped` is "sampled" for the amplifier's own clock,
    "dated back" for chunks stamped as they are sent, or "on arrival" for samples that are.
    """

    def __init__(self, data, rate_hz, describe, kind="EEG", form="float32", **options):
        self.name, self.change = options.get("name", str(uuid.uuid4())), lambda chunk: chunk
        source_id = options.get("source_id", self.name)
        stream = lsl().StreamInfo(self.name, kind, len(data), rate_hz, form, source_id)
        describe(stream.desc())
        self._outlet, self._is_on, self.sent = lsl().StreamOutlet(stream), True, 0
        self._data = data.astype(float if form == "double64" else form)
        self._rate_hz, self._clock = rate_hz, options.get("clock", lsl().local_clock)
        self.speed, self._chunk_s = options.get("speed", 1), options.get("chunk_s", 0.02)
        self._stamped = options.get("stamped", "sampled")
        self._thread = threading.Thread(target=self._send, daemon=True)
        self._thread.start()

    def numbered(self, chunk):
        """As `change`, it puts each sample's number on the last channel."""
        chunk[-1] = self.sent + np.arange(chunk.shape[1])
        return chunk

    def _send(self):
        began_s = last_s = self._clock()
        owed = 0.0
        while self._is_on:
            time.sleep(self._chunk_s)
            now_s = self._clock()
            owed, last_s = owed + (now_s - last_s) * self._rate_hz * self.speed, now_s
            chunk = self.change(self._data.take(range(self.sent, int(owed)), axis=1, mode="wrap"))
            if chunk is not None and chunk.size:
                at = {
                    "sampled": began_s + int(owed) / self._rate_hz,
                    "dated back": self._clock(),
                    "on arrival": [self._clock() for _ in chunk.T],
                }[self._stamped]
                self._outlet.push_chunk(np.ascontiguousarray(chunk.T), at)
            self.sent = int(owed)

    def close(self):
        self._is_on = False
        self._thread.join()
        self._outlet = None
