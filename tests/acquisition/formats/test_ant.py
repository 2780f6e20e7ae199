"""ANT Neuro's files, written here by the maker's own library."""

import json
import subprocess
import sys
from pathlib import Path

import mne
import numpy as np
import pytest
from antio.libeep import pyeep

import workstation
from tests.support.formats import EEG_UV, NAMES, RATE_HZ, sample, sample_file
from workstation.acquisition.files import read_recording
from workstation.acquisition.formats import ant
from workstation.errors import UnreadableFile


def write(path, is_rf64=True):
    channels = pyeep.create_channel_info()
    for name in NAMES:
        pyeep.add_channel(channels, name, "CPz", "uV")
    handle = pyeep.write_cnt(str(path), RATE_HZ, channels, int(is_rf64))
    pyeep.add_samples(handle, EEG_UV.T.ravel().tolist(), len(NAMES))
    pyeep.close(handle)
    return path


@pytest.mark.parametrize(("is_rf64", "name"), [(True, "Müller 1.cnt"), (False, "A.CNT")])
def test_a_planted_recording_comes_back_with_its_triggers_and_segments(is_rf64, name, tmp_path):
    path = write(tmp_path / "a.cnt", is_rf64).rename(tmp_path / name)
    path.with_suffix(".trg").write_text("0.004 16\n1.200 0 1\n4.936 0 2\n")
    path.with_suffix(".seg").write_text(
        "NumberSegments=\t3\n45518.4\t0.5\t1000\n45518.5\t0.2\t500\n"
    )
    recording = read_recording(path)
    assert (recording.layout.eeg, recording.layout.rate_hz) == (NAMES, RATE_HZ)
    np.testing.assert_allclose(recording.data, EEG_UV, atol=0.01)
    assert [(event.sample, event.name) for event in recording.events] == [(300, "1"), (1234, "2")]
    assert ([gap.sample for gap in recording.gaps], recording.warnings) == ([3500, 4500], ())


def test_a_file_from_eego_gives_what_mne_reads_and_says_where_its_events_would_be():
    name = "cnt/test_CA_208.cnt"
    ours, theirs = sample(name), mne.io.read_raw_ant(sample_file(name), verbose="error")
    np.testing.assert_allclose(ours.data, theirs.get_data() * 1e6, rtol=1e-9)
    assert ours.layout.rate_hz == 1000 and 5 < ours.median_amplitude_uv() < 30
    assert {"C3", "C4"} < set(ours.layout.eeg) and not {"EOG", "BIP1"} & set(ours.layout.eeg)
    assert "test_CA_208.evt" in ours.warnings[0]


def test_a_file_cut_short_is_called_so(tmp_path):
    path = write(tmp_path / "a.cnt")
    path.write_bytes(path.read_bytes()[:30_000])
    with pytest.raises(UnreadableFile, match="cut short, at 30,000 of"):
        read_recording(path)


def test_a_file_that_brings_the_library_down_is_only_refused(tmp_path):
    path = write(tmp_path / "a.cnt")
    content = path.read_bytes()
    path.write_bytes(content[:200] + b"\xff" * 30_000 + content[30_200:])
    with pytest.raises(UnreadableFile, match=r"ANT Neuro.*could not read it"):
        read_recording(path)


def test_so_is_one_that_it_takes_too_long_over(tmp_path, monkeypatch):
    monkeypatch.setattr(ant, "_PATIENCE_S", 0)
    monkeypatch.setattr(ant, "_SLOWEST_BYTES_PER_S", 1e9)
    with pytest.raises(UnreadableFile, match="could not read it"):
        read_recording(write(tmp_path / "a.cnt"))


@pytest.mark.parametrize("is_rf64", [True, False])
def test_a_spoilt_order_of_channels_is_refused_and_not_misread(is_rf64, tmp_path):
    path = write(tmp_path / "a.cnt", is_rf64)
    path.write_bytes(path.read_bytes().replace(b"\2\0\3\0\4\0", b"\2\0\4\0\4\0", 1))
    with pytest.raises(UnreadableFile, match="order of its channels"):
        read_recording(path)


def test_the_bundle_s_entry_point_can_be_the_process_that_reads(tmp_path):
    launch = Path(workstation.__file__).parents[1] / "installer/launch.py"
    command = [sys.executable, launch, ant.CHILD_OPTION, write(tmp_path / "a.cnt")]
    description = subprocess.check_output(command).partition(b"\n")[0]
    assert json.loads(description)["samples"] == EEG_UV.shape[1]
