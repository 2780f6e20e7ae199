"""Opens a recording in any supported format."""

import struct
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from workstation import limits
from workstation.acquisition.caps import with_typed_names
from workstation.acquisition.formats.brainvision import read_brainvision
from workstation.acquisition.formats.cnt import read_cnt
from workstation.acquisition.formats.edf import read_edf
from workstation.acquisition.formats.eeglab import read_eeglab
from workstation.acquisition.formats.fif import read_fif
from workstation.acquisition.formats.gdf import read_gdf
from workstation.acquisition.formats.openbci import read_openbci
from workstation.acquisition.formats.xdf import read_xdf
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
    **dict.fromkeys([".txt", ".csv", ".tsv"], read_openbci),
}
_OF_BAD_DATA = (ValueError, EOFError, OSError, struct.error)
"""What parsing raises on bytes that make no sense. Any other error could as well be our own."""


def read_recording(
    path: Path, channels: Sequence[str] = (), stream: str = "", names: Sequence[str] = ()
) -> Recording:
    """Read a whole EEG file into memory, choosing the reader by the file's ending.

    Args:
        path: An EDF, BDF, GDF, BrainVision, EEGLAB, Neuroscan, FIF, XDF or OpenBCI file.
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
    return replace(recording, warnings=(*recording.warnings, *mark_warnings(recording)))


def _read(path: Path, stream: str) -> Recording:
    if not path.is_file():
        raise UnreadableFile("it is a folder" if path.is_dir() else "there is no such file")
    read = next((r for ending, r in READERS.items() if path.name.lower().endswith(ending)), None)
    if read is None:
        raise UnreadableFile(f"the formats that can be read are {', '.join(READERS)}")
    if path.stat().st_size > limits.RECORDING_GB * 1e9:
        raise UnreadableFile(f"it is larger than {limits.RECORDING_GB} GB")
    try:
        return read_xdf(path, stream) if read is read_xdf else read(path)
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
                "the file may be damaged, or this may be a fault of the program. For whoever "
                f"maintains it, the details are in {log_path()}"
            ) from error
        cause = " ".join(str(error).split())[:200] or type(error).__name__
        raise UnreadableFile(f"it is damaged or cut short ({cause})") from error
