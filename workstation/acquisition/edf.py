"""EDF, BDF and their + forms. BDF differs only in its three bytes a sample."""

import re
import warnings
from bisect import bisect_right
from collections import Counter
from dataclasses import replace
from datetime import date, datetime, time
from pathlib import Path
from typing import Any

import edfio
import numpy as np

from workstation.acquisition.recording import Event, Gap, Recording
from workstation.dsp.layout import ChannelKind, Layout, identify_channels, microvolts_per
from workstation.errors import UnreadableFile

_BDF = b"\xffBIOSEMI"
_ANNOTATION_LIST = re.compile(rb"([+-]\d+(?:\.\d*)?)(?:\x15[\d.]*)?\x14([^\x00]*)")


def read_edf(path: Path) -> Recording:
    content = path.read_bytes()
    if len(content) < 256 or content[:8].strip() not in (b"0", _BDF):
        raise UnreadableFile("it does not begin with an EDF header, or a BDF one")
    read: Any = edfio.read_bdf if content.startswith(_BDF) else edfio.read_edf
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # edfio's notes on truncation are reworded below
        edf = read(content, header_encoding="latin-1")
        signals = [signal.data for signal in edf.signals]
    if not signals:
        raise UnreadableFile("it holds annotations but no signals")
    if edf.num_data_records < 1:
        raise UnreadableFile("it holds a header but no samples")

    notes = []
    if (promised := int(content[236:244])) > edf.num_data_records:
        notes.append(
            f"The file is cut short: it holds {edf.num_data_records} of {promised} records."
        )
    labels = [signal.label for signal in edf.signals]
    if repeated := sorted(label for label, count in Counter(labels).items() if label and count > 1):
        notes.append(f"Repeated channel labels were numbered: {', '.join(repeated)}.")
    units = [signal.physical_dimension for signal in edf.signals]
    channels = list(identify_channels(labels, units))
    rates = [signal.sampling_frequency for signal in edf.signals]
    eeg_rates = [r for r, c in zip(rates, channels, strict=True) if c.kind is ChannelKind.EEG]
    rate_hz = max(eeg_rates or rates, key=lambda rate: (eeg_rates.count(rate), rate))

    samples = len(signals[rates.index(rate_hz)])
    data = np.empty((len(signals), samples))
    for row, (signal, unit) in enumerate(zip(signals, units, strict=True)):
        nearest = np.arange(samples) * len(signal) // samples
        data[row] = signal[nearest] * (microvolts_per(unit) or 1.0)
        if rates[row] != rate_hz:
            channels[row] = replace(channels[row], kind=ChannelKind.OTHER)
    if off_rate := [c.name for c, r in zip(channels, rates, strict=True) if r != rate_hz]:
        notes.append(
            f"The file mixes sampling rates. Not at {rate_hz:g} Hz, and so not used as EEG: "
            f"{', '.join(off_rate)}."
        )

    events, gaps = _events_and_gaps(content, edf.num_data_records, samples, rate_hz)
    return Recording(
        Layout(rate_hz, tuple(channels)), data, events, gaps, tuple(notes), _started(content)
    )


def _started(content: bytes) -> datetime | None:
    try:
        day, month, year, hour, minute, second = (
            int(content[at : at + 2]) for at in (168, 171, 174, 176, 179, 182)
        )
        return datetime.combine(
            date(year + (1900 if year >= 85 else 2000), month, day), time(hour, minute, second)
        )
    except ValueError:
        return None


def _annotation_blocks(content: bytes, records: int) -> list[bytes]:
    """The annotation bytes of each record.

    They are read here because edfio hides the records' start times, which are the only sign of a
    gap, and rejects the Latin-1 text that older recorders write.
    """
    count = int(content[252:256])
    labels = [content[256 + 16 * n : 272 + 16 * n].strip() for n in range(count)]
    at = 256 + 216 * count
    width = 3 if content.startswith(_BDF) else 2
    sizes = [width * int(content[at + 8 * n : at + 8 * n + 8]) for n in range(count)]
    offsets = np.cumsum([256 * (count + 1), *sizes]).tolist()
    spans = [(offsets[n], sizes[n]) for n in range(count) if labels[n][1:] == b"DF Annotations"]
    return [
        b"\x00".join(content[start + shift : start + shift + size] for start, size in spans)
        for shift in range(0, records * sum(sizes), sum(sizes))
    ]


def _events_and_gaps(
    content: bytes, records: int, samples: int, rate_hz: float
) -> tuple[tuple[Event, ...], tuple[Gap, ...]]:
    per_record = samples // records
    record_s = per_record / rate_hz
    may_have_gaps = content[193:197] == b"DF+D"
    starts_s: list[float] = []
    annotations: list[tuple[float, bytes]] = []
    gaps = []
    for record, block in enumerate(_annotation_blocks(content, records)):
        lists = [(float(at), text.split(b"\x14")) for at, text in _ANNOTATION_LIST.findall(block)]
        expected_s = starts_s[-1] + record_s if starts_s else 0.0
        is_stamped = lists and (may_have_gaps or record == 0) and not lists[0][1][0]
        starts_s.append(lists[0][0] if is_stamped else expected_s)
        if record and abs(starts_s[-1] - expected_s) > 1 / rate_hz:
            lost_s = starts_s[-1] - expected_s
            gaps.append(Gap(record * per_record, lost_s if lost_s > 0 else None))
        annotations += [(at, text) for at, texts in lists for text in texts if text]

    events = []
    for onset_s, text in sorted(annotations):
        record = max(bisect_right(starts_s, onset_s) - 1, 0)
        offset = min(max(round((onset_s - starts_s[record]) * rate_hz), 0), per_record)
        events.append(Event(record * per_record + offset, _decoded(text)))
    return tuple(events), tuple(gaps)


def _decoded(text: bytes) -> str:
    try:
        return text.decode("utf-8")
    except UnicodeDecodeError:
        return text.decode("latin-1")
