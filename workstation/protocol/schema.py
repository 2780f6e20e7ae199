"""What a protocol file may say."""

from dataclasses import dataclass
from typing import Any, Self

from pydantic import Field, model_validator

from workstation.parameters.base import Count, Parameters
from workstation.parameters.decoders import DecoderKind
from workstation.parameters.decoding import DecodingParameters
from workstation.parameters.intention import IntentionParameters
from workstation.parameters.screening import FeedbackParameters, ScreeningParameters
from workstation.protocol.design import Arm, Assessment, Criteria, Stratum
from workstation.protocol.formats import FORMAT, with_format_defaults
from workstation.protocol.scales import OutcomePlan, Scale
from workstation.protocol.steps.base import Step, Trait
from workstation.protocol.steps.table import AnyStep
from workstation.protocol.texts import Key, Line, Paragraph, PatientTexts


class SessionPlan(Parameters):
    """A kind of session in a protocol: its steps, and how many times and how often it is held."""

    key: Key
    title: Line
    steps: tuple[Key, ...] = ()
    minutes: Count | None = Field(default=None, ge=1, le=600)
    """Given in place of steps: the length of a session without EEG, which is only logged."""
    count: Count = Field(default=1, ge=1, le=200)
    per_week: Count = Field(default=3, ge=1, le=7)
    before_allocation: bool = False
    day: Count = Field(default=0, ge=0, le=3660)
    """The earliest day after allocation on which the first of them is due."""

    @model_validator(mode="after")
    def _has_steps_or_minutes(self) -> Self:
        if bool(self.steps) == bool(self.minutes):
            raise ValueError("give steps or, for a session without EEG, minutes; and not both")
        return self


@dataclass(frozen=True)
class PlannedSession:
    """One place in the schedule: the `number`th session of its plan."""

    plan: SessionPlan
    number: int

    @property
    def title(self) -> str:
        """The plan's title, numbered as in "Training 3 of 12" if it is held more than once."""
        plan = self.plan
        return plan.title if plan.count == 1 else f"{plan.title} {self.number} of {plan.count}"


