"""Files as other people's amplifiers and programs wrote them, and as the tests write them."""

import shutil

import mne
import numpy as np
import pytest
import pyxdf

from tests.support.formats import (
    EEG_UV,
    EVENTS,
    NAMES,
    OPENBCI,
    RATE_HZ,
    WRITERS,
    sample,
    sample_file,
)
from workstation.acquisition.files import READERS, read_recording
from workstation.errors import UnreadableFile


def test_the_tests_write_a_file_for_every_reader():
    assert {READERS[sample_file(name).suffix] for name in WRITERS} == set(READERS.values())


@pytest.mark.parametrize("name", WRITERS)
def test_a_planted_recording_comes_back_from_every_format(name):
    recording = sample(name)
    layout = recording.layout
    assert (layout.rate_hz, recording.gaps, recording.warnings) == (RATE_HZ, (), ())
    assert layout.eeg == NAMES or name.endswith("openbci.txt")
    np.testing.assert_allclose(recording.data[layout.rows(layout.eeg)], EEG_UV, atol=0.005)
    assert [(e.sample, e.name.removeprefix("Stimulus/")) for e in recording.events] == EVENTS


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("written/bdf.bdf", {}),
        ("written/brainvision.vhdr", {}),
        ("written/eeglab.set", {}),
        ("written/gdf.gdf", {}),
        ("written/neuroscan.cnt", {"data_format": "int16"}),
        ("edf/test.edf", {}),
        ("edf/test_utf8_annotations.edf", {}),
        ("bdf/test.bdf", {}),
        ("brainvision/test.vhdr", {}),
        ("brainvision/test_old_layout_latin1_software_filter.vhdr", {}),
        ("cnt/scan41_short.cnt", {"data_format": "int16"}),
        ("eeglab/test_raw_h5.set", {}),
        ("eeglab/test_raw_chanloc.set", {}),
    ],
)
def test_the_eeg_is_what_mne_reads(name, options):
    ours = sample(name)
    theirs = mne.io.read_raw(sample_file(name), verbose="error", **options)
    rows = ours.layout.rows(ours.layout.eeg)
    assert len(rows) > len(theirs.ch_names) / 2 and ours.layout.rate_hz == theirs.info["sfreq"]
    np.testing.assert_allclose(ours.data[rows], theirs.get_data()[rows] * 1e6, atol=1e-3, rtol=1e-6)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("written/brainvision.vhdr", {}),
        ("written/eeglab.set", {}),
        ("written/gdf.gdf", {}),
        ("written/neuroscan.cnt", {"data_format": "int16"}),
        ("cnt/scan41_short.cnt", {"data_format": "int16"}),
        ("eeglab/test_raw_h5.set", {}),
    ],
)
def test_the_events_are_where_mne_finds_them(name, options):
    theirs = mne.io.read_raw(sample_file(name), verbose="error", **options)
    wanted = [
        (round(each["onset"] * theirs.info["sfreq"]), each["description"])
        for each in theirs.annotations
        if each["description"] != "0"
    ]
    assert wanted and [(e.sample, e.name) for e in sample(name).events] == wanted


def test_mixed_rates_and_repeated_labels_are_noted():
    assert "mixes sampling rates" in sample("edf/test_uneven_samp.edf").warnings[0]
    assert "Repeated channel labels" in sample("edf/duplicate_channel_labels.edf").warnings[0]


@pytest.mark.parametrize(
    ("name", "count"), [("written/bdf.bdf", 3), ("bdf/test_bdf_stim_channel.bdf", 9)]
)
def test_the_events_of_a_bdf_come_from_its_status_channel(name, count):
    path = sample_file(name)
    ours = read_recording(path)
    theirs = mne.find_events(mne.io.read_raw_bdf(path, verbose="error"), verbose="error")
    assert len(ours.events) == count and "Status" not in ours.layout.eeg
    assert [(e.sample, int(e.name)) for e in ours.events] == [(at, n) for at, _, n in theirs]


def test_a_gdf_without_units_is_in_microvolts():
    path = sample_file("gdf/MI128.gdf")
    ours, theirs = read_recording(path), mne.io.read_raw_gdf(path, verbose="error")
    np.testing.assert_allclose(ours.data, theirs.get_data(), atol=1e-6)  # to MNE they are volts
    assert 5 < ours.median_amplitude_uv() < 20
    assert not any("EOG" in name for name in ours.layout.eeg)
    for code in ("774", "780"):
        at = theirs.annotations.onset[theirs.annotations.description == code] * 128
        assert [e.sample for e in ours.events if e.name == code] == np.round(at).tolist()
        assert len(at) == 20


def test_a_gdf_with_a_third_header_opens():
    recording = sample("gdf/Header3Tag1.gdf")
    assert recording.samples > 0 and np.isfinite(recording.data).all()


