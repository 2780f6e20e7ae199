"""What a file marks as bad, or leaves unnamed, in every analysis that reads it."""

from dataclasses import replace

import mne
import numpy as np
import pytest

from tests.support.cued import therapy_patient
from tests.support.data import eyes_closed, eyes_open
from tests.support.formats import EEG_UV, NAMES, RATE_HZ
from tests.support.sessions import short_patient
from tests.support.simulated import VIRTUAL, self_paced_file, write_edf
from workstation.acquisition.channel_map import as_declared
from workstation.acquisition.events import Classes
from workstation.acquisition.files import read_recording
from workstation.acquisition.recorder import header_text, marker_header
from workstation.acquisition.recording import BadSpan, Event, Gap
from workstation.acquisition.replay import ReplayChoice
from workstation.clinic.data.recording_import import ImportPlan, import_recordings, start_of
from workstation.clinic.data.verification import verify
from workstation.clinic.sessions.history import session_record
from workstation.dsp.layout import Channel, ChannelKind, Layout
from workstation.engine.core.journal import read_run
from workstation.engine.core.trial_entries import Decided
from workstation.errors import Refusal
from workstation.offline.cued_files import read_calibration, read_cued
from workstation.offline.intention_files import detect_in_files
from workstation.offline.rest_files import read_rest, score_recording
from workstation.parameters.decoding import DecodingParameters
from workstation.parameters.intention import IntentionParameters
from workstation.parameters.screening import FeedbackParameters, ScreeningParameters
from workstation.protocol.steps.base import Contrast, Hand, Task
from workstation.store.cued import CuedSetup

CLASSES, DECODING = Classes(["T1"], ["T0"]), DecodingParameters()
SPOILT = 5000
"""The value, in µV, that the samples of a marked stretch are given."""


def as_raw(data_uv, names, rate_hz, marks, bads=()):
    """`marks` are of an onset and a duration in seconds, and a text."""
    raw = mne.io.RawArray(1e-6 * data_uv, mne.create_info(names, rate_hz, "eeg"), verbose="error")
    raw.info["bads"] = list(bads)
    return raw.set_annotations(mne.Annotations(*zip(*marks, strict=True)) if marks else None)


def marked_copy(source, path, spans_s=(), bads=()):
    """Save a recording as FIF, with these stretches spoilt and marked."""
    recording = read_recording(source) if not hasattr(source, "layout") else source
    data, rate_hz = recording.data.copy(), recording.layout.rate_hz
    marks = [(event.sample / rate_hz, 0, event.name) for event in recording.events]
    for start_s, length_s in spans_s:
        data[:, round(start_s * rate_hz) : round((start_s + length_s) * rate_hz)] = SPOILT
        marks.append((start_s, length_s, "BAD_movement"))
    as_raw(data, recording.layout.names, rate_hz, marks, bads).save(path, verbose="error")
    return path


def cued(tmp_path, name, seed=0, **marks):
    """Noise with 48 trials, of T0 and T1 by turns, every 5 s from 2 s on."""
    data = np.random.default_rng(seed).normal(0, 20, (len(NAMES), 245 * 100))
    cues = [(2 + 5 * trial, 0, f"T{trial % 2}") for trial in range(48)]
    as_raw(data, NAMES, 100, cues).save(tmp_path / "a_raw.fif", overwrite=True, verbose="error")
    return marked_copy(tmp_path / "a_raw.fif", tmp_path / f"{name}_raw.fif", **marks)


MARKS = [
    *(
        (1, 0, "T1"),
        (2, 1.5, "BAD_movement"),
        (4, 0.5, "bad blink"),
        (5, 0, "bad"),
        (6, 1, "Badge"),
    ),
    *((8, 0, "BAD boundary"), (8, 0, "EDGE boundary"), (10, 2, "BAD_ACQ_SKIP"), (15, 1, "BAD_")),
]


def write_brainvision(raw, path):
    """As MNE exports it: every annotation is a comment, with its length in samples."""
    layout = read_recording(raw.filenames[0]).layout
    path.write_text(header_text(layout, "a.eeg", "a.vmrk"), encoding="utf-8")
    path.with_suffix(".eeg").write_bytes(EEG_UV.T.astype("<f4").tobytes())
    lines = [
        f"Mk{n}=Comment,{text},{at * RATE_HZ + 1},{round(length * RATE_HZ)},0\n"
        for n, (at, length, text) in enumerate(MARKS, start=1)
    ]
    path.with_suffix(".vmrk").write_text(marker_header("a.eeg") + "".join(lines))


