"""BrainVision, EEGLAB, GDF and CNT files with the habits of real programs, and misnamed files."""

import re
import shutil
import struct

import numpy as np
import pytest
import scipy

from tests.support.formats import COUNTS, EEG_UV, EVENTS, NAMES, RATE_HZ, sample, sample_file
from workstation.acquisition.files import read_recording
from workstation.errors import UnreadableFile

NOISE = np.random.default_rng(1).bytes(16_000)


def copied(name, folder):
    path = sample_file(f"written/{name}")
    for each in path.parent.glob(f"{path.stem}.*"):
        shutil.copyfile(each, folder / each.name)
    return folder / path.name


def changed(path, *olds_and_news):
    content = path.read_bytes()
    for old, new in zip(olds_and_news[::2], olds_and_news[1::2], strict=True):
        assert old in content
        content = content.replace(old, new)
    path.write_bytes(content)
    return path


def assert_is_the_planted_eeg(recording, warning=""):
    assert (recording.layout.eeg, recording.layout.rate_hz) == (NAMES, RATE_HZ)
    np.testing.assert_allclose(recording.data, EEG_UV, atol=1e-4)
    assert len(recording.warnings) == bool(warning)
    assert re.search(warning, " ".join(recording.warnings))
    assert not re.search("damaged|cut short", " ".join(recording.warnings))


MICRO = "µV".encode()
BRAINVISION_HEADERS = {
    "Shift-JIS": (MICRO, "μV".encode("cp932"), b"Codepage=UTF-8\n", b""),
    "GBK called ANSI": (MICRO, "μV".encode("gbk"), b"=UTF-8", b"=ANSI"),
    "Latin-1 called UTF-8": (MICRO, b"\xb5V"),
    "Greek mu": (MICRO, "μV".encode()),
    "no unit": (b"," + MICRO, b""),
    "decimal commas": (b"0.125", b"0,125", b"=4000", b"=4000,0"),
    "millivolts": (b"0.125," + MICRO, b"0.000125,mV"),
    "a byte order mark": (b"Brain Vision", b"\xef\xbb\xbfBrainVision"),
    "its own name as $b": (b"=brainvision.", b"=$b."),
    "coordinates": (b"[Channel Infos]", b"[Coordinates]\nCh1=0,0,0\n[Channel Infos]"),
}


@pytest.mark.parametrize("habit", BRAINVISION_HEADERS)
def test_a_brainvision_header_reads_alike_however_it_is_spelt(habit, tmp_path):
    path = changed(copied("brainvision.vhdr", tmp_path), *BRAINVISION_HEADERS[habit])
    assert_is_the_planted_eeg(read_recording(path))


@pytest.mark.parametrize("decimal", [".", ","])
@pytest.mark.parametrize("order", ["VECTORIZED", "MULTIPLEXED"])
@pytest.mark.parametrize("has_labels", [True, False])
def test_brainvision_exported_as_text(order, decimal, has_labels, tmp_path):
    by_channel = order == "VECTORIZED"
    rows = [[f"{v:.3f}" for v in row] for row in (EEG_UV if by_channel else EEG_UV.T)]
    if has_labels:
        rows = (
            [[n, *row] for n, row in zip(NAMES, rows, strict=True)]
            if by_channel
            else [NAMES, *rows]
        )
    skipped = f"Skip{'Columns' if by_channel else 'Lines'}={int(has_labels)}"
    infos = f"[ASCII Infos]\nDecimalSymbol={decimal}\n{skipped}".encode()
    path = copied("brainvision.vhdr", tmp_path)
    changed(path, b"=BINARY", b"=ASCII", b"MULTIPLEXED", order.encode(), b"0.125", b"")
    changed(path, b"[Binary Infos]\nBinaryFormat=INT_16", infos, b".eeg", b".dat")
    path.with_suffix(".eeg").unlink()
    text = "".join("\t ".join(row) + " \r\n" for row in rows)
    path.with_suffix(".dat").write_bytes(text.replace(".", decimal).encode())
    assert_is_the_planted_eeg(read_recording(path))
    changed(path, b"DecimalSymbol", b"; DecimalSymbol")
    assert_is_the_planted_eeg(read_recording(path.with_suffix(".dat")))


