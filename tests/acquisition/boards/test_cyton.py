"""BrainFlow's real drivers, against an emulated Cyton and on its own synthetic board."""

import multiprocessing
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
import serial

from tests.support.cyton import MICROVOLTS_PER_COUNT, CytonEmulator
from tests.support.dongle import take
from workstation.acquisition.boards.choice import BoardChoice
from workstation.acquisition.source import Origin
from workstation.errors import Refusal


def drivers():
    return [child for child in multiprocessing.active_children() if child.name == "board"]


def ramps(samples):
    """Counts that tell their sample and channel, of both signs and up to nearly full scale."""
    return samples + 1_000_000 * np.arange(-8, 8)[:, None]


def samples_in(chunks, channels):
    """The emulator's number of each sample, once every channel has been seen to agree on it."""
    microvolts = np.hstack([chunk.data[:channels] for chunk in chunks])
    samples = np.round(microvolts[0] / MICROVOLTS_PER_COUNT + 8_000_000).astype(int)
    expected = ramps(samples)[:channels] * MICROVOLTS_PER_COUNT
    np.testing.assert_allclose(microvolts, expected, atol=0.005, rtol=0)
    return samples


def gaps_in(chunks, channels, rate_hz):
    """Each gap as the sample after it and the samples lost: as reported, and as it truly was."""
    samples = samples_in(chunks, channels)
    reported = [
        (samples_in([chunk], channels)[0], round(chunk.gap_s * rate_hz))
        for chunk in chunks
        if chunk.after_gap
    ]
    lost = np.diff(samples) - 1
    return reported, [*zip(samples[1:][lost != 0], lost[lost != 0], strict=True)]


def test_a_cyton_in_bursts_gives_microvolts_and_only_its_real_gaps(tmp_path, capfd, monkeypatch):
    """The board has a Daisy fitted, which must be told to keep out of the eight channels."""
    monkeypatch.chdir(tmp_path)
    with CytonEmulator(tmp_path, daisy=True, counts=ramps) as cyton:
        cyton.lose(1, first=300)
        cyton.lose(30, first=500)  # across the counter's wrap, at 512
        with closing(BoardChoice("cyton", cyton.port).open()) as source:
            chunks = take(source, 3)
        assert cyton.heard.endswith(b"s") and not drivers()
    reported, true = gaps_in(chunks, 8, 250)
    assert reported == true == [(301, 1), (530, 30)]
    assert chunks[-1].timing.burst_s == pytest.approx(0.5, abs=0.1)
    assert source.info.origin is Origin.AMPLIFIER
    assert source.info.layout.eeg == [f"Channel {n}" for n in range(1, 9)], "no cap is assumed"
    assert capfd.readouterr() == ("", "") and [*tmp_path.iterdir()] == []


@pytest.mark.slow
def test_a_daisys_sample_is_lost_with_either_of_its_packets(tmp_path):
    with CytonEmulator(tmp_path, daisy=True, counts=ramps) as cyton:
        for packets, first in ((1, 100), (1, 201), (20, 246), (300, 600)):
            cyton.lose(packets, first)
        with closing(BoardChoice("cyton-daisy", cyton.port).open()) as source:
            chunks = take(source, 3.5)
    reported, true = gaps_in(chunks, 16, 125)
    assert reported == true == [(51, 1), (101, 1), (133, 10), (450, 150)]


@pytest.mark.slow
def test_a_board_that_was_switched_off_and_on_is_started_again(tmp_path):
    with CytonEmulator(tmp_path, burst_s=0.02, counts=ramps) as cyton:
        with closing(BoardChoice("cyton", cyton.port).open()) as source:
            cyton.switch(on=False)
            cyton.switch(on=True)
            chunks = take(source, 0.5)
        assert cyton.heard.count(b"b") == 2
    assert [chunk.gap_s for chunk in chunks if chunk.after_gap] == [None]


def refusal(board, port):
    with pytest.raises(Refusal) as raised:
        BoardChoice(board, str(port)).open()
    assert not drivers()
    return str(raised.value)


def test_a_port_that_cannot_serve_is_refused_before_anything_is_written(tmp_path):
    assert "needs its dongle's serial port" in refusal("ganglion", "")
    assert f"There is no port {tmp_path / 'absent'}" in refusal("cyton", tmp_path / "absent")
    (letter := tmp_path / "letter.txt").write_text("Dear colleague")
    assert "is not a serial port" in refusal("cyton", letter)
    assert letter.read_text() == "Dear colleague"
    with CytonEmulator(tmp_path) as cyton, serial.Serial(cyton.port, exclusive=True):
        assert "is in use" in refusal("cyton", cyton.port)
        assert cyton.heard == b""


@pytest.mark.slow
def test_a_board_that_is_off_or_has_no_daisy_is_refused(tmp_path):
    with CytonEmulator(tmp_path) as cyton:
        assert "finds no Daisy" in refusal("cyton-daisy", cyton.port)
        cyton.switch(on=False)
        assert "switched to PC" in refusal("cyton", cyton.port)


def test_the_synthetic_board_says_that_it_is_simulated_and_has_no_network_socket():
    with closing(BoardChoice("synthetic").open()) as source:
        chunks = take(source, 1.2)
        (driver,) = drivers()
        opened = {link.readlink().name for link in Path(f"/proc/{driver.pid}/fd").iterdir()}
        local = Path("/proc/net/unix").read_text().split()
        assert all(name[8:-1] in local for name in opened if name.startswith("socket:["))
    assert source.info.origin is Origin.SIMULATED and "C3" in source.info.layout.eeg
    assert not any(chunk.after_gap for chunk in chunks)
    # BrainFlow gives its nth channel a sine of 5n Hz.
    second = np.hstack([chunk.data[:8] for chunk in chunks])[:, :250]
    peaks_hz = np.abs(np.fft.rfft(second))[:, 1:].argmax(axis=1) + 1
    assert peaks_hz.tolist() == [5 * n for n in range(1, 9)]