@pytest.mark.parametrize("name", ["a_raw.fif", "a.edf", "a.bdf", "a.vhdr"])
def test_mnes_marks_mean_the_same_in_every_format(tmp_path, name):
    as_raw(EEG_UV, NAMES, RATE_HZ, MARKS).save(tmp_path / "a_raw.fif", verbose="error")
    raw = mne.io.read_raw_fif(tmp_path / "a_raw.fif", preload=True, verbose="error")
    if name.endswith("df"):
        raw.export(tmp_path / name, verbose="error")
    elif name.endswith("vhdr"):
        write_brainvision(raw, tmp_path / name)
    recording = read_recording(tmp_path / name)
    assert recording.events == (Event(250, "T1"), Event(1250, "bad"), Event(1500, "Badge"))
    assert recording.gaps == (Gap(2000, None), Gap(2500, 2.0))
    spans = [(500, 875, "BAD_movement"), (1000, 1125, "bad blink"), (3250, 3500, "BAD_")]
    assert recording.bad_spans == tuple(BadSpan(*span) for span in spans)
    np.testing.assert_allclose(recording.data, EEG_UV[:, np.r_[:2500, 3000:5000]], atol=0.01)
    assert len(recording.warnings) == 1 and "marked bad in the file are left out: 3 s" in str(
        recording.warnings
    )


def test_the_trials_that_remain_are_those_that_mne_keeps(tmp_path):
    path = cued(tmp_path, "b", spans_s=[(0, 1), (13, 0.2), (21, 11), (56.5, 0.4)], bads=["Cz"])
    files = read_cued([path], CLASSES, (), DECODING)
    raw = mne.io.read_raw_fif(path, verbose="error")
    events, _ = mne.events_from_annotations(raw, verbose="error")
    end_s = DECODING.window_s[1]
    epochs = mne.Epochs(raw, events, None, 0, end_s - 0.01, None, verbose="error")
    theirs = epochs.get_data("eeg", units="uV", verbose="error")
    np.testing.assert_allclose(files.runs[0].epochs(0, end_s), theirs, atol=1e-3)
    assert files.runs[0].labels.tolist() == (epochs.events[:, 2] - 1).tolist()
    assert f"b_raw.fif: trials left out as marked bad: {48 - len(theirs)}." in files.warnings
    assert len(theirs) < 48 and files.runs[0].eeg.max() < SPOILT / 10
    assert files.marked_channels == ["Cz"]


def test_files_may_mark_different_channels_but_not_be_copies(tmp_path):
    first, second = cued(tmp_path, "b", bads=["Cz"]), cued(tmp_path, "c", 1, bads=["Pz"])
    assert read_calibration([first, second], CLASSES, (), DECODING).marked_channels == ["Cz", "Pz"]
    with pytest.raises(Refusal, match="holds the same EEG"):
        read_calibration(
            [first, cued(tmp_path, "d", spans_s=[(3.01, 0.01)])], CLASSES, (), DECODING
        )


def test_a_marked_channel_is_used_only_if_it_is_asked_for(tmp_path):
    recording = read_recording(cued(tmp_path, "b", bads=["Cz"]), ["C3", "Cz"])
    assert recording.layout.eeg == ["C3", "Cz"] and "used as asked: Cz" in recording.warnings[0]


def test_screening_and_scoring_leave_out_what_any_of_their_files_marks(tmp_path):
    opened = marked_copy(eyes_open(VIRTUAL), tmp_path / "o_raw.fif", [(10, 5)], ["C3"])
    closed = marked_copy(eyes_closed(VIRTUAL), tmp_path / "c_raw.fif", [(50, 11)], ["Cz"])
    played = marked_copy(eyes_open(VIRTUAL), tmp_path / "p_raw.fif", [(30, 10)], ["C4"])
    rest, _ = read_rest(opened, closed)
    assert rest.marked_bad == ["C3", "Cz"] and not {"C3", "Cz"} & set(rest.layout.names)
    lengths_s = [part.shape[1] / 160 for part in (*rest.eyes_open, *rest.eyes_closed)]
    assert lengths_s == [10, 46, 50]
    baseline, ticks, _ = score_recording(rest, played, ScreeningParameters(), FeedbackParameters())
    times_s = np.array([tick.sample for tick in ticks]) / 160
    assert "C4" not in baseline.filters.channels and "CP4" in baseline.filters.channels
    assert not ((times_s > 30) & (times_s <= 40)).any() and times_s[-1] > 60


def test_a_replay_skips_a_marked_stretch(tmp_path):
    source = ReplayChoice(cued(tmp_path, "b", spans_s=[(1, 2)]), speed=np.inf).open()
    chunks = [source.read(0.1)]
    while sum(chunk.data.shape[1] for chunk in chunks) < 300:
        chunks.append(source.read(0.1))
    assert [chunk.gap_s for chunk in chunks if chunk.gap_s] == [2]
    assert max(chunk.data.max() for chunk in chunks) < SPOILT / 10


def test_a_file_that_is_all_marked_bad_is_refused_in_words(tmp_path):
    with pytest.raises(Refusal, match="marked bad from its beginning to its end"):
        read_rest(cued(tmp_path, "b", spans_s=[(0, 245)]), None)


