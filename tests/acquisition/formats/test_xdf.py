"""XDF files as laboratories really write them: odd markers, no labels, two amplifiers, bursts."""

import numpy as np
import pytest

from tests.support.xdf import Stream, write_xdf
from workstation.acquisition.caps import UNNAMED, caps_for
from workstation.acquisition.events import Classes
from workstation.acquisition.files import read_recording
from workstation.acquisition.replay import ReplayChoice
from workstation.errors import Refusal, UnreadableFile

FOUR = ("C3", "Cz", "C4", "Pz")
CUES = [500, 1000, 1500, 2000]
CUE_STAMPS = [100 + sample / 250 for sample in CUES]


def noise(channels=4, samples=2500, size=20, seed=0):
    return np.random.default_rng(seed).normal(0, size, (samples, channels))


def amplifier(name="Amplifier", **changes):
    usual = {"kind": "EEG", "rate_hz": 250, "rows": noise(), "labels": FOUR}
    return Stream(name, **(usual | changes))


@pytest.fixture
def read(tmp_path):
    return lambda *streams, **how: read_recording(write_xdf(tmp_path / "a.xdf", *streams), **how)


def events_of(recording):
    return [(event.sample, event.name) for event in recording.events]


@pytest.mark.parametrize(
    ("form", "labels", "columns", "names"),
    [
        ("int32", ("code", "trial"), ["1 2 1 2", "1 2 3 4"], "1 2 1 2"),
        ("int32", (), ["1 2 3 4", "7 9 9 7"], "7 9 9 7"),
        ("int32", (), ["1 1 2 2", "7 9 9 7"], "7 9 9 7"),
        ("int32", ("trial_number", "id"), ["1 2 1 2", "5 6 7 8"], "5 6 7 8"),
        ("int32", (), ["5 5 5 5", "1 2 3 4"], "5 5 5 5"),
        ("int32", (), ["768 769 781 800", "0 0 0 0"], "768 769 781 800"),
        ("int32", (), ["1 0 2 0", "0 64 0 64"], "1 64 2 64"),
        ("float32", (), ["1 2 2 1", "0.31 0.52 0.47 0.29", "0 0 0 0"], "1 2 2 1"),
        ("float32", (), ["0.1 0.2 0.1 0.2"], "0.1 0.2 0.1 0.2"),
        (
            "double64",
            ("MarkerTime", "MarkerValue"),
            ["1.5 2.5 3.5 4.5", "11 12 11 12"],
            "11 12 11 12",
        ),
        ("string", (), ["left rest left rest", "1 2 3 4"], "left rest left rest"),
        ("string", (), ["t1 t2 t3 t4", "left rest left rest"], "left rest left rest"),
        ("string", (), ["cue cue cue cue", "left rest left rest"], "left rest left rest"),
        ("string", (), ["cue cue key key", "left rest x x"], "cue/left cue/rest key/x key/x"),
        ("string", (), ["1.000000000000000 2.0 1.000000e+00 2.500000"], "1 2 1 2.5"),
        ("string", (), ["1.1 1.10 007 v1.0"], "1.1 1.10 007 v1.0"),
    ],
)
def test_a_marker_is_named_by_the_value_that_says_what_it_is(read, form, labels, columns, names):
    rows = list(zip(*(column.split() for column in columns), strict=True))
    rows = rows if form == "string" else np.array(rows, dtype=float)
    recording = read(amplifier(), Stream("Cues", "Markers", 0, rows, labels, CUE_STAMPS, form))
    assert events_of(recording) == list(zip(CUES, names.split(), strict=True))
    assert recording.warnings == ()


def test_markers_with_a_value_for_each_class_are_named_after_it(read):
    rows, labels = np.eye(3)[[0, 1, 2, 0]], ("left", "right", "rest")
    recording = read(amplifier(), Stream("Cues", "Markers", 0, rows, labels, CUE_STAMPS, "int32"))
    names = ["left: 1", "right: 1", "rest: 1", "left: 1"]
    assert events_of(recording) == list(zip(CUES, names, strict=True))


def test_a_spoilt_description_of_a_stream_is_not_blamed_on_the_program(read):
    with pytest.raises(UnreadableFile, match="Copy or export it again"):
        read(amplifier(extra="<unit>microvolts</uni>"))


