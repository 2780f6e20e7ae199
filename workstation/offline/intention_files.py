"""Testing the detector of movement intention on recordings that were made elsewhere."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from workstation.acquisition.events import Classes, with_onsets
from workstation.acquisition.marks import without_bad_spans
from workstation.acquisition.recording import Recording
from workstation.decoding.intention.attempts import (
    Stretch,
    attempts_of,
    join_attempts,
    movement_stretch,
)
from workstation.decoding.intention.detector import NO_DETECTIONS, Detections
from workstation.decoding.intention.evaluation import unsound_electrodes
from workstation.decoding.intention.features import detector_channels
from workstation.decoding.intention.onsets import scoring_sensor, sensor_level, sensor_of
from workstation.decoding.intention.schemes import evaluate_scheme
from workstation.dsp.arrays import Ints
from workstation.errors import Refusal, TooFewTrials
from workstation.offline import cued_files
from workstation.parameters.intention import IntentionParameters, Paradigm

_PARTITIONS = 5


@dataclass(frozen=True)
class FileDetections:
    """The intention detector's results on files, with a control on shuffled labels."""

    sessions: list[Detections]
    """The detections in the only session, or else in each from the second on."""
    redrawn: list[Detections]
    """A single session's detections with other folds, whose luck moves a figure by points."""
    shuffled: Detections
    channels: list[str]
    left_out: dict[str, str]
    warnings: list[str]

    @property
    def pooled(self) -> Detections:
        """The detections of all tested sessions together."""
        return sum(self.sessions, NO_DETECTIONS)


def _onsets(recording: Recording, events: Sequence[str], p: IntentionParameters) -> list[int]:
    """The samples of the named events or, without names, the onsets in the gyroscope or EMG."""
    if events:
        named = Classes(events, ())
        return sorted({event.sample for event in recording.events if named.label(event.name)})
    if p.paradigm is Paradigm.CUED:
        raise Refusal("The cued paradigm counts from its cues: name their event with --event.")
    layout = recording.layout
    if (sensor := sensor_of(layout, p.onsets)) is None:
        raise Refusal(
            "Name the onsets' event with --event: there is no gyroscope or EMG channel to find "
            f"them in. The channels are: {', '.join(layout.names)}."
        )
    return sensor.onsets(sensor_level(sensor, layout, recording.data), layout.rate_hz)


def _unmarked_movements(
    recording: Recording, onsets: Ints, p: IntentionParameters
) -> list[Stretch]:
    """The movements that a sensor shows and no onset marks. They are no rest."""
    layout = recording.layout
    if (sensor := scoring_sensor(layout, p.onsets)) is None:
        return []
    sensed = sensor.onsets(sensor_level(sensor, layout, recording.data), layout.rate_hz)
    first, last = (seconds * layout.rate_hz for seconds in p.true_s)
    unmarked = (at for at in sensed if not ((first <= at - onsets) & (at - onsets <= last)).any())
    return [movement_stretch(at, layout.rate_hz, p) for at in unmarked]


def detect_in_files(
    paths: Sequence[Path],
    events: Sequence[str],
    channels: Sequence[str],
    p: IntentionParameters,
    stream: str = "",
    names: Sequence[str] = (),
) -> FileDetections:
    """Evaluate the intention detector on recordings, under the recalibration scheme in `p`.

    Files of one date are one session. `events` names the onsets or cues; if it is empty, self-paced
    onsets are found in the gyroscope or EMG. `channels`, unless empty, narrows which count as EEG.
    `stream` and `names` are as in `read_recording`. What a file marks as bad is left out.
    """
    whole = cued_files.read_in_time_order(paths, channels, stream, names)
    read = [(path, without_bad_spans(recording)) for path, recording in whole]
    runs = [with_onsets(recording, _onsets(recording, events, p)) for _, recording in read]
    files = cued_files.cued_files_of(whole, runs, [])
    sittings = files.sittings
    if unknown := Classes(events, ()).absent_from(files.events):
        raise Refusal(f"No event is named {', '.join(unknown)}. {files.found}")
    cued_files.refuse_copies(files)
    cued_files.require_channels(files, detector_channels(runs[0].channels), read[0][0].name)
    days = [[r for r, s in zip(runs, sittings, strict=True) if s == day] for day in set(sittings)]
    left_out = {name: why for day in days for name, why in unsound_electrodes(day, p).items()}
    left_out |= dict.fromkeys(files.marked_channels, "marked bad")
    used = detector_channels(runs[0].channels, left_out)
    cued_files.require_channels(files, used, read[0][0].name)

    busy = [_unmarked_movements(r, run.onsets, p) for (_, r), run in zip(read, runs, strict=True)]
    parts = [attempts_of(run.picked(used), p, own) for run, own in zip(runs, busy, strict=True)]
    sessions = [
        join_attempts([part for part, s in zip(parts, sittings, strict=True) if s == day])
        for day in set(sittings)
    ]
    if (fewest := min(map(len, sessions))) < p.fewest_trials:
        raise TooFewTrials(
            f"Too few trials: a session has {fewest} with "
            f"{p.window_s + p.settle_s - p.false_s[0]:g} s of unbroken EEG before the onset, and "
            f"{p.fewest_trials} are needed. {files.found}"
        )
    if len(sessions) == 1 and not p.scheme.uses_today:
        raise TooFewTrials(
            f"The scheme {p.scheme} trains on earlier sessions, and all these files are of one "
            f"date. Give files of two dates or more, or use --scheme current."
        )
    later = range(min(len(sessions) - 1, 1), len(sessions))
    warnings = [f"{path.name}: {warning}" for path, each in read for warning in each.warnings]
    for (path, _), run in zip(read, runs, strict=True):
        if not len(run.onsets):
            warnings.append(f"{path.name} holds no trial.")
        elif (np.diff(run.onsets) < (p.true_s[1] - p.false_s[0]) * run.rate_hz).any():
            warnings.append(f"{path.name}: some trials' rest overlaps the attempt before.")
    if broken := sum(len(run.onsets) for run in runs) - sum(map(len, sessions)):
        warnings.append(f"Trials left out as too near a gap or a file's start or end: {broken}.")
    named = sum(len(_onsets(recording, events, p)) for _, recording in whole) if events else 0
    if (marked := named - sum(len(run.onsets) for run in runs)) > 0:
        warnings.append(f"Trials left out as marked bad: {marked}.")
    if unmarked := sum(map(len, busy)):
        warnings.append(
            f"Movements in the sensor that no onset marks, not taken as rest: {unmarked}."
        )
    with threadpool_limits(1):
        real = [evaluate_scheme(p.scheme, sessions[:n], sessions[n], p) for n in later]
        shuffled = [
            evaluate_scheme(p.scheme, sessions[:n], sessions[n], p, shuffle=0) for n in later
        ]
        draws = range(_PARTITIONS - 1 if len(sessions) == 1 else 0)
        orders = (np.random.RandomState(seed).permutation(len(sessions[0])) for seed in draws)
        redrawn = [evaluate_scheme(p.scheme, [], sessions[0][order], p) for order in orders]
    return FileDetections(real, redrawn, sum(shuffled, NO_DETECTIONS), used, left_out, warnings)