@pytest.mark.parametrize(
    ("stated", "after", "warning"),
    [(3000, b"", "All 5,000 were read"), (5000, NOISE, "no signal"), (5000, b"\0", "last 1 bytes")],
    ids=["more signal", "a block", "a byte"],
)
def test_more_brainvision_data_than_stated(stated, after, warning, tmp_path):
    path = copied("brainvision.vhdr", tmp_path)
    changed(path, b"DataFormat", b"DataPoints=%d\nDataFormat" % stated)
    path.with_suffix(".eeg").write_bytes(COUNTS.T.tobytes() + after)
    assert_is_the_planted_eeg(read_recording(path), warning)


def test_markers_far_past_the_end_show_a_loss_but_a_closing_note_does_not(tmp_path):
    path = copied("brainvision.vhdr", tmp_path)
    changed(path.with_suffix(".vmrk"), b"Mk3=", b"Mk9=Comment,Ends,6000,1,0\nMk3=")
    assert_is_the_planted_eeg(read_recording(path), "after the last sample.*Ends")
    path.with_suffix(".eeg").write_bytes(COUNTS.T[:2000].tobytes())
    assert "cut short" in read_recording(path).warnings[0]


def assert_has_the_marks_of_mne(recording):
    assert recording.samples == 4900 and recording.gap_times_s() == [(10, None)]
    assert [(event.sample, event.name) for event in recording.events] == [(500, "T1")]
    assert [(span.start, span.stop) for span in recording.bad_spans] == [(1000, 1250)]


MARKS = [
    ("T1", 500, 0),
    ("BAD_blink", 1000, 250),
    ("BAD boundary", 2500, 0),
    ("EDGE boundary", 2500, 0),
    ("BAD_ACQ_SKIP", 4900, 100),
]


def test_the_marks_of_mne_in_brainvision_where_a_cue_is_listed_for_each_channel(tmp_path):
    path = copied("brainvision.vhdr", tmp_path)
    lines = [
        f"Mk1=Comment,{name},{at + 1},{length},{channel}\n"
        for name, at, length in MARKS
        for channel in ((3, 5) if name == "T1" else (0,))
    ]
    path.with_suffix(".vmrk").write_text("".join(lines))
    assert_has_the_marks_of_mne(read_recording(path))


def write_eeglab(path, events=(), data=EEG_UV, **given):
    kinds = [("type", object), ("latency", object), ("duration", object)]
    fields = {
        "nbchan": 8,
        "pnts": 5000,
        "srate": float(RATE_HZ),
        "data": data,
        "chanlocs": np.array([(name,) for name in NAMES], dtype=[("labels", object)]),
        "event": np.array([(name, at + 1.0, float(n)) for name, at, n in events], dtype=kinds),
    }
    scipy.io.savemat(path, fields | given, appendmat=False)
    return read_recording(path)


def test_the_marks_of_mne_in_eeglab(tmp_path):
    assert_has_the_marks_of_mne(write_eeglab(tmp_path / "a.set", MARKS))


def test_eeglab_that_holds_other_than_it_states(tmp_path):
    path = tmp_path / "a.set"
    assert_is_the_planted_eeg(
        write_eeglab(path, pnts=6000), "states 6,000 samples, but holds 5,000"
    )
    assert_is_the_planted_eeg(write_eeglab(path, [("Check", -600, 0)]), "before the first.*Check")
    assert_is_the_planted_eeg(write_eeglab(path, data=EEG_UV.T))
    with pytest.raises(UnreadableFile, match="states 4 channels, but holds 8"):
        write_eeglab(path, nbchan=4)


@pytest.mark.parametrize("name", ["brainvision.vhdr", "gdf.gdf", "neuroscan.cnt"])
def test_a_channel_without_a_scale_is_named_in_every_format(name, tmp_path):
    path = copied(name, tmp_path)
    content = bytearray(path.read_bytes().replace(b"P4,,0.125", b"P4,,0"))
    if name == "gdf.gdf":
        struct.pack_into("<d", content, 256 + 112 * 8 + 7 * 8, -4096)
    if name == "neuroscan.cnt":
        struct.pack_into("<f", content, 900 + 7 * 75 + 71, 0)
    path.write_bytes(content)
    recording = read_recording(path)
    assert recording.layout.eeg == NAMES[:7] and re.search("no scale.*P4", recording.warnings[0])


def test_a_gdf_with_filling_and_with_a_cue_for_each_channel(tmp_path):
    path, counts = copied("gdf.gdf", tmp_path), COUNTS + 20_000
    counts[:, -150:] = 0
    records = counts.reshape(8, 20, RATE_HZ).transpose(1, 0, 2).tobytes()
    table = b"\3\2\0\0" + struct.pack("<f2I2H2H2I", RATE_HZ, 501, 501, 769, 769, 3, 5, 0, 0)
    path.write_bytes(path.read_bytes()[: 9 * 256] + records + table)
    recording = read_recording(path)
    assert recording.samples == 4850
    assert [(event.sample, event.name) for event in recording.events] == [(500, "769")]


