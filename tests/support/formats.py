"""One planted recording, written byte by byte in each format that the program reads.

A file's name is "written/…" for one of these, or else that of a public sample under `formats/`.
"""

import struct
from functools import cache

import edfio
import mne
import numpy as np
import scipy

from tests.support.data import real_file
from tests.support.simulated import scratch, write_edf
from workstation.acquisition.files import read_recording

OPENBCI = "openbci/OpenBCI_GUI-v6-blinks-jawClench-alpha.txt"
NAMES = ["F3", "F4", "C3", "Cz", "C4", "P3", "Pz", "P4"]
RATE_HZ, SECONDS = 250, 20
STEP_UV = 0.125
_WHITE = np.random.default_rng(0).normal(0, 75, (len(NAMES), RATE_HZ * SECONDS))
COUNTS = scipy.signal.lfilter([1], [1, -0.95], _WHITE).round().astype("<i2")
"""Slow noise of 30 µV, in steps of `STEP_UV`."""
EEG_UV = STEP_UV * COUNTS
EVENTS = [(300, "1"), (1234, "2"), (4100, "1")]


def _edf(path):
    write_edf(path, EEG_UV, NAMES, RATE_HZ, events=EVENTS)


def _paused_edf(path):
    """EDF+D: records of a second, which begin at 0, 2, 3, 4 and 8 s."""
    write_edf(path, EEG_UV[:, : 5 * RATE_HZ], NAMES, RATE_HZ, events=[(0, "a long first note")])
    content = path.read_bytes().replace(b"EDF+C", b"EDF+D")
    for record, second in [(4, 8), (3, 4), (2, 3), (1, 2)]:
        content = content.replace(b"+%d\x14\x14" % record, b"+%d\x14\x14" % second)
    path.write_bytes(content)


def _bdf(path):
    """As BioSemi's, with the events on a Status channel."""
    status, whole = np.zeros(EEG_UV.shape[1]), (-(2**23), 2**23 - 1)
    for sample, name in EVENTS:
        status[sample : sample + 5] = int(name)
    signals = [
        edfio.BdfSignal(row, RATE_HZ, label=name, physical_dimension="uV")
        for row, name in zip(EEG_UV, NAMES, strict=True)
    ]
    signals.append(edfio.BdfSignal(status, RATE_HZ, label="Status", physical_range=whole))
    edfio.Bdf(signals).write(path)


def _gdf(path):
    """Version 2.20, in records of a second."""
    count, fixed = len(NAMES), bytearray(b"GDF 2.20".ljust(256, b"\0"))
    struct.pack_into("<H", fixed, 184, 1 + count)
    struct.pack_into("<qIIH", fixed, 236, SECONDS, 1, 1, count)
    channels = bytearray(b"".join(n.encode().ljust(16) for n in NAMES).ljust(256 * count, b"\0"))
    for offset, form, value in [
        (102, "H", 4275),  # the code of microvolts
        (104, "d", -32768 * STEP_UV),
        (112, "d", 32767 * STEP_UV),
        (120, "d", -32768),
        (128, "d", 32767),
        (216, "I", RATE_HZ),
        (220, "I", 3),  # the code of int16
    ]:
        struct.pack_into(f"<{count}{form}", channels, offset * count, *[value] * count)
    records = COUNTS.reshape(count, SECONDS, RATE_HZ).transpose(1, 0, 2).tobytes()
    table = b"\1" + len(EVENTS).to_bytes(3, "little") + struct.pack("<f", RATE_HZ)
    table += b"".join(struct.pack("<I", sample + 1) for sample, _ in EVENTS)
    table += b"".join(struct.pack("<H", int(name)) for _, name in EVENTS)
    path.write_bytes(fixed + channels + records + table)


def _brainvision(path):
    common = f"[Common Infos]\nCodepage=UTF-8\nDataFile={path.stem}.eeg\n"
    channels = [f"Ch{n}={name},,{STEP_UV},µV\n" for n, name in enumerate(NAMES, start=1)]
    path.write_text(
        f"Brain Vision Data Exchange Header File Version 1.0\n{common}MarkerFile={path.stem}.vmrk\n"
        f"DataFormat=BINARY\nDataOrientation=MULTIPLEXED\nNumberOfChannels={len(NAMES)}\n"
        f"SamplingInterval={10**6 // RATE_HZ}\n[Binary Infos]\nBinaryFormat=INT_16\n"
        f"[Channel Infos]\n{''.join(channels)}",
        encoding="utf-8",
    )
    marks = [f"Mk{n}=Stimulus,{name},{at + 1},1,0\n" for n, (at, name) in enumerate(EVENTS, 1)]
    path.with_suffix(".vmrk").write_text(
        f"Brain Vision Data Exchange Marker File, Version 1.0\n{common}"
        f"[Marker Infos]\n{''.join(marks)}"
    )
    path.with_suffix(".eeg").write_bytes(COUNTS.T.tobytes())


