"""What was marked in a recording by whoever prepared it: joins, filled stretches and bad parts.

The names are MNE's, which it also writes into the EDF, BrainVision and EEGLAB files that it
exports.
"""

import re
from collections.abc import Collection, Iterable
from dataclasses import replace

import numpy as np

from workstation.acquisition.recording import BadSpan, Event, Gap, Recording
from workstation.dsp.arrays import Mask, true_spans
from workstation.dsp.layout import ChannelKind, Layout
from workstation.errors import TooLittleEeg, UnreadableFile

_JOIN = re.compile(r"((BAD|EDGE)[ _])?boundary|EDGE([ _].*)?|New Segment/")
FILLED = "BAD_ACQ_SKIP"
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
    events, joins, spans = list[Event](), list[Gap](), list[BadSpan]()
    for event in recording.events:
        stop = min(event.sample + round(event.duration_s * rate_hz), recording.samples)
        if _mark(event) == FILLED and stop > event.sample:
            kept[event.sample : stop] = False
        elif _mark(event) == FILLED or _JOIN.fullmatch(_mark(event)):
            joins.append(Gap(event.sample, None))
        elif _is_bad(event):
            spans.append(BadSpan(event.sample, max(stop, event.sample + 1), _mark(event)))
        else:
            events.append(event)
    if not kept.any():
        raise UnreadableFile("all of it is marked as filled in, not recorded")
    gaps = {gap.sample: gap for gap in (*joins, *recording.gaps)}  # a known length goes first
    marked = replace(recording, events=(*events,), gaps=(*gaps.values(),), bad_spans=(*spans,))
    channels = (recording.layout.channels[row] for row in sorted(bad_rows))
    bad = tuple(channel.name for channel in channels if channel.kind is not ChannelKind.OTHER)
    return replace(_cut(marked, kept), layout=without_channels(marked.layout, bad), marked_bad=bad)


def _cut(recording: Recording, kept: Mask) -> Recording:
    """Cut out the samples that are not `kept`, leaving gaps. Their events move to the cut."""
    rate_hz, samples = recording.layout.rate_hz, int(kept.sum())
    place = np.cumsum(np.concatenate([[False], kept, [False]]))
    lengths_s: dict[int, float | None] = {}
    holes = [Gap(start, (stop - start) / rate_hz) for start, stop in true_spans(~kept)]
    for gap in (*recording.gaps, *holes):
        before_s = lengths_s.get(at := int(place[gap.sample]), 0.0)
        lengths_s[at] = (
            None if before_s is None or gap.length_s is None else before_s + gap.length_s
        )
    spans = (BadSpan(int(place[s.start]), int(place[s.stop]), s.name) for s in recording.bad_spans)
    return replace(
        recording,
        data=recording.data if kept.all() else recording.data[:, kept],
        events=tuple(replace(e, sample=int(place[e.sample])) for e in recording.events),
        gaps=tuple(Gap(at, lengths_s[at]) for at in sorted(lengths_s) if 0 < at < samples),
        bad_spans=tuple(span for span in spans if span.start < span.stop),
    )


def without_bad_spans(recording: Recording, keep_events: bool = False) -> Recording:
    """Cut the stretches that are marked bad out of a recording, as every analysis must.

    Each leaves a gap of its length. The events in it go too, since a cue would begin its trial at
    the wrong moment. With `keep_events` they move to the cut, for those that begin a lasting state.

    Raises `TooLittleEeg` if nothing remains.
    """
    if not recording.bad_spans:
        return recording
    if (is_bad := recording.is_marked_bad()).all():
        raise TooLittleEeg("A file is marked bad from its beginning to its end.")
    events = [
        e for e in recording.events if keep_events or not is_bad[e.sample : e.sample + 1].any()
    ]
    return _cut(replace(recording, events=tuple(events)), ~is_bad)


def without_channels(layout: Layout, names: Collection[str]) -> Layout:
    """Copy a layout so that these channels are kept, but not analysed."""
    channels = (
        replace(c, kind=ChannelKind.OTHER) if c.name in names else c for c in layout.channels
    )
    return replace(layout, channels=tuple(channels))


def left_out_as_marked(recordings: Iterable[Recording]) -> list[str]:
    """List the channels that any of these recordings marks as bad, and so does not use."""
    marked = (n for each in recordings for n in each.marked_bad if n not in each.layout.eeg)
    return list(dict.fromkeys(marked))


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
