"""Opens a recording in any supported format."""

import re
import struct
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from xml.etree.ElementTree import ParseError

from workstation import limits
from workstation.acquisition.amplitude import amplitude_warnings
from workstation.acquisition.caps import with_typed_names
from workstation.acquisition.formats.bci2000 import read_bci2000
from workstation.acquisition.formats.brainvision import is_brainvision_samples, read_brainvision
from workstation.acquisition.formats.cnt import read_cnt
from workstation.acquisition.formats.edf import read_edf
from workstation.acquisition.formats.eeglab import read_eeglab
from workstation.acquisition.formats.fif import read_fif
from workstation.acquisition.formats.gdf import read_gdf
from workstation.acquisition.formats.xdf import read_xdf
from workstation.acquisition.headsets.reader import read_headset_table
from workstation.acquisition.marks import mark_warnings
from workstation.acquisition.recording import Recording
from workstation.error_log import log_error, log_path
from workstation.errors import MissingElectrode, UnreadableFile

READERS: dict[str, Callable[[Path], Recording]] = {
    **dict.fromkeys([".edf", ".bdf"], read_edf),
    ".gdf": read_gdf,
    **dict.fromkeys([".vhdr", ".eeg", ".vmrk"], read_brainvision),
    ".set": read_eeglab,
    ".cnt": read_cnt,
    **dict.fromkeys([".fif", ".fif.gz"], read_fif),
    ".xdf": read_xdf,
    ".dat": read_bci2000,
    **dict.fromkeys([".txt", ".csv", ".tsv", ".easy", ".info"], read_headset_table),
}
_SIGNATURES = {
    ".edf": ("an EDF file", rb"0[ \0]{7}.{160}\d\d\D\d\d\D..\d\d\D\d\d\D\d\d"),
    ".bdf": ("a BDF file", rb"\xffBIOSEMI"),
    ".gdf": ("a GDF file", rb"GDF \d\.\d"),
    ".vhdr": ("a BrainVision header", rb"(\xef\xbb\xbf)?Brain ?Vision[^\n]*Header File"),
    ".cnt": ("a Neuroscan or ANT Neuro file", rb"Version 3\.0|RIFF.{4}CNT |RF64.{8}CNT "),
    ".set": ("a MATLAB file", rb"MATLAB \d\.\d MAT-file"),
    ".fif": ("a FIF file", rb"\0\0\0\x64\0\0\0\x1f\0\0\0\x14"),
    ".xdf": ("an XDF file", rb"XDF:"),
    ".dat": ("a BCI2000 file", rb"(BCI2000V= *[\d.]+ +)?HeaderLen="),
}
"""What a file that begins with these bytes is, by the ending that it should have."""
_UNREAD_SIGNATURES = {
    "in Nihon Kohden's own format. Export it as EDF": rb"EEG-[12]\d00[A-C]? +V0|QI-403A|DAE-2100D",
    "a Micromed file. Export it as EDF": rb"\* MICROMED",
    "a ZIP archive or an office document. If it holds a recording, unpack it": rb"PK\x03\x04",
    "a PDF document": rb"%PDF-",
    "a web page, which a failed download may have left": rb"(?i)\s*<(!doctype html|html)",
    "only a pointer that Git left in its place. Download the recording itself": (
        rb"version https://git-lfs|(\.\./)*\.git/annex/|/annex/objects/"
    ),
}
_OF_BAD_DATA = (ValueError, EOFError, OSError, struct.error, ParseError)
"""What parsing raises on bytes that make no sense. Any other error could as well be our own."""


def read_recording(
    path: Path, channels: Sequence[str] = (), stream: str = "", names: Sequence[str] = ()
) -> Recording:
    """Read a whole EEG file into memory, choosing the reader by its first bytes or its ending.

    Args:
        path: An EDF, BDF, GDF, BrainVision, EEGLAB, Neuroscan, ANT, FIF, XDF or BCI2000 file, or a
            headset's table.
        channels: If given, only the channels with these names count as EEG. The others keep their
            rows.
        stream: The name of the stream to read from an XDF file that holds several amplifiers'.
            Blank takes the one most like EEG. Other formats hold one, and pass this over.
        names: Names for the EEG channels, in order, of a file that names no electrodes.

    Returns:
        A `Recording`: its `data`, (channels, samples) with voltages in µV, its `layout`, `events`
            and `gaps`, and `warnings` of what was amiss in a file that could still be read.

    Raises:
        Refusal: The file is missing, of another format, damaged or too large; or one of `channels`
            is absent or records movement; or it has no such `stream`, or `names` do not fit it.
    """
    try:
        recording = _read(path, stream)
    except UnreadableFile as error:
        raise UnreadableFile(f"Cannot read {path}: {error}.") from error
    try:
        if names:
            recording = with_typed_names(recording, names)
        if channels:
            recording = replace(recording, layout=recording.layout.narrowed(channels))
    except MissingElectrode as error:
        raise MissingElectrode(f"{path.name}: {error}") from error
    warnings = (*recording.warnings, *mark_warnings(recording), *amplitude_warnings(recording))
    return replace(recording, warnings=warnings)


def _ending_to_read_by(path: Path) -> tuple[str, list[str]]:
    """The ending of the format that a file is in, with a warning if its name has another."""
    named = next((ending for ending in READERS if path.name.lower().endswith(ending)), "")
    with path.open("rb") as file:
        start = file.read(256)
    for ending, (what, signature) in _SIGNATURES.items():
        if re.match(signature, start, re.DOTALL):
            if ending == named:
                return named, []
            if start.startswith(b"Version") and path.suffix.lower() in (".eeg", ".avg"):
                raise UnreadableFile("it holds Neuroscan's epochs. Use the continuous .cnt file")
            if ending in (".set", ".fif"):  # their libraries go by the name
                raise UnreadableFile(f"it is {what}, which is read only under the ending {ending}")
            return ending, [f"It is {what} in spite of its ending, and was read as one."]
    if is_brainvision_samples(path):
        return ".eeg", []
    for what, signature in _UNREAD_SIGNATURES.items():
        if re.match(signature, start):
            raise UnreadableFile(f"it is {what}")
    if not named:
        raise UnreadableFile(f"the formats that can be read are {', '.join(READERS)}")
    return named, []


def _read(path: Path, stream: str) -> Recording:
    if not path.is_file():
        raise UnreadableFile("it is a folder" if path.is_dir() else "there is no such file")
    if path.stat().st_size > limits.RECORDING_GB * 1e9:
        raise UnreadableFile(f"it is larger than {limits.RECORDING_GB} GB")
    try:
        ending, notes = _ending_to_read_by(path)
        recording = read_xdf(path, stream) if ending == ".xdf" else READERS[ending](path)
        return replace(recording, warnings=(*notes, *recording.warnings))
    except UnreadableFile:
        raise
    except MemoryError as error:
        raise UnreadableFile("it does not fit into this computer's memory") from error
    except Exception as error:  # on damaged input, the libraries raise nearly every kind
        if isinstance(error, OSError) and error.strerror:
            raise UnreadableFile(f"{error.strerror} ({error.filename or path})") from error
        log_error(error)
        if not isinstance(error, _OF_BAD_DATA):
            raise UnreadableFile(
                "it holds something that was not expected, or this is a fault of the program. For "
                f"whoever maintains it, the details are in {log_path()}"
            ) from error
        cause = " ".join(str(error).split())[:200] or type(error).__name__
        raise UnreadableFile(
            f"part of it was not understood ({cause}). Copy or export it again"
        ) from error
