"""Replaying feedback files as the live engine would have decided them."""

from dataclasses import dataclass
from itertools import compress

import numpy as np

from workstation.decoding.calibration import calibration_trials
from workstation.decoding.filter_bank import trial_covariances
from workstation.decoding.online import replay_decoders
from workstation.decoding.validation.scoring import Performance, performance
from workstation.dsp.arrays import Ints, Mask
from workstation.errors import MissingElectrode, Refusal, TooFewTrials
from workstation.offline.cued_files import CuedFiles, require_channels
from workstation.parameters.decoding import DecodingParameters


@dataclass(frozen=True)
class FileReplay:
    """The trials after the warm-up."""

    labels: Ints
    values: list[float | None]
    """None where a trial was withheld."""
    from_two_classes: Mask
    """False for the trials of a run that holds one class."""
    left_out: dict[str, str]
    """Electrode → why, from the calibration on."""
    failed: list[str]
    """Electrodes that were dead, or were left out, in some feedback trials."""

    @property
    def detected(self) -> Mask:
        return np.array([(value or 0.0) > 0 for value in self.values])

    @property
    def performance(self) -> Performance | None:
        labels = self.labels[self.from_two_classes]
        return (
            performance(labels, self.detected[self.from_two_classes])
            if len(set(labels)) == 2
            else None
        )

    @property
    def detection_rate(self) -> float | None:
        return float(self.detected[self.labels == 1].mean()) if self.labels.any() else None


def replay_files(
    calibration: CuedFiles, feedback: CuedFiles, parameters: DecodingParameters, warm_up: int
) -> FileReplay:
    """The feedback files begin a new sitting, whatever their date."""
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
    judged = [
        (decoder.left_out, value) for decoder, value in replay_decoders(known, trials, parameters)
    ]
    values = [value for _, value in judged[warm_up:]]
    dead = set(compress(known.channels, np.isnan(trials.power).sum(axis=0) > 1))
    failed = [n for n in known.channels if n in dead or any(n in out for out, _ in judged)]
    if all(value is None for value in values):
        raise MissingElectrode(
            "Every feedback trial was withheld for artefacts or dead electrodes "
            f"(failed: {', '.join(failed) or 'none'})."
        )
    return FileReplay(trials.labels[warm_up:], values, two[warm_up:], left_out, failed)
