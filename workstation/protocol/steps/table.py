"""The table of the kinds of step. The schema and the editor take their choices from it."""

from typing import Annotated, Any

from pydantic import BeforeValidator, SerializeAsAny
from pydantic_core import PydanticCustomError

from workstation.protocol.steps import cued, intention, neurofeedback
from workstation.protocol.steps.base import Step

STEP_KINDS: dict[str, type[Step]] = {
    "rest": neurofeedback.RestStep,
    "game": neurofeedback.GameStep,
    "calibration": cued.CalibrationStep,
    "bci-screening": cued.BciScreeningStep,
    "evaluation": cued.EvaluationStep,
    "therapy": cued.TherapyStep,
    "intention-calibration": intention.IntentionCalibrationStep,
    "intention-therapy": intention.IntentionTherapyStep,
}


def _as_its_kind(given: Any) -> Any:
    if not isinstance(given, dict):
        return given
    if "kind" not in given:
        raise PydanticCustomError("step_kind", "kind is missing")
    if (kind := str(given["kind"])) not in STEP_KINDS:
        known = ", ".join(map(repr, STEP_KINDS))
        raise PydanticCustomError("step_kind", f"kind is {kind!r}, but it should be {known}")
    return STEP_KINDS[kind].model_validate(given)


AnyStep = Annotated[SerializeAsAny[Step], BeforeValidator(_as_its_kind)]
"""The type of a field that holds a step of any kind in the table."""
