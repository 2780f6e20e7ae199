"""Streams as the makers' own software sends them, by their public reports and source code.

Each electrode carries a wave of its own size, so that both its name and its scale can be told.
"""

import time

import mne
import numpy as np

from tests.support.streams import Streaming, described

OPENBCI = ["Fp1", "Fp2", "C3", "C4", "P7", "P8", "O1", "O2"]
UNICORN = ["Fz", "C3", "Cz", "C4", "Pz", "PO7", "Oz", "PO8"]
EMOTIV = ["AF3", "T7", "Pz", "T8", "AF4"]
MOTOR = ["FC3", "FC4", "C3", "Cz", "C4", "CP3", "CP4"]
MUSE = ["TP9", "AF7", "AF8", "TP10"]
BIOSEMI = mne.channels.make_standard_montage("biosemi64").ch_names
_SECONDS = 20


def sizes_uv(count):
    return np.linspace(10, 20, count)


def waves(count, rate_hz):
    at_s = np.arange(_SECONDS * rate_hz) / rate_hz
    hz = np.round(np.linspace(8, 16, count)[:, None] * _SECONDS) / _SECONDS
    noise = np.random.default_rng(0).normal(0, 0.1, (count, len(at_s)))
    return sizes_uv(count)[:, None] * np.sin(2 * np.pi * hz * at_s) + noise


def _others(rate_hz):
    """A counter, a constant and a sensor."""
    counter = np.arange(_SECONDS * rate_hz, dtype=float)
    return counter, np.full_like(counter, 80), np.sin(counter / 50) / 10


def openbci():
    offsets = np.linspace(-60_000, 60_000, 8)[:, None]
    return Streaming(waves(8, 125) + offsets, 125, described(), source_id="openbcigui")


def openbci_spectrum():
    bins = np.abs(np.random.default_rng(0).normal(size=(125, 1000)))
    return Streaming(bins, 250, described(), source_id="openbcigui")


def unicorn():
    counter, constant, sensor = _others(250)
    data = np.vstack([waves(8, 250), *[sensor] * 6, constant, counter, constant])
    return Streaming(data, 250, described(), kind="Data")


def eego():
    labels = [f"Ch{n}" for n in range(8)]
    data = np.vstack([waves(7, 500) * 1e-6, _others(500)[0]])
    return Streaming(data, 500, described(labels, "microvolts"), form="double64")


def emotiv():
    counter, constant, _ = _others(128)
    data = np.vstack([1.7e9 + counter / 128, counter % 128, 0 * constant, 4200 + waves(5, 128)])
    return Streaming(data, 128, described(["Timestamp", "Counter", "Interpolate", *EMOTIV]))


def biosemi():
    labels = ["Trig1", *(f"{bank}{n}" for bank in "AB" for n in range(1, 33)), "EX1"]
    counter, constant, _ = _others(2048)
    common = 200 * np.sin(2 * np.pi * 5 * counter / 2048) + 12_000
    data = np.vstack([constant, waves(64, 2048) + common, common])
    types = ["Trigger", *["EEG"] * 64, "EXG"]
    return Streaming(data, 2048, described(labels, "microvolts", types=types))


def liveamp():
    counter, constant, sensor = _others(500)
    labels = [*MOTOR[:3], "AUX1", "ACC_X", *MOTOR[3:], "SampleCounter", "Battery Level", "Triggers"]
    eeg = waves(7, 500)
    data = np.vstack([eeg[:3], sensor, sensor, eeg[3:], counter, constant, 0 * constant])
    return Streaming(data, 500, described(labels, "microvolts"))


def neuroelectrics():
    return Streaming(waves(7, 500) * 1000, 500, described(MOTOR, nested=False))


def muse():
    data = np.vstack([waves(4, 256), _others(256)[2]])
    return Streaming(data, 256, described([*MUSE, "Right AUX"], "microvolts"), clock=time.time)
