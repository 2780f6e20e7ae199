"""Reading a cued run from its folder."""

import math
from dataclasses import replace
from typing import cast

import numpy as np

from workstation.acquisition.events import with_onsets
from workstation.clinic.folder import Clinic
from workstation.decoding.calibration import motor_evidence
from workstation.decoding.evidence import MotorVerdict
from workstation.decoding.validation.scoring import kappa
from workstation.devices.guard import CommandResult
from workstation.dsp.epochs import CuedEeg
from workstation.engine.core import trial_entries
from workstation.engine.core.journal import Commanded, RunLog, read_run
from workstation.engine.core.trial_entries import Bar, Decided, TrialVerdict
from workstation.engine.steps.feedback import is_device_held
from workstation.errors import Refusal, TooFewTrials
from workstation.parameters.decoding import DecodingParameters
from workstation.protocol.steps.base import Contrast, Trait
from workstation.protocol.steps.cued import CuedStep
from workstation.store.cued import TrialSummary
from workstation.store.records import Run


def cued_eeg(log: RunLog) -> CuedEeg:
    """A run's EEG on all channels, with the onsets and labels of the trials recorded whole."""
    decided = log.all(Decided)
    run = with_onsets(log.recording, [trial.onset for trial in decided])
    return replace(run, labels=np.array([trial.label for trial in decided], dtype=int))


def eeg_of(clinic: Clinic, run: Run) -> CuedEeg:
    """Read a stored run's EEG and trials from its folder."""
    return cued_eeg(read_run(clinic.store.run_folder(run.id)))


def with_precue_rest(run: CuedEeg, label: int, parameters: DecodingParameters) -> CuedEeg:
    """The trials of `label` as class 1, and the rest before each cue as class 0 (Ang 2011).

    The rest is the mirror image of the decoding window about the cue.
    """
    start_s, end_s = parameters.window_s
    back = round((start_s + end_s) * run.rate_hz)
    cues = run.onsets[run.labels == label]
    onsets = [onset for onset in cues if run.span(onset - back, start_s, end_s)]
    both = np.array([(onset - back, onset) for onset in onsets], dtype=int).ravel()
    return replace(run, onsets=both, labels=np.tile([0, 1], len(onsets)))


def pulses_given(log: RunLog) -> int:
    """The number of a run's pulses that no limit refused.

    One that failed, went unanswered, or that a crash cut off, counts: it may have been felt.
    """
    limits = (CommandResult.TOO_SOON, CommandResult.SESSION_LIMIT)
    refused = sum(entry.command.outcome in limits for entry in log.all(Commanded))
    return len(log.all(trial_entries.PulseWanted)) - refused


def _kappa_course(log: RunLog) -> list[tuple[float, float]]:
    """Cohen's kappa of the bar against the seconds since the cue.

    It ends with the decision: later windows would read the feedback itself.
    """
    scored = {trial.trial: trial for trial in log.all(Decided) if trial.verdict.is_scored}
    if len({trial.label for trial in scored.values()}) < 2:
        return []
    moments: dict[int, list[tuple[int, bool]]] = {}
    looks: list[Bar | Decided] = [*log.all(Bar), *scored.values()]
    for look in looks:
        if (trial := scored.get(look.trial)) and look.sample > trial.onset:
            detected = (look.value or 0.0) > 0
            moments.setdefault(look.sample - trial.onset, []).append((trial.label, detected))
    rate_hz = log.recording.layout.rate_hz
    return [
        (round(offset / rate_hz, 2), round(kappa(*np.transpose(pairs)), 3))
        for offset, pairs in sorted(moments.items())
    ]


def _detected_before_cue(log: RunLog) -> int:
    onsets = {trial.trial: trial.onset for trial in log.all(Decided) if trial.verdict.is_scored}
    bars = [bar for bar in log.all(Bar) if bar.sample > onsets.get(bar.trial, math.inf)]
    first = {bar.trial: bar.value for bar in reversed(bars)}
    return sum((value or 0.0) > 0 for value in first.values())


def summarise_trials(log: RunLog) -> TrialSummary:
    """A run's labels, decisions and movements. Raises `TooFewTrials` if no trial was finished."""
    decided = log.all(Decided)
    if not decided:
        raise TooFewTrials("No trial was finished.")
    commands = [entry.command for entry in log.all(Commanded) if entry.command.pulse_s]
    failed = (name for each in log.all(trial_entries.Adapted) for name in each.left_out)
    spec = log.start.spec
    has_catch_trials = Trait.THERAPY in spec.step.traits and cast(CuedStep, spec.step).counts[0] > 0
    return TrialSummary(
        labels=[trial.label for trial in decided],
        detected=[
            t.verdict is TrialVerdict.DETECTED if t.verdict.is_scored else None for t in decided
        ],
        withheld=sum(trial.verdict is TrialVerdict.WITHHELD for trial in decided),
        repeated=len(log.all(trial_entries.Voided)),
        movements=sum(command.moved for command in commands),
        refused=sum(command.was_refused for command in commands),
        unanswered=sum(command.is_unanswered for command in commands),
        left_out=list(dict.fromkeys(failed)),
        before_cue=_detected_before_cue(log),
        kappa_course=[] if has_catch_trials else _kappa_course(log),
        has_catch_trials=has_catch_trials,
        muscle=[place for place, trial in enumerate(decided) if trial.has_muscle],
        ran_away=spec.cued is not None and is_device_held(spec.cued, decided),
    )


def with_review_of_eeg(summary: TrialSummary, log: RunLog) -> TrialSummary:
    """Add to a feedback run's summary what its journal does not hold: muscle, and another source.

    The model learns from an evaluation run, so that run's source matters as a calibration's does.
    """
    cued, step = log.start.spec.cued, cast(CuedStep, log.start.spec.step)
    if cued is None or Trait.FEEDBACK not in step.traits:
        return summary
    is_weighed = Trait.EVALUATION in step.traits and step.contrast is Contrast.HAND_IDLE
    if cued.decoding.withhold_muscle and not is_weighed:
        return summary
    try:
        evidence, tense = motor_evidence([cued_eeg(log)], [0], cued.decoding)
    except Refusal:  # no electrode had a usable signal
        return summary
    is_other = is_weighed and evidence.verdict is MotorVerdict.NOT_MOTOR
    return replace(
        summary,
        decided_with_muscle=0 if cued.decoding.withhold_muscle else tense,
        other_source=evidence if is_other else None,
    )