class Protocol(Parameters):
    """A whole protocol: the methods' settings, the steps and sessions, and the trial design."""

    format: Count = Field(default=1, ge=1, le=FORMAT)
    name: Line
    description: Paragraph = ""
    screening: ScreeningParameters = ScreeningParameters()
    feedback: FeedbackParameters = FeedbackParameters()
    decoding: DecodingParameters = DecodingParameters()
    intention: IntentionParameters = IntentionParameters()
    texts: PatientTexts = PatientTexts()
    steps: dict[Key, AnyStep] = Field(default_factory=dict)
    sessions: tuple[SessionPlan, ...] = Field(min_length=1)
    criteria: Criteria = Criteria()
    arms: tuple[Arm, ...] = Field(default=(), max_length=8)
    """The first arm is the treatment under test."""
    block_sizes: tuple[Count, ...] = Field(default=(), max_length=10)
    strata: tuple[Stratum, ...] = Field(default=(), max_length=5)
    outcomes: tuple[OutcomePlan, ...] = Field(default=(), max_length=40)
    """The first is the primary outcome."""
    assessments: tuple[Assessment, ...] = Field(default=(), max_length=40)

    @model_validator(mode="before")
    @classmethod
    def _defaults_follow_format(cls, given: Any) -> Any:
        return with_format_defaults(given) if isinstance(given, dict) else given

    @property
    def enforces_safeguards(self) -> bool:
        """Whether the safeguards that came with format 2 block. Under format 1 they only warn."""
        return self.format >= 2

    def length_s(self, step: Step) -> float:
        """A step's planned length in seconds, under this protocol's paradigm of attempts."""
        return step.length_s(self.intention.paradigm)

    def has(self, plan: SessionPlan, traits: Trait) -> bool:
        """Whether one of a session's steps has all these traits."""
        return any(traits in self.steps[key].traits for key in plan.steps)

    def gives_advice(self, plan: SessionPlan, key: str) -> bool:
        """Whether the step `key` of a session gives the screening's advice.

        A rest does if it is marked as a screening, or if its session is nothing but rest.
        """
        only_rest = all(Trait.REST in self.steps[each].traits for each in plan.steps)
        return only_rest or self.steps[key].always_gives_advice

    def decoding_for(self, step: Step) -> DecodingParameters:
        """The decoder's settings for a step: the protocol's, unless the step changes them."""
        return step.decoding(self.decoding)

    @property
    def schedule(self) -> list[PlannedSession]:
        """Every session in order, with each plan repeated `count` times."""
        return [PlannedSession(p, n) for p in self.sessions for n in range(1, p.count + 1)]

    def planned(self, key: str, number: int) -> PlannedSession:
        """The `number`th session, from 1, of the plan with this key."""
        return PlannedSession(next(plan for plan in self.sessions if plan.key == key), number)

    def duration_s(self, plan: SessionPlan) -> float:
        """A session's planned length in seconds, with the breaks between runs of a hand."""
        if plan.minutes:
            return 60.0 * plan.minutes
        steps = [self.steps[key] for key in plan.steps]
        motor = [step for step in steps if Trait.MOTOR in step.traits]
        return sum(map(self.length_s, steps)) + sum(step.break_after_s for step in motor[:-1])

    @property
    def study_arms(self) -> tuple[Arm, ...]:
        """The arms. A protocol that names none has one, with every session."""
        return self.arms or (Arm(key="all", title="All patients"),)

    def arm(self, key: str) -> Arm:
        """The arm with this key, which must exist."""
        return next(arm for arm in self.study_arms if arm.key == key)

    def plans_of(self, arm: Arm | None) -> tuple[SessionPlan, ...]:
        """The session plans that an arm gets; without an arm, only those before allocation."""
        return tuple(
            plan
            for plan in self.sessions
            if plan.before_allocation
            or (arm is not None and (arm.sessions is None or plan.key in arm.sessions))
        )

    def for_arm(self, arm: Arm | None) -> Self:
        """A copy of the protocol with only the sessions that `plans_of` gives for an arm."""
        return self.model_copy(update={"sessions": self.plans_of(arm)})

    @property
    def arms_differ_in_method(self) -> bool:
        """Whether some arm has a strategy or scheme of its own, which is then concealed."""
        return any(arm.strategy or arm.scheme for arm in self.arms)

    def with_method_of(self, arm: Arm) -> Self:
        """A copy of the protocol with an arm's strategy and scheme, as its feedback runs use it."""
        intention = self.intention.changed(scheme=arm.scheme)
        fed = (step for step in self.steps.values() if Trait.CUED_FEEDBACK in step.traits)
        wants_motor = self.enforces_safeguards and any(step.may_drive_device for step in fed)
        decoding = arm.decoding(self.decoding, DecoderKind.MOTOR if wants_motor else None)
        update = {"decoding": decoding, "intention": intention}
        return self.model_copy(update=update)

    def look_alikes(self, arm: Arm) -> list[Arm]:
        """The arms that a therapist cannot tell from this one, itself included."""
        return [other for other in self.study_arms if self.plans_of(other) == self.plans_of(arm)]

    @property
    def blocks(self) -> tuple[int, ...]:
        """The sizes that a permuted block of the randomisation may have."""
        unit = sum(arm.ratio for arm in self.study_arms)
        return self.block_sizes or (2 * unit, 3 * unit)

    @property
    def scales(self) -> list[Scale]:
        """The scale of each outcome, the primary one first."""
        return [outcome.scale for outcome in self.outcomes]

    @property
    def primary_assessment(self) -> Assessment | None:
        """The primary time point: the one marked so, or else the first after the baseline."""
        later = self.assessments[1:]
        return next((each for each in later if each.primary), next(iter(later), None))
