"""Whether the difference between two classes of trials comes from the motor cortex.

Accuracy cannot say: a decoder does as well on a clenched jaw or on the eyes' response to the cue.
So `source_scan` searches the trials for differences that have a place, and the verdict is `motor`
only for event-related desynchronisation (ERD) under the strip that nothing else explains.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from workstation.decoding import artefacts
from workstation.decoding.decoders.components import class_means
from workstation.decoding.muscle import rereferenced_power
from workstation.decoding.source_scan import SourceDifference, critical_t, differences, t_values
from workstation.decoding.trials import Trials
from workstation.dsp import head_model
from workstation.dsp.arrays import Floats
from workstation.dsp.electrodes import directions, has_position, on_motor_strip
from workstation.dsp.head_model import angle_to_strip
from workstation.parameters.decoding import DecodingParameters

_FEWEST_PER_CLASS = 5
_RHYTHMS_HZ = (7.0, 31.0)
_MUSCLE_RATIO = 2.0
_MOTOR_RAD = 0.38
"""A dipole this near the strip is taken to lie in it: the fit errs by some hundredths."""
_DISTANT_RAD = 0.5
_ALIKE = 0.7
"""The cosine between two scalp patterns from which they are taken for one source."""
_DOMINANCE = 2.5
"""A distant difference whose t is this many times the strip's is what a decoder would follow."""
_GROSS_RATIO = 4.0
"""Closed eyes multiply visual power by more than this, and the response to a cue by less."""
_FOCAL = 0.5


class MotorVerdict(StrEnum):
    """What a calibration's classes differ by: the motor cortex, something else, or nothing sure."""

    MOTOR = "motor"
    NOT_MOTOR = "not-motor"
    UNCLEAR = "unclear"


class Finding(StrEnum):
    """What a verdict rests on."""

    ERD = "erd"
    EYES = "eyes"
    """The visual cortex, or the eyes themselves."""
    MUSCLE = "muscle"
    ELSEWHERE = "elsewhere"
    NOTHING = "nothing"
    """No difference is both beyond luck and clearly placed."""
    SPARSE_CAP = "sparse cap"
    """There is a fall of power, and the electrodes are too few to place it."""
    NO_STRIP = "no strip"
    """No usable electrode lies over the motor strip."""


@dataclass(frozen=True)
class Evidence:
    """A finding, with the nearest electrode and the t value of what was found."""

    finding: Finding
    electrode: str = ""
    t: float | None = None

    @property
    def verdict(self) -> MotorVerdict:
        """The verdict that follows from the finding."""
        if self.finding in (Finding.EYES, Finding.MUSCLE, Finding.ELSEWHERE):
            return MotorVerdict.NOT_MOTOR
        return MotorVerdict.MOTOR if self.is_motor else MotorVerdict.UNCLEAR

    @property
    def is_motor(self) -> bool:
        """Whether the motor cortex was shown to follow the cues."""
        return self.finding is Finding.ERD


def _muscle_difference(trials: Trials) -> Evidence | None:
    """Look for an electrode whose muscle band is twice as strong in one class as in the other."""
    power = np.log(np.maximum(rereferenced_power(trials.muscle), 1e-12))
    rest, task = class_means(power, trials.labels)
    t = np.where(abs(rest - task) > np.log(_MUSCLE_RATIO), abs(t_values(power, trials.labels)), 0)
    if t.max() <= critical_t(power, trials.labels, is_two_sided=True):
        return None
    return Evidence(Finding.MUSCLE, trials.channels[t.argmax()], round(float(t.max()), 2))


