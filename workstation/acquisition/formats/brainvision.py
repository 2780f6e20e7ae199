"""BrainVision, the format that runs are recorded in."""

import re
from datetime import datetime
from pathlib import Path

import mne

from workstation import limits
from workstation.acquisition.formats.assembly import Contents, assemble, companion, cut_short
from workstation.acquisition.recording import Event, Gap, Recording
from workstation.dsp.layout import microvolts_per
from workstation.errors import UnreadableFile
from workstation.text_files import unicode_encoding

_WIDTHS = {"INT_16": 2, "UINT_16": 2, "INT_32": 4, "IEEE_FLOAT_32": 4}
_LARGEST_HEADER = 5_000_000


def _text(path: Path) -> str:
    content = path.read_bytes()
    return content.decode(unicode_encoding(content) or "latin-1")


def _add_markers(contents: Contents, path: Path) -> None:
    """Add a marker file's events, gaps and starting time.

    They are read here because MNE drops a segment's time, and cannot tell a marker past the end.
    """
    last_sample = 0
    last_at: datetime | None = None
    for line in re.findall(r"(?im)^\s*Mk\d+\s*=(.*?)\s*$", _text(path)):
        kind, words, place, *more = (part.replace(r"\1", ",") for part in f"{line},,".split(","))
        if not place.strip().isdecimal():
            contents.notes.append(f"{path.name} is cut short, or has a marker without a place.")
            continue
        sample = int(place) - 1
        if kind != "New Segment":
            name = words if kind == "Comment" else f"{kind}/{words}"
            contents.events.append(Event(max(sample, 0), name))
            continue
        stamp = re.fullmatch(r"((?:19|20)\d{6})(\d{6})(\d{6})", "".join(more[2:3]).strip())
        at = datetime.fromisoformat(f"{stamp[1]}T{stamp[2]}.{stamp[3]}") if stamp else None
        lost_s = 0.0
        if at and last_at:
            lost_s = (at - last_at).total_seconds() - (sample - last_sample) / contents.rates_hz[0]
        contents.gaps.append(Gap(sample, lost_s if lost_s > 0 else None))
        last_sample, last_at = sample, at
        contents.started = contents.started or at


def _length_notes(header: dict[str, str], data: Path, channels: int, promised: int) -> list[str]:
    """Check the data file's size against the header; warn of a misfit, or refuse the file."""
    if header.get("dataformat", "BINARY").upper() != "BINARY":
        return []
    if header.get("usebigendianorder", "").upper() == "YES":
        raise UnreadableFile("its samples are in big-endian order. Export it again, as float")
    frame = channels * _WIDTHS.get(header.get("binaryformat", "").upper(), 2)
    held, spare = divmod(data.stat().st_size, frame)
    if held == 0:
        raise UnreadableFile("it holds a header but no samples")
    if header.get("dataorientation", "").upper() != "VECTORIZED":
        ends_inside = spare > 0 and held >= promised
        return ["The file is cut short: it ends inside a sample."] if ends_inside else []
    if spare or promised not in (0, held):
        raise UnreadableFile(
            f"{data.name} is cut short or too long. It stores one channel after another, so the "
            "channels cannot be told apart"
        )
    if promised:
        return []
    return [
        "It stores one channel after another and states no length. If it was cut short, the "
        "channels are mixed up."
    ]


def read_brainvision(path: Path) -> Recording:
    """Read a BrainVision recording, given its header, its samples or its markers."""
    if path.suffix.lower() != ".vhdr":
        if (found := companion(path, "", [".vhdr"], [])) is None:
            raise UnreadableFile("its BrainVision header (.vhdr) is not beside it")
        path = found
    text = _text(path) if path.stat().st_size < _LARGEST_HEADER else ""
    if not re.match(r"\s*Brain ?Vision", text):
        raise UnreadableFile("it does not begin with a BrainVision header")
    pairs = re.findall(r"(?m)^(\w+)\s*=(.*?)\s*$", text.split("[Comment]")[0])
    header, notes = {name.lower(): value.strip() for name, value in pairs}, list[str]()
    channels, rate_hz = int(header["numberofchannels"]), 1e6 / float(header["samplinginterval"])
    promised = int(header.get("datapoints") or 0)
    limits.check_signal(channels, rate_hz, promised)
    if header.get("segmentationtype", "NOTSEGMENTED").upper() != "NOTSEGMENTED":
        notes.append("The file was cut into segments before it was saved.")
    if (data := companion(path, header.get("datafile", ""), [".eeg", ".dat"], notes)) is None:
        raise UnreadableFile(f"its samples, {header.get('datafile')}, are not beside it")
    notes += _length_notes(header, data, channels, promised)
    markers = companion(path, header.get("markerfile", ""), [".vmrk"], notes)
    given = {"data_fname": data.resolve(), "marker_fname": False}
    raw = mne.io.read_raw_brainvision(path, eog=(), overrides=given, verbose="error")
    limits.check_signal(channels, rate_hz, raw.n_times)
    notes += cut_short(int(raw.n_times), promised)
    # MNE leaves a channel in its own unit if it does not know the spelling.
    units = [
        "V"
        if channel["unit"] == mne.io.constants.FIFF.FIFF_UNIT_V
        else [*header.get(f"ch{number}", "").split(","), "", "", ""][3] or "other"
        for number, channel in enumerate(raw.info["chs"], start=1)
    ]
    contents = Contents(
        labels=raw.ch_names,
        signals=raw.get_data(),
        rates_hz=[round(raw.info["sfreq"], 6)] * len(units),
        units=units,
        types=["" if microvolts_per(unit) else "misc" for unit in units],
        notes=notes,
    )
    if markers:
        _add_markers(contents, markers)
    elif missing := header.get("markerfile"):
        notes.append(f"Its markers, {missing}, are missing: events and gaps are unknown.")
    return assemble(contents)
