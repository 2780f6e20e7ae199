"""Whether the parts of a protocol fit together."""

from collections.abc import Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from workstation.parameters.intention import Paradigm
from workstation.protocol.places import Place
from workstation.protocol.steps import (
    BciScreeningStep,
    CalibrationStep,
    Contrast,
    CuedStep,
    EvaluationStep,
    FeedbackStep,
    IntentionStep,
    IntentionTherapyStep,
    RestStep,
    gives_feedback,
)

if TYPE_CHECKING:
    from workstation.protocol.schema import Protocol, SessionPlan

_LARGEST_BLOCK = 200


def field_name(place: Place) -> str:
    return "".join(f"[{p + 1}]" if isinstance(p, int) else f".{p}" for p in place).lstrip(".")


class SettingConflict(ValueError):
    """`words` go on from the name of the setting at `place`."""

    def __init__(self, place: Place, words: str) -> None:
        super().__init__(f"{field_name(place)} {words}")
        self.place = place


def check_protocol(p: "Protocol") -> None:
    for name in ("sessions", "arms", "strata", "outcomes", "assessments"):
        _check_distinct(name, getattr(p, name))
    for index, plan in enumerate(p.sessions):
        _check_session(p, index, plan)
    for key in p.steps:
        _check_step(p, key)
    _check_arms(p)
    _check_blocks(p)
    _check_assessments(p)


def _check_distinct(name: str, items: Sequence[Any]) -> None:
    # Sessions of different arms may well share a title.
    for field in ("key",) if name == "sessions" else ("key", "title"):
        values = [(getattr(item, field) or item.key).casefold() for item in items]
        for index, value in enumerate(values):
            if value in values[:index]:
                raise SettingConflict((name, index, field), f"is “{value}”, which is defined twice")


def _check_session(p: "Protocol", index: int, plan: "SessionPlan") -> None:
    if plan.before_allocation and not all(each.before_allocation for each in p.sessions[:index]):
        place = ("sessions", index, "before_allocation")
        raise SettingConflict(place, "is set, so this session must stand before those without it")
    if plan.before_allocation and plan.day:
        raise SettingConflict(
            ("sessions", index, "day"), "counts from allocation, which comes later"
        )
    place = ("sessions", index, "steps")
    if unknown := [key for key in plan.steps if key not in p.steps]:
        defined = ", ".join(p.steps) or "none"
        raise SettingConflict(
            place, f"names the step “{unknown[0]}”, but the steps defined are: {defined}"
        )
    if len(set(plan.steps)) < len(plan.steps):
        raise SettingConflict(place, "names a step twice; define each under its own name")
    kinds = [p.steps[key].kind for key in plan.steps]
    if kinds.count("game") > 1:
        raise SettingConflict(place, "has more than one game; give one game more rounds")
    if "game" in kinds and "rest" not in kinds[: kinds.index("game")]:
        raise SettingConflict(place, "needs a rest step before its game, as the baseline")
    if "therapy" in kinds and not any(
        isinstance(step := p.steps[key], CalibrationStep | EvaluationStep)
        and step.contrast is Contrast.HAND_IDLE
        for key in plan.steps[: kinds.index("therapy")]
    ):
        raise SettingConflict(
            place,
            "needs an evaluation or a calibration of hand against idle before its therapy runs, "
            "which hold one class and cannot set the model to the day",
        )


def _check_step(p: "Protocol", key: str) -> None:
    step, warm_up_s = p.steps[key], max(p.feedback.window_s, p.feedback.responsive_filter_s)
    if isinstance(step, RestStep):
        open_s = step.open_blocks * (step.block_s - p.screening.settle_s)
        if open_s < p.screening.min_clean_s:
            raise SettingConflict(
                ("steps", key, "open_blocks"),
                f"gives at most {open_s:g} s with eyes open, but screening.min_clean_s asks for "
                f"{p.screening.min_clean_s:g} s",
            )
    elif isinstance(step, CuedStep):
        _check_cued(p, key, step)
    elif isinstance(step, IntentionStep):
        _check_intention(p, key, step)
    elif step.ready_s < warm_up_s:
        raise SettingConflict(
            ("steps", key, "ready_s"),
            f"is {step.ready_s:g}, but the score needs {warm_up_s:g} s to fill its window",
        )


