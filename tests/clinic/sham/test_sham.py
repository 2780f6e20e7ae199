import re
from contextlib import closing
from dataclasses import replace
from itertools import pairwise
from types import SimpleNamespace

import numpy as np
import pytest

from tests.support.cued import THERAPY_PROTOCOL, run_as_usual
from tests.support.data import rest_of
from tests.support.intention import INTENTION_PROTOCOL, moving_virtual
from tests.support.sessions import begin, fast_virtual, pdf_pages, run_session
from tests.support.study import SHAM_ARMS, in_arm, new_study, staff
from workstation.clinic.access.audit import patient_trail
from workstation.clinic.analysis.comparison import compare
from workstation.clinic.analysis.progress import progress_of
from workstation.clinic.data.verification import verify
from workstation.clinic.folder import open_or_create
from workstation.clinic.sessions.conduct import SessionNotes, end_session
from workstation.clinic.sham import surrogates
from workstation.clinic.sham.yokes import Recipient, donated_curves
from workstation.clinic.studies.status import status_of
from workstation.clinic.trial.blinding import known_arm, set_closed, unblind
from workstation.clinic.trial.compliance import protocol_deviations
from workstation.decoding.thresholds import TriggerLevel
from workstation.engine.core.headless import rederive
from workstation.engine.core.journal import read_run
from workstation.engine.core.trial_entries import (
    Attempted,
    Decided,
    PulseWanted,
    TrialVerdict,
    Triggered,
)
from workstation.errors import Refusal
from workstation.parameters.screening import FeedbackParameters, ScreeningParameters
from workstation.reports.patient.progress_report import write_progress_report
from workstation.screening.baseline import fit_baseline
from workstation.screening.rest import clean_rest
from workstation.screening.score import Scorer, Tick
from workstation.store.access import Role
from workstation.store.study import FeedbackSource, SealedRun


def log_of(clinic, run):
    return read_run(clinic.store.run_folder(run.id))


def sealed(clinic, run):
    return clinic.store.first(SealedRun, run_id=run.id)


def again(log, kind, data=None, **spec):
    """The run as it would have gone with other EEG, or another set-up."""
    recording = log.recording if data is None else replace(log.recording, data=data)
    start = replace(log.start, spec=replace(log.start.spec, **spec))
    return [
        e for e in rederive(replace(log, recording=recording, start=start)) if isinstance(e, kind)
    ]


@pytest.fixture(scope="module")
def games(tmp_path_factory):
    """The first sham patient has no donor yet; the second has."""
    with closing(open_or_create(tmp_path_factory.mktemp("sham"), practice=False)) as clinic:
        people, study = staff(clinic), new_study(clinic)
        arms = enumerate(["placebo", "verum", "placebo"])
        patients = [in_arm(clinic, study, f"P-{n}", arm) for n, arm in arms]
        clinic.user = people[Role.THERAPIST]
        runs = [run_session(clinic, each, day=n).game for n, each in enumerate(patients)]
        yield SimpleNamespace(
            clinic=clinic, people=people, study=study, patients=patients, runs=runs
        )


def test_a_sham_game_shows_a_surrogate_until_there_is_a_donor_and_then_the_donors_scores(games):
    clinic, (_, donor, yoked) = games.clinic, games.runs
    sources = [sealed(clinic, run).feedback for run in games.runs]
    assert sources == [FeedbackSource.SURROGATE, FeedbackSource.OWN, FeedbackSource.DONOR]
    given, shown = (
        [round(t.score, 2) for t in log_of(clinic, run).all(Tick) if not t.hold]
        for run in (donor, yoked)
    )
    to_and_fro = " ".join(map(str, (given + given[::-1]) * 2))
    assert " ".join(map(str, shown[:25])) in to_and_fro and set(shown) <= set(given)
    assert sealed(clinic, yoked).donor_run_id == donor.id
    assert yoked.game.curve != donor.game.curve


@pytest.mark.parametrize("number", [0, 2])
def test_real_artefacts_hold_a_sham_game_and_the_real_score_is_kept_apart(games, number):
    run = games.runs[number]
    log = log_of(games.clinic, run)
    data = log.recording.data.copy()
    data[:, 1000:1300] += np.random.default_rng(0).normal(0, 200, (27, 300))
    sham, real = again(log, Tick, data), again(log, Tick, data, yoke=None)
    assert [(t.hold, t.own) for t in sham] == [(t.hold, t.score) for t in real]
    held = [(before, tick) for before, tick in pairwise(sham) if tick.hold]
    assert len(held) > 10 and all(before.score == tick.score for before, tick in held)
    own = np.mean([tick.score for tick in again(log, Tick, yoke=None) if not tick.hold])
    assert sealed(games.clinic, run).own_score == pytest.approx(own) != run.game.mean_score


