"""The steps of neurofeedback: rest, and the avatar game."""

from collections.abc import Sequence

from pydantic import Field

from workstation.parameters.base import Count, Number
from workstation.protocol.places import Place, SettingConflict
from workstation.protocol.steps.base import Methods, Step, Trait


class RestStep(Step):
    """Blocks of resting EEG with eyes open and closed."""

    traits = Trait.REST

    screening: bool = False
    """Gives the screening's advice even though its session holds a game."""
    open_blocks: Count = Field(default=10, ge=1, le=60)
    closed_blocks: Count = Field(default=10, ge=0, le=60)
    block_s: Number = Field(default=15.0, ge=6, le=600)

    @property
    def duration_s(self) -> float:
        return self.ready_s + (self.open_blocks + self.closed_blocks) * self.block_s

    @property
    def always_gives_advice(self) -> bool:
        return self.screening

    def method(self) -> str:
        return (
            f"{self.open_blocks} eyes-open and {self.closed_blocks} eyes-closed blocks of "
            f"{self.block_s:g} s in random order"
        )

    def check(self, place: Place, methods: Methods) -> None:
        open_s = self.open_blocks * (self.block_s - methods.screening.settle_s)
        if open_s < methods.screening.min_clean_s:
            raise SettingConflict(
                (*place, "open_blocks"),
                f"gives at most {open_s:g} s with eyes open, but screening.min_clean_s asks for "
                f"{methods.screening.min_clean_s:g} s",
            )


class GameStep(Step):
    """Rounds of the avatar game."""

    traits = Trait.GAME | Trait.FEEDBACK
    feedback_method = (
        "The score sets an avatar's speed, and is shown as a number with the distance."
    )

    rounds: Count = Field(default=4, ge=1, le=20)
    round_s: Number = Field(default=300.0, ge=5, le=3600)
    break_s: Number = Field(default=30.0, ge=1, le=600)
    milestone_m: Number = Field(default=100.0, ge=10, le=5000)

    @property
    def play_s(self) -> float:
        """The seconds of play in all rounds, without lead-ins and breaks."""
        return self.rounds * self.round_s

    @property
    def duration_s(self) -> float:
        return self.play_s + self.rounds * self.ready_s + (self.rounds - 1) * self.break_s

    def method(self) -> str:
        breaks = f", with breaks of {self.break_s:g} s" if self.rounds > 1 else ""
        return f"{self.rounds} × {self.round_s:g} s of play{breaks}"

    def check(self, place: Place, methods: Methods) -> None:
        warm_up_s = max(methods.feedback.window_s, methods.feedback.responsive_filter_s)
        if self.ready_s < warm_up_s:
            words = f"is {self.ready_s:g}, but the score needs {warm_up_s:g} s to fill its window"
            raise SettingConflict((*place, "ready_s"), words)

    def order_problem(self, before: Sequence[Step], after: Sequence[Step]) -> str:
        if any(Trait.GAME in step.traits for step in after):
            return "has more than one game; give one game more rounds"
        has_rest = any(Trait.REST in step.traits for step in before)
        return "" if has_rest else "needs a rest step before its game, as the baseline"
