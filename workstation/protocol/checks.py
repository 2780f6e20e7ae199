"""Whether the parts of a protocol fit together."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from workstation.protocol.design import Arm
from workstation.protocol.places import SettingConflict
from workstation.protocol.schema import Protocol, SessionPlan
from workstation.protocol.steps.base import Trait

_LARGEST_BLOCK = 200


def check_protocol(p: Protocol) -> None:
    """Raise `SettingConflict` for the first of a protocol's parts that does not fit the rest."""
    for name in ("sessions", "arms", "strata", "outcomes", "assessments"):
        _check_distinct(name, getattr(p, name))
    for index, plan in enumerate(p.sessions):
        _check_session(p, index, plan)
    for key, step in p.steps.items():
        step.check(("steps", key), p)
    _check_arms(p)
    for index, arm in enumerate(p.arms):
        _check_method(p, index, arm)
    _check_blocks(p)
    _check_assessments(p)


def _check_distinct(name: str, items: Sequence[Any]) -> None:
    # Sessions of different arms may well share a title.
    for field in ("key",) if name == "sessions" else ("key", "title"):
        values = [(getattr(item, field) or item.key).casefold() for item in items]
        for index, value in enumerate(values):
            if value in values[:index]:
                raise SettingConflict((name, index, field), f"is “{value}”, which is defined twice")


def _check_session(p: Protocol, index: int, plan: SessionPlan) -> None:
    if plan.before_allocation and not all(each.before_allocation for each in p.sessions[:index]):
        place = ("sessions", index, "before_allocation")
        raise SettingConflict(place, "is set, so this session must stand before those without it")
    if plan.before_allocation and plan.day:
        place = ("sessions", index, "day")
        raise SettingConflict(place, "counts from allocation, which comes later")
    place = ("sessions", index, "steps")
    if unknown := [key for key in plan.steps if key not in p.steps]:
        defined = ", ".join(p.steps) or "none"
        words = f"names the step “{unknown[0]}”, but the steps defined are: {defined}"
        raise SettingConflict(place, words)
    if len(set(plan.steps)) < len(plan.steps):
        raise SettingConflict(place, "names a step twice; define each under its own name")
    steps = [p.steps[key] for key in plan.steps]
    for at, step in enumerate(steps):
        if problem := step.order_problem(steps[:at], steps[at + 1 :]):
            raise SettingConflict(place, problem)


def _check_arms(p: Protocol) -> None:
    later = [plan.key for plan in p.sessions if not plan.before_allocation]
    for index, arm in enumerate(p.arms):
        if unknown := [key for key in arm.sessions or () if key not in later]:
            known = ", ".join(later)
            words = f"names “{unknown[0]}”, but the sessions after allocation are: {known}"
            raise SettingConflict(("arms", index, "sessions"), words)
    for index, arm in enumerate(p.arms):
        place, own = ("arms", index, "sham"), p.plans_of(arm)
        fed = [plan.key for plan in own if plan.key in later and p.has(plan, Trait.FEEDBACK)]
        if unfit := [key for key in arm.sham if key not in fed]:
            known = ", ".join(fed) or "none"
            words = f"names “{unfit[0]}”, but this arm's sessions with feedback are: {known}"
            raise SettingConflict(place, words)
        if arm.sham and all(other.sham for other in p.look_alikes(arm)):
            words = "needs another arm with the same sessions and real feedback to hide among"
            raise SettingConflict(place, words)


def _check_method(p: Protocol, index: int, arm: Arm) -> None:
    """Check that an arm's own strategy or scheme is used, and that its steps can work with it."""
    plans = [plan for plan in p.plans_of(arm) if not plan.before_allocation]
    for name, traits, runs in (
        ("strategy", Trait.CUED_FEEDBACK, "evaluation or therapy run of cued trials"),
        ("scheme", Trait.INTENTION_THERAPY, "therapy run of attempted movements"),
    ):
        if (chosen := getattr(arm, name)) is None:
            continue
        place = ("arms", index, name)
        keys = [key for plan in plans for key in plan.steps if traits in p.steps[key].traits]
        if not keys:
            raise SettingConflict(place, f"is {chosen}, but this arm has no {runs}")
        try:
            for key in keys:
                p.steps[key].check(("steps", key), p.with_method_of(arm))
        except SettingConflict as conflict:
            raise SettingConflict(place, f"is {chosen}, but {conflict}") from conflict


def _check_blocks(p: Protocol) -> None:
    unit = sum(arm.ratio for arm in p.study_arms)
    if any(size % unit or not 0 < size <= _LARGEST_BLOCK for size in p.block_sizes):
        raise SettingConflict(
            ("block_sizes",),
            f"should be multiples of {unit}, the sum of the arms' ratios, up to {_LARGEST_BLOCK}",
        )
    if len(set(p.block_sizes)) == 1:
        words = "needs two sizes or more, or the next arm could be foreseen"
        raise SettingConflict(("block_sizes",), words)


def _check_assessments(p: Protocol) -> None:
    if p.outcomes and len(p.assessments) < 2:
        words = "need two assessments or more: a baseline and a later one"
        raise SettingConflict(("outcomes",), words)
    if p.assessments and not p.outcomes:
        raise SettingConflict(("assessments",), "need at least one outcome to assess")
    if p.assessments and (p.assessments[0].day or p.assessments[0].primary):
        words = "is the baseline, so it takes neither day nor primary"
        raise SettingConflict(("assessments", 0), words)
    for index, (earlier, later) in enumerate(pairwise(p.assessments), start=1):
        if later.day <= earlier.day:
            words = f"is {later.day}, but it should come after day {earlier.day}"
            raise SettingConflict(("assessments", index, "day"), words)
    marked = [index for index, each in enumerate(p.assessments) if each.primary]
    if len(marked) > 1:
        words = "is set on more than one assessment"
        raise SettingConflict(("assessments", marked[1], "primary"), words)
