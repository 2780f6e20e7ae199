"""Real EEG, which lies beside the checkout and is never part of it."""

import os
from functools import cache
from pathlib import Path

import edfio
import numpy as np
import pytest

from workstation.offline.rest_files import read_rest

DATA = Path(__file__).resolve().parents[3] / "shared" / "data"
PEOPLE = ["S001", "S003", "S015"]
CLOSING_ZEROS = 128
"""Their resting files end in this many samples of padding."""


def shared(relative):
    path = DATA / relative
    if not path.exists():
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"test data is absent: {path}")
    return path


def eyes_open(person):
    return shared(f"motor/{person}/{person}R01.edf")


def eyes_closed(person):
    return shared(f"motor/{person}/{person}R02.edf")


@cache
def real_rest(person):
    return read_rest(eyes_open(person), eyes_closed(person))[0]


def write_edf(path, data, names, rate_hz, unit="uV"):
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
    edfio.Edf(signals).write(path)
    return path
