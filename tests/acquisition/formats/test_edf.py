import mne
import numpy as np
import pytest

from tests.support.data import eyes_open, shared, write_edf
from workstation.acquisition.files import read_recording
from workstation.errors import UnreadableFile


@pytest.mark.parametrize("name", ["S001/S001R04.edf", "original/S001R01.edf"])
def test_an_edf_gives_the_samples_and_events_that_mne_reads(name):
    path = shared(f"motor/{name}")
    ours, theirs = read_recording(path), mne.io.read_raw_edf(path, verbose="error")
    np.testing.assert_allclose(ours.data, theirs.get_data() * 1e6, atol=1e-6)
    assert [(e.sample, e.name) for e in ours.events] == [
        (round(a["onset"] * 160), a["description"]) for a in theirs.annotations
    ]
    assert ours.layout.eeg == ours.layout.names and "FCz" in ours.layout.eeg


def test_the_gaps_of_a_discontinuous_edf_are_found_and_no_stretch_spans_one():
    recording = read_recording(shared("formats/edf/edfPlusD.edf"))
    assert recording.gap_times_s() == [(1, 1), (3, 1), (10, 2), (13, 2), (16, 3)]
    assert [part.shape[1] / 200 for part in recording.stretches()] == [1, 1, 6, 1, 1, 1]


def test_latin_1_annotations_are_read():
    assert len(read_recording(shared("formats/edf/DERIVED_latin1_annotations.edf")).events) == 5


def test_only_the_brain_channels_of_a_sleep_recording_are_eeg():
    recording = read_recording(shared("formats/edf/short_psg.edf"))
    assert recording.layout.eeg == ["EEG Fpz-Cz", "EEG Pz-Oz"]
    assert "mixes sampling rates" in recording.warnings[0]


@pytest.mark.parametrize(("unit", "factor"), [("V", 1e-6), ("mV", 1e-3), ("", 1)])
def test_declared_units_become_microvolts(tmp_path, unit, factor):
    wave = 1000 * np.sin(np.arange(320) / 5)[None]
    path = write_edf(tmp_path / "a.EDF", factor * wave, ["C3"], 160, unit)
    np.testing.assert_allclose(read_recording(path).data, wave, atol=0.1)


def test_a_file_that_was_cut_short_gives_what_it_holds_and_warns(tmp_path):
    path = tmp_path / "cut.edf"
    path.write_bytes(eyes_open("S001").read_bytes()[:200_000])
    recording = read_recording(path)
    whole = read_recording(eyes_open("S001"))
    np.testing.assert_array_equal(recording.data, whole.data[:, : 21 * 160])
    assert "21 of 61" in recording.warnings[0]


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("absent.edf", None, "no such file"),
        ("empty.edf", b"", "EDF header"),
        ("letter.edf", b"Dear colleague" * 40, "EDF header"),
        ("broken.edf", b"0       " + b"x" * 600, "damaged"),
        ("broken.vhdr", b"nothing", "BrainVision header"),
        ("table.docx", b"x", "formats that can be read"),
    ],
)
def test_an_unreadable_file_is_refused_by_name_and_cause(tmp_path, name, content, cause):
    if content is not None:
        (tmp_path / name).write_bytes(content)
    with pytest.raises(UnreadableFile, match=f"{name}.*{cause}"):
        read_recording(tmp_path / name)


def test_annotations_without_signals_are_refused():
    with pytest.raises(UnreadableFile, match="annotations but no signals"):
        read_recording(shared("formats/edf/SC4001EC-Hypnogram.edf"))