@pytest.mark.parametrize("states_its_length", [True, False])
@pytest.mark.parametrize(
    ("name", "size_uv"), [("written/neuroscan.cnt", 30), ("cnt/scan41_short.cnt", 33)]
)
def test_a_neuroscan_file_of_32_bits_reads_like_its_twin_of_16(
    name, size_uv, tmp_path, states_its_length
):
    narrow = sample_file(name).read_bytes()
    channels, table = int.from_bytes(narrow[370:372], "little"), narrow[886:890]
    start, stop = 900 + 75 * channels, int.from_bytes(table, "little")
    body = np.frombuffer(narrow[start:stop], "<i2").astype("<i4").tobytes()
    header = bytearray(narrow[:start])
    header[864:868] = (len(body) // 4 // channels * states_its_length).to_bytes(4, "little")
    header[886:890] = (start + len(body)).to_bytes(4, "little")
    (tmp_path / "wide.cnt").write_bytes(header + body)
    twin = sample(name)
    np.testing.assert_array_equal(read_recording(tmp_path / "wide.cnt").data, twin.data)
    assert np.median(twin.data.std(axis=1)) == pytest.approx(size_uv, abs=4)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("written/eego.cnt", "ANT Neuro"),
        ("written/epochs.set", "already epoched"),
        ("eeglab/test_epochs_onefile.set", "already epoched"),
    ],
)
def test_a_file_that_cannot_serve_is_refused_by_what_it_is(name, cause):
    with pytest.raises(UnreadableFile, match=cause):
        sample(name)


def test_an_eeglab_file_in_hdf5():
    recording = sample("eeglab/test_raw_h5.set")
    assert (len(recording.data), recording.layout.rate_hz, len(recording.events)) == (32, 128, 154)


@pytest.mark.parametrize(
    ("name", "after"), [("written/brainvision.vhdr", 1000), ("brainvision/test.vhdr", 3900)]
)
def test_renamed_brainvision_files_are_found_by_stem_and_a_later_segment_is_a_gap(
    name, after, tmp_path
):
    for suffix in (".vhdr", ".vmrk", ".eeg"):
        shutil.copyfile(sample_file(name).with_suffix(suffix), tmp_path / f"P 7{suffix}")
    (tmp_path / f"{sample_file(name).stem}.eeg").write_bytes(b"another patient's" * 1000)
    with (tmp_path / "P 7.vmrk").open("a") as markers:
        markers.write("\nMk99=New Segment,,4001,1,0\n")
    recording = read_recording(tmp_path / "P 7.eeg")
    np.testing.assert_array_equal(recording.data, sample(name).data)
    assert [part.shape[1] for part in recording.stretches()] == [4000, after]
    assert "P 7.eeg was read in its place" in recording.warnings[0]


def test_the_eeg_of_an_xdf_is_found_among_its_streams():
    path = sample_file("xdf/switch_example.xdf")
    ours, streams = read_recording(path), pyxdf.load_xdf(path)[0]
    np.testing.assert_array_equal(ours.data, streams[1]["time_series"].T)
    (task,) = [each for each in streams if len(each["time_stamps"]) == 71]
    names = [row[0] for row in task["time_series"]]
    events = [event for event in ours.events if event.name in names]
    assert len(ours.layout.eeg) == 16 and [event.name for event in events] == names
    at = streams[1]["time_stamps"][[event.sample for event in events]]
    np.testing.assert_allclose(at, task["time_stamps"], atol=0.05)


def test_a_reset_clock_in_an_xdf_is_one_gap():
    assert len(sample("xdf/clock_resets.xdf").gaps) == 1


@pytest.mark.parametrize("name", ["written/openbci.txt", OPENBCI])
def test_an_openbci_text_file(name):
    recording = sample(name)
    table = np.loadtxt(sample_file(name), delimiter=",", skiprows=5, usecols=range(1, 9))
    assert (recording.layout.rate_hz, recording.samples, recording.gaps) == (250, 5000, ())
    np.testing.assert_array_equal(
        recording.data[recording.layout.rows(recording.layout.eeg)], table.T
    )


def test_a_fif_keeps_its_events_and_the_seam_of_two_recordings(tmp_path):
    info = mne.create_info(["C3", "C4", "STI 014"], 128, ["eeg", "eeg", "stim"])
    line = np.zeros(1000)
    line[300:305] = 7
    part = mne.io.RawArray([*EEG_UV[:2, :1000] * 1e-6, line], info, 500, verbose="error")
    part.set_annotations(mne.Annotations([1.0], [0], ["left"]))
    mne.concatenate_raws([part.copy(), part]).save(tmp_path / "a_raw.fif.gz", verbose="error")
    ours = read_recording(tmp_path / "a_raw.fif.gz")
    assert ours.layout.eeg == ["C3", "C4"] and [gap.sample for gap in ours.gaps] == [1000]
    assert [(e.sample, e.name) for e in ours.events] == [
        (128, "left"),
        (300, "7"),
        (1128, "left"),
        (1300, "7"),
    ]
    np.testing.assert_allclose(ours.data[:2, 1000:], EEG_UV[:2, :1000], rtol=1e-6)
