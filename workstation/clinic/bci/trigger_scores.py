"""A self-paced therapy run's triggers, scored against the EMG or gyroscope in its recording."""

import numpy as np

from workstation.acquisition.source import FREELY
from workstation.decoding.intention.onsets import Sensor, scoring_sensor, sensor_level
from workstation.decoding.intention.triggers import TherapyTrace, TriggerScore, score_triggers
from workstation.engine.core.journal import RunLog
from workstation.engine.core.trial_entries import PulseWanted, Triggered, Watched
from workstation.parameters.intention import Paradigm


def sensor_for_triggers(log: RunLog) -> Sensor | None:
    """The sensor that a run's triggers are scored against; None unless it is self-paced therapy."""
    spec = log.start.spec.intention
    if not (spec and spec.detector and spec.parameters.paradigm is Paradigm.SELF_PACED):
        return None
    return scoring_sensor(log.recording.layout, spec.parameters.onsets)


def trigger_score(log: RunLog) -> TriggerScore | None:
    """Score a run's triggers; None without a sensor for them, or with a dead one."""
    spec, layout, windows = log.start.spec.intention, log.recording.layout, log.all(Watched)
    if not (spec and windows and (sensor := sensor_for_triggers(log))):
        return None
    pulses = log.all(PulseWanted) if spec.device and spec.device.is_physical else []
    recovery_s = spec.parameters.recovery_s
    trace = TherapyTrace(
        rate_hz=layout.rate_hz,
        level=sensor_level(sensor, layout, log.recording.data, is_causal=True),
        free=[span for cue in FREELY for span in log.spans(cue)],
        windows=np.array([each.sample for each in windows if each.value is not None], dtype=int),
        triggers=[each.sample for each in log.all(Triggered)],
        driven=[
            (each.sample, each.sample + round((each.pulse_s + recovery_s) * layout.rate_hz))
            for each in pulses
        ],
    )
    return score_triggers(trace, spec.parameters)