def _eeglab(path, trials=1):
    """With the samples in a .fdt beside it."""
    places = np.array([(name,) for name in NAMES], dtype=[("labels", object)])
    events = np.array(
        [(name, sample + 1.0, 0.0) for sample, name in EVENTS],
        dtype=[("type", object), ("latency", object), ("duration", object)],
    )
    sizes = {"nbchan": len(NAMES), "pnts": EEG_UV.shape[1] // trials, "trials": trials}
    fields = {"srate": float(RATE_HZ), "xmin": 0.0, "data": f"{path.stem}.fdt", **sizes}
    scipy.io.savemat(path, {"EEG": {**fields, "chanlocs": places, "event": events}})
    path.with_suffix(".fdt").write_bytes(EEG_UV.T.astype("<f4").tobytes())


def _cnt(path):
    """Neuroscan's, with samples of 16 bits."""
    start, frame = 900 + 75 * len(NAMES), 2 * len(NAMES)
    header = bytearray(b"Version 3.0".ljust(start, b"\0"))
    header[225:243] = b"01/02/20\0\00010:30:00"
    struct.pack_into("<H4xH", header, 370, len(NAMES), RATE_HZ)
    struct.pack_into("<i", header, 864, COUNTS.shape[1])
    struct.pack_into("<Ifi", header, 886, start + COUNTS.nbytes, 0, 1)
    for number, name in enumerate(NAMES):
        at = 900 + 75 * number
        header[at : at + len(name)] = name.encode()
        struct.pack_into("<ff", header, at + 19, number % 3, number // 3)  # its place on screen
        struct.pack_into("<f8xf", header, at + 59, 204.8, STEP_UV)
    table = struct.pack("<BII", 1, 8 * len(EVENTS), 0)
    for sample, name in EVENTS:
        table += struct.pack("<HBBI", int(name), 0, 0, start + frame * (sample + 1))
    path.write_bytes(header + COUNTS.T.tobytes() + table)


def _fif(path):
    info = mne.create_info(NAMES, RATE_HZ, "eeg")
    raw = mne.io.RawArray(1e-6 * EEG_UV, info, verbose="error")
    samples, names = zip(*EVENTS, strict=True)
    raw.set_annotations(mne.Annotations(np.divide(samples, RATE_HZ), 0, names))
    raw.save(path, verbose="error")


def _xdf(path):
    """A stream of markers and then one of EEG, in chunks of a second."""

    def chunk(tag, content, stream=None):
        content = content if stream is None else struct.pack("<I", stream) + content
        return struct.pack("<BIH", 4, len(content) + 2, tag) + content

    def header(stream, kind, count, rate_hz, form, description=""):
        text = (
            f"<info><name>{kind}</name><type>{kind}</type><channel_count>{count}</channel_count>"
            f"<nominal_srate>{rate_hz}</nominal_srate><channel_format>{form}</channel_format>"
            f"<desc>{description}</desc></info>"
        )
        return chunk(2, text.encode(), stream) + chunk(4, struct.pack("<dd", 100, 0), stream)

    def samples(stream, rows):
        stamped = [struct.pack("<Bd", 8, 100 + at / RATE_HZ) + values for at, values in rows]
        return chunk(3, struct.pack("<BI", 4, len(stamped)) + b"".join(stamped), stream)

    labels = "".join(f"<channel><label>{n}</label><unit>microvolts</unit></channel>" for n in NAMES)
    rows = list(enumerate(row.astype("<f4").tobytes() for row in EEG_UV.T))
    parts = [
        b"XDF:" + chunk(1, b"<info><version>1.0</version></info>"),
        header(1, "Markers", 1, 0, "string"),
        header(2, "EEG", len(NAMES), RATE_HZ, "float32", f"<channels>{labels}</channels>"),
        samples(1, [(at, bytes([1, len(name)]) + name.encode()) for at, name in EVENTS]),
        *(samples(2, rows[at : at + RATE_HZ]) for at in range(0, len(rows), RATE_HZ)),
        chunk(6, b"<info><sample_count>%d</sample_count></info>" % len(EVENTS), 1),
        chunk(6, b"<info><sample_count>%d</sample_count></info>" % len(rows), 2),
    ]
    path.write_bytes(b"".join(parts))


def _openbci(path):
    """As the OpenBCI GUI's of version 6, which does not name the electrodes."""
    columns = [
        "Sample Index",
        *(f"EXG Channel {n}" for n in range(8)),
        *(f"Accel Channel {n}" for n in range(3)),
        *("Timestamp", "Marker Channel", "Timestamp (Formatted)"),
    ]
    lines = [
        "%OpenBCI Raw EXG Data",
        "%Number of channels = 8",
        f"%Sample Rate = {RATE_HZ} Hz",
        "%Board = OpenBCI_GUI$BoardCytonSerial",
        ", ".join(columns),
    ]
    for n, row in enumerate(EEG_UV.T):
        values = ", ".join(f"{value:.3f}" for value in [*row, 0.04, 0.42, 0.238])
        stamp_ms, marker = 1557936000000 + 4 * n, dict(EVENTS).get(n, 0)
        lines.append(f"{n % 256}, {values}, {stamp_ms}, {marker}, 12:00:{n / RATE_HZ:06.3f}")
    path.write_text("\n".join([*lines, ""]))


def write_bci2000(path, counts, states, parameters, form="int16"):
    """`counts` is (channels, samples); `states` gives each one's bits and values."""
    definitions, bits = [], []
    for name, (width, values) in states.items():
        definitions.append(f"{name} {width} 0 {len(bits) // 8} {len(bits) % 8}")
        whole = np.broadcast_to(values, counts.shape[1]).astype(int)
        bits += [whole >> bit & 1 for bit in range(width)]
    vectors = np.packbits(np.transpose(bits), axis=1, bitorder="little")
    lines = [
        f"HeaderLen= ###### SourceCh= {len(counts)} StatevectorLen= {vectors.shape[1]}",
        *("[ State Vector Definition ] ", *definitions, "[ Parameter Definition ] "),
        *(f"Source list {name}= {value} 1 % % // a comment" for name, value in parameters.items()),
    ]
    if form:  # version 1.0 has neither field
        lines[0] = f"BCI2000V= 1.1 {lines[0]} DataFormat= {form}"
    header = "\r\n".join([*lines, "", ""])
    signal = np.ascontiguousarray(counts.T, form or "int16").view(np.uint8)
    header = header.replace("######", f"{len(header):6}")
    path.write_bytes(header.encode() + np.hstack([signal, vectors]).tobytes())


def _bci2000(path):
    codes = np.zeros(COUNTS.shape[1])
    for sample, name in EVENTS:
        codes[sample : sample + 100] = int(name)
    parameters = {
        "SamplingRate": f"{RATE_HZ}Hz",
        "ChannelNames": f"8 {' '.join(NAMES)}",
        "SourceChOffset": "8" + " 0" * 8,
        "SourceChGain": "8" + f" {STEP_UV}" * 8,
    }
    write_bci2000(path, COUNTS, {"Running": (1, 1), "StimulusCode": (16, codes)}, parameters)


WRITERS = {
    "written/edf.edf": _edf,
    "written/bdf.bdf": _bdf,
    "written/gdf.gdf": _gdf,
    "written/brainvision.vhdr": _brainvision,
    "written/eeglab.set": _eeglab,
    "written/neuroscan.cnt": _cnt,
    "written/mne_raw.fif": _fif,
    "written/xdf.xdf": _xdf,
    "written/bci2000.dat": _bci2000,
    "written/openbci.txt": _openbci,
}
"""Each of these holds `EEG_UV` and `EVENTS`."""
_ODD_WRITERS = {
    "written/paused.edf": _paused_edf,
    "written/epochs.set": lambda path: _eeglab(path, trials=4),
    "written/eego.cnt": lambda path: path.write_bytes(b"RIFF" + bytes(2000)),
    "written/notes.edf": edfio.Edf([], annotations=[edfio.EdfAnnotation(0, 30, "Awake")]).write,
}


@cache
def sample_file(name):
    if not name.startswith("written/"):
        return real_file(f"formats/{name}")
    path = scratch(name)
    path.parent.mkdir(exist_ok=True)
    (WRITERS | _ODD_WRITERS)[name](path)
    return path


def sample(name):
    return read_recording(sample_file(name))
