"""Files of the virtual patient, laid out like the public recordings, for tests that lack those.

A simulated person is named "virtual-" and a seed. Each file is written once in a process.
"""

import tempfile
from functools import cache
from pathlib import Path

import edfio
import numpy as np

from workstation.acquisition.source import Cue
from workstation.acquisition.virtual.patient import CAP, VirtualChoice, VirtualPatient

VIRTUAL = "virtual-1"
CHANNELS = (
    *("FC3", "FCz", "FC4", "C3", "Cz", "C4", "CP3", "CPz", "CP4"),
    *("F7", "F3", "Fz", "F4", "F8", "FT7", "FT8", "T7", "T8", "TP7", "TP8"),
    *("P7", "P3", "Pz", "P4", "P8", "O1", "O2"),
)
"""In the order of the PhysioNet files, which end in PO3 and PO4 instead."""
RATE_HZ = 160
TRIAL_SAMPLES = 656
MOVEMENT, IMAGERY = (3, 7, 11), (4, 8, 12)
_CUES = {"T0": Cue.RELAX, "T1": Cue.LEFT_HAND, "T2": Cue.RIGHT_HAND}


def is_virtual(person):
    return person.startswith("virtual-")


@cache
def _temporary():
    return tempfile.TemporaryDirectory(prefix="workstation-tests-")


def scratch(name):
    """A path in a folder that goes when the process ends."""
    return Path(_temporary().name) / name


def write_edf(path, data, names, rate_hz, unit="uV", events=()):
    """`events` are pairs of a sample and a name."""
    signals = [
        edfio.EdfSignal(
            row,
            rate_hz,
            label=name,
            physical_dimension=unit,
            physical_range=(-(top := float(np.abs(row).max()) or 1.0), top),
        )
        for row, name in zip(data, names, strict=True)
    ]
    notes = [edfio.EdfAnnotation(sample / rate_hz, None, name) for sample, name in events]
    edfio.Edf(signals, annotations=notes or None).write(path)
    return path


def _choice(person, **traits):
    return VirtualChoice(seed=int(person.removeprefix("virtual-")), aptitude=0.9, **traits)


def _write_run(person, run, eeg, events=()):
    eeg = eeg[[CAP.index(name) for name in CHANNELS]]
    path = scratch(f"{person}R{run:02d}.edf")
    return write_edf(path, eeg - eeg.mean(axis=1, keepdims=True), CHANNELS, RATE_HZ, events=events)


@cache
def rest_files(person):
    """61 s with the eyes open, and 61 s with them closed."""
    patient, paths = VirtualPatient(_choice(person, rate_hz=RATE_HZ)), []
    for run, cue in enumerate((Cue.EYES_OPEN, Cue.EYES_CLOSED), start=1):
        patient.see(cue)
        paths.append(_write_run(person, run, patient.generate(61 * RATE_HZ)))
    return paths


def cued_events(run):
    """Fifteen times rest (T0) and then a hand: eight times the left (T1), seven the right (T2)."""
    hands = np.random.default_rng(run).permutation(["T1"] * 8 + ["T2"] * 7)
    names = [str(name) for hand in hands for name in ("T0", hand)]
    return [(number * TRIAL_SAMPLES, name) for number, name in enumerate(names)]


@cache
def _cued_sitting(person, runs, day):
    patient, paths = VirtualPatient(_choice(person, rate_hz=RATE_HZ, day=day)), {}
    for run in runs:
        events, parts = cued_events(run), []
        for _, name in events:
            patient.see(_CUES[name])
            parts.append(patient.generate(TRIAL_SAMPLES))
        patient.see(Cue.RELAX)
        parts.append(patient.generate(2 * RATE_HZ))
        paths[run] = _write_run(person, run, np.hstack(parts), events)
    return paths


def cued_file(person, run):
    """The runs of `IMAGERY` come a day after those of `MOVEMENT`, with the cap put on anew."""
    runs, day = (MOVEMENT, 0) if run in MOVEMENT else (IMAGERY, 1)
    return _cued_sitting(person, runs, day)[run]


@cache
def self_paced_file(person):
    """50 movements, each annotated `onset`, on nine electrodes and an EMG channel at 250 Hz."""
    source, parts = _choice(person, sensors=True).open(), []
    source.announce(Cue.LEFT_FREELY)
    while len(source.patient.onsets) < 50:
        parts.append(source.patient.generate(250))
    parts.append(source.patient.generate(5 * 250))
    names, events = [*CHANNELS[:9], "EMG"], [(at, "onset") for at in source.patient.onsets]
    data = np.hstack(parts)[source.info.layout.rows(names)]
    return write_edf(scratch(f"{person}-self-paced.edf"), data, names, 250, events=events)
