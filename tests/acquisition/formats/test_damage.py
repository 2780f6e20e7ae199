"""Files that were cut short, were saved again by other programs, or claim too much."""

import re
import shutil
import struct

import numpy as np
import pytest

from tests.support.formats import OPENBCI, sample, sample_file
from workstation import limits
from workstation.acquisition.files import read_recording
from workstation.errors import UnreadableFile


def copied(name, folder):
    """With the files beside it."""
    path = sample_file(name)
    for each in path.parent.glob(f"{path.stem}.*"):
        shutil.copyfile(each, folder / each.name)
    return folder / path.name


def assert_gives_its_start(path, whole):
    recording = read_recording(path)
    assert 0.2 * whole.samples < recording.samples < whole.samples
    np.testing.assert_array_equal(recording.data, whole.data[:, : recording.samples])
    assert any("cut short" in warning for warning in recording.warnings)


@pytest.mark.parametrize(
    ("name", "suffix"),
    [
        ("written/bdf.bdf", ".bdf"),
        ("written/gdf.gdf", ".gdf"),
        ("written/neuroscan.cnt", ".cnt"),
        ("written/brainvision.vhdr", ".eeg"),
        ("written/eeglab.set", ".fdt"),
        ("written/xdf.xdf", ".xdf"),
        ("written/openbci.txt", ".txt"),
        ("bdf/test_bdf_stim_channel.bdf", ".bdf"),
        ("gdf/MI128.gdf", ".gdf"),
        ("cnt/scan41_short.cnt", ".cnt"),
        ("brainvision/test.vhdr", ".eeg"),
        ("eeglab/test_raw_chanloc.set", ".fdt"),
        ("xdf/switch_example.xdf", ".xdf"),
        (OPENBCI, ".txt"),
    ],
)
def test_a_file_cut_short_gives_what_it_holds_with_a_warning(tmp_path, name, suffix):
    path = copied(name, tmp_path)
    content = path.with_suffix(suffix).read_bytes()
    path.with_suffix(suffix).write_bytes(content[: int(0.35 * len(content)) | 1])
    assert_gives_its_start(path, sample(name))


