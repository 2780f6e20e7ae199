"""Replaying feedback files as the live engine would have decided them."""

from dataclasses import dataclass
from itertools import compress

import numpy as np

from workstation.decoding.calibration import calibration_trials
from workstation.decoding.filter_bank import trial_covariances
from workstation.decoding.online import OnlineAdapter, replay_decoders
from workstation.decoding.trials import Trials
from workstation.decoding.validation.scoring import Performance, performance
from workstation.dsp.arrays import Ints, Mask
from workstation.errors import MissingElectrode, Refusal, TooFewTrials
from workstation.offline.cued_files import CuedFiles, require_channels
from workstation.parameters.decoding import DecodingParameters


@dataclass(frozen=True)
class TherapyReplay:
    """The triggers of files that were replayed as therapy runs, with an entry for every trial."""

    labels: Ints
    triggered: Mask
    withheld: Mask
    muscle: Mask
    """Where muscle activity is why a trial was withheld."""
    false_rate_aimed_at: float | None
    """What the threshold was set for; None for the midpoint between the classes."""

    def _rate(self, label: int) -> float | None:
        own = self.triggered[self.labels == label]
        return float(own.mean()) if len(own) else None

    @property
    def hit_rate(self) -> float | None:
        """The share of task trials that triggered, withheld ones included; None without any."""
        return self._rate(1)

    @property
    def false_rate(self) -> float | None:
        """The same share of the resting trials."""
        return self._rate(0)


@dataclass(frozen=True)
class FileReplay:
    """The decisions of a pseudo-online replay, for the trials after the warm-up."""

    labels: Ints
    values: list[float | None]
    """The decoder's output, above 0 for the task; None where a trial was withheld."""
    from_two_classes: Mask
    """False for the trials of a run that holds one class."""
    left_out: dict[str, str]
    """The electrodes that the calibration left out, each with the reason."""
    failed: list[str]
    """Electrodes that were dead, or were left out, in some feedback trials."""
    therapy: TherapyReplay | None = None
    is_sitting_at_chance: bool = False
    """Whether the last sitting's feedback would make a device wait, scored as a session does."""

    @property
    def detected(self) -> Mask:
        """Whether each trial was decided as the task; a withheld one counts as rest."""
        return np.array([(value or 0.0) > 0 for value in self.values])

    @property
    def performance(self) -> Performance | None:
        """Accuracy, kappa and chance band over the runs with both classes; None without any."""
        labels, detected = self.labels[self.from_two_classes], self.detected[self.from_two_classes]
        return performance(labels, detected) if len(set(labels)) == 2 else None

    @property
    def detection_rate(self) -> float | None:
        """The share of task trials that were detected, 0 to 1; None without any."""
        return float(self.detected[self.labels == 1].mean()) if self.labels.any() else None


def _replay_therapy(known: Trials, therapy: CuedFiles, p: DecodingParameters) -> TherapyReplay:
    """Decide each file as a therapy run in the sitting of the last `known` trial."""
    require_channels(therapy, known.channels, "the calibration")
    if not sum(therapy.counts):
        raise Refusal(f"The therapy files hold none of the events named. {therapy.found}")
    rate = p.false_rate if p.false_rate_choices else None
    adapter = OnlineAdapter(known, int(known.sittings[-1]), p, is_therapy=True, false_rate=rate)
    values, muscle = [], []
    for run in therapy.runs:
        seen = list(trial_covariances(run.picked(known.channels), p)[0])
        for number, trial in enumerate(seen):
            decoder = adapter.decoder(seen[:number])
            # As in a session, nothing triggers until the sitting has set the model.
            values.append(decoder.value(trial) if decoder.is_warm else None)
            muscle.append(decoder.is_tense(trial))
    labels = np.concatenate([run.labels for run in therapy.runs])
    found = np.array(values, dtype=float)
    return TherapyReplay(labels, found > 0, np.isnan(found), np.array(muscle), rate)


def replay_files(
    calibration: CuedFiles,
    feedback: CuedFiles,
    parameters: DecodingParameters,
    warm_up: int,
    therapy: CuedFiles | None = None,
) -> FileReplay:
    """Decide feedback trials one by one, with the decoder adapting as it would online.

    The feedback files begin a new sitting, whatever their date.

    Args:
        calibration: The runs that the decoder is first fitted to, from `read_calibration`.
        feedback: The runs to decide, from `read_cued`.
        parameters: The decoder, its adaptation strategy and their settings.
        warm_up: How many of the first feedback trials only adapt, and are left out of the result.
        therapy: Runs to decide after those, and in their last sitting, as therapy runs: at the
            settings' threshold, and learning nothing from their labels.

    Returns:
        For each trial after the warm-up, its entry in `labels`, `values` (above 0 for the task;
        None if withheld) and `detected`; and over them, `performance` and `detection_rate`. With
        `therapy`, also its `triggered`, `hit_rate` and `false_rate`.

    Raises:
        Refusal: The feedback files lack an electrode of the calibration, hold no task trial or no
            trial after the warm-up, or every such trial was withheld.
    """
    known, left_out = calibration_trials(calibration.runs, calibration.sittings, parameters)
    require_channels(feedback, known.channels, "the calibration")
    if not feedback.counts[1]:
        raise Refusal(f"The feedback files hold no event of the task. {feedback.found}")
    if (count := sum(feedback.counts)) <= warm_up:
        raise TooFewTrials(
            f"Too few trials: the feedback files hold {count} of the events named, and the first "
            f"{warm_up} only adapt (--warmup). {feedback.found}"
        )
    trials = known[:0]
    for run, sitting in zip(feedback.runs, feedback.sittings, strict=True):
        covariances = trial_covariances(run.picked(known.channels), parameters)[0]
        sitting += calibration.sittings[-1] + 1
        trials = trials.with_run(known.channels, covariances, run.labels, sitting, False)
    two = np.concatenate([np.full(len(r.labels), len(set(r.labels)) == 2) for r in feedback.runs])
    replayed = list(replay_decoders(known, trials, parameters))
    decided = [(decoder.left_out, value) for decoder, value in replayed]
    values = [value for _, value in decided[warm_up:]]
    dead = set(compress(known.channels, np.isnan(trials.power).sum(axis=0) > 1))
    failed = [n for n in known.channels if n in dead or any(n in out for out, _ in decided)]
    if all(value is None for value in values):
        raise MissingElectrode(
            "Every feedback trial was withheld for artefacts or dead electrodes "
            f"(failed: {', '.join(failed) or 'none'})."
        )
    triggers = None
    if therapy is not None:
        if not two[trials.sittings == trials.sittings[-1]].any():
            raise Refusal(
                "Therapy files need feedback files with both classes before them, to set the model "
                f"to the sitting. {feedback.found}"
            )
        triggers = _replay_therapy(known.then(trials[two]), therapy, parameters)
    scored = two & (trials.sittings == trials.sittings[-1]) & [d.is_warm for d, _ in replayed]
    detected = np.array([(value or 0.0) > 0 for _, value in replayed])[scored]
    is_above = (
        min(trials[scored].counts) and performance(trials.labels[scored], detected).above_chance
    )
    labels = trials.labels[warm_up:]
    return FileReplay(labels, values, two[warm_up:], left_out, failed, triggers, not is_above)
