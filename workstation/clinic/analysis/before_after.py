"""A measure before against after the course: the endpoint of Bamdadian (2014), section 5.6."""

from dataclasses import dataclass

from workstation.clinic.analysis.participants import Participant
from workstation.clinic.analysis.session_figures import Measure
from workstation.clinic.analysis.study_data import StudyData
from workstation.protocol.design import Arm
from workstation.protocol.schema import PlannedSession


@dataclass(frozen=True)
class BeforeAndAfter:
    """One arm's values in the first and the last session that its schedule has for a measure."""

    arm: Arm
    first: PlannedSession
    last: PlannedSession
    pairs: list[tuple[float, float]]
    """Those of the patients who have both, in the points shown."""
    missing: int


def _ends(who: Participant, measure: Measure) -> list[PlannedSession]:
    """The first and last planned sessions that give the measure; empty without two of them."""
    early = [each for each in who.protocol.schedule if each.plan.before_allocation]
    planned = [each for each in early + who.schedule if who.protocol.has(each.plan, measure.traits)]
    return [planned[0], planned[-1]] if len(planned) > 1 else []


def _value(who: Participant, planned: PlannedSession, measure: Measure) -> float | None:
    """The measure in a planned session; of one that was held twice, the later that gave it."""
    for each in reversed(who.own_sessions):
        session, value = each.record.session, measure.of(each)
        is_it = session.plan_key == planned.plan.key and session.number == planned.number
        if is_it and value is not None:
            return measure.scale * value
    return None


def before_and_after(data: StudyData, measure: Measure) -> list[BeforeAndAfter]:
    """The pairs of each arm that has patients, and two sessions or more with the measure.

    No other session stands in for one that was missed.
    """
    found = []
    for arm, patients in data.arms.items():
        planned = [(who, ends) for who in patients if (ends := _ends(who, measure))]
        if planned:
            values = [[_value(who, each, measure) for each in ends] for who, ends in planned]
            pairs = [(a, b) for a, b in values if a is not None and b is not None]
            first, last = planned[-1][1]
            found.append(BeforeAndAfter(arm, first, last, pairs, len(patients) - len(pairs)))
    return found
