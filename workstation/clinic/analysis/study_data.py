"""A study's figures by arm.

Patients are analysed as allocated, by intention to treat (ITT), and nothing is imputed.
"""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from statistics import linear_regression

from workstation.acquisition.source import Origin
from workstation.clinic.analysis.participants import Participant, participants_of
from workstation.clinic.analysis.session_figures import Measure
from workstation.clinic.folder import Clinic
from workstation.clinic.studies.study import study_protocol, versions_of
from workstation.clinic.trial.outcomes import window_of
from workstation.protocol.design import Arm, Assessment
from workstation.protocol.scales import Scale
from workstation.protocol.schema import Protocol
from workstation.store.study import Amendment, Study, Unblinding

FEWEST_FOR_SLOPE = 3
Point = tuple[Arm | None, float, float]


@dataclass(frozen=True, kw_only=True)
class StudyData:
    """A study with everyone enrolled in it, unblinded: what the trial report is made from."""

    study: Study
    protocol: Protocol
    versions: list[tuple[Amendment, Protocol]]
    unblindings: list[Unblinding]
    everyone: list[Participant]
    today: date

    @property
    def arms(self) -> dict[Arm, list[Participant]]:
        """The patients allocated to each arm, the withdrawn too."""
        return {a: [p for p in self.everyone if p.arm == a] for a in self.protocol.study_arms}

    @property
    def allocated(self) -> list[Participant]:
        """The patients who were randomised."""
        return [each for each in self.everyone if each.arm]

    @property
    def origins(self) -> set[Origin]:
        """The kinds of source that the study's EEG came from."""
        return {origin for p in self.everyone for record in p.records for origin in record.origins}

    @property
    def primary(self) -> tuple[Scale, Assessment] | None:
        """The primary outcome's scale and time point, if the protocol has one."""
        assessment = self.protocol.primary_assessment
        return (self.protocol.scales[0], assessment) if assessment else None

    def pairs(self, arm: Arm, scale: Scale, at: Assessment) -> list[tuple[float, float]]:
        """The (baseline, later value) pairs of an arm's patients who have both."""
        return list(filter(None, (p.before_and_after(scale, at) for p in self.arms[arm])))

    def missing(self, arm: Arm, scale: Scale, at: Assessment) -> Counter[str]:
        """How many of an arm's patients lack the baseline or this assessment, by reason."""
        lacking = (p for p in self.arms[arm] if p.before_and_after(scale, at) is None)
        return Counter(self._why_missing(each, scale, at) for each in lacking)

    def _why_missing(self, who: Participant, scale: Scale, at: Assessment) -> str:
        assert who.status is not None
        window, left = window_of(who.status, at), who.status.enrolment.withdrawal
        if who.result(scale, at) is not None:
            return "no baseline"
        if left and not left.is_still_assessed:
            return "withdrawn"
        if any((m.scale, m.assessment) == (scale.key, at.key) for m in who.measurements):
            return "could not be assessed"
        is_awaited = window and window[2] >= self.today and not self.study.is_closed
        return "still to come" if is_awaited else "not recorded"

    def planned_with(self, arm: Arm, measure: Measure) -> int:
        """How many of an arm's sessions after allocation are planned to give the measure."""
        plans = (plan for plan in self.protocol.plans_of(arm) if not plan.before_allocation)
        return sum(plan.count for plan in plans if self.protocol.has(plan, measure.traits))

    def slopes(self, arm: Arm, measure: Measure) -> list[float]:
        """Each patient's least-squares change a session."""
        series = (each.series(measure) for each in self.arms[arm])
        long = (points for points in series if len(points) >= FEWEST_FOR_SLOPE)
        return [linear_regression(*zip(*points, strict=True)).slope for points in long]

    def points(
        self, x: Callable[[Participant], float | None], y: Callable[[Participant], float | None]
    ) -> list[Point]:
        """The arm, x and y of every patient who has both figures, for a scatter plot."""
        found = ((each.arm, x(each), y(each)) for each in self.everyone)
        return [(arm, a, b) for arm, a, b in found if a is not None and b is not None]

    def recovery(self, who: Participant) -> float | None:
        """The change in the primary outcome, if that is a number."""
        if self.primary is None or self.primary[0].levels:
            return None
        pair = who.before_and_after(*self.primary)
        return pair[1] - pair[0] if pair else None


def study_data(clinic: Clinic, study: Study) -> StudyData:
    """Gather a study's data. That discloses its arms to this user, and is logged."""
    everyone = participants_of(clinic, study, "The trial report was made.")
    return StudyData(
        study=clinic.store.get(Study, study.id),
        protocol=study_protocol(clinic, study),
        versions=versions_of(clinic, study),
        unblindings=clinic.store.find(Unblinding, study_id=study.id),
        everyone=everyone,
        today=clinic.today,
    )
