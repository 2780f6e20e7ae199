import edfio
import mne
import numpy as np
import pytest

from tests.support.cued import motor_files
from tests.support.data import eyes_open, real_file
from tests.support.formats import sample
from tests.support.simulated import VIRTUAL, write_edf
from workstation.acquisition.files import read_recording
from workstation.errors import UnreadableFile


@pytest.mark.parametrize("name", [VIRTUAL, "S001/S001R04.edf", "original/S001R01.edf"])
def test_an_edf_gives_the_samples_and_events_that_mne_reads(name):
    path = motor_files(VIRTUAL, [4])[0] if name == VIRTUAL else real_file(f"motor/{name}")
    ours, theirs = read_recording(path), mne.io.read_raw_edf(path, verbose="error")
    np.testing.assert_allclose(ours.data, theirs.get_data() * 1e6, atol=1e-6)
    assert [(e.sample, e.name) for e in ours.events] == [
        (round(a["onset"] * 160), a["description"]) for a in theirs.annotations
    ]
    assert ours.layout.eeg == ours.layout.names and "FCz" in ours.layout.eeg


@pytest.mark.parametrize(
    ("name", "gaps_s", "stretches_s"),
    [
        ("written/paused.edf", [(1, 1), (5, 3)], [1, 3, 1]),
        ("edf/edfPlusD.edf", [(1, 1), (3, 1), (10, 2), (13, 2), (16, 3)], [1, 1, 6, 1, 1, 1]),
    ],
)
def test_the_gaps_of_a_discontinuous_edf_are_found_and_no_stretch_spans_one(
    name, gaps_s, stretches_s
):
    recording = sample(name)
    assert recording.gap_times_s() == gaps_s
    assert [
        part.shape[1] / recording.layout.rate_hz for part in recording.stretches()
    ] == stretches_s


def test_latin_1_annotations_are_read():
    assert len(sample("edf/DERIVED_latin1_annotations.edf").events) == 5


def test_a_latin_1_annotation_keeps_its_accent(tmp_path):
    path = write_edf(tmp_path / "a.edf", np.ones((1, 160)), ["C3"], 160, events=[(80, "d?but")])
    path.write_bytes(path.read_bytes().replace(b"d?but", "début".encode("latin-1")))
    assert [(event.sample, event.name) for event in read_recording(path).events] == [(80, "début")]


def test_mixed_rates_and_repeated_labels_are_noted_and_the_slow_channel_is_no_eeg(tmp_path):
    signals = [
        edfio.EdfSignal(np.sin(np.arange(rate_hz)), rate_hz, label=label, physical_dimension="uV")
        for label, rate_hz in [("C3", 160), ("C3", 160), ("C4", 160), ("Cz", 10)]
    ]
    edfio.Edf(signals).write(tmp_path / "a.edf")
    recording = read_recording(tmp_path / "a.edf")
    assert len(set(recording.layout.eeg)) == 3 and "Cz" not in recording.layout.eeg
    assert "Repeated channel labels" in recording.warnings[0]
    assert "mixes sampling rates" in recording.warnings[1]


def test_only_the_brain_channels_of_a_sleep_recording_are_eeg():
    recording = sample("edf/short_psg.edf")
    assert recording.layout.eeg == ["EEG Fpz-Cz", "EEG Pz-Oz"]
    assert "mixes sampling rates" in recording.warnings[0]


@pytest.mark.parametrize(("unit", "factor"), [("V", 1e-6), ("mV", 1e-3), ("", 1)])
def test_declared_units_become_microvolts(tmp_path, unit, factor):
    wave = 1000 * np.sin(np.arange(320) / 5)[None]
    path = write_edf(tmp_path / "a.EDF", factor * wave, ["C3"], 160, unit)
    np.testing.assert_allclose(read_recording(path).data, wave, atol=0.1)


def test_a_file_that_was_cut_short_gives_what_it_holds_and_warns(tmp_path):
    path = tmp_path / "cut.edf"
    path.write_bytes(eyes_open(VIRTUAL).read_bytes()[:200_000])
    recording = read_recording(path)
    whole = read_recording(eyes_open(VIRTUAL))
    np.testing.assert_array_equal(recording.data, whole.data[:, : 22 * 160])
    assert "22 of 61" in recording.warnings[0]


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


@pytest.mark.parametrize("name", ["written/notes.edf", "edf/SC4001EC-Hypnogram.edf"])
def test_annotations_without_signals_are_refused(name):
    with pytest.raises(UnreadableFile, match="annotations but no signals"):
        sample(name)
