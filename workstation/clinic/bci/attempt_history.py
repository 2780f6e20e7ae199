"""A patient's calibration attempts, session by session. Therapy runs are never among them."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from workstation.acquisition.events import with_onsets
from workstation.acquisition.source import FREELY, Cue, Origin
from workstation.clinic.bci.models import sittings_of
from workstation.clinic.folder import Clinic
from workstation.clinic.sessions.history import SessionRecord
from workstation.decoding.intention.attempts import (
    Attempts,
    attempts_of,
    join_attempts,
    movement_stretch,
)
from workstation.decoding.intention.detector import Detections, Detector, fit_detector
from workstation.decoding.intention.evaluation import IntentionEvaluation, unsound_electrodes
from workstation.decoding.intention.features import detector_channels
from workstation.decoding.intention.schemes import evaluate_scheme, training_set
from workstation.dsp.epochs import CuedEeg
from workstation.engine.core.journal import read_run
from workstation.errors import TooFewTrials
from workstation.parameters.intention import IntentionParameters, Paradigm, Scheme
from workstation.protocol.steps.base import Hand, Trait
from workstation.store.intention import Onset
from workstation.store.records import Run


@dataclass(frozen=True)
class AttemptSession:
    """A session's calibration runs of one sitting."""

    record: SessionRecord
    runs: list[Run]

    @property
    def count(self) -> int:
        """The number of attempts whose onsets are kept."""
        return sum(len(run.attempts.kept) for run in self.runs if run.attempts)

    @property
    def evaluation(self) -> IntentionEvaluation | None:
        """The detector's evaluation as it stood after the last run."""
        return self.runs[-1].attempts.appraisal if self.runs[-1].attempts else None


def attempt_sessions(
    records: Sequence[SessionRecord], hand: Hand, paradigm: Paradigm, origin: Origin
) -> list[AttemptSession]:
    """The calibration runs with kept attempts of this hand, paradigm and origin, by sitting."""
    alike = [
        (record, run)
        for record in records
        if record.protocol.intention.paradigm is paradigm
        for run in record.cued_runs(Trait.INTENTION_CALIBRATION)
        if run.cued and run.cued.hand is hand and run.source and run.source.origin is origin
        if run.attempts and run.attempts.kept
    ]
    sittings: dict[int, AttemptSession] = {}
    for (record, run), sitting in zip(alike, sittings_of([run for _, run in alike]), strict=True):
        sittings.setdefault(sitting, AttemptSession(record, [])).runs.append(run)
    return list(sittings.values())


def attempted_eeg(clinic: Clinic, run: Run) -> CuedEeg:
    """A stored run's EEG, with the kept onsets of its attempts as trials."""
    assert run.attempts is not None
    return with_onsets(read_run(clinic.store.run_folder(run.id)).recording, run.attempts.kept)


@lru_cache(maxsize=48)
def _stored_attempts(
    folder: Path, onsets: tuple[Onset, ...], channels: tuple[str, ...], p: IntentionParameters
) -> Attempts:
    """A run's kept attempts. Its dropped ones, its pauses and its cues are not taken as rest."""
    log = read_run(folder)
    rate_hz = log.recording.layout.rate_hz
    busy = [movement_stretch(each.sample, rate_hz, p) for each in onsets if not each.is_kept]
    for cue in set(Cue) - {Cue.RELAX, *FREELY}:
        busy += [(start, stop + round(p.window_s * rate_hz)) for start, stop in log.spans(cue)]
    return attempts_of(with_onsets(log.recording, _kept(onsets)).picked(channels), p, busy)


def _kept(onsets: Sequence[Onset]) -> list[int]:
    return [onset.sample for onset in onsets if onset.is_kept]


_StoredRuns = tuple[tuple[Path, tuple[Onset, ...]], ...]
"""Each run's folder and onsets, in a form that can key a cache."""


def _stored_runs(clinic: Clinic, session: AttemptSession) -> _StoredRuns:
    folder = clinic.store.run_folder
    return tuple(
        (folder(run.id), tuple(run.attempts.onsets)) for run in session.runs if run.attempts
    )


@lru_cache(maxsize=256)
def _unsound(runs: _StoredRuns, p: IntentionParameters) -> dict[str, str]:
    return unsound_electrodes([with_onsets(read_run(f).recording, _kept(at)) for f, at in runs], p)


def _unusable(
    clinic: Clinic, session: AttemptSession, cap: Sequence[str], p: IntentionParameters
) -> dict[str, str]:
    source = session.runs[0].source
    absent = [name for name in cap if source is None or name not in source.layout.eeg]
    return _unsound(_stored_runs(clinic, session), p) | dict.fromkeys(absent, "not recorded")