def write_neuroscan(path, width=2, stated=5000, block=b"", marks=(), bad=()):
    start = 900 + 75 * 8
    header = bytearray(sample_file("written/neuroscan.cnt").read_bytes()[:start])
    body = COUNTS.T.astype(f"<i{width}").tobytes() + block
    struct.pack_into("<i", header, 864, stated)
    struct.pack_into("<I", header, 886, start + len(body))
    for row in bad:
        header[900 + 75 * row + 14] = 1
    entries = [(int(name), 0, at) for at, name in EVENTS] + [(0, pad, at) for at, pad in marks]
    table = struct.pack("<BII", 1, 8 * len(entries), 0)
    for code, pad, at in entries:
        table += struct.pack("<HBBI", code, 0, pad, start + 8 * width * (at + 1))
    path.write_bytes(header + body + table)
    return read_recording(path)


@pytest.mark.parametrize("width", [2, 4])
@pytest.mark.parametrize(
    ("stated", "block", "warning"),
    [
        (5000, NOISE, "no signal"),
        (5000, 12 * NOISE + b"odd", "no signal"),
        (5000, bytes(8000), "no signal"),
        (0, b"", ""),
        (-5, b"", ""),
        (2**31 - 1, b"", "the file holds 5,000"),
        (10_000, b"", "the file holds 5,000"),
        (3000, b"", "All 5,000 were read"),
        (7, b"", "All 5,000 were read"),
    ],
    ids=lambda value: len(value) if isinstance(value, bytes) else value,
)
def test_a_neuroscan_file_ends_where_its_signal_does(width, stated, block, warning, tmp_path):
    recording = write_neuroscan(tmp_path / "a.cnt", width, stated, block)
    assert_is_the_planted_eeg(recording, warning)
    assert [(event.sample, event.name) for event in recording.events] == EVENTS


def test_a_block_that_no_stated_count_sets_apart_is_shown_by_its_amplitude(tmp_path):
    (warning,) = write_neuroscan(tmp_path / "a.cnt", 4, 0, NOISE).warnings
    assert "unlike EEG, from 20 to 22 s" in warning


def test_what_was_rejected_in_neuroscan_is_marked_bad(tmp_path):
    recording = write_neuroscan(tmp_path / "a.cnt", marks=[(2000, 0xC0), (2500, 0xD0)], bad=[1])
    assert [(span.start, span.stop) for span in recording.bad_spans] == [(2000, 2500)]
    assert recording.marked_bad == ("F4",)


@pytest.mark.parametrize(
    ("name", "ending"),
    [
        ("edf.edf", ".bdf"),
        ("edf.edf", ".rec"),
        ("edf.edf", ".txt"),
        ("edf.edf", ".eeg"),
        ("bdf.bdf", ".edf"),
        ("gdf.gdf", ".edf"),
        ("neuroscan.cnt", ".gdf"),
        ("xdf.xdf", ".dat"),
    ],
)
def test_a_file_under_the_wrong_ending_is_read_as_what_it_is(name, ending, tmp_path):
    shutil.copyfile(sample_file(f"written/{name}"), tmp_path / f"a{ending}")
    recording = read_recording(tmp_path / f"a{ending}")
    np.testing.assert_array_equal(recording.data, sample(f"written/{name}").data)
    assert "in spite of its ending" in recording.warnings[0]


@pytest.mark.parametrize(
    ("name", "start", "cause"),
    [
        ("a.eeg", b"EEG-1100C V01.00", "Nihon Kohden"),
        ("a.eeg", b"Version 3.0", "Neuroscan's epochs"),
        ("a.edf", b"PK\3\4", "ZIP archive"),
        ("a.bdf", b"\n<!DOCTYPE html>", "web page"),
        ("a.set", b"version https://git-lfs.github.com/spec/v1", "pointer"),
        ("a.edf", b"MATLAB 5.0 MAT-file", "MATLAB file"),
    ],
)
def test_a_whole_file_of_another_kind_is_refused_as_what_it_is(name, start, cause, tmp_path):
    (tmp_path / name).write_bytes(start + bytes(2000))
    with pytest.raises(UnreadableFile, match=cause) as refusal:
        read_recording(tmp_path / name)
    assert not re.search("damaged|cut short", str(refusal.value))
