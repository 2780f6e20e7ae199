from contextlib import closing

import mne
import numpy as np
import pytest

from workstation.acquisition.files import read_recording
from workstation.acquisition.recorder import (
    HEADER,
    JOURNAL,
    SAMPLES,
    Recorder,
    read_journal,
    read_samples,
)
from workstation.dsp.layout import Layout, identify_channels

LAYOUT = Layout(512.0, identify_channels(["C3", "left, µ", "VEOG"]))
DATA = np.random.default_rng(0).normal(0, 50, (3, 1000)).astype(np.float32).astype(float)


def test_mne_opens_a_recording_that_is_still_being_written(tmp_path):
    with closing(Recorder(tmp_path, LAYOUT)) as recorder:
        for chunk in np.split(DATA, [1, 8, 300], axis=1):
            recorder.write(chunk)
        recorder.mark(256, "eyes_open")
        raw = mne.io.read_raw_brainvision(tmp_path / HEADER, verbose="error")
        np.testing.assert_allclose(raw.get_data() * 1e6, DATA, rtol=1e-6)
    assert (raw.ch_names, raw.info["sfreq"]) == (LAYOUT.names, 512)
    assert (raw.annotations.onset[-1], raw.annotations.description[-1]) == (
        0.5,
        "Comment/eyes_open",
    )


def test_our_reader_finds_the_cues_and_gaps(tmp_path):
    with closing(Recorder(tmp_path, LAYOUT)) as recorder:
        recorder.write(DATA)
        recorder.mark(0, "ready")
        recorder.mark_gap(400)
    recording = read_recording(tmp_path / HEADER)
    assert recording.layout == LAYOUT
    assert [(e.sample, e.name) for e in recording.events] == [(0, "ready")]
    assert [gap.sample for gap in recording.gaps] == [400]


def test_a_write_that_a_crash_cut_short_costs_only_itself(tmp_path):
    with closing(Recorder(tmp_path, LAYOUT)) as recorder:
        recorder.write(DATA)
        recorder.note({"whole": True})
    for name, stump in ((SAMPLES, b"\x00" * 7), (JOURNAL, b'{"who')):
        with (tmp_path / name).open("ab") as file:
            file.write(stump)
    np.testing.assert_array_equal(read_samples(tmp_path, LAYOUT), DATA)
    assert list(read_journal(tmp_path)) == [{"whole": True}]


def test_a_recording_is_never_written_over(tmp_path):
    Recorder(tmp_path, LAYOUT).close()
    with pytest.raises(FileExistsError):
        Recorder(tmp_path, LAYOUT)