def _attempts(
    clinic: Clinic, session: AttemptSession, channels: Sequence[str], p: IntentionParameters
) -> Attempts:
    """The session's attempts in which all these electrodes were alive for most of the windows."""
    runs = _stored_runs(clinic, session)
    attempts = join_attempts([_stored_attempts(*run, tuple(channels), p) for run in runs])
    return attempts[np.isfinite(attempts.levels).all(axis=(2, 3)).mean(axis=1) > 0.5]


@dataclass(frozen=True)
class TrainingSets:
    """What a session's detector can be fitted to."""

    channels: list[str]
    left_out: dict[str, str]
    earlier: list[tuple[AttemptSession, Attempts]]
    skipped: int
    today: Attempts


def training_sets(
    clinic: Clinic,
    earlier: Sequence[AttemptSession],
    today: AttemptSession | None,
    cap: Sequence[str],
    bad: Collection[str],
    p: IntentionParameters,
) -> TrainingSets:
    """Gather the attempts that the recalibration scheme uses, on electrodes that they share.

    Those are the electrodes of `cap` that are not `bad` now and were sound in every session used.
    Earlier sessions may cost a quarter of the electrodes; beyond that, the session is skipped.
    """
    earlier = [session for session in earlier if session.count >= p.fewest_trials]
    earlier = {Scheme.CURRENT: [], Scheme.PREVIOUS: earlier[-1:]}.get(p.scheme, earlier)
    p = p.changed(scheme=Scheme.ACCUMULATED)  # features do not depend on it, and are kept in memory
    if not (today or earlier):
        raise _too_few(0, p)
    left_out = dict(_unusable(clinic, today or earlier[-1], cap, p))
    channels, used = detector_channels(cap, {*bad, *left_out}), list[AttemptSession]()
    fewest = max(len(channels) - len(channels) // 4, 2)
    for session in reversed(earlier):
        lacks = _unusable(clinic, session, cap, p)
        if len(shared := [name for name in channels if name not in lacks]) >= fewest:
            lost = (name for name in channels if name in lacks)
            left_out |= {name: f"{lacks[name]} in an earlier session" for name in lost}
            channels, used = shared, [session, *used]
    past = [(session, _attempts(clinic, session, channels, p)) for session in used]
    own = _attempts(clinic, today, channels, p) if today else past[-1][1][:0]
    past = [each for each in past if len(each[1]) >= p.fewest_trials]
    return TrainingSets(channels, left_out, past, len(earlier) - len(past), own)


def _too_few(count: int, p: IntentionParameters) -> TooFewTrials:
    return TooFewTrials(
        f"Too few attempts: {count} usable ones were recorded with the cap as it sits now, within "
        f"the last four hours, and {p.fewest_trials} are needed. Record more in the calibration "
        "run, or add the onsets that were missed."
    )


@dataclass(frozen=True)
class FittedDetector:
    """A detector of movement intention, with how it did on attempts that it had not seen."""

    parameters: IntentionParameters
    """The parameters, with the scheme that was really used."""
    detector: Detector
    trained_on: int
    detections: Detections
    is_of_today: bool
    """False where the detections are those of earlier sessions, for want of attempts today."""
    is_trusted: bool
    """Whether it may drive a device without a logged reason."""
    may_be_luck: bool = False
    """It passes the sign test, which is enough under format 1, but luck is not ruled out."""


def fit_and_evaluate(
    found: TrainingSets, p: IntentionParameters, is_strict: bool, needs_today: bool = False
) -> FittedDetector:
    """Fit a detector under the recalibration scheme, and test it on held-out attempts.

    Without an earlier session, every scheme uses the day's own attempts. Raises `TooFewTrials` if
    today's are too few, and the scheme or `needs_today` asks for them. If `is_strict`, as under
    format 2, a detector is trusted only where luck is ruled out.
    """
    p = p if found.earlier else p.changed(scheme=Scheme.CURRENT)
    earlier, today = [attempts for _, attempts in found.earlier], found.today
    is_of_today = len(today) >= p.fewest_trials
    if (needs_today or p.scheme.uses_today) and not is_of_today:
        raise _too_few(len(today), p)
    training = training_set(p.scheme, earlier, today)
    with threadpool_limits(1):
        detector = fit_detector(training, p)
        own = evaluate_scheme(p.scheme, earlier, today, p) if len(today) else None
        # Even a few attempts of today overrule other days, if they speak against the detector.
        if own and (is_of_today or (own.trials >= 3 and own.true_rate <= own.false_rate)):
            last = found.earlier[-1][0].evaluation if found.earlier else None
            detections, before = own, last.detections if last else None
        else:
            detections, before = evaluate_scheme(Scheme.CURRENT, [], training, p), None
    passes, is_sure = detections.is_trusted(before, p), detections.rules_out_luck(before, p)
    is_trusted = passes and (is_sure or not is_strict)
    return FittedDetector(
        p,
        detector,
        len(training),
        detections,
        detections is own,
        is_trusted,
        passes and not is_sure,
    )