def _lies_in_strip(found: SourceDifference, channels: Sequence[str], hemisphere: str) -> bool:
    """Whether a difference arises under the strip.

    A sparse cap cannot place a dipole. There the pattern must peak over a hand's area and fall to
    half at some other electrode, as that of a source at the back of the head seldom does.
    """
    if found.place is not None:
        return bool(angle_to_strip(found.place[None], hemisphere)[0] < _MOTOR_RAD)
    peak = int(np.abs(found.pattern).argmax())
    is_focal = (found.pattern / found.pattern[peak]).min() < _FOCAL
    place = directions([channels[peak]])
    is_over_hand = abs(place[0, 0]) > 0.25 and place[0, 1] > -0.2  # lateral, and not the CP row
    return bool(is_focal and is_over_hand and angle_to_strip(place, hemisphere)[0] < _MOTOR_RAD)


def _is_explained(found: SourceDifference, distant: Sequence[SourceDifference]) -> bool:
    """Whether a difference only echoes a clearer, distant one, or is dwarfed by it."""
    return any(
        other.t > (1 if abs(other.pattern @ found.pattern) > _ALIKE else _DOMINANCE) * found.t
        or other.ratio > max(_GROSS_RATIO, found.ratio)
        for other in distant
    )


def _distant_finding(place: Floats) -> Finding:
    """Name a source away from the strip by where it lies."""
    right, ahead, up = place
    if ahead < -0.42 or (ahead > 0.7 and up < 0.5):
        return Finding.EYES
    return Finding.MUSCLE if abs(right) > 0.7 and up < 0.5 else Finding.ELSEWHERE


def _placed_evidence(trials: Trials, hemisphere: str, two_hands: bool) -> Evidence:
    channels, places = trials.channels, head_model.cortex()
    on_strip = angle_to_strip(directions(channels), hemisphere) < head_model.STRIP_RAD
    near = differences(trials, places[head_model.under_strip(hemisphere)][::2], on_strip, two_hands)
    far = differences(trials, places[angle_to_strip(places) > _DISTANT_RAD][::10], ~on_strip, True)
    distant = [
        each
        for each in near + far
        if each.place is not None and angle_to_strip(each.place[None])[0] > _DISTANT_RAD
    ]
    motor = [
        each
        for each in near
        if _lies_in_strip(each, channels, hemisphere)
        if not (each.is_broadband or _is_explained(each, distant))
    ]
    if not (motor or distant):
        is_sparse = any(each.place is None for each in near)
        return Evidence(Finding.SPARSE_CAP if is_sparse else Finding.NOTHING)
    best = max(motor or distant, key=lambda each: each.t)
    finding, nearness = Finding.ERD, np.abs(best.pattern)
    if best.place is not None:
        nearness = directions(channels) @ best.place
        if not motor:
            finding = Finding.MUSCLE if best.is_broadband else _distant_finding(best.place)
    return Evidence(finding, channels[nearness.argmax()], round(best.t, 2))


def weigh_evidence(
    trials: Trials, parameters: DecodingParameters, two_hands: bool = False
) -> Evidence:
    """Find out whether the classes differ by a fall of rhythms under the motor strip.

    Args:
        trials: Trials of both classes, with their muscle band, on as much of the cap as there is.
        parameters: The bands that the trials were measured in, the artefact limit, and the
            hemisphere in which the fall must lie.
        two_hands: Whether both classes are a hand, so that the fall may come in either.
    """
    if not on_motor_strip(trials.channels):
        return Evidence(Finding.NO_STRIP)
    lowest, highest = _RHYTHMS_HZ
    is_rhythm = [lowest <= low and high <= highest for low, high in parameters.bands_hz]
    trials = trials.on([name for name in trials.channels if has_position(name)])
    trials = replace(trials, covariances=trials.covariances[:, is_rhythm])
    whole = trials[trials.is_whole]
    if not any(is_rhythm) or min(whole.counts) < _FEWEST_PER_CLASS:
        return Evidence(Finding.NOTHING)
    if tense := _muscle_difference(whole):
        return tense
    sound = whole[artefacts.is_sound(whole, parameters.artefact_limit)]
    trials = sound if min(sound.counts) >= _FEWEST_PER_CLASS else whole
    return _placed_evidence(trials, parameters.hemisphere, two_hands)
