"""What a protocol file may say."""

from dataclasses import dataclass
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from workstation.parameters import (
    Count,
    FeedbackParameters,
    Number,
    Parameters,
    ScreeningParameters,
)

FORMAT = 1

Key = Annotated[str, Field(pattern=r"^[A-Za-z0-9_-]+$", max_length=60)]
Line = Annotated[str, Field(min_length=1, max_length=80)]
Paragraph = Annotated[str, Field(max_length=2000)]


class PatientTexts(Parameters):
    """Every word on the patient's screen, so that a clinic can translate them."""

    waiting: Line = "Sit comfortably"
    ready: Line = "Get ready"
    eyes_open: Line = "Eyes open"
    eyes_closed: Line = "Close your eyes"
    paused: Line = "Pause"
    take_break: Line = "Time for a break"
    finished: Line = "Well done"
    score: Line = "Score"
    best: Line = "Your best"
    new_best: Line = "New personal best"
    relax: Line = "Relax your face"
    keep_still: Line = "Keep still"
    signal_lost: Line = "One moment, please"
    metres: Line = "m"
    simulated: Line = "Practice: simulated EEG"
    replayed: Line = "Practice: replayed EEG"


class _Step(Parameters):
    title: Line
    script: Paragraph = ""
    """Words for the therapist to read to the patient."""
    ready_s: Number = Field(default=5.0, ge=1, le=60)


class RestStep(_Step):
    kind: Literal["rest"]
    screening: bool = False
    """Gives the screening's advice even though its session holds a game."""
    open_blocks: Count = Field(default=10, ge=1, le=60)
    closed_blocks: Count = Field(default=10, ge=0, le=60)
    block_s: Number = Field(default=15.0, ge=6, le=600)

    @property
    def duration_s(self) -> float:
        return self.ready_s + (self.open_blocks + self.closed_blocks) * self.block_s


class GameStep(_Step):
    kind: Literal["game"]
    rounds: Count = Field(default=4, ge=1, le=20)
    round_s: Number = Field(default=300.0, ge=5, le=3600)
    break_s: Number = Field(default=30.0, ge=1, le=600)
    milestone_m: Number = Field(default=100.0, ge=10, le=5000)

    @property
    def play_s(self) -> float:
        return self.rounds * self.round_s

    @property
    def duration_s(self) -> float:
        return self.play_s + self.rounds * self.ready_s + (self.rounds - 1) * self.break_s


Step = Annotated[RestStep | GameStep, Field(discriminator="kind")]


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
            elif step.ready_s < warm_up_s:
                raise ValueError(
                    f"steps.{key}.ready_s is {step.ready_s:g}, but the score needs "
                    f"{warm_up_s:g} s to fill its window"
                )
        return self

    @property
    def schedule(self) -> list[PlannedSession]:
        return [PlannedSession(p, n) for p in self.sessions for n in range(1, p.count + 1)]

    def planned(self, key: str, number: int) -> PlannedSession:
        return PlannedSession(next(plan for plan in self.sessions if plan.key == key), number)

    def duration_s(self, plan: SessionPlan) -> float:
        return sum(self.steps[key].duration_s for key in plan.steps)
