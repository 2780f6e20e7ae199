"""Prints the figures of docs/intention.md: python -m tests.benchmarks.intention [PART...]"""

import sys
import tempfile
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np

from tests.support.cued import motor_files
from tests.support.data import real_file
from tests.support.intention import (
    DORSIFLEXIONS,
    MATCHED,
    as_a_session,
    drifting_course,
    self_paced,
    self_paced_file,
)
from tests.support.simulated import MOVEMENT, VIRTUAL
from workstation.acquisition.events import with_onsets
from workstation.acquisition.files import read_recording
from workstation.clinic.analysis.comparison import compare
from workstation.clinic.folder import open_or_create
from workstation.decoding.intention.attempts import attempts_of, join_attempts, movement_stretch
from workstation.decoding.intention.detector import NO_DETECTIONS, detections_of, fit_detector
from workstation.decoding.intention.features import detector_channels
from workstation.decoding.intention.onsets import SENSORS, sensor_level
from workstation.decoding.intention.schemes import evaluate_scheme
from workstation.decoding.intention.triggers import pooled_score
from workstation.offline.intention_files import detect_in_files
from workstation.parameters.intention import IntentionParameters, Scheme
from workstation.reports.text.intention_wording import comparison_table, comparison_verdict
from workstation.reports.text.trigger_wording import false_rate, hit_count

DETECTORS = {"Matched filter": MATCHED, "SDA": IntentionParameters()}
HEADER = "| | Hits | False a minute | True | False | Latency |\n|---|---|---|---|---|---|"


def line(name, found):
    score = found.replay
    print(
        f"| {name} | {score.hit_rate:.0%} | {score.false_per_minute:.2f} | {found.true_rate:.0%} | "
        f"{found.false_rate:.0%} | {found.latency_s or 0:+.2f} s |",
        flush=True,
    )


def cross_validation():
    print(HEADER)
    for name, person, events, p in [
        ("Matched filter", DORSIFLEXIONS, ["onset"], MATCHED),
        ("Matched filter, onsets found in the EMG", DORSIFLEXIONS, [], MATCHED),
        ("SDA", DORSIFLEXIONS, ["onset"], IntentionParameters()),
        ("SDA, published", DORSIFLEXIONS, ["onset"], IntentionParameters(preset="published")),
        ("Simulated EEG: matched filter", VIRTUAL, ["onset"], MATCHED),
        ("Simulated EEG: SDA", VIRTUAL, ["onset"], IntentionParameters()),
    ]:
        result = detect_in_files([self_paced_file(person)], events, (), p)
        line(name, sum(result.redrawn, result.pooled))
        line("… with labels shuffled", result.shuffled)
        draws = [each.replay for each in (result.pooled, *result.redrawn)]
        print("  Draws:", [f"{each.hit_rate:.0%} at {false_rate(each)}" for each in draws])


def few_attempts():
    """Fit to twelve attempts in a row, and test on all the others."""
    recording, annotated = self_paced(DORSIFLEXIONS)
    sensor = SENSORS["emg"]
    sensed = sensor.onsets(sensor_level(sensor, recording.layout, recording.data), 250.0)
    print(HEADER)
    for name, p in DETECTORS.items():
        others = [movement_stretch(at, 250, p) for at in sensed if min(abs(annotated - at)) > 125]
        attempts, found = attempts_of(with_onsets(recording, annotated), p, others), NO_DETECTIONS
        for first in range(0, len(attempts) - 11, 6):
            trains = np.isin(np.arange(len(attempts)), range(first, first + 12))
            found += detections_of(fit_detector(attempts[trains], p), attempts[~trains], p)
        line(f"{name}, fitted to 12 attempts", found)


def emg_onsets_found():
    recording, annotated = self_paced(DORSIFLEXIONS)
    sensor = SENSORS["emg"]
    found = np.array(sensor.onsets(sensor_level(sensor, recording.layout, recording.data), 250.0))
    near = (np.abs(found[:, None] - annotated).min(axis=0) <= 0.15 * 250).sum()
    print(f"EMG: {len(found)} movements; {near} of {len(annotated)} annotations within 150 ms")


def sessions():
    """The engine on each third of the recording, calibrated on the others, scored by the EMG."""
    for name, p in DETECTORS.items():
        for device, stimulation_uv in [("none", None), ("silent", 0.0), ("stimulator", 3000.0)]:
            score = pooled_score(as_a_session(third, p, stimulation_uv) for third in range(3))
            print(
                f"{name}, device {device}: {hit_count(score)} hit, {score.false} false and "
                f"{score.unclear} unclear in {score.rest_s:.0f} s: {false_rate(score)} a minute",
                flush=True,
            )


def cued_movements():
    """The twelve people's runs of real movement, in five folds."""
    people = sorted(path.name for path in real_file("motor/S001/S001R03.edf").parents[1].glob("S*"))
    print(HEADER)
    for detector in ("sda", "matched-filter"):
        p, found = IntentionParameters(paradigm="cued", detector=detector, folds=5), NO_DETECTIONS
        for person in people:
            recordings = map(read_recording, motor_files(person, MOVEMENT))
            runs = [
                with_onsets(each, [event.sample for event in each.events if event.name != "T0"])
                for each in recordings
            ]
            parts = [attempts_of(run.picked(detector_channels(run.channels)), p) for run in runs]
            found += evaluate_scheme(Scheme.CURRENT, [], join_attempts(parts), p)
        line(f"Cued, {detector}", found)


def luck(draws=100):
    """Calibrations of twelve onsets that were placed at random in the real recording."""
    recording, _ = self_paced(DORSIFLEXIONS)
    for name, p in DETECTORS.items():
        p, lenient, strict = p.changed(folds=4), 0, 0
        for seed in range(draws):
            random = np.random.default_rng(seed)
            start = random.integers(recording.samples - 130 * 250)
            onsets = np.cumsum(random.integers(7 * 250, 10 * 250, 12))
            run = with_onsets(recording, onsets)
            run = replace(run, eeg=run.eeg[:, start : start + onsets[-1] + 3 * 250])
            found = evaluate_scheme(Scheme.CURRENT, [], attempts_of(run, p), p)
            lenient += found.above_chance(p)
            strict += found.above_chance(p) and found.rules_out_luck(None, p)
        print(f"{name}: of {draws}, format 1 trusts {lenient} and format 2 {strict}", flush=True)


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


PARTS = [
    cross_validation,
    few_attempts,
    emg_onsets_found,
    sessions,
    cued_movements,
    luck,
    simulated_schemes,
]

if __name__ == "__main__":
    for part in PARTS:
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            print(f"\n{part.__name__}")
            part()
