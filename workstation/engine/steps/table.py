"""The table of what the engine does in each kind of step."""

from collections.abc import Callable

from workstation.dsp.layout import Layout
from workstation.engine.core.interface import RunSpec, StepLogic, StepResources
from workstation.engine.steps.calibration import CalibrationLogic
from workstation.engine.steps.cued import TrialLogic
from workstation.engine.steps.feedback import FeedbackLogic
from workstation.engine.steps.game import GameLogic
from workstation.engine.steps.intention import IntentionCalibrationLogic
from workstation.engine.steps.intention_therapy import IntentionTherapyLogic
from workstation.engine.steps.rest import RestLogic

STEP_LOGIC: dict[str, Callable[[RunSpec, Layout, StepResources], StepLogic]] = {
    "rest": RestLogic,
    "game": GameLogic,
    "calibration": CalibrationLogic,
    "bci-screening": TrialLogic,
    "evaluation": FeedbackLogic,
    "therapy": FeedbackLogic,
    "intention-calibration": IntentionCalibrationLogic,
    "intention-therapy": IntentionTherapyLogic,
}
