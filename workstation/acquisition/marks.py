"""What was marked in a recording by whoever prepared it: joins, filled stretches and bad parts.

The names are MNE's, which it also writes into the EDF, BrainVision and EEGLAB files that it
exports.
"""

import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from workstation.acquisition.recording import BadSpan, Event, Gap, Recording
from workstation.dsp.layout import ChannelKind
from workstation.errors import UnreadableFile

_JOIN = re.compile(r"((BAD|EDGE)[ _])?boundary|EDGE([ _].*)?|New Segment/")
_FILLED = "BAD_ACQ_SKIP"
_BAD = re.compile(r"BAD(?![A-Z])|[Bb]ad_|Bad Interval/")
_BAD_IF_IT_LASTS = re.compile(r"bad(?![a-z])", re.IGNORECASE)
"""Without a duration, a plain "bad" may as well be a cue or the verdict on a trial."""


def _mark(event: Event) -> str:
    """An event's name, without the type of marker that a passage through BrainVision adds."""
    return event.name.strip().removeprefix("Comment/")


def _is_bad(event: Event) -> bool:
    name = _mark(event)
    return bool(_BAD.match(name) or (event.duration_s > 0 and _BAD_IF_IT_LASTS.match(name)))


def with_marks(recording: Recording, bad_rows: Collection[int] = ()) -> Recording:
    """Turn marks among the events into gaps and bad spans, and set bad channels aside.

    A join becomes a gap of unknown length. A stretch that was only filled in is cut out, and leaves
    a gap of its length. The events must lie inside the signal.

    Args:
        recording: As its reader found it.
        bad_rows: The rows of the channels that the file marks as bad.
    """
    rate_hz, kept = recording.layout.rate_hz, np.ones(recording.samples, dtype=bool)
    events, gaps, spans = list[Event](), list(recording.gaps), list[BadSpan]()
    for event in recording.events:
        stop = min(event.sample + round(event.duration_s * rate_hz), recording.samples)
        if _mark(event) == _FILLED:
            kept[event.sample : stop] = False
            gaps.append(Gap(event.sample, event.duration_s or None))
        elif _JOIN.fullmatch(_mark(event)):
            gaps.insert(0, Gap(event.sample, None))  # first, so that a known length replaces it
        elif _is_bad(event):
            spans.append(BadSpan(event.sample, max(stop, event.sample + 1), _mark(event)))
        else:
            events.append(event)
    if not kept.any():
        raise UnreadableFile("all of it is marked as filled in, not recorded")
    place = [0, *np.cumsum(kept).tolist(), int(kept.sum())]
    moved = {place[gap.sample]: gap.length_s for gap in gaps}
    spans = [replace(span, start=place[span.start], stop=place[span.stop]) for span in spans]
    marked = replace(
        recording,
        data=recording.data if kept.all() else recording.data[:, kept],
        events=tuple(replace(event, sample=place[event.sample]) for event in events),
        gaps=tuple(Gap(at, moved[at]) for at in sorted(moved) if 0 < at < place[-1]),
        bad_spans=tuple(span for span in spans if span.start < span.stop),
    )
    return _without_bad_channels(marked, bad_rows)


def _without_bad_channels(recording: Recording, bad_rows: Collection[int]) -> Recording:
    channels = list(recording.layout.channels)
    rows = [row for row in sorted(bad_rows) if channels[row].kind is not ChannelKind.OTHER]
    for row in rows:
        channels[row] = replace(channels[row], kind=ChannelKind.OTHER)
    layout = replace(recording.layout, channels=tuple(channels))
    return replace(recording, layout=layout, marked_bad=tuple(channels[row].name for row in rows))


def mark_warnings(recording: Recording) -> list[str]:
    """Say which channels and how much of the signal the file marks as bad."""
    used = [name for name in recording.marked_bad if name in recording.layout.eeg]
    unused = [name for name in recording.marked_bad if name not in used]
    warnings = []
    if unused:
        warnings.append(f"Marked bad in the file, and left out: {', '.join(unused)}.")
    if used:
        warnings.append(f"Marked bad in the file, but used as asked: {', '.join(used)}.")
    if recording.bad_spans:
        seconds = recording.is_marked_bad().sum() / recording.layout.rate_hz
        names = ", ".join(sorted({span.name for span in recording.bad_spans})[:5])
        warnings.append(
            f"Stretches marked bad in the file are left out: {seconds:.4g} s ({names})."
        )
    return warnings
