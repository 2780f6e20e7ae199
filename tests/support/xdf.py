"""XDF files of any streams, written byte by byte."""

import struct
from dataclasses import dataclass

import numpy as np

_TYPES = {"float32": "<f4", "double64": "<f8", "int32": "<i4", "int16": "<i2"}


@dataclass
class Stream:
    """`rows` is (samples, channels). Without `stamps`, they follow evenly from 100 s on."""

    name: str
    kind: str
    rate_hz: float
    rows: object
    labels: tuple = ()
    stamps: object = None
    form: str = "float32"
    source_id: str = ""
    extra: str = ""
    """More XML for each channel."""


def _chunk(tag, content, stream=None):
    content = content if stream is None else struct.pack("<I", stream) + content
    return struct.pack("<BIH", 4, len(content) + 2, tag) + content


def _values(row, form):
    if form == "string":
        return b"".join(bytes([1, len(text.encode())]) + text.encode() for text in row)
    return np.asarray(row, _TYPES[form]).tobytes()


def write_xdf(path, *streams):
    parts = [b"XDF:" + _chunk(1, b"<info><version>1.0</version></info>")]
    for number, s in enumerate(streams, start=1):
        channels = "".join(f"<channel><label>{n}</label>{s.extra}</channel>" for n in s.labels)
        header = (
            f"<info><name>{s.name}</name><type>{s.kind}</type><source_id>{s.source_id}</source_id>"
            f"<channel_count>{len(s.rows[0])}</channel_count>"
            f"<nominal_srate>{s.rate_hz}</nominal_srate><channel_format>{s.form}</channel_format>"
            f"<desc><channels>{channels}</channels></desc></info>"
        )
        stamps = 100 + np.arange(len(s.rows)) / s.rate_hz if s.stamps is None else s.stamps
        pairs = zip(stamps, s.rows, strict=True)
        samples = b"".join(struct.pack("<Bd", 8, at) + _values(row, s.form) for at, row in pairs)
        parts += [
            _chunk(2, header.encode(), number),
            _chunk(4, struct.pack("<dd", 100, 0), number),
            _chunk(3, struct.pack("<BI", 4, len(s.rows)) + samples, number),
            _chunk(6, b"<info><sample_count>%d</sample_count></info>" % len(s.rows), number),
        ]
    path.write_bytes(b"".join(parts))
    return path
