"""Prints the figures of docs/intention.md: python -m tests.benchmarks.intention"""

import tempfile
from contextlib import closing
from pathlib import Path

import numpy as np

from tests.support.intention import DORSIFLEXIONS, drifting_course, self_paced, self_paced_file
from workstation.acquisition.events import with_onsets
from workstation.acquisition.source import Chunk, Origin, SourceInfo
from workstation.clinic.analysis.comparison import compare
from workstation.clinic.folder import open_or_create
from workstation.decoding.intention.attempts import attempts_of
from workstation.decoding.intention.detector import fit_detector
from workstation.decoding.intention.onsets import SENSORS, sensor_level
from workstation.engine.core.interface import IntentionSpec, RunSpec
from workstation.engine.core.runner import StepRunner
from workstation.engine.core.trial_entries import Triggered
from workstation.offline.intention_files import detect_in_files
from workstation.parameters.intention import IntentionParameters
from workstation.protocol.steps.base import Hand
from workstation.protocol.steps.intention import IntentionTherapyStep
from workstation.protocol.texts import PatientTexts
from workstation.reports.text.intention_wording import comparison_table, comparison_verdict


class Triggers:
    def __init__(self):
        self.at = []

    def samples(self, data):
        pass

    def entry(self, entry):
        if isinstance(entry, Triggered):
            self.at.append(entry.sample)


def line(name, found):
    print(f"| {name} | {found.true_rate:.0%} | {found.false_rate:.0%} | {found.latency_s:+.2f} s |")


def cross_validation():
    print("| | True | False | Latency |\n|---|---|---|---|")
    for name, events, settings in [
        ("Published settings", ["onset"], {"preset": "published"}),
        ("Default settings, onsets found in the EMG", [], {}),
        ("Default settings", ["onset"], {}),
    ]:
        result = detect_in_files(
            [self_paced_file(DORSIFLEXIONS)], events, (), IntentionParameters(**settings)
        )
        line(name, sum(result.redrawn, result.pooled))
    line("… with labels shuffled", result.shuffled)
    each = [result.pooled, *result.redrawn]
    print(
        "\nThe default's five draws:", [(f"{d.true_rate:.0%}", f"{d.false_rate:.0%}") for d in each]
    )


def emg_onsets_found():
    recording, annotated = self_paced(DORSIFLEXIONS)
    sensor = SENSORS["emg"]
    found = np.array(sensor.onsets(sensor_level(sensor, recording.layout, recording.data), 250.0))
    near = (np.abs(found[:, None] - annotated).min(axis=0) <= 0.15 * 250).sum()
    print(f"EMG: {len(found)} movements; {near} of {len(annotated)} annotations within 150 ms")
    return found


def as_a_session(movements):
    """Calibrate on the first 35 attempts, then run the engine over the rest of the recording."""
    (recording, annotated), p = self_paced(DORSIFLEXIONS), IntentionParameters()
    detector = fit_detector(attempts_of(with_onsets(recording, annotated[:35]), p), p)
    intention = IntentionSpec(
        parameters=p, hand=Hand.RIGHT, channels=tuple(recording.layout.eeg), detector=detector
    )
    step = IntentionTherapyStep(kind="intention-therapy", title="Therapy", ready_s=1)
    start, triggers = annotated[34] + 3 * 250, Triggers()
    source = SourceInfo("", Origin.REPLAYED, recording.layout)
    run = StepRunner(RunSpec(step, PatientTexts(), 0, intention=intention), source, triggers)
    run.feed(Chunk(recording.data[:, start:]))
    near = (
        np.abs(np.subtract.outer(np.array(triggers.at) + start, movements[movements > start]))
        <= 125
    )
    print(
        f"As a session of {(recording.samples - start) / 250:.0f} s: {near.any(axis=0).sum()} of "
        f"{near.shape[1]} movements triggered, and {(~near.any(axis=1)).sum()} other triggers\n"
    )


def simulated_schemes():
    with (
        tempfile.TemporaryDirectory() as folder,
        closing(open_or_create(Path(folder), True)) as clinic,
    ):
        compared = compare(clinic, drifting_course(clinic))
    header, rows = comparison_table(compared)
    print("Simulated EEG:")
    for cells in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(cells)} |")
    print(comparison_verdict(compared))


if __name__ == "__main__":
    cross_validation()
    as_a_session(emg_onsets_found())
    simulated_schemes()
