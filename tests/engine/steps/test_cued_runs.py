import threading
import time
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

from tests.support.cued import as_trials, hold_session, therapy_patient
from tests.support.sessions import fast_virtual
from workstation.acquisition.events import Classes
from workstation.acquisition.source import Chunk, Cue
from workstation.clinic.folder import open_or_create
from workstation.decoding.online import replay
from workstation.display.scenes import Face, Picture
from workstation.engine.core.headless import rederive
from workstation.engine.core.interface import StepResources
from workstation.engine.core.journal import Action, Commanded, read_run
from workstation.engine.core.refitters import BackgroundRefitter, ImmediateRefitter
from workstation.engine.core.runner import StepRunner
from workstation.engine.core.trial_entries import (
    Adapted,
    Decided,
    PulseWanted,
    TrialVerdict,
    Voided,
)
from workstation.engine.steps.cued import known_trials, trial_order
from workstation.offline.cued_files import read_cued


class Journal:
    def __init__(self):
        self.entries = []

    def samples(self, data):
        pass

    def entry(self, entry):
        self.entries.append(entry)

    def all(self, kind):
        return [entry for entry in self.entries if isinstance(entry, kind)]


@pytest.fixture(scope="module")
def evaluation(tmp_path_factory):
    """The log of an evaluation run on the day after a passive calibration."""
    with closing(open_or_create(tmp_path_factory.mktemp("cued"), practice=True)) as clinic:
        patient = therapy_patient(clinic)
        hold_session(clinic, patient, fast_virtual(), ["passive-1"])
        record = hold_session(clinic, patient, fast_virtual(day=1), ["evaluation"])
        return read_run(clinic.store.run_folder(record.runs[0].id))


def again(log, refitter=None):
    journal = Journal()
    return StepRunner(
        log.start.spec,
        log.start.source,
        journal,
        StepResources(log.folder, refitter or ImmediateRefitter()),
    ), journal


def test_the_order_is_balanced_in_every_block_and_follows_the_seed():
    orders = [trial_order((40, 40), seed) for seed in (1, 1, 2)]
    assert orders[0] == orders[1] != orders[2] and sum(orders[0]) == 40
    assert {sum(orders[0][at : at + 6]) for at in range(0, 78, 6)} == {3}


def test_feedback_starts_after_three_of_each_and_only_detected_task_trials_move(evaluation):
    trials = evaluation.all(Decided)
    assert [trial.verdict.is_scored for trial in trials] == [False] * 6 + [True] * 12
    earned = [t.sample for t in trials if t.label and t.verdict is TrialVerdict.DETECTED]
    assert len(earned) >= 4 and all(t.sample == t.onset + 400 for t in trials)
    assert [e.sample for e in evaluation.all(PulseWanted)] == earned
    assert sum(entry.command.moved for entry in evaluation.all(Commanded)) == len(earned)


def test_chunk_size_changes_nothing(evaluation):
    run, journal = again(evaluation)
    data = evaluation.recording.data
    for part in np.split(
        data, np.sort(np.random.default_rng(0).choice(data.shape[1], 900)), axis=1
    ):
        run.feed(Chunk(part))
    assert journal.entries == [e for e in evaluation.entries if not isinstance(e, Commanded)]


def test_the_evaluate_command_takes_the_path_of_the_engine(evaluation):
    cued = evaluation.start.spec.cued
    files = read_cued(
        [evaluation.folder / "eeg.vhdr"], Classes(["left_hand"], ["idle"]), (), cued.decoding
    )
    feedback = as_trials(files.runs, cued.decoding, cued.sitting)
    values = replay(known_trials(cued, evaluation.folder), feedback, cued.decoding)
    assert values[6:] == pytest.approx([trial.value for trial in evaluation.all(Decided)[6:]])


def test_a_refit_that_hangs_delays_no_decision_and_replay_follows_it(evaluation):
    class Sluggish(BackgroundRefitter):
        released = threading.Event()

        def submit(self, trials, job):
            super().submit(trials, job if trials != 8 else lambda: self.released.wait() and job())

        def finished(self, sample):
            deadline = time.monotonic() + (0.0 if 8 <= run.logic.tally().done < 14 else 20)
            while not (result := super().finished(sample)) and time.monotonic() < deadline:
                time.sleep(0.002)
            return result

    refitter = Sluggish()
    run, journal = again(evaluation, refitter)
    for part in np.array_split(evaluation.recording.data, 400, axis=1):
        if run.logic.tally().done == 14:
            refitter.released.set()
        run.feed(Chunk(part))
    assert [t.sample for t in journal.all(Decided)] == [t.sample for t in evaluation.all(Decided)]
    assert not {adapted.trials for adapted in journal.all(Adapted)} & set(range(9, 14))
    assert journal.all(Decided) != evaluation.all(Decided), "the older model decided meanwhile"
    assert rederive(replace(evaluation, entries=journal.entries)) == journal.entries


@pytest.mark.parametrize("trouble", ["pause", "gap"])
def test_a_trial_that_is_broken_off_moves_nothing_and_is_given_again(evaluation, trouble):
    wanted, data = evaluation.all(PulseWanted)[0], evaluation.recording.data
    run, journal = again(evaluation)
    run.feed(Chunk(data[:, : wanted.sample - 1]))
    if trouble == "pause":
        run.act(Action.PAUSE)
        run.feed(Chunk(data[:, wanted.sample - 1 : wanted.sample + 99]))
        run.act(Action.RESUME)
    else:
        run.feed(Chunk(data[:, wanted.sample : wanted.sample + 99], after_gap=True))
    assert journal.all(Voided) == [Voided(wanted.sample - 1, wanted.trial)]
    assert run.cue is Cue.PREPARE and not journal.all(PulseWanted)
    run.feed(Chunk(data))
    assert [trial.trial for trial in journal.all(Decided)] == list(range(18))


def test_the_patient_sees_cross_bar_face_and_rest_in_turn(evaluation):
    (run, _), wanted, seen = again(evaluation), evaluation.all(PulseWanted)[0], []
    cuts = wanted.sample + np.array([-480, -100, 0, 300])
    for part in np.split(evaluation.recording.data, cuts, axis=1)[:-1]:
        run.feed(Chunk(part))
        scene = run.scene()
        seen.append((scene.picture, scene.bar is not None, scene.face, scene.movement_s))
    assert seen == [
        (Picture.CROSS, False, None, 0),
        (Picture.GRASP, True, None, 0),
        (Picture.GRASP, True, Face.HAPPY, 0.2),
        (Picture.NOTHING, False, None, 0),
    ]
