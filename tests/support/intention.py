"""Sessions of attempted movements, and recordings of such movements."""

from datetime import UTC, datetime
from functools import cache

import numpy as np

from tests.support import simulated
from tests.support.cued import hold_session, therapy_patient
from tests.support.data import real_file
from tests.support.sessions import fast_virtual
from tests.support.study import DESIGN, SHAM_ARMS
from workstation.acquisition.events import with_onsets
from workstation.acquisition.files import read_recording
from workstation.acquisition.source import Chunk, Origin, SourceInfo
from workstation.decoding.intention.attempts import attempts_of, movement_stretch
from workstation.decoding.intention.detector import fit_detector
from workstation.decoding.intention.onsets import SENSORS, sensor_level
from workstation.decoding.intention.triggers import TherapyTrace, score_triggers
from workstation.engine.core.interface import IntentionSpec, RunSpec
from workstation.engine.core.runner import StepRunner
from workstation.engine.core.trial_entries import Triggered, Watched
from workstation.parameters.intention import IntentionParameters
from workstation.protocol.steps.base import Hand
from workstation.protocol.steps.intention import IntentionTherapyStep
from workstation.protocol.texts import PatientTexts

DORSIFLEXIONS = "dorsiflexions"
"""The one real person whose self-paced movements we have."""
MATCHED = IntentionParameters(detector="matched-filter")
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
SHAM_STUDY = (
    "format = 2"
    + INTENTION_PROTOCOL.replace("DECODING", "").replace("count = 12", "count = 1")
    + DESIGN
    + SHAM_ARMS.replace("SESSION", "therapy")
)


def intention_patient(clinic, settings="", protocol_format=1):
    return therapy_patient(clinic, settings, f"format = {protocol_format}{INTENTION_PROTOCOL}")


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


class _Entries(list):
    entry = list.append

    def samples(self, data):
        pass


@cache
def _therapy_on(third, p):
    recording, annotated = self_paced(DORSIFLEXIONS)
    start, stop = (n * recording.samples // 3 for n in (third, third + 1))
    sensor = SENSORS["emg"]
    sensed = sensor.onsets(sensor_level(sensor, recording.layout, recording.data), 250.0)
    busy = [movement_stretch(at, 250, p) for at in sensed if min(abs(annotated - at)) > 125]
    onsets = annotated[(annotated < start - 250) | (annotated > stop + 6 * 250)]
    attempts = attempts_of(with_onsets(recording, onsets), p, [*busy, (start, stop + 6 * 250)])
    channels, detector = tuple(recording.layout.eeg), fit_detector(attempts, p)
    intention = IntentionSpec(parameters=p, hand=Hand.RIGHT, channels=channels, detector=detector)
    step = IntentionTherapyStep(kind="intention-therapy", title="Therapy", ready_s=1)
    spec, entries = RunSpec(step, PatientTexts(), 0, intention=intention), _Entries()
    data = recording.data[:, start:stop]
    StepRunner(spec, SourceInfo("", Origin.REPLAYED, recording.layout), entries).feed(Chunk(data))
    return data, entries


def as_a_session(third, p, stimulation_uv=None):
    """Run the engine on a third of the real recording, calibrated on the rest, and score it.

    With `stimulation_uv`, a device acts at each trigger, and adds that much to the EMG.
    """
    layout, (data, entries) = self_paced(DORSIFLEXIONS)[0].layout, _therapy_on(third, p)
    triggers = [each.sample for each in entries if isinstance(each, Triggered)]
    windows = [each for each in entries if isinstance(each, Watched)]
    data, pulses = data.copy(), [] if stimulation_uv is None else triggers
    for at in pulses:
        during = data[layout.names.index("EMG"), at : at + 500]
        during += stimulation_uv * np.sin(2 * np.pi * 30 * np.arange(len(during)) / 250)
    trace = TherapyTrace(
        250.0,
        sensor_level(SENSORS["emg"], layout, data, is_causal=True),
        [(0, data.shape[1])],
        np.array([each.sample for each in windows if each.value is not None]),
        triggers,
        [(at, at + 875) for at in pulses],
    )
    return score_triggers(trace, p)