def test_nothing_that_a_therapist_can_read_or_print_differs_between_the_arms(games, tmp_path):
    clinic, shapes = games.clinic, []
    for patient in games.patients:
        trail, progress = patient_trail(clinic, patient), progress_of(clinic, patient)
        words = " ".join(pdf_pages(write_progress_report(clinic, patient, tmp_path / "p.pdf")))
        readable = f"{words} {trail} {[record.runs for record in progress.records]}"
        assert not re.search("verum|placebo|sham|donor|surrogate|yoke", readable, re.IGNORECASE)
        distance_m = progress.games[0][1].distance_m
        assert abs(distance_m - round(distance_m, 7)) > 1e-11, "no figure is rounder under sham"
        assert progress.arm is None and "The arm is concealed" in words
        numbers = [entry.number for entry in trail if entry.table_name in ("sessions", "runs")]
        shapes.append(
            ([(e.table_name, sorted(e.new)) for e in trail], [n - numbers[0] for n in numbers])
        )
        with pytest.raises(Refusal, match="is concealed"):
            compare(clinic, patient)
    assert shapes[0] == shapes[1] == shapes[2]


def test_unblinding_takes_a_reason_is_logged_and_tells_only_the_one_who_asked(games):
    clinic, patient = games.clinic, games.patients[2]

    def arms_known_to(role):
        clinic.user = games.people[role]
        return [
            (a := known_arm(clinic, status_of(clinic, each))) and a.key for each in games.patients
        ]

    with pytest.raises(Refusal, match="Say why"):
        unblind(clinic, patient, " ")
    assert unblind(clinic, patient, "A seizure").key == "placebo"
    entry, (deviation,) = (
        patient_trail(clinic, patient)[-1],
        protocol_deviations(clinic, patient, []),
    )
    assert (entry.actor, entry.reason, deviation.is_major) == ("Therapist A", "A seizure", True)
    assert arms_known_to(Role.THERAPIST) == [None, None, "placebo"]
    assert arms_known_to(Role.ASSESSOR) == arms_known_to(Role.COORDINATOR) == [None] * 3
    set_closed(clinic, games.study, True, "Finished")
    assert arms_known_to(Role.COORDINATOR) == ["placebo", "verum", "placebo"]
    assert verify(clinic).problems == []


def real_scores():
    rest = rest_of("S001")
    baseline = fit_baseline(clean_rest(rest, ScreeningParameters()), FeedbackParameters())
    return np.array([tick.score for tick in Scorer(baseline, rest.layout).feed(rest.eyes_open[0])])


def planted_scores():
    """A minute of them, which wander about 60 and forget their past in two seconds."""
    return 60 + 50 * np.convolve(np.random.default_rng(1).normal(size=309), [0.1] * 10, "valid")


