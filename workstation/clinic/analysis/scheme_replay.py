"""One patient's calibration attempts under every recalibration scheme."""

from collections.abc import Callable, Sequence
from functools import partial

from workstation.clinic.analysis import replay_plan
from workstation.clinic.analysis.replay_plan import SHARES, ReplayPlan, ReplayScores, Scores
from workstation.clinic.bci.attempt_history import AttemptSession, attempt_sessions, training_sets
from workstation.clinic.folder import Clinic
from workstation.clinic.sessions.history import SessionRecord
from workstation.decoding.intention.attempts import Attempts
from workstation.decoding.intention.detector import Detections
from workstation.decoding.intention.schemes import evaluate_scheme
from workstation.errors import TooFewTrials
from workstation.parameters.intention import IntentionParameters, Scheme
from workstation.protocol.steps.base import Trait

_FOLDS = 4
"""Each fold is fitted at five amounts and shuffled, with ten inner folds every time."""


def _scores(found: Detections) -> Scores:
    margin = found.true_rate - found.false_rate
    values = (margin, found.true_rate, found.false_rate, found.latency_s)
    return dict(zip(replay_plan.INTENTION_MEASURES, values, strict=True))


def _replayed(
    scheme: Scheme, earlier: list[Attempts], today: Attempts, p: IntentionParameters
) -> ReplayScores:
    test = partial(evaluate_scheme, scheme, earlier, today, p, folds=_FOLDS)
    whole = _scores(test())

    def with_share(share: float) -> Scores:
        try:
            return _scores(test(share=share)) if scheme.uses_today and share < 1 else whole
        except TooFewTrials:
            return {}

    return ReplayScores(whole, _scores(test(shuffle=0)), [with_share(share) for share in SHARES])


def plan(
    clinic: Clinic, records: Sequence[SessionRecord], on_step: Callable[[], None]
) -> ReplayPlan:
    """Plan the replay of the sessions that are like the latest, under every scheme.

    The first has nothing before it, and only trains. `on_step` is called before EEG is read, and
    may raise to cancel.
    """
    runs = [(r, run) for r in records for run in r.cued_runs(Trait.INTENTION_CALIBRATION)]
    evaluated = [(r, run) for r, run in runs if run.attempts and run.attempts.appraisal]
    record, run = (evaluated or runs)[-1]
    assert run.cued and run.source
    p = record.protocol.intention.changed(scheme=Scheme.ACCUMULATED)
    sessions = attempt_sessions(records, run.cued.hand, p.paradigm, run.source.origin)
    sessions = [session for session in sessions if session.count >= p.fewest_trials]
    usable: list[tuple[AttemptSession, Attempts]] = []
    if sessions:
        on_step()
        found = training_sets(clinic, sessions[:-1], sessions[-1], run.source.layout.eeg, (), p)
        usable += found.earlier
        if len(found.today) >= p.fewest_trials:
            usable.append((sessions[-1], found.today))
    if len(usable) < 2:
        raise TooFewTrials(
            f"Schemes are compared from the second session on. This patient has {len(usable)} with "
            f"at least {p.fewest_trials} usable {p.paradigm} attempts of the {run.cued.hand} hand."
        )
    each = [attempts for _, attempts in usable]
    jobs: list[Callable[[], ReplayScores]] = [
        partial(_replayed, scheme, each[:n], each[n], p)
        for scheme in Scheme
        for n in range(1, len(each))
    ]
    return ReplayPlan(list(Scheme), [session.record for session, _ in usable[1:]], jobs)
