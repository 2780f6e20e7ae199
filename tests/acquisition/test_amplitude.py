"""The warnings that a recording's amplitude is unlike EEG."""

import re
from dataclasses import replace

import numpy as np
import pytest

from tests.support.cued import motor_files
from tests.support.data import real_file, virtual_and
from tests.support.formats import EEG_UV, NAMES, OPENBCI, RATE_HZ, sample
from tests.support.simulated import write_edf
from workstation.acquisition.amplitude import amplitude_warnings, corrected, has_wrong_scale
from workstation.acquisition.channel_map import as_declared
from workstation.acquisition.files import read_recording
from workstation.acquisition.recording import BadSpan, Gap


def eeg(times=1):
    return replace(sample("written/edf.edf"), data=np.tile(EEG_UV, times))


def span(start_s, stop_s):
    return np.s_[:, round(start_s * RATE_HZ) : round(stop_s * RATE_HZ)]


@pytest.mark.parametrize(("start_s", "stop_s"), [(0, 2), (7, 8), (9, 11), (17, 20)])
@pytest.mark.parametrize(
    ("factor", "words"),
    [(1000, "reaches"), (50, "reaches"), (0, "flat"), (1e-3, "flat"), (np.nan, "missing")],
)
def test_a_stretch_that_is_unlike_eeg_is_found_wherever_it_lies(start_s, stop_s, factor, words):
    recording = eeg()
    recording.data[span(start_s, stop_s)] *= factor
    (warning,) = amplitude_warnings(recording)
    assert words in warning and warning.endswith(f"from {start_s} to {stop_s} s.")
    assert not has_wrong_scale(recording)


def test_its_time_counts_the_gaps_and_one_that_is_marked_bad_is_not_named_again():
    recording = replace(eeg(), gaps=(Gap(500, 30.0),))
    recording.data[span(10, 13)] *= 30
    assert amplitude_warnings(recording)[0].endswith("from 40 to 43 s.")
    assert amplitude_warnings(replace(recording, bad_spans=(BadSpan(2500, 3250, "BAD"),))) == []


@pytest.mark.parametrize("factor", [1e-6, 1e-3, 1e3, 1e30])
def test_a_wrong_unit_is_told_from_a_bad_stretch(factor):
    recording = replace(eeg(), data=factor * EEG_UV)
    (warning,) = amplitude_warnings(recording)
    assert "check the unit" in warning and has_wrong_scale(recording)


def test_a_corrected_unit_is_no_longer_warned_of(tmp_path):
    recording = read_recording(write_edf(tmp_path / "a.edf", EEG_UV, NAMES, RATE_HZ, "mV"))
    assert "check the unit" in recording.warnings[0]
    assert corrected(recording, replace(as_declared(recording.layout), scale=1e-3)).warnings == ()


@pytest.mark.parametrize(
    ("factors", "named"),
    [({2: 1000}, ["C3"]), ({0: 0, 1: 0}, ["F3", "F4"]), ({2: 0}, []), ({2: 40}, [])],
)
def test_channels_are_named_unless_one_poor_contact_explains_them(factors, named):
    recording = eeg()
    for row, factor in factors.items():
        recording.data[row] *= factor
    assert re.findall(r"(\w+) \(", " ".join(amplitude_warnings(recording))) == named


def test_offsets_drift_and_a_cough_in_a_long_recording_are_like_eeg():
    recording = eeg(times=10)
    recording.data[span(50, 52)] *= 50
    recording.data[:] += 60_000 + np.linspace(0, 200_000, recording.samples)
    assert amplitude_warnings(recording) == []


def test_a_short_drop_to_zero_at_the_end_is_found():
    recording = replace(eeg(), data=EEG_UV + 800)
    recording.data[span(19.4, 20)] = 0
    assert "The last 0.6 s are flat" in amplitude_warnings(recording)[0]


def test_bursts_that_take_the_channels_in_turn_are_found_by_the_whole():
    recording = eeg()
    for row in range(8):
        recording.data[row, row * 500 : row * 500 + 250] *= 200
    assert (
        recording.median_amplitude_uv() > 500 and "unlike EEG" in amplitude_warnings(recording)[0]
    )


@virtual_and("S001", "S003")
def test_ordinary_eeg_is_not_warned_of(person):
    assert [read_recording(path).warnings for path in motor_files(person, [3, 4])] == [(), ()]


def test_nor_are_blinks_a_clenched_jaw_or_movements_on_a_consumer_amplifier():
    assert amplitude_warnings(sample(OPENBCI)) == []
    assert read_recording(real_file("grasp/sub-04_run-4.edf")).warnings == ()


@pytest.mark.slow
@pytest.mark.parametrize("name", ["motor", "grasp", "self_paced"])
def test_nor_is_any_public_recording(name):
    paths = sorted(real_file(name).rglob("*.[eb]df"))
    assert paths and [path.name for path in paths if amplitude_warnings(read_recording(path))] == []
