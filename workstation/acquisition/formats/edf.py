"""EDF, BDF and their + forms. BDF differs only in its three bytes a sample."""

import re
import warnings
from bisect import bisect_right
from collections.abc import Iterator
from datetime import date, datetime, time
from pathlib import Path
from typing import Any, NamedTuple

import edfio
import numpy as np

from workstation.acquisition.formats import assembly
from workstation.acquisition.formats.edf_header import Header, read_header
from workstation.acquisition.formats.triggers import is_trigger
from workstation.acquisition.header_text import decoded
from workstation.acquisition.recording import Event, Gap, Recording
from workstation.dsp.arrays import Ints
from workstation.errors import UnreadableFile

_TIME = rb"([+-]\d+(?:[.,]\d*)?)(?:\x15(\d*(?:[.,]\d*)?))?"
_ANNOTATION_LIST = re.compile(_TIME + rb"\x14([^\x00]*)")
_SIX_DECIMALS = re.compile(rb"[+-]\d+[.,]\d{6}")
_TRIGGER_BITS, _NEW_EPOCH_BIT = 0xFFFF, 16


class _Annotation(NamedTuple):
    onset_s: float
    text: bytes
    duration_s: float


def read_edf(path: Path) -> Recording:
    """Read an EDF or BDF file, with its annotations, and the gaps where it was paused."""
    content = bytearray(path.read_bytes())
    header = read_header(content)
    notes = _drop_bytes_before_records(content, header)
    records, spare = divmod(len(content) - header.size, sum(header.signal_bytes))
    if not records:
        raise UnreadableFile("it holds a header but no samples")
    read: Any = edfio.read_bdf if header.is_bdf else edfio.read_edf
    with warnings.catch_warnings(action="ignore"):  # edfio's notes on the length are reworded
        found = zip(header.signals, read(content).signals, strict=True)
        signals = [(ours, its) for ours, its in found if ours.length and not ours.holds_annotations]
    codes = {
        row: _bdf_codes(its)
        for row, (ours, its) in enumerate(signals)
        if header.is_bdf and is_trigger(ours.label)
    }
    contents = assembly.Contents(
        labels=[ours.label for ours, _ in signals],
        signals=[
            (codes[row] & _TRIGGER_BITS).astype(float) if row in codes else its.data
            for row, (_, its) in enumerate(signals)
        ],
        rates_hz=[its.sampling_frequency for _, its in signals],
        units=[ours.unit for ours, _ in signals],
        unscaled_rows=[row for row, (ours, _) in enumerate(signals) if not ours.has_scale],
        notes=notes,
        started=_started(content),
    )
    rate_hz = assembly.main_rate_hz(contents)
    per_record = contents.record_samples = signals[contents.rates_hz.index(rate_hz)][0].length
    if records < header.promised:
        notes += assembly.cut_short(records, header.promised, "records")
    elif 0 <= header.promised < records:
        records = assembly.keep_signal(contents, header.promised * per_record) // per_record
    elif spare:
        notes.append(f"The last {spare:,} bytes make no whole record, and were not read.")
    _add_annotations(contents, header, _annotation_blocks(content, header, records), rate_hz)
    for row, line in codes.items():
        if contents.labels[row].casefold() == "status" and contents.rates_hz[row] == rate_hz:
            contents.gaps[:0] = _biosemi_pauses(line, rate_hz)  # behind any of known length
    return assembly.assemble(contents)


def _drop_bytes_before_records(content: bytearray, header: Header) -> list[str]:
    """Deal with a header that states another length than its signals take, and warn of it.

    The stated length is believed only if the promised records then fill the file.
    """
    if header.stated_bytes == header.size:
        return []
    start = len(content) - header.promised * sum(header.signal_bytes)
    if header.size < header.stated_bytes == start <= len(content):
        del content[header.size : start]
        return [
            f"The header has {start - header.size:,} bytes more than usual, which were not read."
        ]
    return [f"The header misstates its own length. It was taken to be {header.size:,} bytes."]


def _bdf_codes(signal: Any) -> Ints:
    """The 24 bits of each sample of a BDF file's trigger line.

    BioSemi stores them as they are, whatever range it states. Programs that export a BDF file scale
    them like any signal, and then each stored value stands for a whole number of its own.
    """
    stored, first = np.unique(signal.digital, return_index=True)
    values = signal.data[first]
    step = abs(np.ptp(signal.physical_range) / np.ptp(signal.digital_range))
    is_whole = np.abs(values - values.round()).max() <= step < 0.5
    if is_whole and len(np.unique(values.round())) == len(stored):
        return signal.data.round().astype(np.int64)
    return signal.digital


def _biosemi_pauses(status: Ints, rate_hz: float) -> list[Gap]:
    """The gaps of a BioSemi recording, which raises one bit of Status whenever saving starts."""
    starts = np.flatnonzero(np.diff((status >> _NEW_EPOCH_BIT) & 1) > 0) + 1
    is_another_use = len(starts) > len(status) / rate_hz or (status == -1).any()
    return [] if is_another_use else [Gap(int(sample), None) for sample in starts]


