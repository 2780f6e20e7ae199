"""What a protocol says of a study: who may join, the arms, and when outcomes are assessed."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from workstation.parameters.base import Count, OneOf, Parameters
from workstation.parameters.decoders import STRATEGIES, DecoderKind, decoders_of
from workstation.parameters.decoding import DecodingParameters
from workstation.parameters.intention import Scheme
from workstation.protocol.texts import Key, Line

Criterion = Annotated[str, Field(min_length=1, max_length=300)]


class Criteria(Parameters):
    """A study's eligibility criteria, each as a sentence."""

    inclusion: tuple[Criterion, ...] = Field(default=(), max_length=50)
    exclusion: tuple[Criterion, ...] = Field(default=(), max_length=50)


def with_strategy(
    parameters: DecodingParameters, strategy: str, decoder: str | None = None
) -> DecodingParameters:
    """The same numbers under that strategy, with `decoder` or else the strategy's usual one.

    The motor decoder stays wherever the strategy works with it, since it guards the patient.
    """
    if parameters.decoder == DecoderKind.MOTOR and DecoderKind.MOTOR in decoders_of(strategy):
        decoder = decoder or DecoderKind.MOTOR
    if classifier := STRATEGIES[strategy].classifier:
        parameters = parameters.model_copy(update={"classifier": classifier})
    return parameters.choosing(decoder, strategy)


class Arm(Parameters):
    """One arm of a study: its share in the randomisation (`ratio`), its sessions, its method."""

    key: Key
    title: Line
    ratio: Count = Field(default=1, ge=1, le=10)
    sessions: tuple[Key, ...] | None = None
    """The keys of its sessions after allocation; all of them if left out."""
    sham: tuple[Key, ...] = ()
    """The keys of the sessions whose feedback is a yoked sham."""
    strategy: Annotated[str, OneOf(STRATEGIES)] | None = None
    """How its decoder adapts in feedback runs, in place of the protocol's strategy."""
    scheme: Scheme | None = None
    """Which sessions train its detector for therapy runs, in place of the protocol's scheme."""

    def decoding(self, usual: DecodingParameters, spare: str | None = None) -> DecodingParameters:
        """The arm's settings, given the protocol's.

        The decoder changes only if it must: to `spare` if that fits, or else to the strategy's own.
        """
        if self.strategy is None:
            return usual
        fitting = (each for each in (usual.decoder, spare) if each in decoders_of(self.strategy))
        decoder = next(fitting, None)
        # Another decoder's own defaults for these would show in the runs, and tell the arm.
        seen = {name: getattr(usual, name) for name in ("window_s", "threshold", "withhold_muscle")}
        usual = usual.model_copy(update=seen)
        return with_strategy(usual, self.strategy, decoder)


class Stratum(Parameters):
    """A factor of stratified randomisation: allocation is balanced within its levels."""

    key: Key
    title: Line
    levels: tuple[Line, ...] = Field(min_length=2, max_length=20)

    @model_validator(mode="after")
    def _levels_differ(self) -> Self:
        if len(set(self.levels)) < len(self.levels):
            raise ValueError("levels names one level twice")
        return self


class Assessment(Parameters):
    """A time point at which the outcomes are measured, give or take `window_days`.

    The first is the baseline, which comes before allocation.
    """

    key: Key
    title: Line
    day: Count = Field(default=0, ge=0, le=3660)
    """Days from allocation. To go by the sessions instead would tell an assessor the arm."""
    window_days: Count = Field(default=7, ge=0, le=365)
    primary: bool = False