@pytest.mark.slow
def test_the_intention_detector_leaves_out_what_is_marked(tmp_path):
    recording = read_recording(self_paced_file(VIRTUAL))
    spans_s = [(event.sample / 250 - 0.5, 1) for event in recording.events[10:13]]
    path = marked_copy(recording, tmp_path / "a_raw.fif", spans_s, ["C4"])
    found = detect_in_files([path], ["onset"], (), IntentionParameters())
    assert found.left_out == {"C4": "marked bad"} and "C4" not in found.channels
    assert "Trials left out as marked bad: 3." in found.warnings and found.pooled.trials <= 47


def imported(clinic, patient, paths, setup, labels, channels=None):
    recordings = [read_recording(path) for path in paths]
    channels = channels or as_declared(recordings[0].layout)
    plan = ImportPlan(
        recordings=recordings, channel_map=channels, day=clinic.today, setup=setup, labels=labels
    )
    runs = session_record(clinic, import_recordings(clinic, patient, plan)).runs
    assert verify(clinic).problems == []
    return runs, [read_run(clinic.store.run_folder(run.id)) for run in runs]


@pytest.mark.slow
def test_an_imported_calibration_holds_nothing_that_was_marked(clinic, tmp_path):
    paths = [cued(tmp_path, "b", spans_s=[(21, 10)]), cued(tmp_path, "c", 1, bads=["Cz"])]
    setup = CuedSetup(task=Task.IMAGERY, contrast=Contrast.HAND_IDLE, hand=Hand.LEFT)
    runs, logs = imported(clinic, therapy_patient(clinic), paths, setup, {"T0": 0, "T1": 1})
    assert [len(log.all(Decided)) for log in logs] == [46, 48]
    assert logs[0].recording.gap_times_s() == [(21, 10)] and runs[-1].calibration
    assert all("Cz" not in run.source.layout.eeg for run in runs)
    assert logs[0].recording.data.max() < SPOILT / 10


def test_in_an_imported_rest_the_eyes_may_close_during_a_marked_stretch(clinic, tmp_path):
    opened, closed = read_recording(eyes_open(VIRTUAL)), read_recording(eyes_closed(VIRTUAL))
    both = replace(
        opened, data=np.hstack([opened.data, closed.data]), events=(Event(61 * 160, "shut"),)
    )
    path = marked_copy(both, tmp_path / "a_raw.fif", [(58, 6)], ["Cz"])
    (run,), (log,) = imported(
        clinic, short_patient(clinic), [path], None, {start_of(0): 1, "shut": 0}
    )
    assert log.recording.gap_times_s() == [(58, 6)] and "Cz" not in log.recording.layout.eeg
    assert 40 < run.screening.eyes_open_s <= 58 and 40 < run.screening.eyes_closed_s <= 58


def test_a_run_under_the_names_of_an_older_channel_map_keeps_them(clinic, tmp_path):
    """Release 0.1.0 kept a label such as `EEG C3-Pz` whole, and so do its maps, runs and models."""
    source = read_recording(eyes_open(VIRTUAL), ["FC3", "C3", "Cz", "C4"])
    labels = [f"EEG {name}-Pz" for name in source.layout.eeg]
    path = write_edf(
        tmp_path / "a.edf", source.data[source.layout.rows(source.layout.eeg)], labels, 160
    )
    older = as_declared(Layout(160, tuple(Channel(label, ChannelKind.EEG) for label in labels)))
    _, (log,) = imported(clinic, short_patient(clinic), [path], None, {start_of(0): 1}, older)
    assert (read_recording(path).layout.eeg, log.recording.layout.eeg) == (
        source.layout.eeg,
        labels,
    )


@pytest.fixture
def unlabelled(tmp_path):
    raw = as_raw(EEG_UV[:4], [f"EEG 00{n}" for n in range(1, 5)], RATE_HZ, [], ["EEG 002"])
    raw.save(tmp_path / "a_raw.fif", verbose="error")
    return tmp_path / "a_raw.fif"


def test_a_marked_channel_keeps_its_place_among_typed_names(unlabelled):
    recording = read_recording(unlabelled, names=["t3", "Cz", "C4", "VEOG"])
    assert recording.layout.names == ["T7", "Cz", "C4", "VEOG"]
    assert (recording.layout.eeg, recording.marked_bad) == (["T7", "C4"], ("Cz",))


def test_names_that_do_not_fit_are_refused_or_warned_of(unlabelled):
    for names, cause in [("C3 Cz C4 Pz Oz", "5 names, for 4"), ("T3 Cz T7", "would be named T7")]:
        with pytest.raises(Refusal, match=f"a_raw.fif: .*{cause}"):
            read_recording(unlabelled, names=names.split())
    left_over, mistyped, _ = read_recording(unlabelled, names=["C3", "Cz", "C44"]).warnings
    assert left_over.endswith("EEG: EEG 004.") and mistyped.endswith("electrode: C44.")
    labelled = read_recording(eyes_open(VIRTUAL), names=["O1", "O2"])
    assert labelled.layout == read_recording(eyes_open(VIRTUAL)).layout
    assert "were not used" in labelled.warnings[0]
