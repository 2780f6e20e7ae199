"""Events from trigger lines: the channels that hold codes instead of a signal."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from workstation.acquisition.recording import Event
from workstation.dsp.arrays import Floats, Ints

_TRIGGER = re.compile(
    r"status|(trig(ger)?s?|trg|ttl|stim?|stimulus)([ _-]?(chan(nel)?|line|in(put)?|code))?[ _-]?\d*"
    r"|marker_?(value(int)?|hardware)"
)
_PERHAPS_TRIGGER = re.compile(
    r"(markers?|mark|mkr|mrk|events?|din|digi(tal)?)([ _-]?(code|id|in(put)?))?[ _-]?\d*\+?"
    r"|(?!.*(count|index|time)).*trig.*"
)
"""Recorders also give these labels to channels of other things, so the samples must decide."""
_COMBINED = ("status", "sti 014", "sti101", "markervalueint")
_MOST_TRIGGERS_HZ = 50
_SETTLING_S, _SETTLING_SAMPLES = 0.002, 2
_LONGEST_PRESS_S = 1.5


@dataclass(frozen=True)
class _Hold:
    """A stretch in which a line keeps one code."""

    start: int
    length: int
    code: int


def is_trigger(label: str, declared: str = "") -> bool:
    """Whether a channel may be a trigger line, by its label or by the type that it is given."""
    text = label.strip().lower()
    is_typed = declared.lower() in ("stim", "trigger", "trig", "trg")
    return is_typed or bool(_TRIGGER.fullmatch(text) or _PERHAPS_TRIGGER.fullmatch(text))


def _codes(line: Floats) -> Ints:
    codes = np.nan_to_num(line, posinf=0, neginf=0).clip(-(2.0**53), 2.0**53).round().astype(int)
    return codes & ~(np.bitwise_and.reduce(codes) & ~0xFF)  # lines that nothing is plugged into


def _commonest(codes: Ints) -> int:
    values, counts = np.unique(codes, return_counts=True)
    return int(values[counts.argmax()])


def _changes(codes: Ints) -> Ints:
    return np.flatnonzero(np.diff(codes)) + 1


def _holds(codes: Ints) -> list[_Hold]:
    starts = np.concatenate([[0], _changes(codes)])
    lengths = np.diff(starts, append=len(codes))
    return list(map(_Hold, starts.tolist(), lengths.tolist(), codes[starts].tolist()))


def _settled(codes: Ints, resting: int, brief: int) -> Ints:
    """Remove the codes that a port passes through while its bits change one after another.

    Such a code lasts `brief` samples at most, and differs from the code before it only in bits
    that are on their way to the code after it. A lone pulse, however short, is not one.
    """
    codes = codes.copy()
    holds = groupby(_holds(codes), lambda hold: hold.length <= brief and hold.code != resting)
    for passing in (list(group) for is_brief, group in holds if is_brief):
        start, stop = passing[0].start, passing[-1].start + passing[-1].length
        if start > 0 and stop < len(codes):
            before, after = codes[start - 1], codes[stop]
            if not any((hold.code ^ before) & ~(before ^ after) for hold in passing):
                codes[start:stop] = after
    return codes


def _separate_ports(codes: Ints) -> list[Ints]:
    """Split off the upper bits if they are an input of their own, such as a row of buttons.

    They are if they change during the codes of the lower bits, or the other way round, and hardly
    ever at the same moment.
    """
    for bits in range(8, 3, -1):
        low = codes % 2**bits
        high = codes - low
        if not (low.any() and high.any()):
            continue
        high ^= _commonest(high)  # a button may rest high, and go low when it is pressed
        steps = _changes(low), _changes(high)
        is_apart = len(np.intersect1d(*steps)) < 0.1 * min(map(len, steps))
        rests = (low == 0).any() and ((low != 0) & (high != 0)).any()
        if is_apart and (rests or (bits == 8 and _commonest(codes - low))):
            return [low, high]
    return [codes]


def _onsets(codes: Ints, resting: int, rate_hz: float) -> list[Event]:
    """Make an event of each step to an active code, but for the end of a press on top of it.

    A button's bits lie above the cue's, and above the lowest two. So 768, 769, 768 and 1, 3, 1 are
    three codes each.
    """
    holds, events, cue = _holds(codes), [], int(codes[0])
    for number, hold in enumerate(holds[1:], start=1):
        press, earlier = holds[number - 1], holds[max(number - 2, 0)]
        cue = hold.code if press.code == resting else cue
        is_release = (
            resting == 0
            and cue == earlier.code == hold.code == press.code & hold.code
            and press.code - cue > max(cue, 3)
            and press.length < min(_LONGEST_PRESS_S * rate_hz, earlier.length + hold.length)
        )
        if hold.code != resting and not is_release:
            events.append(Event(hold.start, str(hold.code)))
    return events


def trigger_events(line: Floats, rate_hz: float) -> list[Event]:
    """Make an event of each code that was sent on a trigger line, (samples,).

    The code at which the line rests need not be zero.
    """
    events = []
    for codes in _separate_ports(_codes(line)):
        resting = 0 if (codes == 0).any() else _commonest(codes)
        # Single samples go first, so that a pulse of two keeps its code.
        for brief in (1, max(_SETTLING_SAMPLES, round(_SETTLING_S * rate_hz))):
            codes = _settled(codes, resting, brief)
        events += _onsets(codes, resting, rate_hz)
    return sorted(events, key=lambda event: event.sample)


def holds_codes(line: Floats) -> bool:
    """Whether samples, (samples,), are like codes: whole numbers that mostly stand still."""
    line = np.nan_to_num(line)
    is_whole = np.abs(line - line.round()).max() < 0.1
    return bool(is_whole and (np.diff(line) != 0).sum() <= 0.2 * len(line))


@dataclass(frozen=True)
class _Line:
    label: str
    codes: Ints
    events: list[Event]

    @property
    def names(self) -> set[str]:
        return {event.name for event in self.events}

    @property
    def is_combined(self) -> bool:
        return self.label.lower() in _COMBINED

    def repeats(self, other: "_Line") -> bool:
        """Whether it is a copy of the other line, or of one of its bits."""
        if len(self.names) > 1:
            return self.events == other.events
        if not (other.is_combined or len(other.names) > 1):
            return self.events == other.events and self.label == other.label
        mine = np.array([event.sample for event in self.events])
        for bit in range(int(other.codes.max()).bit_length()):
            rises = np.flatnonzero(np.diff(other.codes >> bit & 1) > 0) + 1
            if len(rises) == len(mine) and np.abs(rises - mine).max() <= _SETTLING_SAMPLES:
                return True
        return False


def _sending_lines(
    lines: Sequence[tuple[str, Floats]], rate_hz: float, notes: list[str]
) -> list[_Line]:
    """The lines that hold events of their own, the main one first."""
    found = []
    for label, row in lines:
        codes, text = _codes(row), label.strip().lower()
        is_doubtful = _PERHAPS_TRIGGER.fullmatch(text) and not _TRIGGER.fullmatch(text)
        if is_doubtful and not holds_codes(row):
            continue
        if len(_changes(codes)) > 2 * _MOST_TRIGGERS_HZ * len(row) / rate_hz:
            events = None
        else:
            events = trigger_events(row, rate_hz)
        if events is None or len(events) > _MOST_TRIGGERS_HZ * len(row) / rate_hz:
            notes.append(f"{label} changes too often to be a line of codes, and gave no events.")
        elif events:
            found.append(_Line(label.strip(), codes, events))
    kept: list[_Line] = []
    for line in sorted(found, key=lambda each: (not each.is_combined, len(each.names) == 1)):
        if not any(map(line.repeats, kept)):
            kept.append(line)
    return kept


def events_of_lines(
    lines: Sequence[tuple[str, Floats]], rate_hz: float, notes: list[str]
) -> list[Event]:
    """Give the events of all of a file's trigger lines, each given as its label and its samples.

    An event is named by its code. Lines that all pulse to the same value are told apart by their
    labels alone, as `STI 001`. Otherwise a code that an earlier line uses gets its line's label in
    front, as `Response: 1`. A line that cannot be read is named in `notes`.
    """
    kept, events, taken = _sending_lines(lines, rate_hz, notes), list[Event](), set[str]()
    pulses = Counter(min(e.names) for e in kept if len(e.names) == 1 and not e.is_combined)
    for line in kept:
        if len(line.names) == 1 and not line.is_combined and pulses[min(line.names)] > 1:
            events += [replace(event, name=line.label) for event in line.events]
            continue
        prefix = f"{line.label}: " if line.names & taken else ""
        events += [replace(event, name=prefix + event.name) for event in line.events]
        taken |= line.names
    return events
