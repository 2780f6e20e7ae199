"""Files laid out as real devices and programs write them, as `inspect` reports them.

Every EEG channel in them holds 20 µV. They are in the `faults` set; the tests in
tests/acquisition/formats write files of the same kinds, and run without it.
"""

import re
from collections import Counter
from dataclasses import dataclass, field

import pytest

from tests.support.data import real_file
from workstation.acquisition.files import read_recording

CAP = "FC3 FC4 C3 Cz C4 CP3 CP4 Pz"
FOUR = "C3 Cz C4 Pz"
DSI = "P3 C3 F3 Fz F4 C4 P4 Cz Fp1 Fp2 T7 P7 O1 O2 F7 F8 P8 T8"
EPOC = "AF3 F7 F3 FC5 T7 P7 O1 O2 P8 T8 FC6 F4 F8 AF4"
UNICORN = [f"EEG {number}" for number in range(1, 9)]
IN_TURN = {"1": [2, 6], "2": [4, 8]}
EARLY = {"1": [1], "2": [2.5]}
EACH_SECOND = {"1": [1], "2": [2]}


@dataclass
class Right:
    """The right reading of a file. What is None is not looked at."""

    rate_hz: float | None = None
    samples: int | None = None
    eeg: str | list[str] | int | None = None
    """The EEG channels' names, or how many they are."""
    events: dict[str, int | list[float]] | None = None
    """For each name, the number of events or their times in seconds."""
    times: list[list[float]] | None = None
    """The times of the events of each name, where the names are free."""
    gaps: list[list[float | None]] = field(default_factory=list)
    warning: str = ""
    has_20_uv: bool = True


RIGHT = {
    "edf-decimal-comma/comma-in-range.edf": Right(250, 2500, CAP),
    "edf-decimal-comma/comma-in-record-length.edf": Right(250, 2500, CAP),
    "edf-decimal-comma/nul-padded.edf": Right(250, 2500, CAP),
    "edf-decimal-comma/nul-padded-signal-fields.edf": Right(250, 2500, CAP),
    "false-gaps/bursts.txt": Right(250, 2000, 8),
    "reference-in-label/against-pz.edf": Right(300, 1500, DSI, {"1": 1, "2": 1}),
    "reference-in-label/ear-to-ear.edf": Right(eeg="F3 F4 C3 Cz C4 P3 P4"),
    "emotiv-edf/epoc.edf": Right(128, 1280, EPOC, {"11": [2, 6], "12": [4, 8]}),
    "edf-exported-by-mne/two-runs-joined.edf": Right(
        250, 4600, CAP, {"T0": 2, "T1": 2}, gaps=[[10.0, None]]
    ),
    "fif-marked-bad/marked_raw.fif": Right(
        events={"T0": 20, "T1": 20}, warning="bad.*T7", has_20_uv=False
    ),
    "fif-several-trigger-lines/three-lines_raw.fif": Right(times=[[1, 4, 7], [2, 5], [3, 6, 8, 9]]),
    "fif-several-trigger-lines/cue-and-response_raw.fif": Right(
        times=[[2, 6], [2.8, 4.8, 6.8], [4, 8]]
    ),
    "xdf-markers-lost/two-numbers-a-marker.xdf": Right(events=IN_TURN),
    "xdf-markers-lost/two-texts-a-marker.xdf": Right(events={"left": 2, "rest": 2}),
    "xdf-markers-lost/regular-marker-stream.xdf": Right(events=IN_TURN),
    "xdf-markers-lost/long-decimals.xdf": Right(events={"1": 2, "2": 2}),
    "xdf-markers-lost/unlabelled-17-channels.xdf": Right(eeg=8, warning="names no electrode"),
    "not-eeg-taken-for-eeg/nihon-kohden.edf": Right(
        eeg="F3 F4 C3 C4 P3 P4 Cz", events={"Eyes closed": [2], "Eyes open": [6]}
    ),
    "not-eeg-taken-for-eeg/time-stamps-run-together.edf": Right(
        events={"Eyes closed": [2.5], "Eyes open": [6.25]}
    ),
    "not-eeg-taken-for-eeg/trg-channel.xdf": Right(
        eeg="F4 C4 P4 P3 C3 F3 Pz", events={"1": [1, 3], "2": [2, 4]}
    ),
    "micro-sign/utf8-micro.edf": Right(250, 2500, "E1 E2 E3 E4"),
    "micro-sign/utf8-greek.edf": Right(250, 2500, "E1 E2 E3 E4"),
    "micro-sign/shift-jis.edf": Right(250, 2500, "E1 E2 E3 E4"),
    "micro-sign/shift-jis.vhdr": Right(250, 2500, FOUR),
    "headset-csv-refused/unicorn-recorder.csv": Right(250, 750, UNICORN),
    "headset-csv-refused/openvibe.csv": Right(256, 1024, FOUR, {"769": [1], "770": [2.5]}),
    "headset-csv-refused/muse-lsl.csv": Right(256, 1024, "TP9 AF7 AF8 TP10", EARLY),
    "headset-csv-refused/dsi-streamer_raw.csv": Right(300, 750, DSI, EACH_SECOND),
    "headset-csv-refused/brainflow-cyton.csv": Right(250, 750, 8, EARLY),
    "headset-csv-refused/20260105100000_Virtual01.easy": Right(500, 1500, CAP, EACH_SECOND),
    "headset-csv-refused/bci2000.dat": Right(256, 2560, CAP, times=[[2, 6], [4, 8]]),
    "sound-files-called-damaged/note-before-start.edf": Right(250, 2500, FOUR, {"T0": 1, "T1": 1}),
    "sound-files-called-damaged/note-after-end.edf": Right(250, 2500, FOUR, {"T0": 1, "T1": 1}),
    "sound-files-called-damaged/text-by-channel.vhdr": Right(250, 2500, FOUR),
    "sound-files-called-damaged/card-rows-of-two-lengths.txt": Right(250, 750, 8),
    "cnt-wrong-length/block-after-samples.cnt": Right(500, 15000, "C3 C4", {"1": 2, "2": 2}),
    "bdf-pause-unseen/paused.bdf": Right(256, 2560, FOUR, {"1": 2, "2": 2}, gaps=[[5.0, None]]),
    "trigger-edges/bits-settle-late.bdf": Right(events={"3": 2, "6": 2}),
    "trigger-edges/button-during-cue.bdf": Right(events={"1": [2, 6], "2": 2, "256": 2}),
    "edf-channel-notes/linked-to-channels.edf": Right(events={"T0": 1, "T1": [2, 7]}),
    "edf-no-range/one-channel-without-range.edf": Right(eeg="C3 Cz C4", warning="no scale.*Pz"),
    "edf-zero-padding/last-record-filled.edf": Right(250, 2350, FOUR, warning="0.6 s"),
    "openbci-pin-trigger/button-on-d17.txt": Right(times=[[1, 2.5]]),
}


