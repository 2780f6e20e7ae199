"""A protocol in plain words."""

from collections.abc import Iterator

from workstation.protocol.design import Arm
from workstation.protocol.schema import Protocol, SessionPlan
from workstation.protocol.steps.base import Trait
from workstation.protocol.timeline import timeline
from workstation.protocol.upgrading import safeguards_that_warn
from workstation.reports.text import methods
from workstation.reports.text.wording import counted, minutes


def allocation_sentence(protocol: Protocol) -> str:
    """The randomisation: its ratio, permuted blocks and strata."""
    if len(protocol.study_arms) < 2:
        return "There is one arm, and no randomisation."
    ratio = ":".join(str(arm.ratio) for arm in protocol.arms)
    strata = " and ".join(f"“{stratum.title}”" for stratum in protocol.strata)
    return (
        f"Patients are allocated {ratio} in permuted blocks of varying size"
        f"{f', stratified by {strata}' if strata else ''}. Each arm is drawn when it is needed."
    )


def format_warnings(protocol: Protocol) -> list[str]:
    """That a protocol is of format 1, and what it only warns of; nothing if it is newer."""
    if protocol.enforces_safeguards:
        return []
    dangers = "; ".join(safeguards_that_warn(protocol))
    only_warn = f" These only warn, and do not stop a device: {dangers}." if dangers else ""
    return [f"This protocol is of format 1, and has the older defaults.{only_warn}"]


def length_sentence(protocol: Protocol, arm: Arm) -> str:
    """An arm's number of sessions, the days that they span, and their total time."""
    placed = timeline(protocol.for_arm(arm))
    if not placed:
        return f"{arm.title}: no sessions."
    total_s = sum(protocol.duration_s(planned.plan) for planned, _ in placed)
    total = f"{total_s / 3600:.1f} h" if total_s >= 5400 else minutes(total_s)
    days = counted(placed[-1][1] - placed[0][1] + 1, "day")
    sham = ", with sham feedback" if arm.sham else ""
    sessions = counted(len(placed), "session")
    return f"{arm.title}: {sessions} over {days}, {total} in all{sham}."


def arm_method(protocol: Protocol, arm: Arm | None) -> str:
    """An arm's decoder and strategy, or its scheme; for None, that they are concealed."""
    if arm is None:
        return "The method of the feedback runs goes with the arm, which is concealed."
    own, plans, sentences = protocol.with_method_of(arm), protocol.plans_of(arm), []
    if any(protocol.has(plan, Trait.CUED_FEEDBACK) for plan in plans):
        sentences += [methods.decoder_method(own.decoding), methods.strategy_method(own.decoding)]
    if any(protocol.has(plan, Trait.INTENTION_THERAPY) for plan in plans):
        sentences.append(f"Recalibration scheme: {own.intention.scheme}.")
    return f"{arm.title}. {' '.join(sentences)}" if sentences else ""


def arm_methods(protocol: Protocol) -> list[str]:
    """Each arm's method, if the arms differ in it; or else nothing."""
    arms = protocol.arms if protocol.arms_differ_in_method else ()
    return [words for arm in arms if (words := arm_method(protocol, arm))]


def _session(protocol: Protocol, plan: SessionPlan) -> tuple[str, list[str]]:
    times = f"{plan.count} times, {plan.per_week} a week" if plan.count > 1 else "once"
    when = ", before allocation" if plan.before_allocation else ""
    lines = [f"•  {methods.step_method(protocol.steps[key])}" for key in plan.steps]
    title = f"{plan.title}: {minutes(protocol.duration_s(plan))}, {times}{when}"
    return title, lines or ["Without EEG; the therapist logs it."]


def _outcomes(protocol: Protocol) -> Iterator[str]:
    for place, scale in enumerate(protocol.scales):
        least = scale.important_difference
        important = f"; important difference {least:g}" if least else ""
        title = f"{scale.title} (primary)" if place == 0 else scale.title
        yield f"•  {title}: {scale.allowed}{important}."
    visits = (
        f"{each.title} (day {each.day} ± {each.window_days})" if each.day else each.title
        for each in protocol.assessments
    )
    if protocol.assessments:
        yield f"Assessed at: {', '.join(visits)}."


def _methods(protocol: Protocol) -> Iterator[str]:
    steps = protocol.steps.values()
    if any(Trait.GAME in step.traits for step in steps):
        yield methods.feedback_method(protocol.feedback)
    cued = (protocol.decoding_for(step) for step in steps if Trait.CUED in step.traits)
    yield from map(methods.decoder_method, dict.fromkeys(cued))
    by_arm = arm_methods(protocol)
    if any(Trait.CUED_FEEDBACK in step.traits for step in steps) and not by_arm:
        yield methods.strategy_method(protocol.decoding)
    if any(Trait.INTENTION in step.traits for step in steps):
        yield methods.intention_method(protocol.intention)
        if not by_arm:
            yield f"Recalibration scheme: {protocol.intention.scheme}."
    yield from by_arm


def protocol_outline(protocol: Protocol) -> list[tuple[str, list[str]]]:
    """A whole protocol as headings, each with its lines; empty headings are left out."""
    lengths = [length_sentence(protocol, arm) for arm in protocol.study_arms]
    if protocol.arms:
        lengths.append(allocation_sentence(protocol))
    parts = [
        ("Length", lengths),
        ("Format", format_warnings(protocol)),
        *(_session(protocol, plan) for plan in protocol.sessions),
        ("Outcomes", list(_outcomes(protocol))),
        ("Inclusion", [f"•  {each}" for each in protocol.criteria.inclusion]),
        ("Exclusion", [f"•  {each}" for each in protocol.criteria.exclusion]),
        ("Methods", list(_methods(protocol))),
    ]
    return [(heading, lines) for heading, lines in parts if lines]