def test_events_with_commas_or_padded_numbers_can_be_named():
    classes = Classes(["switch 3 1", "1.000000"], ["2"])
    found = map(classes.label, ["switch,3,1", "1", "2.0", "switch", "12"])
    assert list(found) == [1, 1, 0, None, None]


@pytest.mark.parametrize(
    ("name", "kind", "rate_hz", "form"),
    [
        ("Cues", "Markers", 250, "int32"),
        ("Game", "Events", 50, "float32"),
        ("Parallel trigger", "", 1000, "int16"),
        ("Cues", "Markers", 50, "string"),
    ],
)
def test_a_regular_marker_stream_gives_an_event_for_each_code(read, name, kind, rate_hz, form):
    line = np.zeros((10 * rate_hz, 1), int)
    for second, code in [(2, 1), (4, 2), (6, 1), (8, 2)]:
        line[second * rate_hz : second * rate_hz + 5] = code
    rows = line.astype(str).tolist() if form == "string" else line
    recording = read(Stream(name, kind, rate_hz, rows, form=form), amplifier())
    assert events_of(recording) == list(zip(CUES, "1212", strict=True))
    assert (recording.layout.eeg, recording.warnings) == (list(FOUR), ())


@pytest.mark.parametrize(
    ("kind", "rate_hz", "form"),
    [("Markers", 1, "string"), ("Markers", 250, "int32"), ("", 100, "int16")],
)
def test_markers_that_declare_a_rate_and_do_not_keep_it_are_each_an_event(
    read, kind, rate_hz, form
):
    codes, cues = "111122221111", range(100, 2500, 200)
    rows = [[code] for code in codes] if form == "string" else np.array([[*codes]], int).T
    stamps = [100 + 3 * cue / 250 for cue in cues]
    markers = Stream("Cues", kind, rate_hz, rows, (), stamps, form)
    recording = read(amplifier(rows=noise(samples=7500)), markers)
    assert events_of(recording) == [(3 * cue, code) for cue, code in zip(cues, codes, strict=True)]


def test_zeros_between_cues_are_a_line_also_without_a_declared_rate(read):
    line = np.zeros((2500, 1))
    line[500:510], line[1000:1010] = 1, 2
    markers = Stream("Cues", "Markers", 0, line, (), 100 + np.arange(2500) / 250, "int32")
    assert events_of(read(amplifier(), markers)) == [(500, "1"), (1000, "2")]


def test_other_streams_are_named_but_neither_events_nor_a_choice(read):
    gaze = Stream("Gaze", "Position", 0, noise(2, 4), stamps=CUE_STAMPS)
    motion = Stream("Motion", "Accelerometer", 50, noise(3, 500))
    recording = read(gaze, motion, amplifier())
    assert (recording.events, recording.streams) == ((), ("Amplifier",))
    assert recording.warnings == ("The stream “Amplifier” was read, and not “Motion”, “Gaze”.",)


def test_of_two_amplifiers_the_larger_is_read_unless_the_other_is_chosen(read, tmp_path):
    small = amplifier("Patient", rows=noise(2, seed=1), labels=("F3", "F4"))
    streams = small, amplifier("Therapist"), Stream("Cues", "Markers", 0, [[1]], stamps=[102])
    usual, chosen = read(*streams), read(*streams, stream="patient")
    assert (usual.streams, usual.layout.eeg) == (("Therapist", "Patient"), list(FOUR))
    assert "not “Patient”" in usual.warnings[0] and "--stream" in usual.warnings[0]
    assert (chosen.streams[0], events_of(chosen)) == ("Patient", [(500, "1")])
    assert chosen.warnings == ()
    np.testing.assert_allclose(chosen.data, small.rows.T, rtol=1e-6)
    assert ReplayChoice(tmp_path / "a.xdf", stream="Patient").open().info.layout.eeg == ["F3", "F4"]
    with pytest.raises(Refusal, match=r"no stream “Cues”.*“Patient”, “Therapist”"):
        read(*streams, stream="Cues")


@pytest.mark.parametrize(("ids", "second"), [(("a7", "b9"), "Amp (b9)"), (("", ""), "Amp (2)")])
def test_amplifiers_of_one_name_can_be_told_apart(read, ids, second):
    twins = [amplifier("Amp", rows=noise(seed=n), source_id=each) for n, each in enumerate(ids)]
    assert second in read(*twins).streams
    np.testing.assert_allclose(read(*twins, stream=second).data, twins[1].rows.T, rtol=1e-6)


