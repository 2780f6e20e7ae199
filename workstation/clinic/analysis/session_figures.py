"""A session in a few numbers, with the patient's own EEG set apart from what was shown."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

from workstation.clinic.analysis.intention_progress import intention_sessions
from workstation.clinic.analysis.progress import resting_alpha
from workstation.clinic.sessions.history import SessionRecord
from workstation.protocol.steps.base import Trait
from workstation.store.cued import TrialSummary, pooled_performance
from workstation.store.records import Run
from workstation.store.study import FeedbackSource, SealedRun


@dataclass(frozen=True, kw_only=True)
class SessionFigures:
    """One session's figures; None for those that its steps do not give.

    A `shown_` figure is of the feedback that the patient saw, and an `own_` figure of their own
    EEG. They differ under sham. Accuracies, rates and shares are from 0 to 1.
    """

    record: SessionRecord
    minutes: float
    feedback: list[FeedbackSource]
    alpha_before: float | None
    alpha_after: float | None
    shown_score: float | None
    own_score: float | None
    own_course: Sequence[float | None]
    held_share: float | None
    shown_accuracy: float | None
    own_accuracy: float | None
    shown_detection_rate: float | None
    own_detection_rate: float | None
    withheld_share: float | None
    true_positive_rate: float | None
    false_positive_rate: float | None
    movements: int
    eyes_closed_share: float | None = None
    shown_false_rate: float | None = None
    own_false_rate: float | None = None
    catch_trials: int = 0
    evidence: str = ""
    """The verdict of the session's last calibration or BCI screening."""


@dataclass(frozen=True)
class Measure:
    """A figure that is followed over the sessions which hold a step with `traits`."""

    title: str
    traits: Trait
    of: Callable[[SessionFigures], float | None]
    scale: float = 100.0
    """The factor from the figure to the points in which it is shown."""


RESTING_ALPHA = Measure("Resting alpha before the game (%)", Trait.GAME, lambda s: s.alpha_before)
ACCURACY = Measure("Accuracy from own EEG (%)", Trait.EVALUATION, lambda s: s.own_accuracy)
MEASURES = (
    RESTING_ALPHA,
    Measure("Resting alpha after the game (%)", Trait.GAME, lambda s: s.alpha_after),
    Measure("Game score from own EEG", Trait.GAME, lambda s: s.own_score, 1.0),
    ACCURACY,
    Measure("Attempts detected (%)", Trait.INTENTION_CALIBRATION, lambda s: s.true_positive_rate),
)


def _accuracy(summaries: Sequence[TrialSummary]) -> float | None:
    scored = pooled_performance(summaries)
    return scored.accuracy if scored else None


def _share(parts: Sequence[tuple[int, int]]) -> float | None:
    total = sum(whole for _, whole in parts)
    return sum(part for part, _ in parts) / total if total else None


def figures_of(record: SessionRecord, sealed: Mapping[str, SealedRun]) -> SessionFigures:
    """Work out a session's figures. `sealed` holds its runs' sealed rows, by run id."""

    def shown(runs: Sequence[Run]) -> list[TrialSummary]:
        return [run.trials for run in runs if run.trials]

    def own(runs: Sequence[Run]) -> list[TrialSummary]:
        return [
            replace(run.trials, detected=sealed[run.id].own_detected or [])
            if run.id in sealed
            else run.trials
            for run in runs
            if run.trials
        ]

    evaluation = record.cued_runs(Trait.EVALUATION)
    therapy = record.cued_runs(Trait.CUED_THERAPY)
    game = record.game.game if record.game else None
    game = game if game and game.played_s >= game.planned_s / 2 else None
    shown_score = game.mean_score if game else None
    sealed_game = sealed.get(record.game.id) if record.game and game else None
    attempts = next((each.evaluation for each in intention_sessions([record])), None)
    weighed = [run.calibration.decoding.evidence for run in record.runs if run.calibration]
    results = [run.trials or run.stimulation for run in record.runs]
    return SessionFigures(
        record=record,
        minutes=record.session.minutes or sum(run.duration_s for run in record.runs) / 60,
        feedback=[sealed[run.id].feedback for run in record.runs if run.id in sealed],
        alpha_before=resting_alpha(record.rest_before),
        alpha_after=resting_alpha(record.rest_after),
        shown_score=shown_score,
        own_score=sealed_game.own_score if sealed_game else shown_score,
        own_course=(sealed_game.own_course or []) if sealed_game else [],
        held_share=game.held_share if game else None,
        shown_accuracy=_accuracy(shown(evaluation)),
        own_accuracy=_accuracy(own(evaluation)),
        shown_detection_rate=_share([each.detections for each in shown(therapy)]),
        own_detection_rate=_share([each.detections for each in own(therapy)]),
        withheld_share=_share([(s.withheld, len(s.scored)) for s in shown(evaluation + therapy)]),
        true_positive_rate=attempts.detections.true_rate if attempts else None,
        false_positive_rate=attempts.detections.false_rate if attempts else None,
        movements=sum(result.movements for result in results if result),
        eyes_closed_share=game.closed_share if game else None,
        shown_false_rate=_share([each.false_triggers for each in shown(therapy)]),
        own_false_rate=_share([each.false_triggers for each in own(therapy)]),
        catch_trials=sum(len(each.at_rest) for each in shown(therapy)),
        evidence=next((each.verdict.value for each in reversed(weighed) if each), ""),
    )
