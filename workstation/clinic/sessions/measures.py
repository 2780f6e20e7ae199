"""A run's measures of progress: which of its windows are the task, and which are rest."""

from collections.abc import Sequence
from dataclasses import replace
from typing import cast

from workstation.acquisition.events import with_onsets
from workstation.acquisition.source import Cue
from workstation.dsp.arrays import Floats
from workstation.dsp.erd import power_contrasts
from workstation.dsp.symmetry import brain_symmetry
from workstation.engine.core.journal import RunLog
from workstation.engine.core.trial_entries import Decided, TrialVerdict
from workstation.parameters.intention import Paradigm
from workstation.protocol.schema import Protocol
from workstation.protocol.steps.base import Contrast, Hand, Task, Trait
from workstation.protocol.steps.cued import CuedStep
from workstation.protocol.steps.intention import IntentionStep
from workstation.store.measures import MeasureConditions, RestKind, RunMeasures
from workstation.store.records import Run

TASK_WINDOW_S = (0.5, 2.5)
_SELF_PACED_WINDOW_S = (-0.5, 1.5)
_BEFORE_ATTEMPT_S = (-3.0, -1.0)
_LONGEST_BEFORE_CUE_S = 2.0

_Windows = tuple[MeasureConditions, Sequence[Floats], Sequence[Floats]]
"""The conditions, the windows of rest, and those of the task."""


def is_measurable(run: Run) -> bool:
    """Whether a run has rest or trials to measure.

    The game has neither. In intention therapy a stimulus may fall into any window.
    """
    return bool(run.screening or run.trials or run.attempts)


def measure_run(protocol: Protocol, run: Run, log: RunLog) -> RunMeasures:
    """Measure a run for which `is_measurable` holds, from its EEG."""
    layout = log.recording.layout
    resting = MeasureConditions(rest=RestKind.EYES_OPEN, cap=tuple(sorted(layout.eeg)))
    if run.trials:
        conditions, rest, task = _trial_windows(resting, run, log)
    elif run.attempts:
        conditions, rest, task = _attempt_windows(resting, run, log)
    else:
        stretches = log.under(Cue.EYES_OPEN, protocol.screening.settle_s)
        conditions, rest, task = resting, [part[layout.rows(layout.eeg)] for part in stretches], []
    # The index of a few catch trials would be higher than the evaluation's by its noise alone.
    is_therapy = Trait.THERAPY in log.start.spec.step.traits
    return RunMeasures(
        conditions,
        power_contrasts(rest, task, layout.eeg, layout.rate_hz),
        None if is_therapy else brain_symmetry(rest, layout.eeg, layout.rate_hz),
    )


def _trial_windows(conditions: MeasureConditions, run: Run, log: RunLog) -> _Windows:
    """The hand's trials against the idle ones or, where both hands are cued, the time before cues.

    No window outlasts the decision, after which the hand may be moved.
    """
    step, setup = cast(CuedStep, log.start.spec.step), run.cued
    assert setup and log.start.spec.cued
    decided_s = log.start.spec.cued.decoding.window_s
    window_s = TASK_WINDOW_S if decided_s[1] >= TASK_WINDOW_S[1] else decided_s
    trials = [each for each in log.all(Decided) if each.verdict is not TrialVerdict.WITHHELD]
    zeros, ones = ([each.onset for each in trials if each.label == label] for label in (0, 1))
    eeg = with_onsets(log.recording, [])
    conditions = replace(
        conditions,
        task=setup.task,
        hand=setup.hand,
        window_s=window_s,
        with_feedback=Trait.FEEDBACK in step.traits,
    )
    if setup.contrast is Contrast.HAND_IDLE:
        rest, task = eeg.windows(zeros, *window_s), eeg.windows(ones, *window_s)
        return replace(conditions, rest=RestKind.IDLE), rest, task
    rest = eeg.windows(zeros + ones, -min(step.prepare_s, _LONGEST_BEFORE_CUE_S), 0.0)
    task = eeg.windows(ones if setup.hand is Hand.RIGHT else zeros, *window_s)
    return replace(conditions, rest=RestKind.BEFORE_CUES), rest, task


def _attempt_windows(conditions: MeasureConditions, run: Run, log: RunLog) -> _Windows:
    """The kept attempts of an intention calibration, against the rest before each."""
    step, spec = cast(IntentionStep, log.start.spec.step), log.start.spec.intention
    assert run.attempts and spec
    window_s, rest_s = _SELF_PACED_WINDOW_S, _BEFORE_ATTEMPT_S
    if spec.parameters.paradigm is Paradigm.CUED:
        window_s = (TASK_WINDOW_S[0], min(TASK_WINDOW_S[1], step.move_s))
        rest_s = (-min(step.rest_s[0] / 2, _LONGEST_BEFORE_CUE_S), 0.0)
    eeg, onsets = with_onsets(log.recording, []), run.attempts.kept
    conditions = replace(
        conditions,
        rest=RestKind.BEFORE_ATTEMPTS,
        task=Task.ATTEMPT,
        hand=spec.hand,
        window_s=window_s,
    )
    return conditions, eeg.windows(onsets, *rest_s), eeg.windows(onsets, *window_s)
