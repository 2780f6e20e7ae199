"""What a protocol file may say."""

from dataclasses import dataclass
from typing import Annotated, Self

from pydantic import Field, model_validator

from workstation.parameters.base import Count, Parameters
from workstation.parameters.decoding import DecodingParameters
from workstation.parameters.intention import IntentionParameters, Paradigm
from workstation.parameters.screening import FeedbackParameters, ScreeningParameters
from workstation.protocol.steps import (
    BciScreeningStep,
    CalibrationStep,
    Contrast,
    CuedStep,
    EvaluationStep,
    FeedbackStep,
    IntentionStep,
    IntentionTherapyStep,
    MotorStep,
    RestStep,
    Step,
)
from workstation.protocol.texts import Line, Paragraph, PatientTexts

FORMAT = 1

Key = Annotated[str, Field(pattern=r"^[A-Za-z0-9_-]+$", max_length=60)]


class SessionPlan(Parameters):
    key: Key
    title: Line
    steps: tuple[Key, ...] = Field(min_length=1)
    count: Count = Field(default=1, ge=1, le=200)
    per_week: Count = Field(default=3, ge=1, le=7)


@dataclass(frozen=True)
class PlannedSession:
    """One place in the schedule: the `number`th session of its plan."""

    plan: SessionPlan
    number: int

    @property
    def title(self) -> str:
        plan = self.plan
        return plan.title if plan.count == 1 else f"{plan.title} {self.number} of {plan.count}"


class Protocol(Parameters):
    format: Count = Field(default=FORMAT, ge=1, le=FORMAT)
    name: Line
    description: Paragraph = ""
    screening: ScreeningParameters = ScreeningParameters()
    feedback: FeedbackParameters = FeedbackParameters()
    decoding: DecodingParameters = DecodingParameters()
    intention: IntentionParameters = IntentionParameters()
    texts: PatientTexts = PatientTexts()
    steps: dict[Key, Step]
    sessions: tuple[SessionPlan, ...] = Field(min_length=1)

    @model_validator(mode="after")
    def _sessions_can_run(self) -> Self:
        for index, plan in enumerate(self.sessions):
            where = f"session “{plan.key}”"
            if any(plan.key == earlier.key for earlier in self.sessions[:index]):
                raise ValueError(f"{where} is defined twice")
            if unknown := [key for key in plan.steps if key not in self.steps]:
                raise ValueError(
                    f"{where} names the step “{unknown[0]}”, but the steps defined are: "
                    f"{', '.join(self.steps)}"
                )
            if len(set(plan.steps)) < len(plan.steps):
                raise ValueError(f"{where} names a step twice; define each under its own name")
            kinds = [self.steps[key].kind for key in plan.steps]
            if kinds.count("game") > 1:
                raise ValueError(f"{where} has more than one game; give one game more rounds")
            if "game" in kinds and "rest" not in kinds[: kinds.index("game")]:
                raise ValueError(f"{where} needs a rest step before its game, as the baseline")
            first = [*kinds, "therapy"].index("therapy")
            steps = [self.steps[key] for key in plan.steps[:first]]
            if first < len(kinds) and not any(
                isinstance(step, CalibrationStep | EvaluationStep)
                and step.contrast is Contrast.HAND_IDLE
                for step in steps
            ):
                raise ValueError(
                    f"{where} needs an evaluation or a calibration of hand against idle before its "
                    "therapy runs, which hold one class and cannot set the model to the day"
                )
        return self

    @model_validator(mode="after")
    def _steps_are_long_enough(self) -> Self:
        warm_up_s = max(self.feedback.window_s, self.feedback.responsive_filter_s)
        for key, step in self.steps.items():
            if isinstance(step, RestStep):
                open_s = step.open_blocks * (step.block_s - self.screening.settle_s)
                if open_s < self.screening.min_clean_s:
                    raise ValueError(
                        f"steps.{key} gives at most {open_s:g} s with eyes open, but "
                        f"screening.min_clean_s asks for {self.screening.min_clean_s:g} s"
                    )
            elif isinstance(step, CuedStep):
                self._check_cued(f"steps.{key}", step)
            elif isinstance(step, IntentionStep):
                self._check_intention(f"steps.{key}", step)
            elif step.ready_s < warm_up_s:
                raise ValueError(
                    f"steps.{key}.ready_s is {step.ready_s:g}, but the score needs "
                    f"{warm_up_s:g} s to fill its window"
                )
        return self

    def _check_cued(self, where: str, step: CuedStep) -> None:
        decoding, end_s = self.decoding_for(step), self.decoding.window_s[1]
        if step.cue_s < end_s + 0.1:
            raise ValueError(
                f"{where}.cue_s is {step.cue_s:g}, but the cue must outlast decoding.window_s, "
                f"which ends at {end_s:g} s"
            )
        if isinstance(step, BciScreeningStep):
            if min(step.ready_s, step.relax_s) + step.prepare_s < end_s + 0.5:
                raise ValueError(
                    f"{where} takes its rest from the {end_s:g} s before each cue, so ready_s and "
                    f"relax_s, each with prepare_s, should come to {end_s + 0.5:g} s"
                )
        elif not decoding.needs_calibration and step.contrast is Contrast.LEFT_RIGHT:
            raise ValueError(f"{where} is left against right, which band-power cannot decide")
        if isinstance(step, FeedbackStep) and end_s + step.pulse_s > step.cue_s + step.relax_s:
            raise ValueError(
                f"{where}.pulse_s is {step.pulse_s:g}, but the movement must end with the trial, "
                f"{step.cue_s + step.relax_s - end_s:g} s after the decision"
            )

    def _check_intention(self, where: str, step: IntentionStep) -> None:
        p = self.intention
        rest_s, move_s = p.window_s - p.false_s[0], max(p.true_s[1], p.movement_s[1])
        if p.paradigm is Paradigm.CUED and (step.rest_s[0] < rest_s or step.move_s < move_s):
            raise ValueError(
                f"{where} needs rest_s of at least {rest_s:g} and move_s of at least {move_s:g}, "
                "to hold the detector's windows"
            )
        if isinstance(step, IntentionTherapyStep) and step.closing_s < step.pulse_s:
            raise ValueError(
                f"{where}.closing_s should be at least pulse_s, so that the last pulse fits"
            )

    def length_s(self, step: Step) -> float:
        return (
            step.length_s(self.intention.paradigm)
            if isinstance(step, IntentionStep)
            else step.duration_s
        )

    def gives_advice(self, plan: SessionPlan, key: str) -> bool:
        """A rest does if it is marked as a screening, or if its session is nothing but rest."""
        only_rest = all(isinstance(self.steps[each], RestStep) for each in plan.steps)
        step = self.steps[key]
        return isinstance(step, RestStep) and (step.screening or only_rest)

    def decoding_for(self, step: CuedStep) -> DecodingParameters:
        if isinstance(step, BciScreeningStep):
            return self.decoding.choosing(step.decoder)
        return self.decoding

    @property
    def schedule(self) -> list[PlannedSession]:
        return [PlannedSession(p, n) for p in self.sessions for n in range(1, p.count + 1)]

    def planned(self, key: str, number: int) -> PlannedSession:
        return PlannedSession(next(plan for plan in self.sessions if plan.key == key), number)

    def duration_s(self, plan: SessionPlan) -> float:
        steps = [self.steps[key] for key in plan.steps]
        cued = [step for step in steps if isinstance(step, MotorStep)]
        return sum(map(self.length_s, steps)) + sum(step.break_s for step in cued[:-1])
