"""A new kind of step and a new decoder, written as a contributor would write them."""

import numpy as np
from sklearn.linear_model import LogisticRegression

from workstation.acquisition.source import Cue
from workstation.app.wizard.steps.setup_panel import SetupPanel
from workstation.app.wizard.steps.table import STEP_VIEWS, StepView
from workstation.clinic.sessions.step_table import STEP_PROCEDURES, StepProcedure, with_screening
from workstation.decoding.decoders.components import Contribution
from workstation.decoding.decoders.estimator import Decoder
from workstation.decoding.decoders.table import DECODER_CODE, DecoderCode
from workstation.display.scenes import Card, Symbol
from workstation.engine.core.interface import Phase, StepLogic
from workstation.engine.steps.table import STEP_LOGIC
from workstation.parameters.decoders import DECODERS, DecoderEntry
from workstation.protocol.steps.base import Step
from workstation.protocol.steps.table import STEP_KINDS
from workstation.reports.patient.step_table import STEP_SECTIONS
from workstation.reports.pdf.typesetting import text
from workstation.reports.text.summaries import rest_summary


class BreathingStep(Step):
    breaths: int = 4

    @property
    def duration_s(self):
        return self.ready_s + 6 * self.breaths

    def method(self):
        return f"{self.breaths} slow breaths"


class BreathingLogic(StepLogic):
    def __init__(self, spec, layout, resources):
        step = spec.step
        self.phases = [Phase(Cue.READY, step.ready_s), Phase(Cue.EYES_OPEN, 6 * step.breaths)]

    def scene(self, position, signal_lost):
        return Card(Symbol.CALM, "Breathe slowly", position.progress)


def breathing_section(progress):
    for record in progress.records:
        for run in record.runs:
            if record.protocol.steps[run.step_key].kind == "breathing":
                yield text(f"Alpha while breathing slowly: {run.screening.relative_alpha:.1%}")


class LogVariance(Decoder):
    """Logistic regression on each electrode's log power, less their mean."""

    def fit(self, X, y):
        self.model_ = LogisticRegression().fit(self._features(X), self._labels(y))
        return self

    def _features(self, X):
        power_db = 10 * np.log10(np.einsum("tcc->tc", X[:, 0]))
        return power_db - power_db.mean(axis=1, keepdims=True)

    def decision_function(self, X):
        return self.model_.decision_function(self._features(X))

    def contributions(self):
        return [Contribution(0, self.model_.coef_[0], 1.0, falls=True)]


def register(monkeypatch):
    """One line in each table, and nothing else."""
    entry = DecoderEntry(lambda p: ((8.0, 13.0),), "the log power of each electrode at {bands}")
    for table, key, line in (
        (STEP_KINDS, "breathing", BreathingStep),
        (STEP_LOGIC, "breathing", BreathingLogic),
        (STEP_PROCEDURES, "breathing", StepProcedure([with_screening])),
        (STEP_VIEWS, "breathing", StepView(SetupPanel, rest_summary)),
        (STEP_SECTIONS, "breathing", breathing_section),
        (DECODERS, "log-variance", entry),
        (DECODER_CODE, "log-variance", DecoderCode(lambda p, channels: LogVariance())),
    ):
        monkeypatch.setitem(table, key, line)


EXTENDED_PROTOCOL = """
name = "Extended"
[decoding]
decoder = "log-variance"
electrodes = "sensorimotor"
repeats = 1
[steps.breathe]
kind = "breathing"
title = "Breathing"
breaths = 5
[steps.calibration]
kind = "calibration"
title = "Calibration"
task = "passive"
trials_per_class = 20
relax_s = 2
[steps.evaluation]
kind = "evaluation"
title = "Evaluation"
trials_per_class = 6
relax_s = 2
[[sessions]]
key = "first"
title = "First"
steps = ["breathe", "calibration", "evaluation"]
"""
