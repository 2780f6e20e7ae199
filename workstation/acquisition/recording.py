"""A recording in memory, whatever file it came from."""

from dataclasses import dataclass, field
from datetime import datetime
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from workstation.dsp.arrays import Floats, fill_holes
from workstation.dsp.filters import high_pass, zero_phase
from workstation.dsp.layout import Layout


@dataclass(frozen=True)
class Event:
    """A marker, annotation or trigger in a recording.

    Attributes:
        sample: Where it lies, as an index into the recording's samples, from 0.
        name: Its text, or a trigger's code as text.
        duration_s: How long it lasts, in seconds, where the file says so; otherwise 0.
    """

    sample: int
    name: str
    duration_s: float = field(default=0.0, compare=False, repr=False)


@dataclass(frozen=True)
class Gap:
    """A break in a recording, where samples were lost or it was paused.

    The data holds nothing in its place.

    Attributes:
        sample: The index of the first sample after the gap.
        length_s: The time that is missing, in seconds; None if that is unknown.
    """

    sample: int
    length_s: float | None


@dataclass(frozen=True)
class BadSpan:
    """A stretch that the file marks as bad. It stays in the data, and no analysis uses it.

    Attributes:
        start: The index of its first sample.
        stop: The index of the first sample after it.
        name: The mark's text, such as `BAD_movement`.
    """

    start: int
    stop: int
    name: str


@dataclass(frozen=True)
class Recording:
    """A continuous recording in memory, with its events and gaps.

    Attributes:
        layout: The sampling rate, and the name and kind of each channel.
        data: The signal, (channels, samples). Voltages are in µV, other channels in their own
            units, and a missing value is NaN.
        events: The events, in time order.
        gaps: The breaks in the signal, in time order.
        warnings: Sentences on what was amiss in the file.
        started: When it began, as the file states it, on the recorder's own clock; None if the file
            does not say.
        marked_bad: The channels that the file marks as bad. They do not count as EEG.
        bad_spans: The stretches that the file marks as bad, in time order.
        streams: The names of the amplifiers' streams in an XDF file, with the one that was read
            first; empty in other formats.
    """

    layout: Layout
    data: Floats
    events: tuple[Event, ...] = ()
    gaps: tuple[Gap, ...] = ()
    warnings: tuple[str, ...] = ()
    started: datetime | None = None
    marked_bad: tuple[str, ...] = ()
    bad_spans: tuple[BadSpan, ...] = ()
    streams: tuple[str, ...] = ()

    @property
    def samples(self) -> int:
        """The number of samples in each channel."""
        return self.data.shape[1]

    def stretches(self, start: int = 0, stop: int | None = None) -> list[Floats]:
        """Cut samples `start` to `stop` at every gap, as (channels, samples) each."""
        stop = self.samples if stop is None else min(stop, self.samples)
        cuts = [start, *(gap.sample for gap in self.gaps if start < gap.sample < stop), stop]
        return [self.data[:, first:last] for first, last in pairwise(cuts) if last > first]

    def is_marked_bad(self) -> NDArray[np.bool_]:
        """Whether each sample, (samples,), lies in one of the `bad_spans`."""
        marked = np.zeros(self.samples, dtype=bool)
        for span in self.bad_spans:
            marked[span.start : span.stop] = True
        return marked

    def gap_times_s(self) -> list[tuple[float, float | None]]:
        """When each gap began, on the recording's own clock, and how long it lasted."""
        times, lost_s = [], 0.0
        for gap in self.gaps:
            times.append((gap.sample / self.layout.rate_hz + lost_s, gap.length_s))
            lost_s += gap.length_s or 0.0
        return times

    def median_amplitude_uv(self) -> float | None:
        """The median over EEG channels of the standard deviation above 1 Hz."""
        rate_hz, rows = self.layout.rate_hz, self.layout.rows(self.layout.eeg)
        parts = [fill_holes(part[rows]) for part in self.stretches() if part.shape[1] > 1]
        if not rows or not parts or rate_hz <= 2:
            return None
        filtered = [zero_phase(high_pass(1.0, rate_hz, 4), part) for part in parts]
        return float(np.median(np.hstack(filtered).std(axis=1)))
