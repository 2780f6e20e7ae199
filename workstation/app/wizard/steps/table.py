"""The table of what the wizard shows for each kind of step."""

from collections.abc import Callable
from dataclasses import dataclass

from workstation.app.wizard.steps.cued_panel import (
    BciScreeningPanel,
    CalibrationPanel,
    FeedbackPanel,
)
from workstation.app.wizard.steps.game_panel import GamePanel
from workstation.app.wizard.steps.intention_panel import IntentionPanel
from workstation.app.wizard.steps.setup_panel import SetupPanel
from workstation.clinic.sessions.history import SessionRecord
from workstation.reports.text import summaries
from workstation.store.records import Run


@dataclass(frozen=True)
class StepView:
    """The panel that stands before a step's Start button, and what is said of its result."""

    setup: type[SetupPanel]
    result: Callable[[SessionRecord, Run, float | None], summaries.ResultSummary]


STEP_VIEWS = {
    "rest": StepView(SetupPanel, summaries.rest_summary),
    "game": StepView(GamePanel, summaries.game_summary),
    "calibration": StepView(CalibrationPanel, summaries.calibration_summary),
    "bci-screening": StepView(BciScreeningPanel, summaries.calibration_summary),
    "evaluation": StepView(FeedbackPanel, summaries.trials_summary),
    "therapy": StepView(FeedbackPanel, summaries.trials_summary),
    "intention-calibration": StepView(IntentionPanel, summaries.attempts_summary),
    "intention-therapy": StepView(IntentionPanel, summaries.stimulation_summary),
}