def test_a_restarted_amplifier_is_one_stream_with_a_gap(read):
    recording = read(amplifier(), amplifier(stamps=113 + np.arange(2500) / 250))
    assert (recording.streams, recording.samples) == (("Amplifier",), 5000)
    assert recording.gap_times_s() == [(10, pytest.approx(3))]


def test_integers_are_scaled_by_their_scaling_factor(read):
    counts = noise(size=400).round()
    extra = "<unit>microvolts</unit><scaling_factor>0.05</scaling_factor>"
    recording = read(amplifier(rows=counts, form="int16", extra=extra))
    np.testing.assert_allclose(recording.data, 0.05 * counts.T)


def arrival_stamps(samples, burst, is_backdated):
    """Each burst is stamped when it arrives, up to 30 ms late; LSL may date its samples back."""
    ends = (np.arange(samples) // burst + 1) * burst
    late_s = np.random.default_rng(1).uniform(0, 0.03, samples // burst + 1)[ends // burst - 1]
    return 100 + late_s + (np.arange(samples) + 1 if is_backdated else ends) / 250


@pytest.mark.parametrize("is_backdated", [False, True])
@pytest.mark.parametrize("burst", [25, 125, 250])
def test_bursts_are_no_gaps_and_a_lost_second_is_one(read, burst, is_backdated):
    stamps, kept = arrival_stamps(7500, burst, is_backdated), np.r_[:3000, 3250:7500]
    whole = read(amplifier(rows=noise(samples=7500), stamps=stamps))
    assert (whole.gaps, whole.warnings) == ((), ())
    lossy = read(amplifier(rows=noise(samples=7250), stamps=stamps[kept]))
    assert lossy.gap_times_s() == [(12, pytest.approx(1, abs=0.04))]


@pytest.mark.parametrize("is_backdated", [False, True])
def test_markers_find_their_samples_among_bursts(read, is_backdated):
    stamps = arrival_stamps(7500, 125, is_backdated)
    cues = np.arange(520, 7000, 333)
    markers = Stream("Cues", "Markers", 0, np.ones((len(cues), 1)), stamps=100 + (cues + 1) / 250)
    recording = read(amplifier(rows=noise(samples=7500), stamps=stamps), markers)
    assert recording.warnings == ()
    np.testing.assert_allclose([event.sample for event in recording.events], cues, atol=8)


def test_a_counter_shows_a_loss_that_the_stamps_of_bursts_hide(read):
    rows, kept = np.c_[noise(samples=7500), np.arange(7500) % 256], np.r_[:3010, 3015:7500]
    stamps = arrival_stamps(7500, 125, False)[kept]
    recording = read(amplifier(rows=rows[kept], labels=(*FOUR, "Counter"), stamps=stamps))
    assert recording.gap_times_s() == [(12.04, pytest.approx(0.02))]


def unicorn():
    """Eight electrodes, the last one flat; a head that turns; battery, counter and validity."""
    eeg, ones = noise(8) * (np.arange(8) < 7), np.ones(2500)
    return np.c_[eeg, noise(3, size=0.01), noise(3, size=5), 93 * ones, np.arange(2500), ones]


@pytest.mark.parametrize(
    ("rows", "electrodes"),
    [
        (unicorn(), range(1, 9)),
        (np.c_[np.arange(2500) % 256, noise(8), noise(3, size=0.01), np.zeros(2500)], range(2, 10)),
        (np.c_[noise(7), np.zeros(2500)], range(1, 9)),
    ],
)
def test_an_unlabelled_stream_is_warned_of_and_its_sensors_are_not_eeg(read, rows, electrodes):
    stream = Stream("Headset", "Data", 250, rows)
    recording = read(stream)
    assert recording.layout.eeg == [f"Channel {number}" for number in electrodes]
    assert recording.warnings == (UNNAMED,) and "Unicorn" in caps_for(recording.layout)
    cap = ["Fz", "C3", "Cz", "C4", "Pz", "PO7", "Oz", "PO8"]
    named = read(stream, names=[name.lower() for name in cap])
    assert (named.layout.rows(cap), named.warnings) == ([n - 1 for n in electrodes], ())
