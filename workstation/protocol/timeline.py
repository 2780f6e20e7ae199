"""When sessions fall, for a patient who keeps to the schedule."""

from collections.abc import Sequence

from workstation.protocol.schema import PlannedSession, Protocol, SessionPlan


def following_day(plan: SessionPlan, days: Sequence[int]) -> int:
    """The day of a plan's next session, after those held on `days`."""
    day = days[-1] + 7 // plan.per_week
    return max(day, days[-plan.per_week] + 7) if len(days) >= plan.per_week else day


def timeline(protocol: Protocol) -> list[tuple[PlannedSession, int]]:
    """Each session with its day. Allocation is day 0, and the sessions before it lead up to it."""
    days: list[int] = []
    allocation_day, schedule = 0, protocol.schedule
    for planned in schedule:
        plan, free = planned.plan, days[-1] + 1 if days else 0
        if planned.number > 1:
            days.append(following_day(plan, days[1 - planned.number :]))
        else:
            days.append(max(free, allocation_day + plan.day))
        if plan.before_allocation:
            allocation_day = days[-1] + 1
    return [(planned, day - allocation_day) for planned, day in zip(schedule, days, strict=True)]
