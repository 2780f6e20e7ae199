"""--names and --stream on every command that reads recordings, and marks in their answers."""

import pytest

from tests.support.cued import IMAGERY, motor_files
from tests.support.data import eyes_closed, eyes_open, real_file
from tests.support.simulated import VIRTUAL
from tests.support.xdf import Stream, write_xdf
from workstation.acquisition.files import read_recording

FEW = ["FC3", "FCz", "FC4", "C3", "Cz", "C4"]


@pytest.fixture
def twins(tmp_path):
    """Write a recording with labels; and without them, beside another person's amplifier."""

    def write(path, is_labelled):
        recording = read_recording(path)
        rate_hz, rows = recording.layout.rate_hz, recording.data[recording.layout.rows(FEW)].T
        streams = [Stream("Patient", "EEG", rate_hz, rows, FEW if is_labelled else ())]
        if not is_labelled:
            streams.append(Stream("Other", "EEG", rate_hz, rows[:500, :2], ("O1", "O2")))
        if events := recording.events:
            names, stamps = [[e.name] for e in events], [100 + e.sample / rate_hz for e in events]
            streams.append(Stream("Cues", "Markers", 0, names, (), stamps, "string"))
        return write_xdf(tmp_path / f"{is_labelled}-{path.stem}.xdf", *streams)

    return write


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


@pytest.mark.parametrize(
    ("command", "key"),
    [
        ("inspect OPEN", "eeg_channels"),
        ("screen --eyes-open OPEN --eyes-closed CLOSED", "smr_predictor"),
        slow("neurofeedback --eyes-open OPEN --eyes-closed CLOSED --replay OPEN", "scores"),
        slow("calibrate FIRST --task T1,T2 --rest T0", "erd_percent"),
        slow(
            "evaluate --calibration FIRST --feedback SECOND --therapy THIRD --task T1,T2 --rest T0",
            "triggers",
        ),
    ],
)
def test_a_chosen_and_named_stream_gives_what_a_labelled_file_gives(answer, twins, command, key):
    sources = {
        "OPEN": lambda: eyes_open(VIRTUAL),
        "CLOSED": lambda: eyes_closed(VIRTUAL),
        "FIRST": lambda: motor_files(VIRTUAL, IMAGERY)[0],
        "SECOND": lambda: motor_files(VIRTUAL, IMAGERY)[1],
        "THIRD": lambda: motor_files(VIRTUAL, IMAGERY)[2],
    }

    def words(is_labelled):
        return [twins(sources[w](), is_labelled) if w in sources else w for w in command.split()]

    expected = answer(*words(True))[key]
    assert expected
    assert answer(*words(False), "--stream", "Patient", "--names", ",".join(FEW))[key] == expected


def test_intention_reads_the_chosen_stream_under_its_names(refusal, twins):
    path = twins(eyes_open(VIRTUAL), False)
    command = ["intention", path, "--paradigm", "cued", "--event", "go", "--channels", "Cz"]
    assert "Electrode missing: Cz" in refusal(*command, "--stream", "Patient")
    named = refusal(*command, "--stream", "Patient", "--names", ",".join(FEW))
    assert "No event is named go" in named


def test_simulate_plays_the_chosen_stream_under_its_names(answer, refusal, twins):
    options = ["--stream", "Patient", "--names", ",".join(FEW), "--seconds", "0"]
    assert (
        answer("simulate", "--replay", twins(eyes_open(VIRTUAL), False), *options)["channels"]
        == FEW
    )
    assert "--replay" in refusal("simulate", *options)


def test_inspect_lists_the_amplifiers_and_says_how_to_choose(answer, twins):
    out = answer("inspect", twins(eyes_open(VIRTUAL), False))
    assert out["streams"] == ["Other", "Patient"] and "--stream" in out["warnings"][0]


def test_a_marked_channel_that_alone_tells_the_classes_apart_is_not_decoded(answer):
    path = real_file("faults/fif-marked-bad/marked_raw.fif")
    out = answer("calibrate", path, "--task", "T1", "--rest", "T0")
    assert (out["trials"], out["bad_channels"], out["above_chance"]) == (34, ["T7"], False)
    assert "marked_raw.fif: trials left out as marked bad: 6." in out["warnings"]


@pytest.mark.slow
def test_a_rare_class_is_above_chance_only_on_the_channels_that_show_it(answer):
    path = real_file("faults/unequal-classes-at-chance/12-against-72.edf")
    command = ["calibrate", path, "--task", "T1", "--rest", "T0"]
    assert answer(*command)["above_chance"]
    assert not answer(*command, "--channels", "FC3,FC4,CP3,CP4")["above_chance"]
