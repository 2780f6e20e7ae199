"""Trigger lines as ports and buttons really drive them."""

import mne
import numpy as np
import pytest

from tests.support.simulated import write_edf
from workstation.acquisition.files import read_recording
from workstation.acquisition.formats.triggers import events_of_lines, trigger_events

EEG = np.random.default_rng(0).normal(0, 20, (2, 2500))


def line(text):
    """Samples from "code×length" pairs; a bare code lasts for 100 samples."""
    holds = [[*map(int, part.split("×")), 100][:2] for part in text.split()]
    return np.repeat(*np.array(holds).T).astype(float)


def pulses(code, *starts):
    samples = np.zeros(2500)
    for start in starts:
        samples[start : start + 10] = code
    return samples


def listed(events):
    return " ".join(f"{event.name}@{event.sample}" for event in events)


@pytest.mark.parametrize(
    ("sent", "events"),
    [
        ("0 1×1 3×7 0", "3@100"),
        ("0 3×8 2×1 0", "3@100"),
        ("0 1×1 5×1 7×8 6×1 4×1 0", "7@100"),
        ("0 8×2 12×8 0", "12@100"),
        ("0 1×1 3×2 2×1 0", "3@100"),
        ("0 1 3×1 2 0", "1@100 2@200"),
        ("255 254×1 252×8 255", "252@100"),
        ("0 1×1 0 2×1 0", "1@100 2@201"),
        ("0 1×1 3×1 0", "1@100 3@101"),
        ("0 4×1 3×8 0", "4@100 3@101"),
        ("0 1 0×1 1 0", "1@100 1@201"),
    ],
)
def test_a_code_that_a_port_only_passes_through_is_no_event(sent, events):
    assert listed(trigger_events(line(sent), 250)) == events


def test_at_a_high_rate_bits_take_more_samples_to_settle():
    assert listed(trigger_events(line("0 2×4 6×40 0"), 2048)) == "6@100"


@pytest.mark.parametrize(
    ("sent", "events"),
    [
        ("0 1 257 1 0 2 0", "1@100 256@200 2@500"),
        ("0 1 257 256 0", "1@100 256@200"),
        ("0 512 514 512 0×500", "512@100 2@200"),
        ("0 2 130 2 0 128 0 1 0", "2@100 128@200 128@500 1@700"),
        ("0 1 257 769 513 1 0", "1@100 256@200 768@300 512@400"),
        ("256 257 1×20 257 256 258 256", "1@100 256@200 2@420"),
        ("0 1 5×20 1 0", "1@100 5@200"),
    ],
)
def test_a_button_on_other_bits_neither_repeats_nor_hides_a_cue(sent, events):
    assert listed(trigger_events(line(sent), 250)) == events


@pytest.mark.parametrize(
    "sent",
    [
        "0 769 0 770 0 1 0",
        "0 768 769 0 768 770 0",
        "0 768×500 769 768 0 768 770 0",
        "0 10 11 10 11 12 0",
        "0 1 3 1 2 0",
        "0 1×900 3×900 1×900 3×900 0",
        "0 1 2 1 3 2 0",
        "0 32 33 0 32 34 0",
        "0 10 20 30 20 10 0",
        "0 -1 0 -2 0",
    ],
)
def test_codes_of_many_bits_and_codes_that_follow_each_other_are_kept(sent):
    codes = [part.split("×")[0] for part in sent.split()]
    assert [event.name for event in trigger_events(line(sent), 250)] == [
        code for code in codes if code != "0"
    ]


ONE, TWO, BOTH = pulses(5, 100, 700), pulses(5, 400, 700), pulses(1, 100) + pulses(2, 400)


@pytest.mark.parametrize(
    ("lines", "events"),
    [
        ({"STI001": ONE, "STI002": TWO}, "STI001@100 STI001@700 STI002@400 STI002@700"),
        ({"STI001": ONE, "STI002": TWO, "STI101": BOTH + pulses(3, 700)}, "1@100 2@400 3@700"),
        ({"STI001": ONE, "STI101": pulses(1, 101, 701), "STI002": 0 * TWO}, "1@101 1@701"),
        ({"STI101": BOTH, "STI201": BOTH}, "1@100 2@400"),
        ({"Keys": pulses(1, 900), "STI 014": BOTH}, "1@100 2@400 Keys: 1@900"),
        ({"STI 014": BOTH, "Diode": pulses(8, 100, 400)}, "1@100 2@400 8@100 8@400"),
        ({"Left": pulses(1, 100), "Right": pulses(2, 400)}, "1@100 2@400"),
    ],
)
def test_each_line_counts_once_and_under_its_own_name(lines, events):
    assert listed(events_of_lines(list(lines.items()), 250, [])) == events


def test_every_stim_channel_of_a_fif_file_is_read(tmp_path):
    info = mne.create_info(["C3", "C4", "Cue", "Pedal"], 250, ["eeg", "eeg", "stim", "stim"])
    raw = mne.io.RawArray([*1e-6 * EEG, BOTH, pulses(64, 250)], info, 1000, verbose="error")
    raw.save(tmp_path / "a_raw.fif", verbose="error")
    found = mne.find_events(raw, ["Cue", "Pedal"], verbose="error")
    events = read_recording(tmp_path / "a_raw.fif").events
    assert [(e.sample + 1000, int(e.name)) for e in events] == [(at, code) for at, _, code in found]


@pytest.mark.parametrize(
    "label",
    [
        *("TRG", "Trigger 1", "TRIGGER", "TTL", "STIM", "MarkerValueInt", "MARKER", "Events"),
        *("DIN1", "EEG Trigger", "Trigger Event", "DTRIG", "Digital In", "triggerStream"),
    ],
)
def test_a_trigger_line_is_known_by_any_makers_label(tmp_path, label):
    path = write_edf(tmp_path / "a.edf", [*EEG, BOTH], ["1", "2", label], 250)
    recording = read_recording(path)
    assert (recording.layout.eeg, listed(recording.events)) == (["1", "2"], "1@100 2@400")


def test_the_quality_of_a_radio_link_is_no_eeg_beside_numbered_channels(tmp_path):
    path = write_edf(tmp_path / "a.edf", [*EEG, *EEG], ["1", "2", "Link Quality", "RSSI"], 250)
    assert read_recording(path).layout.eeg == ["1", "2"]


def test_a_signal_under_a_triggers_label_gives_no_events(tmp_path):
    path = write_edf(tmp_path / "a.edf", [*EEG, *EEG], ["C3", "C4", "Marker", "Trigger"], 250)
    recording = read_recording(path)
    assert recording.events == ()
    assert [warning.split()[:3] for warning in recording.warnings] == [
        ["Trigger", "changes", "too"]
    ]