def _started(content: bytearray) -> datetime | None:
    try:
        day, month, year = (int(content[at : at + 2]) for at in (168, 171, 174))
        hour, minute, second = (int(content[at : at + 2]) for at in (176, 179, 182))
        year += 1900 if year >= 85 else 2000
        return datetime.combine(date(year, month, day), time(hour, minute, second))
    except ValueError:
        return None


def _annotation_blocks(content: bytearray, header: Header, records: int) -> list[bytes]:
    """The annotation bytes of each record.

    They are read here because edfio hides the records' start times, which are the only sign of a
    gap, and rejects the Latin-1 text that older recorders write.
    """
    sizes = header.signal_bytes
    offsets = np.cumsum([header.size, *sizes]).tolist()
    spans = [(offsets[n], sizes[n]) for n, s in enumerate(header.signals) if s.holds_annotations]
    return [
        b"\x00".join(content[start + shift : start + shift + size] for start, size in spans)
        for shift in range(0, records * sum(sizes), sum(sizes))
    ]


def _seconds(text: bytes | None) -> float:
    return float((text or b"").replace(b",", b".").rstrip(b".") or 0)


def _annotations_in(block: bytes) -> Iterator[_Annotation]:
    """Yield the annotations of one record.

    Nihon Kohden writes a note's time once more as a text, to six decimals, and may leave out the
    NUL that should end the list before it. Such a text times the notes after it, and is no note.
    """
    for onset, duration, rest in _ANNOTATION_LIST.findall(block):
        onset_s, duration_s = _seconds(onset), _seconds(duration)
        texts = rest.split(b"\x14")
        keeps_time = not texts[0]
        for text, following in zip(texts, [*texts[1:], b""], strict=True):
            stamp = re.fullmatch(_TIME, text)
            stamp_s = _seconds(stamp[1]) if stamp else np.nan
            is_exact = bool(stamp and (_SIX_DECIMALS.match(text) or stamp[2]))
            if stamp and following and (keeps_time or is_exact):
                onset_s, duration_s = stamp_s, _seconds(stamp[2])
            elif (is_exact and abs(stamp_s - onset_s) < 1) or (b"." in text and stamp_s == onset_s):
                continue
            elif text:
                yield _Annotation(onset_s, text, duration_s)


def _without_channels(annotations: list[_Annotation]) -> list[_Annotation]:
    """Make one annotation of those that differ only in the channel that `@@` ties them to."""
    plain = [each for each in annotations if b"@@" not in each.text[1:]]
    tied = [each for each in annotations if b"@@" in each.text[1:]]
    untied = {each._replace(text=each.text.rpartition(b"@@")[0]) for each in tied}
    return sorted([*plain, *untied.difference(plain)])


def _record_starts_s(
    blocks: list[bytes], record_s: float, is_discontinuous: bool, notes: list[str]
) -> list[float]:
    """When each record begins.

    In a file that claims to be continuous, the records' own times count only if they are regular
    but for clear pauses: some programs write careless ones.
    """
    starts_s: list[float] = []
    for block in blocks:
        first = _ANNOTATION_LIST.search(block)
        expected_s = starts_s[-1] + record_s if starts_s else 0.0
        is_stamped = first and not first[3].split(b"\x14")[0]
        starts_s.append(_seconds(first[1]) if first and is_stamped else expected_s)
    if is_discontinuous:
        return starts_s
    lost_s = np.diff(starts_s) - record_s
    pauses, regular = lost_s > 0.1, np.abs(lost_s) < 1e-4
    if (pauses | regular).all() and 0 < pauses.sum() < regular.sum():
        notes.append("The header calls the recording continuous, but its records' times show gaps.")
        return starts_s
    even_s = starts_s[:1]
    for _ in blocks[1:]:
        even_s.append(even_s[-1] + record_s)
    return even_s


def _add_annotations(
    contents: assembly.Contents, header: Header, blocks: list[bytes], rate_hz: float
) -> None:
    """Add the events, and the gaps between records."""
    per_record = contents.record_samples
    record_s = per_record / rate_hz
    starts_s = _record_starts_s(blocks, record_s, header.is_discontinuous, contents.notes)
    for record, lost_s in enumerate((np.diff(starts_s) - record_s).tolist(), start=1):
        if abs(lost_s) > 1 / rate_hz:
            contents.gaps.append(Gap(record * per_record, round(lost_s, 9) if lost_s > 0 else None))
    annotations = [each for block in blocks for each in _annotations_in(block)]
    for onset_s, text, duration_s in _without_channels(annotations):
        record = max(bisect_right(starts_s, onset_s) - 1, 0)
        offset = round((onset_s - starts_s[record]) * rate_hz)
        name = decoded(text, header.encoding)
        if offset > per_record and record < len(blocks) - 1:
            contents.events_in_gaps.append(name)
        else:
            sample = record * per_record + (0 if offset == -1 else offset)
            contents.events.append(Event(sample, name, duration_s))
