"""Replaying a patient's stored sessions under every strategy, or every scheme."""

import os
import sys
import warnings
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass
from datetime import date
from functools import partial

from joblib import Parallel, delayed

from workstation.acquisition.source import Origin
from workstation.clinic.analysis import replay_plan, scheme_replay, strategy_replay
from workstation.clinic.analysis.replay_plan import SHARES, ReplayScores, Scores
from workstation.clinic.folder import Clinic
from workstation.clinic.sessions.history import SessionRecord, history
from workstation.clinic.trial.blinding import is_concealed
from workstation.clinic.trial.deviations import method_in_use
from workstation.decoding.validation.ranking import Ranking, friedman_nemenyi
from workstation.errors import Refusal
from workstation.protocol.steps.base import Trait
from workstation.store.records import Patient

_MOST_WORKERS = 4


@dataclass(frozen=True)
class MethodResults:
    """One strategy's or scheme's results; None where it could not be run on a session."""

    name: str
    sessions: list[ReplayScores | None]

    def series(self, measure: str) -> list[float | None]:
        """The measure in each session; None where there is no result."""
        return [each.scores.get(measure) if each else None for each in self.sessions]

    def mean(
        self, measure: str, part: Callable[[ReplayScores], Scores] = lambda r: r.scores
    ) -> float | None:
        """The measure's mean over sessions; `part` picks which of a replay's scores to take."""
        values = [part(each).get(measure) for each in self.sessions if each]
        known = [value for value in values if value is not None]
        return sum(known) / len(known) if known else None

    def shuffled(self, measure: str) -> float | None:
        """The measure's mean with shuffled labels, which shows the level of chance."""
        return self.mean(measure, lambda replay: replay.shuffled)

    def by_share(self, measure: str) -> list[float | None]:
        """The measure's mean at each of the `SHARES` of same-day data."""
        return [self.mean(measure, partial(_at_share, n)) for n in range(len(SHARES))]


def _at_share(number: int, replay: ReplayScores) -> Scores:
    return replay.by_share[number]


@dataclass(frozen=True)
class MethodComparison:
    """The results of every adaptation strategy or recalibration scheme on a patient's sessions."""

    of: str
    """What is compared: "strategies" or "schemes"."""
    days: list[date]
    origins: set[Origin]
    methods: list[MethodResults]
    in_use: str

    @property
    def setting(self) -> str:
        """The name of the setting that is compared: "strategy" or "scheme"."""
        return "strategy" if self.of == "strategies" else "scheme"

    @property
    def measures(self) -> tuple[str, ...]:
        """The names of the measures; the first is the one that methods are ranked by."""
        return ("accuracy",) if self.of == "strategies" else replay_plan.INTENTION_MEASURES

    def ranking(self, measure: str) -> Ranking | None:
        """The methods' mean ranks, with Friedman and Nemenyi tests; None with too little data."""
        sign = -1 if measure in ("false_positive_rate", "latency_s") else 1
        ran = (method for method in self.methods if any(method.sessions))
        scores = {m.name: [sign * v if v else v for v in m.series(measure)] for m in ran}
        return friedman_nemenyi(scores)


def comparable(records: Sequence[SessionRecord]) -> list[str]:
    """What this patient's sessions allow to be compared, that of the latest session first."""
    kinds = (("strategies", Trait.EVALUATION), ("schemes", Trait.INTENTION_CALIBRATION))
    found = (name for record in reversed(records) for name, kind in kinds if record.cued_runs(kind))
    return list(dict.fromkeys(found))


def _unless_refused(job: Callable[[], ReplayScores]) -> ReplayScores | None:
    try:
        return job()
    except Refusal:
        return None


def compare(
    clinic: Clinic,
    patient: Patient,
    of: str | None = None,
    on_progress: Callable[[int, int], None] = lambda done, total: None,
) -> MethodComparison:
    """Replay a patient's sessions under every method, in parallel, unless their arm is concealed.

    `of` is "strategies" or "schemes"; by default, what the latest session allows.
    `on_progress(done, total)` is called often, and may raise to cancel.
    """
    records = history(clinic, patient)
    if is_concealed(clinic, patient):
        raise Refusal(
            f"The arm of {patient.code} is concealed. A replay would show whether the feedback "
            "followed their EEG, so it must wait until the study is closed."
        )
    possible = comparable(records)
    if (of := of or next(iter(possible), None)) not in possible or of is None:
        raise Refusal(
            f"{patient.code} has nothing to compare: strategies need a session with an evaluation "
            "run, and schemes two sessions of attempted movements."
        )
    module = strategy_replay if of == "strategies" else scheme_replay
    plan: replay_plan.ReplayPlan = module.plan(clinic, records, lambda: on_progress(0, 1))
    total, results = len(plan.methods) * len(plan.records), []
    # joblib starts its processes through a Python executable, and the bundle has none.
    kind = "threads" if getattr(sys, "frozen", False) else "processes"
    count = min(os.cpu_count() or 1, _MOST_WORKERS)
    workers = Parallel(count, prefer=kind, return_as="generator", batch_size=1)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*tasks.*")  # joblib's remark on a cancelled run
        with closing(workers(delayed(_unless_refused)(job) for job in plan.jobs)) as finished:
            for result in finished:
                results.append(result)
                on_progress(len(results), total)
    if not any(results):
        raise Refusal(f"No session of {patient.code} has enough clean trials to be replayed.")
    count = len(plan.records)
    return MethodComparison(
        of=of,
        days=[record.day for record in plan.records],
        origins={origin for record in plan.records for origin in record.origins},
        methods=[
            MethodResults(name, results[n * count : (n + 1) * count])
            for n, name in enumerate(plan.methods)
        ],
        in_use=method_in_use(clinic, patient, "strategy" if of == "strategies" else "scheme"),
    )
