"""BCI2000's files, in each type of sample, with their gains, offsets and states."""

import mne
import numpy as np
import pytest

from tests.support.formats import COUNTS, EEG_UV, NAMES, sample, sample_file, write_bci2000
from workstation.acquisition.files import read_recording
from workstation.errors import UnreadableFile

ROWS = np.arange(COUNTS.shape[1])
PARAMETERS = {
    "SamplingRate": "250",
    "ChannelNames": f"8 {' '.join(NAMES)}",
    "SourceChOffset": "8" + " 0" * 8,
    "SourceChGain": "8" + " 0.125" * 8,
}


def written(folder, counts=COUNTS, states=None, form="int16", **parameters):
    path = folder / "a.dat"
    write_bci2000(
        path, counts, {"Running": (1, 1), **(states or {})}, PARAMETERS | parameters, form
    )
    return path


def test_its_counts_and_cues_are_those_that_mne_reads():
    theirs = mne.io.read_raw_bci2k(sample_file("written/bci2000.dat"), True, "error").get_data()
    ours = sample("written/bci2000.dat")
    np.testing.assert_array_equal(ours.data, 0.125 * theirs[:8])
    assert [e.sample for e in ours.events] == list(np.flatnonzero(np.diff(theirs[8]) > 0) + 1)


@pytest.mark.parametrize(
    ("form", "gain", "per_count"),
    [
        ("", "0.125", 1),
        ("int16", "0.125muV", 1),
        ("int32", "1.25e-7mV", 1000),
        ("float32", "1V", 1.25e-7),
    ],
)
def test_every_type_of_sample_comes_back_in_microvolts(form, gain, per_count, tmp_path):
    offsets = np.arange(8) * 100.0 * per_count
    counts = COUNTS * float(per_count) + offsets[:, None]
    lists = {
        "SourceChOffset": f"8 {' '.join(map(str, offsets))}",
        "SourceChGain": "8" + f" {gain}" * 8,
    }
    recording = read_recording(
        written(tmp_path, counts, form=form, SamplingRate="0.25kHz", **lists)
    )
    assert (recording.layout.rate_hz, recording.layout.eeg, recording.warnings) == (250, NAMES, ())
    np.testing.assert_allclose(recording.data, EEG_UV, atol=1e-3)


def test_other_states_are_events_under_their_names_and_measurements_are_none(tmp_path):
    states = {
        "TargetCode": (3, np.where(ROWS // 500 % 4 == 1, 5, 0)),
        "Feedback": (1, ROWS // 1000 == 3),
        "CursorPosX": (12, ROWS // 25),
        "StimulusCode": (16, 0),
        "StimulusTime": (16, ROWS // 250 * 1000),
    }
    events = read_recording(written(tmp_path, states=states)).events
    wanted = [(500, "5"), (2500, "5"), (3000, "Feedback 1"), (4500, "5")]
    assert [(event.sample, event.name) for event in events] == wanted


def test_the_time_of_each_block_shows_a_loss_and_its_wrap_shows_none(tmp_path):
    times_ms = 60_000 + ROWS // 50 * 200 + np.where(ROWS >= 3000, 600, 0)
    recording = read_recording(written(tmp_path, states={"SourceTime": (16, times_ms % 2**16)}))
    assert (recording.gap_times_s(), recording.warnings) == ([(12.0, pytest.approx(0.6))], ())


def test_a_channel_whose_gain_is_no_voltage_is_not_eeg(tmp_path):
    names, gains = "{ a b c d e f g h } C3 Grip%20force % 4 5 6 7 8", "8 0.125 1N" + " 0.125" * 6
    layout = read_recording(written(tmp_path, ChannelNames=names, SourceChGain=gains)).layout
    assert layout.names[:4] == ["C3", "Grip force", "Channel 3", "Channel 4"]
    assert "Grip force" not in layout.eeg


def test_what_is_amiss_is_said(tmp_path):
    path = written(tmp_path, SourceChGain="0")
    path.write_bytes(path.read_bytes()[:-3])
    recording = read_recording(path)
    assert recording.samples == len(ROWS) - 1
    assert "cut short" in recording.warnings[0] and "no gains" in recording.warnings[1]
    with pytest.raises(UnreadableFile, match="2 values for 8 channels"):
        read_recording(written(tmp_path, SourceChGain="2 1 1"))
    path.write_bytes(written(tmp_path).read_bytes().replace(b"SourceCh= 8", b"SourceCh= 80000"))
    with pytest.raises(UnreadableFile, match="the limit is"):
        read_recording(path)
    path.write_bytes(bytes(1000))
    with pytest.raises(UnreadableFile, match="BCI2000's header"):
        read_recording(path)