def _check_cued(p: "Protocol", key: str, step: CuedStep) -> None:
    decoding, end_s = p.decoding_for(step), p.decoding.window_s[1]
    if step.cue_s < end_s + 0.1:
        raise SettingConflict(
            ("steps", key, "cue_s"),
            f"is {step.cue_s:g}, but the cue must outlast decoding.window_s, which ends at "
            f"{end_s:g} s",
        )
    if isinstance(step, BciScreeningStep):
        if min(step.ready_s, step.relax_s) + step.prepare_s < end_s + 0.5:
            raise SettingConflict(
                ("steps", key),
                f"takes its rest from the {end_s:g} s before each cue, so ready_s and relax_s, "
                f"each with prepare_s, should come to {end_s + 0.5:g} s",
            )
    elif not decoding.needs_calibration and step.contrast is Contrast.LEFT_RIGHT:
        place = ("steps", key, "contrast")
        raise SettingConflict(place, "is left against right, which band-power cannot decide")
    if isinstance(step, FeedbackStep) and end_s + step.pulse_s > step.cue_s + step.relax_s:
        raise SettingConflict(
            ("steps", key, "pulse_s"),
            f"is {step.pulse_s:g}, but the movement must end with the trial, "
            f"{step.cue_s + step.relax_s - end_s:g} s after the decision",
        )


def _check_intention(protocol: "Protocol", key: str, step: IntentionStep) -> None:
    p = protocol.intention
    rest_s, move_s = p.window_s - p.false_s[0], max(p.true_s[1], p.movement_s[1])
    if p.paradigm is Paradigm.CUED and (step.rest_s[0] < rest_s or step.move_s < move_s):
        raise SettingConflict(
            ("steps", key),
            f"needs rest_s of at least {rest_s:g} and move_s of at least {move_s:g}, to hold the "
            "detector's windows",
        )
    if isinstance(step, IntentionTherapyStep) and step.closing_s < step.pulse_s:
        place = ("steps", key, "closing_s")
        raise SettingConflict(place, "should be at least pulse_s, so that the last pulse fits")


def _check_arms(p: "Protocol") -> None:
    later = [plan.key for plan in p.sessions if not plan.before_allocation]
    for index, arm in enumerate(p.arms):
        if unknown := [key for key in arm.sessions or () if key not in later]:
            raise SettingConflict(
                ("arms", index, "sessions"),
                f"names “{unknown[0]}”, but the sessions after allocation are: {', '.join(later)}",
            )
    for index, arm in enumerate(p.arms):
        place, own = ("arms", index, "sham"), p.plans_of(arm)
        fed = [
            plan.key
            for plan in own
            if plan.key in later and any(gives_feedback(p.steps[key]) for key in plan.steps)
        ]
        if unfit := [key for key in arm.sham if key not in fed]:
            raise SettingConflict(
                place,
                f"names “{unfit[0]}”, but this arm's sessions with feedback are: "
                f"{', '.join(fed) or 'none'}",
            )
        if arm.sham and all(other.sham for other in p.look_alikes(arm)):
            raise SettingConflict(
                place, "needs another arm with the same sessions and real feedback to hide among"
            )


def _check_blocks(p: "Protocol") -> None:
    unit = sum(arm.ratio for arm in p.study_arms)
    if any(size % unit or not 0 < size <= _LARGEST_BLOCK for size in p.block_sizes):
        raise SettingConflict(
            ("block_sizes",),
            f"should be multiples of {unit}, the sum of the arms' ratios, up to {_LARGEST_BLOCK}",
        )
    if len(set(p.block_sizes)) == 1:
        raise SettingConflict(
            ("block_sizes",), "needs two sizes or more, or the next arm could be foreseen"
        )


def _check_assessments(p: "Protocol") -> None:
    if p.outcomes and len(p.assessments) < 2:
        raise SettingConflict(
            ("outcomes",), "need two assessments or more: a baseline and a later one"
        )
    if p.assessments and not p.outcomes:
        raise SettingConflict(("assessments",), "need at least one outcome to assess")
    if p.assessments and (p.assessments[0].day or p.assessments[0].primary):
        raise SettingConflict(
            ("assessments", 0), "is the baseline, so it takes neither day nor primary"
        )
    for index, (earlier, later) in enumerate(pairwise(p.assessments), start=1):
        if later.day <= earlier.day:
            place = ("assessments", index, "day")
            raise SettingConflict(
                place, f"is {later.day}, but it should come after day {earlier.day}"
            )
    marked = [index for index, each in enumerate(p.assessments) if each.primary]
    if len(marked) > 1:
        raise SettingConflict(
            ("assessments", marked[1], "primary"), "is set on more than one assessment"
        )
