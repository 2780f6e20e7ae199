"""Sessions of attempted movements, and recordings of such movements."""

from datetime import UTC, datetime
from functools import cache

import numpy as np

from tests.support import simulated
from tests.support.cued import hold_session, therapy_patient
from tests.support.data import real_file
from tests.support.sessions import fast_virtual
from workstation.acquisition.files import read_recording

DORSIFLEXIONS = "dorsiflexions"
"""The one real person whose self-paced movements we have."""
INTENTION_PROTOCOL = """
name = "Short intention"
[intention]
folds = 5
DECODING
[steps.calibration]
kind = "intention-calibration"
title = "Calibration"
trials = 14
pace_s = 10
break_s = 1
[steps.therapy]
kind = "intention-therapy"
title = "Therapy run"
trials = 8
pace_s = 10
pulse_s = 1
[[sessions]]
key = "therapy"
title = "Therapy"
steps = ["calibration", "therapy"]
count = 12
"""


def intention_patient(clinic, settings=""):
    return therapy_patient(clinic, settings, INTENTION_PROTOCOL)


def moving_virtual(**traits):
    return fast_virtual(sensors=True, **traits)


def self_paced_file(person):
    if simulated.is_virtual(person):
        return simulated.self_paced_file(person)
    return real_file(f"self_paced/{person}.bdf")


@cache
def self_paced(person):
    """The recording, and its annotated onsets."""
    recording = read_recording(self_paced_file(person))
    return recording, np.array([event.sample for event in recording.events])


def drifting_course(clinic, sessions=8, **traits):
    """A virtual patient whose sources of movement wander a little further each session."""
    patient = intention_patient(clinic)
    for day in range(sessions):
        clinic.now = lambda day=day: datetime(2026, 3, 1 + 3 * day, 10, tzinfo=UTC)
        source = moving_virtual(day=day, drift_rad=0.08, **traits)
        hold_session(clinic, patient, source, ["calibration"])
    return patient
