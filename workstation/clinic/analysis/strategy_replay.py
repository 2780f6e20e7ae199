"""One patient's evaluation runs under every adaptation strategy."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import accumulate, pairwise

import numpy as np

from workstation.clinic.analysis.replay_plan import SHARES, ReplayPlan, ReplayScores, Scores
from workstation.clinic.bci.calibrations import StoredCalibration, calibrations, for_hand
from workstation.clinic.bci.cued_logs import eeg_of
from workstation.clinic.bci.models import sittings_of
from workstation.clinic.folder import Clinic
from workstation.clinic.sessions.history import SessionRecord
from workstation.decoding.calibration import calibration_trials
from workstation.decoding.filter_bank import trial_covariances
from workstation.decoding.online import OnlineAdapter, replay
from workstation.decoding.trials import Trials
from workstation.dsp.arrays import Ints
from workstation.errors import MissingElectrode, Refusal, TooFewTrials
from workstation.parameters.decoders import STRATEGIES, tells_hands_apart
from workstation.parameters.decoding import DecodingParameters
from workstation.protocol.design import with_strategy
from workstation.protocol.steps.base import Contrast, Trait
from workstation.store.records import Patient, Run


def _accuracy(values: Sequence[float | None], labels: Ints) -> Scores:
    return {"accuracy": float(np.mean([(value or 0.0) > 0 for value in values] == labels))}


def _shuffled(trials: Trials, seed: int) -> Trials:
    random, labels = np.random.default_rng(seed), trials.labels.copy()
    for run in np.unique(trials.runs):
        labels[trials.runs == run] = random.permutation(labels[trials.runs == run])
    return replace(trials, labels=labels)


def _replayed(
    everything: Trials, first_run: int, last_run: int, p: DecodingParameters
) -> ReplayScores:
    """One session's runs, knowing only the runs before them. Its warm-up is not scored."""
    known = everything[everything.runs < first_run]
    today = everything[(everything.runs >= first_run) & (everything.runs <= last_run)]
    sitting, skipped = int(today.sittings[0]), 2 * p.warm_up_per_class
    if len(today) <= skipped + 2:
        raise TooFewTrials("Too few trials.")
    scores = [
        _accuracy(replay(before, trials, p)[skipped:], trials.labels[skipped:])
        for before, trials in ((known, today), (_shuffled(known, 0), _shuffled(today, first_run)))
    ]
    adapter, half, by_share = OnlineAdapter(known, sitting, p), len(today) // 2, []
    for share in SHARES:
        given = today[: math.ceil(share * half)]
        decoder = adapter.decoder(list(given.measured), given.labels.tolist())
        values = [decoder.value(trial) for trial in today.measured[half:]]
        by_share.append(_accuracy(values, today.labels[half:]))
    return ReplayScores(scores[0], scores[1], by_share)


def _refused(refusal: Refusal) -> ReplayScores:
    raise refusal


def _courses(
    records: Sequence[SessionRecord],
) -> list[tuple[StoredCalibration, list[SessionRecord]]]:
    """Each calibration that feedback rested on, with those sessions."""
    courses = [(c, [r for r in records if _evaluations(r, c)]) for c in calibrations(records)]
    return [(calibrated, own) for calibrated, own in courses if own]


def _evaluations(record: SessionRecord, calibrated: StoredCalibration) -> list[Run]:
    return [
        run
        for run in record.cued_runs(Trait.EVALUATION)
        if run.cued and run.cued.calibration_run in calibrated.result.run_ids
        if run.trials and len(set(run.trials.labels)) == 2
    ]


def plan(
    clinic: Clinic, records: Sequence[SessionRecord], on_step: Callable[[], None]
) -> ReplayPlan:
    """Plan the replay of the evaluation runs that follow a calibration, under every strategy.

    `on_step` is called before each evaluation run is read, and may raise to cancel.
    """
    if not (courses := _courses(records)):
        raise Refusal(
            "Strategies are compared on evaluation runs that follow a calibration; there is none."
        )
    patient = clinic.store.get(Patient, records[0].session.patient_id)
    two_hands = any(each.setup.contrast is Contrast.LEFT_RIGHT for each, _ in courses)
    strategies = [name for name in STRATEGIES if not two_hands or tells_hands_apart(name)]
    jobs: dict[str, list[Callable[[], ReplayScores]]] = {strategy: [] for strategy in strategies}
    for calibrated, own in courses:
        groups = [_evaluations(record, calibrated) for record in own]
        runs = [*calibrated.runs, *(run for group in groups for run in group)]
        ends = list(accumulate(map(len, groups), initial=len(calibrated.runs)))
        measured: dict[str, Trials] = {}
        for strategy in strategies:
            p = with_strategy(own[-1].protocol.decoding, strategy)
            p = for_hand(p, calibrated.setup.hand, patient)
            try:
                if p.decoder not in measured:
                    measured[p.decoder] = _measured(clinic, runs, len(calibrated.runs), p, on_step)
            except (MissingElectrode, TooFewTrials) as refusal:
                jobs[strategy] += [partial(_refused, refusal)] * len(own)
                continue
            trials = measured[p.decoder]
            jobs[strategy] += [partial(_replayed, trials, a, b - 1, p) for a, b in pairwise(ends)]
    sessions = [record for _, own in courses for record in own]
    return ReplayPlan(strategies, sessions, [job for each in jobs.values() for job in each])


def _measured(
    clinic: Clinic,
    runs: Sequence[Run],
    calibration: int,
    p: DecodingParameters,
    on_step: Callable[[], None],
) -> Trials:
    """The trials of these runs, of which the first `calibration` are calibration runs."""
    sittings = sittings_of(runs)
    first = [eeg_of(clinic, run) for run in runs[:calibration]]
    trials, _ = calibration_trials(first, sittings[:calibration], p)
    for run, sitting in zip(runs[calibration:], sittings[calibration:], strict=True):
        on_step()
        eeg = eeg_of(clinic, run)
        covariances = trial_covariances(eeg.picked(trials.channels), p)[0]
        trials = trials.with_run(trials.channels, covariances, eeg.labels, sitting, False)
    return trials
