"""The work on files that were recorded elsewhere, on files whose contents are known."""

from dataclasses import replace

import numpy as np
import pytest

from tests.support.cued import CLASSES, IMAGERY, MOVEMENT, motor_files
from tests.support.data import eyes_closed, eyes_open, rest_of
from tests.support.intention import self_paced_file
from tests.support.simulated import CHANNELS, VIRTUAL, cued_events, write_edf
from workstation.acquisition.files import read_recording
from workstation.offline.cued_files import read_calibration, read_cued
from workstation.offline.file_replay import replay_files
from workstation.offline.intention_files import detect_in_files
from workstation.offline.rest_files import read_rest, score_recording
from workstation.parameters.decoding import DecodingParameters
from workstation.parameters.intention import IntentionParameters
from workstation.parameters.screening import FeedbackParameters, ScreeningParameters

DECODING = DecodingParameters()


def test_trials_lie_at_the_planted_cues_and_one_past_the_end_is_left_out_with_a_warning(tmp_path):
    eeg, events = read_recording(*motor_files(VIRTUAL, [4])).data, cued_events(4)
    path = write_edf(tmp_path / "a.edf", eeg, CHANNELS, 160, events=[*events, (19_900, "T1")])
    files = read_cued([path], CLASSES, (), DECODING)
    (run,) = files.runs
    assert list(zip(run.onsets, run.labels, strict=True)) == [(at, n != "T0") for at, n in events]
    assert files.warnings == ["a.edf: trials left out as cut by a gap, pause or end: 1."]


def test_a_replay_finds_the_planted_imagery_and_a_later_file_changes_no_earlier_decision():
    calibration, feedback = (
        read_calibration(motor_files(VIRTUAL, runs), CLASSES, ["C3", "Cz", "C4"], DECODING)
        for runs in (MOVEMENT, IMAGERY)
    )
    *earlier, last = feedback.runs
    misleading = replace(feedback, runs=[*earlier, replace(last, labels=1 - last.labels)])
    true, other = (replay_files(calibration, each, DECODING, 0) for each in (feedback, misleading))
    assert true.performance.above_chance
    assert other.values[:61] == true.values[:61] and other.values != true.values


@pytest.mark.parametrize("score", ["classic", "responsive"])
def test_a_recording_with_the_eyes_closed_scores_higher_than_the_baseline(score):
    settings = ScreeningParameters(), FeedbackParameters(score=score)
    opened, closed = (
        np.mean([t.score for t in score_recording(rest_of(VIRTUAL), path, *settings)[1]])
        for path in (eyes_open(VIRTUAL), eyes_closed(VIRTUAL))
    )
    assert closed > opened + 15


def test_the_eyes_closed_file_is_matched_to_the_other_by_electrode_and_not_by_row(tmp_path):
    (closed,) = rest_of(VIRTUAL).eyes_closed
    path = write_edf(tmp_path / "reversed.edf", closed[::-1], CHANNELS[::-1], 160)
    rest, warnings = read_rest(eyes_open(VIRTUAL), path)
    np.testing.assert_allclose(rest.eyes_closed[0], closed, atol=0.02)
    assert warnings == []


def test_without_events_the_onsets_come_from_the_emg_and_the_intention_is_detected():
    parameters = IntentionParameters(paradigm="self-paced", folds=5)
    found = detect_in_files([self_paced_file(VIRTUAL)], (), ["C3", "Cz", "C4"], parameters)
    assert found.pooled.trials == 50
    assert (
        found.pooled.above_chance(parameters)
        and found.pooled.true_rate > found.shuffled.true_rate + 0.4
    )
