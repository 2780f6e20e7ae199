"""LSL streams on loopback, made and found by the tests themselves."""

import time

from workstation.acquisition.lsl import StreamFinder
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