def test_so_does_a_fif(tmp_path):
    path = copied("written/mne_raw.fif", tmp_path)
    whole, content = read_recording(path), path.read_bytes()
    path.write_bytes(content[: len(content) // 2])
    assert_gives_its_start(path, whole)


@pytest.mark.parametrize(
    ("name", "at", "claim"),
    [
        ("written/paused.edf", 236, b"99999999"),
        ("written/paused.edf", 244, b"0.000001"),
        ("written/paused.edf", 252, b"9999"),
        ("written/gdf.gdf", 236, struct.pack("<q", 2**50)),
        ("written/gdf.gdf", 252, struct.pack("<H", 60_000)),
        ("written/neuroscan.cnt", 370, struct.pack("<H", 60_000)),
        ("edf/edfPlusD.edf", 236, b"99999999"),
        ("edf/edfPlusD.edf", 244, b"0.000001"),
        ("edf/edfPlusD.edf", 252, b"9999"),
        ("gdf/MI128.gdf", 236, struct.pack("<q", 2**50)),
        ("gdf/MI128.gdf", 252, struct.pack("<H", 60_000)),
        ("cnt/scan41_short.cnt", 370, struct.pack("<H", 60_000)),
    ],
)
def test_a_header_that_claims_too_much_is_refused_by_the_limit(tmp_path, name, at, claim):
    path = copied(name, tmp_path)
    content = path.read_bytes()
    path.write_bytes(content[:at] + claim + content[at + len(claim) :])
    with pytest.raises(UnreadableFile, match=r"it claims .* the limit is"):
        read_recording(path)


def test_so_is_a_brainvision_header_and_a_file_past_the_limit(tmp_path, monkeypatch):
    path = copied("written/brainvision.vhdr", tmp_path)
    path.write_bytes(path.read_bytes().replace(b"Channels=8", b"Channels=999999999"))
    with pytest.raises(UnreadableFile, match="999,999,999 channels"):
        read_recording(path)
    monkeypatch.setattr(limits, "RECORDING_GB", 0.00005)
    with pytest.raises(UnreadableFile, match=r"larger than 5e-05 GB"):
        sample("written/neuroscan.cnt")


@pytest.mark.parametrize(
    "name",
    [
        *("written/paused.edf", "written/gdf.gdf", "written/xdf.xdf", "written/bdf.bdf"),
        *("edf/edfPlusD.edf", "gdf/Header3Tag1.gdf", "xdf/minimal.xdf", "bdf/test.bdf"),
    ],
)
def test_a_damaged_file_opens_or_is_refused_by_name(tmp_path, name):
    path, random, refused = copied(name, tmp_path), np.random.default_rng(0), []
    content = np.frombuffer(path.read_bytes(), np.uint8)
    for _ in range(40):
        damaged = content[: random.integers(1, 2 * len(content))].copy()
        damaged[random.integers(0, min(len(damaged), 2000), 3)] = random.integers(0, 256, 3)
        path.write_bytes(damaged.tobytes())
        try:
            assert read_recording(path).samples > 0
        except UnreadableFile as error:
            refused.append(str(error))
    assert refused and all(path.name in words for words in refused)


def _rows(text, change):
    return "\n".join(change(line) if line[:1].isdigit() else line for line in text.split("\n"))


def _as_old_version(text):
    kept = [line for line in text.split("\n") if not line.startswith(("Sample", "%Number"))]
    return _rows("\n".join(kept), lambda line: ",".join([*line.split(",")[:12], " 12:00:53.329"]))


each_text_file = pytest.mark.parametrize("name", ["written/openbci.txt", OPENBCI])
TEXT_FORMS = {
    "UTF-16": lambda text: text.encode("utf-16"),
    "mark and CRLF": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "tabs": lambda text: text.replace(", ", "\t").encode(),
    "semicolons": lambda text: text.replace(", ", ";").replace(".", ",").encode(),
    "decimal commas": lambda text: _rows(text, lambda line: line.replace(".", ",")).encode(),
    "empty lines": lambda text: text.replace("\n", "\n\n").encode(),
    "capitals": lambda text: text.upper().encode(),
    "a row of units": lambda text: text.replace("\n0, ", "\n,uV,uV\n0, ", 1).encode(),
    "no column names": lambda text: _as_old_version(text).encode(),
}


@pytest.mark.parametrize("form", TEXT_FORMS)
@each_text_file
def test_a_text_recording_reads_alike_in_every_form(name, tmp_path, form):
    text = sample_file(name).read_text()
    (tmp_path / "a.txt").write_bytes(TEXT_FORMS[form](text))
    ours, whole = read_recording(tmp_path / "a.txt"), sample(name)
    assert (ours.layout.eeg, ours.layout.rate_hz) == (whole.layout.eeg, 250)
    np.testing.assert_array_equal(ours.data[1:9], whole.data[1:9])


@each_text_file
def test_lost_packets_in_a_text_recording_are_a_gap_and_a_broken_row_is_named(name, tmp_path):
    lines, path = sample_file(name).read_text().split("\n"), tmp_path / "a.txt"
    path.write_text("\n".join(lines[:1005] + lines[1025:]))
    assert read_recording(path).gap_times_s() == [(4.0, pytest.approx(0.08))]
    lines[99] = re.sub(r", [^,]*", "", lines[99], count=1)
    path.write_text("\n".join(lines))
    with pytest.raises(UnreadableFile, match="line 100 "):
        read_recording(path)


def test_an_old_text_recording_shows_its_board_its_pause_and_its_true_rate(tmp_path):
    values, path = np.random.default_rng(0).normal(0, 20, (2000, 4)), tmp_path / "a.txt"
    rows = [
        f"{n % 200}, {', '.join(map(str, row))}, 0, 0, 0, 12:{n // 1000 * 5:02d}:{n / 100:06.3f}"
        for n, row in enumerate(values)
    ]
    path.write_text("\n".join(["%OpenBCI Raw EEG Data", "%Sample Rate = 200.0 Hz", *rows, ""]))
    recording = read_recording(path)
    assert len(recording.layout.eeg) == 4 and [gap.sample for gap in recording.gaps] == [1000]
    assert "100.0 samples a second" in recording.warnings[0]


@pytest.mark.parametrize(
    ("name", "in_gap"), [("written/paused.edf", b"+6.5"), ("edf/edfPlusD.edf", b"+3.5")]
)
def test_a_cue_inside_a_gap_is_left_out_and_not_moved(name, in_gap, tmp_path):
    content = sample_file(name).read_bytes()
    at = content.index(b"\0" * 20, re.search(rb"\+2(\.0*)?\x14\x14", content).start()) + 1
    (tmp_path / "a.edf").write_bytes(content[:at] + in_gap + b"\x14cue\x14" + content[at + 9 :])
    recording = read_recording(tmp_path / "a.edf")
    assert "cue" not in [event.name for event in recording.events]
    assert "in a gap" in recording.warnings[0]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (b"BinaryFormat", b"UseBigEndianOrder=YES\nBinaryFormat", "big-endian"),
        (b"=MULTIPLEXED", b"=VECTORIZED\nDataPoints=7000", "cannot be told apart"),
    ],
)
@pytest.mark.parametrize("name", ["written/brainvision.vhdr", "brainvision/test.vhdr"])
def test_brainvision_that_would_be_misread_is_refused(name, tmp_path, old, new, cause):
    path = copied(name, tmp_path)
    path.write_bytes(path.read_bytes().replace(old, new))
    with pytest.raises(UnreadableFile, match=cause):
        read_recording(path)
