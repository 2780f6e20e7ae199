"""The formats of protocol files, which differ in their defaults.

A protocol keeps its format, so an upgrade of the program never changes a running study. A file that
names no format is of format 1.
"""

from typing import Any

from workstation.parameters.base import Parameters
from workstation.parameters.decoding import DecodingParameters
from workstation.parameters.intention import IntentionParameters
from workstation.parameters.screening import FeedbackParameters, ScreeningParameters
from workstation.protocol.steps.table import STEP_KINDS

FORMAT = 2
"""The newest format."""

_METHODS: dict[str, type[Parameters]] = {
    "screening": ScreeningParameters,
    "feedback": FeedbackParameters,
    "decoding": DecodingParameters,
    "intention": IntentionParameters,
}


def format_defaults(draft: dict[str, Any], model: type) -> dict[str, Any]:
    """The defaults that a protocol's format gives the settings of `model`, in place of its own.

    `draft` is the protocol as plain data, which need not be valid.
    """
    if draft.get("format") != 2 or not issubclass(model, Parameters):
        return {}
    return dict(model.format_2_defaults)


def with_format_defaults(draft: dict[str, Any]) -> dict[str, Any]:
    """Copy a protocol's plain data, with its format's defaults for the settings left out."""

    def filled(table: Any, model: type) -> Any:
        return format_defaults(draft, model) | table if isinstance(table, dict) else table

    def filled_step(step: Any) -> Any:
        kind = str(step.get("kind")) if isinstance(step, dict) else ""
        return filled(step, STEP_KINDS[kind]) if kind in STEP_KINDS else step

    tables = {name: filled(draft.get(name, {}), model) for name, model in _METHODS.items()}
    if isinstance(steps := draft.get("steps"), dict):
        tables["steps"] = {key: filled_step(step) for key, step in steps.items()}
    return draft | tables