@pytest.mark.parametrize("scores", [planted_scores, real_scores])
def test_a_surrogate_has_the_level_and_tempo_of_real_scores_but_not_their_course(scores):
    real = scores()
    made = surrogates.phase_randomised(real, 6000, np.random.default_rng(0))
    assert (made.mean(), made.std()) == pytest.approx((real.mean(), real.std()), rel=0.05)
    assert np.abs(np.diff(made)).mean() == pytest.approx(np.abs(np.diff(real)).mean(), rel=0.5)
    pieces = made[: len(made) // len(real) * len(real)].reshape(-1, len(real))
    assert abs(np.mean([np.corrcoef(real, piece)[0, 1] for piece in pieces])) < 0.2


def test_surrogate_trials_are_right_as_often_as_the_patients_calibration():
    random = np.random.default_rng(0)
    ends = [(n % 2, surrogates.bar_curve(n % 2, 0.78, -1, 25, random)[-1]) for n in range(2000)]
    assert np.mean([label == (value > 0) for label, value in ends]) == pytest.approx(0.78, abs=0.03)


def course(clinic, text, source, sessions):
    """The last run of a sham patient, of a real one, and of another sham one."""
    study, logs = new_study(clinic, text + SHAM_ARMS.replace("SESSION", "therapy")), []
    for number, arm in enumerate(["placebo", "verum", "placebo"]):
        patient, eeg = in_arm(clinic, study, f"P-{number}", arm), source(seed=number, aptitude=0.9)
        for steps in sessions:
            session = begin(clinic, patient)
            runs = [run_as_usual(clinic, session, key, eeg, seed=number) for key in steps]
            end_session(clinic, session, SessionNotes())
        logs.append(log_of(clinic, runs[-1]))
    sources = [each.feedback for each in clinic.store.find(SealedRun)]
    assert list(dict.fromkeys(sources)) == [
        FeedbackSource.SURROGATE,
        FeedbackSource.OWN,
        FeedbackSource.DONOR,
    ]
    return logs


@pytest.mark.slow
def test_sham_trials_move_the_device_by_the_donors_decisions_unless_the_eeg_has_an_artefact(clinic):
    text = (
        THERAPY_PROTOCOL.replace("DECODING", "")
        .replace("_class = 9", "_class = 7")
        .replace("_class = 18", "_class = 12")
    )
    made_up, donor, yoked = course(
        clinic, text, fast_virtual, [["passive-1"], ["evaluation", "therapy"]]
    )
    values = {trial.value for trial in donor.all(Decided)}
    assert {trial.value for trial in yoked.all(Decided)} <= values | {None}
    for log in (made_up, yoked):
        trials = log.all(Decided)
        assert [t.own for t in trials] == pytest.approx(
            [t.value for t in again(log, Decided, yoke=None)]
        )
        moved = [t for t in trials if t.verdict is TrialVerdict.DETECTED]
        assert [pulse.trial for pulse in log.all(PulseWanted)] == [t.trial for t in moved]
        data, spoilt = log.recording.data.copy(), moved[-1]
        data[:, spoilt.onset + 150 : spoilt.sample] += np.random.default_rng(0).normal(
            0, 500, (27, 250)
        )
        assert again(log, Decided, data)[spoilt.trial].verdict is TrialVerdict.WITHHELD
        assert spoilt.trial not in [pulse.trial for pulse in again(log, PulseWanted, data)]


@pytest.mark.parametrize("paradigm", ["self-paced", "cued"])
@pytest.mark.slow
def test_sham_triggers_keep_the_donors_timing_and_wait_out_artefacts(clinic, paradigm):
    text = INTENTION_PROTOCOL.replace("DECODING", f'paradigm = "{paradigm}"').replace(
        "= 14", "= 10"
    )
    made_up, donor, yoked = course(clinic, text, moving_virtual, [["calibration", "therapy"]])

    def spacings(log):
        triggers = [each.sample for each in log.all(Triggered)]
        onsets = [each.onset for each in log.all(Attempted)]
        return (
            [t - max(o for o in onsets if o < t) for t in triggers] if onsets else np.diff(triggers)
        )

    near = [min(abs(own - given) for given in spacings(donor)) <= 10 for own in spacings(yoked)]
    assert np.mean(near) >= 0.5
    for log in (made_up, yoked):
        triggers, data = log.all(Triggered), log.recording.data.copy()
        assert len(triggers) >= 2 and again(log, Triggered) == triggers != again(
            log, Triggered, yoke=None
        )
        start = triggers[0].sample - 80
        data[:27, start : start + 800] += np.random.default_rng(0).normal(0, 500, (27, 800))
        assert not [t for t in again(log, Triggered, data) if start + 20 < t.sample < start + 800]


@pytest.mark.slow
def test_sham_therapy_has_catch_trials_and_answers_to_the_difficulty_as_real_therapy_does(clinic):
    text = THERAPY_PROTOCOL.replace("DECODING", "").replace(
        "trials = 6", "trials = 8\ncatch_every = 3"
    )
    sessions = [["passive-1"], ["evaluation", "therapy"]]
    made_up, donor, yoked = course(clinic, f"format = 2\n{text}", fast_virtual, sessions)
    for log in (made_up, yoked):
        hits = [t.trial for t in log.all(Decided) if t.label and t.verdict is TrialVerdict.DETECTED]
        assert [pulse.trial for pulse in log.all(PulseWanted)] == hits != []
        assert sum(trial.label == 0 for trial in log.all(Decided)) == 4

    def mean_bar(false_rate):
        spec = yoked.start.spec
        spec = replace(spec, cued=replace(spec.cued, trigger=TriggerLevel(false_rate, 0.5)))
        to = Recipient(clinic, None, spec, None, np.random.default_rng(0))
        return np.mean([curve[-1] for curve in donated_curves(donor, to).curves[1]])

    assert mean_bar(0.05) < mean_bar(0.1) < mean_bar(0.2)
