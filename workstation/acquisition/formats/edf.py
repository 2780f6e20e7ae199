"""EDF, BDF and their + forms. BDF differs only in its three bytes a sample."""

import math
import re
import warnings
from bisect import bisect_right
from datetime import date, datetime, time
from pathlib import Path
from typing import Any

import edfio
import numpy as np

from workstation import limits
from workstation.acquisition.formats import assembly
from workstation.acquisition.recording import Event, Gap, Recording
from workstation.dsp.arrays import Floats
from workstation.errors import UnreadableFile

_BDF = b"\xffBIOSEMI"
_ANNOTATIONS = b"DF Annotations"
_ANNOTATION_LIST = re.compile(rb"([+-]\d+(?:\.\d*)?)(?:\x15[\d.]*)?\x14([^\x00]*)")


def _check_header(content: bytes) -> int:
    """Refuse an unsound header, and give the number of records that it promises.

    That is -1 in a file that was never closed.
    """
    if len(content) < 256 or content[:8].strip() not in (b"0", _BDF):
        raise UnreadableFile("it does not begin with an EDF header, or a BDF one")
    promised = int(content[236:244])
    record_s = float(content[244:252])
    count = int(content[252:256])
    limits.check_signal(count)
    if len(content) < 256 * (count + 1):
        raise UnreadableFile("it ends inside its header")
    at = 256 + 216 * count
    labels = [content[256 + 16 * n : 272 + 16 * n].strip() for n in range(count)]
    lengths = [int(content[at + 8 * n : at + 8 * n + 8]) for n in range(count)]
    signals = [n for n, label in zip(lengths, labels, strict=True) if label[1:] != _ANNOTATIONS]
    if not signals:
        raise UnreadableFile("it holds annotations but no signals")
    rate_hz = max(signals) / record_s if record_s else math.inf
    limits.check_signal(count, rate_hz, max(lengths) * max(promised, 1))
    if len(content) < 256 * (count + 1) + sum(lengths) * (3 if content.startswith(_BDF) else 2):
        raise UnreadableFile("it holds a header but no samples")
    return promised


def _values(signal: Any, is_bdf: bool) -> Floats:
    """Give a signal's values. BioSemi keeps its own state above the 16 bits of a trigger."""
    if is_bdf and assembly.is_trigger(signal.label):
        return signal.digital & 0xFFFF
    return signal.data


def read_edf(path: Path) -> Recording:
    """Read an EDF or BDF file, with its annotations and the gaps of a discontinuous one."""
    content = path.read_bytes()
    promised, is_bdf = _check_header(content), content.startswith(_BDF)
    read: Any = edfio.read_bdf if is_bdf else edfio.read_edf
    with warnings.catch_warnings(action="ignore"):  # edfio's notes on truncation are reworded
        edf = read(content, header_encoding="latin-1")
        records = edf.num_data_records
        contents = assembly.Contents(
            labels=[signal.label for signal in edf.signals],
            signals=[_values(signal, is_bdf) for signal in edf.signals],
            rates_hz=[signal.sampling_frequency for signal in edf.signals],
            units=[signal.physical_dimension for signal in edf.signals],
            notes=assembly.cut_short(records, promised, "records"),
            started=_started(content),
        )
    if 0 < promised < records:
        contents.notes.append(f"The file holds more than the {promised} records that it states.")
    rate_hz = assembly.main_rate_hz(contents)
    samples = len(contents.signals[contents.rates_hz.index(rate_hz)])
    contents.events, contents.gaps = _events_and_gaps(content, records, samples, rate_hz)
    return assembly.assemble(contents)


def _started(content: bytes) -> datetime | None:
    try:
        day, month, year = (int(content[at : at + 2]) for at in (168, 171, 174))
        hour, minute, second = (int(content[at : at + 2]) for at in (176, 179, 182))
        year += 1900 if year >= 85 else 2000
        return datetime.combine(date(year, month, day), time(hour, minute, second))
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
    spans = [(offsets[n], sizes[n]) for n in range(count) if labels[n][1:] == _ANNOTATIONS]
    return [
        b"\x00".join(content[start + shift : start + shift + size] for start, size in spans)
        for shift in range(0, records * sum(sizes), sum(sizes))
    ]


def _events_and_gaps(
    content: bytes, records: int, samples: int, rate_hz: float
) -> tuple[list[Event], list[Gap]]:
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
        offset = round((onset_s - starts_s[record]) * rate_hz)
        is_inside = -1 <= offset <= per_record
        sample = record * per_record + max(offset, 0) if is_inside else -1
        events.append(Event(sample, _decoded(text)))
    return events, gaps


def _decoded(text: bytes) -> str:
    try:
        return text.decode("utf-8")
    except UnicodeDecodeError:
        return text.decode("latin-1")