def event_times_s(path):
    recording, times = read_recording(path), {}
    for event in recording.events:
        times.setdefault(event.name, []).append(round(event.sample / recording.layout.rate_hz, 2))
    return times


@pytest.mark.parametrize("name", RIGHT)
def test_inspect_gives_what_the_file_holds(name, answer):
    path, right = real_file(f"faults/{name}"), RIGHT[name]
    found, times = answer("inspect", path), event_times_s(path)
    assert right.rate_hz in (None, found["rate_hz"]) and right.samples in (None, found["samples"])
    eeg = found["eeg_channels"]
    assert right.eeg in (None, eeg, " ".join(eeg), len(eeg))
    assert found["gaps"] == right.gaps
    assert found["events"] == Counter({name: len(each) for name, each in times.items()})
    if right.events is not None:
        assert set(times) == set(right.events)
        assert all(right.events[name] in (each, len(each)) for name, each in times.items())
    assert right.times in (None, sorted(times.values()))
    assert 19 < found["median_amplitude_uv"] < 21.5 or not right.has_20_uv
    warnings = " ".join(found["warnings"])
    assert re.search(right.warning, warnings)
    assert not re.search("damaged|cut short|unlike EEG", warnings)


@pytest.mark.slow
def test_trials_and_a_channel_that_are_marked_bad_teach_the_decoder_nothing(answer):
    path = real_file("faults/fif-marked-bad/marked_raw.fif")
    found = answer("calibrate", path, "--task", "T1", "--rest", "T0")
    assert (found["trials"], found["above_chance"]) == (34, False)
    assert any(re.search(r"left out.*\b6\b|\b6\b.*left out", each) for each in found["warnings"])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("channels", "is_above"), [([], True), (["--channels", "FC3,FC4,CP3,CP4"], False)]
)
def test_a_real_change_in_a_small_class_is_above_chance(channels, is_above, answer):
    path = real_file("faults/unequal-classes-at-chance/12-against-72.edf")
    found = answer("calibrate", path, "--task", "T1", "--rest", "T0", *channels)
    assert found["above_chance"] is is_above
