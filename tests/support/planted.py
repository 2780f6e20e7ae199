"""The recordings of imagined grasping, and known sources to plant in cued EEG."""

from dataclasses import replace
from functools import cache

import numpy as np
import scipy

from tests.support.data import real_file
from workstation.acquisition.events import Classes
from workstation.dsp.electrodes import directions
from workstation.offline.cued_files import read_cued
from workstation.parameters.decoding import DecodingParameters

GRASP_PEOPLE = ["sub-02", "sub-04", "sub-06", "sub-08", "sub-10"]
GRASP_CLASSES = Classes(["OVTK_GDF_Right"], ["OVTK_GDF_Tongue"])
MOTOR = DecodingParameters(decoder="motor")
_TRIAL_S = 4


def grasp_path(person, run):
    return real_file(f"grasp/{person}_run-{run}.edf")


@cache
def grasp_files(person, *runs):
    """These runs in the order given, as one sitting."""
    each = [read_cued([grasp_path(person, run)], GRASP_CLASSES, (), MOTOR) for run in runs]
    paths, eegs = [f.paths[0] for f in each], [f.runs[0] for f in each]
    return replace(each[0], paths=paths, runs=eegs, sittings=[0] * len(runs))


def shuffled(runs, seed):
    random = np.random.default_rng(seed)
    return [replace(run, labels=random.permutation(run.labels)) for run in runs]


def bump(channels, site, width_rad):
    """A Gaussian scalp pattern, which owes nothing to the product's head model."""
    angles = np.arccos(np.clip(directions(channels) @ directions([site])[0], -1, 1))
    pattern = np.exp(-0.5 * (angles / width_rad) ** 2)
    return pattern / pattern.max()


def _noise(run, band_hz, random):
    band_hz = (band_hz[0], min(band_hz[1], 0.48 * run.rate_hz))
    sections = scipy.signal.butter(4, band_hz, "bandpass", fs=run.rate_hz, output="sos")
    wave = scipy.signal.sosfilt(sections, random.standard_normal(run.eeg.shape[1]))
    return wave / wave.std()


def _during(run, chosen):
    gate = np.zeros(run.eeg.shape[1])
    for onset in run.onsets[chosen]:
        gate[onset : onset + round(_TRIAL_S * run.rate_hz)] = 1
    return gate


def with_rhythm(runs, site, width_rad=0.35, size_uv=10, left=0.4, seed=0):
    """A 9–12 Hz rhythm under `site`, whose amplitude falls to the share `left` in the task."""
    random, planted = np.random.default_rng(seed), []
    for run in runs:
        wave = _noise(run, (9, 12), random) * (1 - (1 - left) * _during(run, run.labels == 1))
        source = size_uv * np.outer(bump(run.channels, site, width_rad), wave)
        planted.append(replace(run, eeg=run.eeg + source))
    return planted


def with_clench(runs, label, every=1, size_uv=20, seed=0):
    """Muscle of 15–70 Hz about T7 and T8, in one of `every` trials of one class."""
    random, planted = np.random.default_rng(seed), []
    for run in runs:
        gate = _during(run, np.flatnonzero(run.labels == label)[::every])
        sides = [
            np.outer(bump(run.channels, site, 0.4), _noise(run, (15, 70), random))
            for site in ("T7", "T8")
        ]
        planted.append(replace(run, eeg=run.eeg + size_uv * gate * sum(sides)))
    return planted


def with_gain(runs, gain):
    return [replace(run, eeg=gain * run.eeg) for run in runs]
