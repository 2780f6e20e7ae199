"""A patient's calibration attempts, session by session. Therapy runs are never among them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from workstation.acquisition.source import Origin
from workstation.clinic.cued_files import with_onsets
from workstation.clinic.folder import Clinic
from workstation.clinic.history import SessionRecord
from workstation.decoding.intention.appraisal import unsound_electrodes
from workstation.decoding.intention.attempts import Attempts, attempts_of, joined
from workstation.decoding.intention.detector import Detections, Detector, fit_detector
from workstation.decoding.intention.features import detector_channels
from workstation.decoding.intention.schemes import tested, training_set
from workstation.dsp.epochs import CuedEeg
from workstation.engine.journal import read_run
from workstation.errors import TooFewTrials
from workstation.parameters.intention import IntentionParameters, Paradigm, Scheme
from workstation.protocol.steps import Hand, IntentionCalibrationStep
from workstation.store.records import Run


@dataclass(frozen=True)
class AttemptSession:
    record: SessionRecord
    runs: list[Run]

    @property
    def count(self) -> int:
        return sum(len(run.attempts.kept) for run in self.runs if run.attempts)


def attempt_sessions(
    records: Sequence[SessionRecord], hand: Hand, paradigm: Paradigm, origin: Origin
) -> list[AttemptSession]:
    sessions = [
        AttemptSession(
            record,
            [
                run
                for run in record.cued_runs(IntentionCalibrationStep)
                if run.cued and run.cued.hand is hand and run.source and run.source.origin is origin
                if run.attempts and run.attempts.kept
            ],
        )
        for record in records
        if record.protocol.intention.paradigm is paradigm
    ]
    return [session for session in sessions if session.runs]


def attempted_eeg(clinic: Clinic, run: Run) -> CuedEeg:
    assert run.attempts is not None
    return with_onsets(read_run(clinic.store.run_folder(run.id)).recording, run.attempts.kept)


@lru_cache(maxsize=48)
def _stored_attempts(
    folder: Path, onsets: tuple[int, ...], channels: tuple[str, ...], p: IntentionParameters
) -> Attempts:
    return attempts_of(with_onsets(read_run(folder).recording, onsets).picked(channels), p)


def session_attempts(
    clinic: Clinic, session: AttemptSession, channels: Sequence[str], p: IntentionParameters
) -> Attempts:
    """Those in which every one of these electrodes was alive."""
    p, folder = p.changed(scheme=Scheme.ACCUMULATED), clinic.store.run_folder
    attempts = joined(
        [
            _stored_attempts(folder(run.id), tuple(run.attempts.kept), tuple(channels), p)
            for run in session.runs
            if run.attempts
        ]
    )
    return attempts[np.isfinite(attempts.levels).all(axis=(2, 3)).mean(axis=1) > 0.5]


@dataclass(frozen=True)
class Material:
    """What a session's detector can be fitted to."""

    channels: list[str]
    left_out: dict[str, str]
    earlier: list[Attempts]
    today: Attempts


def material(
    clinic: Clinic,
    earlier: Sequence[AttemptSession],
    today: AttemptSession | None,
    present: Sequence[str],
    p: IntentionParameters,
) -> Material:
    """On the electrodes that are `present` and were sound in the latest calibration."""
    latest = today or earlier[-1]
    runs = [attempted_eeg(clinic, run) for run in latest.runs]
    left_out = unsound_electrodes(runs, p)
    recorded = {name for run in runs for name in run.channels}
    channels = detector_channels([n for n in present if n in recorded and n not in left_out])
    past = [session_attempts(clinic, session, channels, p) for session in earlier]
    own = session_attempts(clinic, today, channels, p) if today else past[-1][:0]
    return Material(
        channels, left_out, [each for each in past if len(each) >= p.fewest_trials], own
    )


def fitted_and_tested(found: Material, p: IntentionParameters) -> tuple[Detector, Detections, int]:
    """The scheme's detector, how it does on unseen attempts, and on how many it rests.

    A first session has nothing earlier, so there every scheme uses the day's own attempts.
    """
    scheme, earlier, today = (
        p.scheme if found.earlier else Scheme.CURRENT,
        found.earlier,
        found.today,
    )
    has_enough = len(today) >= p.fewest_trials
    if scheme.uses_today and not has_enough:
        raise TooFewTrials(
            f"Too few attempts: this session has {len(today)} usable ones, and {p.fewest_trials} "
            f"are needed. Record more in the calibration run, or add the onsets that were missed."
        )
    training = training_set(scheme, earlier, today)
    with threadpool_limits(1):
        detector = fit_detector(training, p)
        if has_enough:
            return detector, tested(scheme, earlier, today, p), len(training)
        return detector, tested(Scheme.CURRENT, [], training, p), len(training)
