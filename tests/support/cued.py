"""Cued sessions run through the real engine without windows, and cued EEG from files."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import scipy

from tests.support import simulated
from tests.support.data import real_file
from tests.support.sessions import begin
from workstation.acquisition.events import Classes
from workstation.acquisition.source import Chunk
from workstation.acquisition.virtual.patient import CAP
from workstation.clinic.patients.registry import save_patient
from workstation.clinic.practice.virtual import start_as_usual
from workstation.clinic.sessions.conduct import SessionNotes, end_session
from workstation.clinic.sessions.history import session_record
from workstation.clinic.sessions.results import finish_run
from workstation.clinic.sessions.step_table import STEP_PROCEDURES
from workstation.clinic.studies.protocols import add_protocol
from workstation.decoding.filter_bank import trial_covariances
from workstation.decoding.trials import no_trials
from workstation.dsp.electrodes import directions
from workstation.engine.core.headless import record_run
from workstation.offline.cued_files import read_cued
from workstation.parameters.decoding import DecodingParameters
from workstation.store.records import Patient, Side

_QUICK = "ready_s = 2\nprepare_s = 1\ncue_s = 3\nrelax_s = 1.5\nbreak_s = 5"
THERAPY_PROTOCOL = f"""
name = "Short therapy"
[decoding]
repeats = 2
enough_per_class = 12
DECODING
[steps.passive-1]
kind = "calibration"
title = "Passive 1"
task = "passive"
trials_per_class = 18
{_QUICK}
[steps.passive-2]
kind = "calibration"
title = "Passive 2"
task = "passive"
trials_per_class = 12
{_QUICK}
[steps.evaluation]
kind = "evaluation"
title = "Evaluation"
trials_per_class = 9
pulse_s = 0.2
{_QUICK}
[steps.therapy]
kind = "therapy"
title = "Therapy run"
exercise = "clock"
trials = 6
pulse_s = 2
{_QUICK}
[[sessions]]
key = "calibration"
title = "Calibration"
steps = ["passive-1", "passive-2"]
[[sessions]]
key = "therapy"
title = "Therapy"
steps = ["evaluation", "therapy"]
count = 6
"""
MOTOR_PEOPLE = [f"S{number:03d}" for number in range(1, 24, 2)]
MOVEMENT, IMAGERY = simulated.MOVEMENT, simulated.IMAGERY
CLASSES = Classes(["T1", "T2"], ["T0"])


def therapy_patient(clinic, decoding="", text=THERAPY_PROTOCOL):
    path = clinic.store.folder / "therapy.toml"
    path.write_text(text.replace("DECODING", decoding))
    name = add_protocol(clinic, path).name
    return save_patient(clinic, Patient(code="P-1", protocol=name, affected_side=Side.LEFT))


def run_as_usual(clinic, session, key, source, seed=1):
    run, command = start_as_usual(clinic, session, key, source.info, seed)
    record_run(command.spec, source, command.folder)
    return finish_run(clinic, run)


def hold_session(clinic, patient, source, steps=None):
    session = begin(clinic, patient)
    for key in steps or session_record(clinic, session).steps:
        run_as_usual(clinic, session, key, source)
    return session_record(clinic, end_session(clinic, session, SessionNotes()))


def motor_files(person, runs):
    if simulated.is_virtual(person):
        return [simulated.cued_file(person, run) for run in runs]
    return [real_file(f"motor/{person}/{person}R{run:02d}.edf") for run in runs]


@cache
def motor_runs(person, runs, channels=()):
    return read_cued(motor_files(person, runs), CLASSES, channels, DecodingParameters()).runs


def as_trials(runs, parameters, sitting=0):
    """Sitting 0 is a calibration, and any other holds evaluation runs."""
    trials = no_trials(runs[0].channels, parameters)
    for run in runs:
        covariances = trial_covariances(run, parameters)[0]
        trials = trials.with_run(run.channels, covariances, run.labels, sitting, sitting == 0)
    return trials


def shifted_cap(run, angle_rad=0.15, seed=0):
    """The same EEG as a cap turned about the head would see it, with new contact at each site."""
    places = directions(run.channels)
    turned = scipy.spatial.transform.Rotation.from_rotvec([0, angle_rad, angle_rad]).apply(places)
    spline = scipy.interpolate.RBFInterpolator(places, np.eye(len(places)))
    contact = np.random.default_rng(seed).lognormal(0, 0.2, (len(places), 1))
    return replace(run, eeg=contact * (spline(turned) @ run.eeg))


def ready_as_usual(clinic, pending):
    return STEP_PROCEDURES[pending.step.kind].prepare(clinic, pending)


class Deaf:
    """A patient who does not answer the cues; or, with `samples`, one whose EEG ends early."""

    def __init__(self, source, samples=math.inf, hears=False, dead=(), gain=1.0):
        self._gains = gain * np.array([[name not in dead] for name in CAP])
        self._source, self.info, self._left, self._hears = source, source.info, samples, hears

    def read(self, timeout_s):
        chunk = self._source.read(timeout_s)
        self._left -= chunk.data.shape[1]
        return Chunk(chunk.data * self._gains) if self._left >= 0 else None

    def announce(self, cue):
        if self._hears:
            self._source.announce(cue)
