"""The formats of protocol files, which differ in their defaults.

A protocol keeps its format, so an upgrade of the program never changes a running study. A file that
names no format is of format 1.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, cast

from pydantic import ValidationError

from workstation.parameters.base import Parameters
from workstation.parameters.decoders import (
    DECODERS,
    STRATEGIES,
    DecoderKind,
    StrategyKind,
    decoders_of,
)
from workstation.parameters.decoding import DecodingParameters
from workstation.parameters.intention import IntentionParameters
from workstation.parameters.screening import FeedbackParameters, ScreeningParameters
from workstation.protocol.steps.base import Step, Trait
from workstation.protocol.steps.cued import CuedStep
from workstation.protocol.steps.table import STEP_KINDS

FORMAT = 2
"""The newest format."""

_METHODS: dict[str, type[Parameters]] = {
    "screening": ScreeningParameters,
    "feedback": FeedbackParameters,
    "decoding": DecodingParameters,
    "intention": IntentionParameters,
}


def _valid_cued_steps(steps: Mapping[str, Any]) -> Iterator[CuedStep]:
    for step in steps.values():
        kind = _kind_of(step)
        if kind and Trait.CUED in kind.traits:
            with suppress(ValidationError):
                yield cast(CuedStep, kind.model_validate(step))


def _kind_of(step: Any) -> type[Step] | None:
    return STEP_KINDS.get(str(step.get("kind"))) if isinstance(step, dict) else None


def _motor_defaults(decoding: Mapping[str, Any], steps: Sequence[CuedStep]) -> dict[str, Any]:
    """Choose the motor decoder where a decision drives a device, and fit its window to the cues."""
    strategy = str(decoding.get("strategy", StrategyKind.RIEMANN_ADAPTIVE))
    drives = any(Trait.FEEDBACK in step.traits and step.may_drive_device for step in steps)
    fits = strategy in STRATEGIES and DecoderKind.MOTOR in decoders_of(strategy)
    if decoding.get("decoder", DecoderKind.MOTOR if drives and fits else "") != DecoderKind.MOTOR:
        return {}
    start_s, end_s = DECODERS[DecoderKind.MOTOR].defaults["window_s"]
    end_s = min([end_s, *(max(step.longest_window_s, start_s + 0.5) for step in steps)])
    return {"decoder": DecoderKind.MOTOR.value, "window_s": (start_s, end_s)}


def with_format_defaults(draft: dict[str, Any]) -> dict[str, Any]:
    """Copy a protocol's plain data, with its format's defaults for the settings left out.

    The data need not be valid. Format 1 has the fields' own defaults.
    """

    def filled(table: Any, model: type[Parameters] | None) -> Any:
        is_filled = draft.get("format") == 2 and isinstance(table, dict)
        return {**model.format_2_defaults, **table} if model and is_filled else table

    tables = {name: filled(draft.get(name, {}), model) for name, model in _METHODS.items()}
    if isinstance(steps := draft.get("steps"), dict):
        tables["steps"] = {key: filled(step, _kind_of(step)) for key, step in steps.items()}
        if draft.get("format") == 2 and isinstance(decoding := tables["decoding"], dict):
            cued = list(_valid_cued_steps(steps))
            tables["decoding"] = _motor_defaults(decoding, cued) | decoding
    return draft | tables
