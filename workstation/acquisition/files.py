"""Opens a recording in any supported format."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from workstation.acquisition.brainvision import read_brainvision
from workstation.acquisition.edf import read_edf
from workstation.acquisition.recording import Recording
from workstation.errors import MissingElectrode, UnreadableFile

READERS: dict[str, Callable[[Path], Recording]] = {
    ".edf": read_edf,
    ".bdf": read_edf,
    ".vhdr": read_brainvision,
}


def read_recording(path: Path, channels: Sequence[str] = ()) -> Recording:
    """Read a file; `channels`, if given, narrows which of its channels count as EEG."""
    try:
        recording = _read(path)
    except UnreadableFile as error:
        raise UnreadableFile(f"Cannot read {path}: {error}.") from error
    if not channels:
        return recording
    try:
        return replace(recording, layout=recording.layout.narrowed(channels))
    except MissingElectrode as error:
        raise MissingElectrode(f"{path.name}: {error}") from error


def _read(path: Path) -> Recording:
    if not path.is_file():
        raise UnreadableFile("it is a folder" if path.is_dir() else "there is no such file")
    if path.suffix.lower() not in READERS:
        raise UnreadableFile(f"the formats that can be read are {', '.join(READERS)}")
    try:
        return READERS[path.suffix.lower()](path)
    except UnreadableFile:
        raise
    except OSError as error:
        raise UnreadableFile(f"{error.strerror or error} ({error.filename or path})") from error
    except Exception as error:  # on damaged input, the libraries raise nearly every kind
        raise UnreadableFile(f"it is damaged ({error or type(error).__name__})") from error
