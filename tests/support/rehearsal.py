"""A stream and a short protocol to rehearse with."""

from contextlib import closing

from tests.support.streams import Streaming, described
from workstation.acquisition.virtual.patient import CAP, VirtualChoice, VirtualPatient

ELECTRODES = ["F3", "F4", "C3", "Cz", "C4", "P3", "P4", "Pz"]
SHORT = """
name = "Quick tour"

[screening]
min_clean_s = 5

[steps.rest]
kind = "rest"
title = "Rest"
ready_s = 1
open_blocks = 1
closed_blocks = 0
block_s = 8

[steps.feedback]
kind = "evaluation"
title = "Feedback"

[[sessions]]
key = "first"
title = "First"
steps = ["feedback", "rest"]
"""
"""Format 1, with a built-in protocol's name, and a first step that lacks its calibration."""


def eeg(seconds=40, rate_hz=250):
    data = VirtualPatient(VirtualChoice(rate_hz=rate_hz)).generate(seconds * rate_hz)
    return data[[list(CAP).index(name) for name in ELECTRODES]]


def streaming(labels=ELECTRODES, **options):
    return closing(Streaming(eeg(), 250, described(labels, "microvolts"), **options))
