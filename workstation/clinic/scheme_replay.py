"""One patient's calibration attempts under every recalibration scheme."""

from collections.abc import Callable, Sequence
from functools import partial

from workstation.clinic.attempt_history import attempt_sessions, material, session_attempts
from workstation.clinic.folder import Clinic
from workstation.clinic.history import SessionRecord
from workstation.clinic.replay_plan import INTENTION_MEASURES, SHARES, Plan, Replay, Scores
from workstation.decoding.intention.attempts import Attempts
from workstation.decoding.intention.detector import Detections
from workstation.decoding.intention.schemes import tested
from workstation.errors import TooFewTrials
from workstation.parameters.intention import IntentionParameters, Scheme
from workstation.protocol.steps import IntentionCalibrationStep

_FOLDS = 4
"""Each fold is fitted at five amounts and shuffled, with ten inner folds every time."""


def _scores(found: Detections) -> Scores:
    values = (
        found.true_rate - found.false_rate,
        found.true_rate,
        found.false_rate,
        found.latency_s,
    )
    return dict(zip(INTENTION_MEASURES, values, strict=True))


def _replayed(
    scheme: Scheme, earlier: list[Attempts], today: Attempts, p: IntentionParameters
) -> Replay:
    test = partial(tested, scheme, earlier, today, p, folds=_FOLDS)
    whole = _scores(test())

    def with_share(share: float) -> Scores:
        try:
            return _scores(test(share=share)) if scheme.uses_today and share < 1 else whole
        except TooFewTrials:
            return {}

    return Replay(whole, _scores(test(shuffle=0)), [with_share(share) for share in SHARES])


def plan(clinic: Clinic, records: Sequence[SessionRecord], on_step: Callable[[], None]) -> Plan:
    """Of the sessions like the latest. The first has nothing before it, and only trains."""
    record = next(r for r in reversed(records) if r.cued_runs(IntentionCalibrationStep))
    run, p = record.cued_runs(IntentionCalibrationStep)[-1], record.protocol.intention
    assert run.cued and run.source
    sessions = attempt_sessions(records, run.cued.hand, p.paradigm, run.source.origin)
    sessions = [session for session in sessions if session.count >= p.fewest_trials]
    usable: list[tuple[SessionRecord, Attempts]] = []
    if sessions:
        channels = material(clinic, [], sessions[-1], run.source.layout.eeg, p).channels
        for session in sessions:
            on_step()
            if len(attempts := session_attempts(clinic, session, channels, p)) >= p.fewest_trials:
                usable.append((session.record, attempts))
    if len(usable) < 2:
        raise TooFewTrials(
            f"Schemes are compared from the second session on. This patient has {len(usable)} with "
            f"at least {p.fewest_trials} usable attempts."
        )
    each = [attempts for _, attempts in usable]
    jobs: list[Callable[[], Replay]] = [
        partial(_replayed, scheme, each[:n], each[n], p)
        for scheme in Scheme
        for n in range(1, len(each))
    ]
    return Plan(list(Scheme), [record for record, _ in usable[1:]], jobs)
