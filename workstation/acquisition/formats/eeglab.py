"""EEGLAB's .set files, in either of MATLAB's formats, with their samples inside or in a .fdt."""

import math
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from workstation import limits
from workstation.acquisition.formats.assembly import Contents, assemble, companion, cut_short
from workstation.acquisition.recording import Event, Gap, Recording
from workstation.dsp.arrays import Floats
from workstation.errors import UnreadableFile

_FIELDS = ["EEG", "nbchan", "pnts", "trials", "srate", "data", "chanlocs", "event"]


def _records(array: Any) -> list[dict[str, Any]]:
    """Turn a MATLAB array of structures into one dictionary for each.

    Such an array comes as lists by field; one of a single structure, as that structure.
    """
    if isinstance(array, list):
        return [each for each in array if isinstance(each, dict)]
    if not isinstance(array, dict) or not array:
        return []
    if not all(isinstance(column, list) for column in array.values()):
        return [array]
    return [dict(zip(array, values, strict=True)) for values in zip(*array.values(), strict=True)]


def _word(value: Any) -> str:
    """Give a MATLAB string or single number as text; anything else, as blank."""
    if isinstance(value, str):
        return value.strip()
    return f"{float(np.ravel(value)[0]):.12g}" if value is not None and np.size(value) == 1 else ""


def _number(value: Any) -> float:
    """Give a MATLAB number, or text that spells one; anything else, as NaN."""
    try:
        return float(_word(value).replace(",", "."))
    except ValueError:
        return math.nan


def _signals(path: Path, data: Any, channels: int, promised: int, notes: list[str]) -> Floats:
    if not isinstance(data, str):
        values = np.atleast_2d(np.asarray(data, dtype=float))
        if values.shape == (promised, channels) != (channels, promised):
            values = values.T
        if len(values) != channels and values.size:
            raise UnreadableFile(f"it states {channels} channels, but holds {len(values)}")
        if values.shape[1] != promised:
            notes.append(f"The file states {promised:,} samples, but holds {values.shape[1]:,}.")
        return values.reshape(channels, -1)
    if (file := companion(path, data, [".fdt"], notes)) is None:
        raise UnreadableFile(f"its samples, {data}, are not beside it")
    if file.suffix.lower() == ".dat":
        raise UnreadableFile("its samples are in EEGLAB's old .dat form. Save it again in EEGLAB")
    held = file.stat().st_size // (4 * channels)
    if held > promised:
        raise UnreadableFile(
            f"{file.name} holds {held} samples, not the {promised} that are stated. It may belong "
            "to another recording"
        )
    notes += cut_short(held, promised)
    return np.fromfile(file, "<f4", held * channels).reshape(held, channels).T


def read_eeglab(path: Path) -> Recording:
    """Read a continuous EEGLAB dataset, whose boundary events become gaps. Epochs are refused."""
    from pymatreader import read_mat

    with path.open("rb") as file:
        if not file.read(6).startswith(b"MATLAB"):
            raise UnreadableFile("it does not begin as a MATLAB file does")
    with warnings.catch_warnings(action="ignore"):
        found = read_mat(path, variable_names=_FIELDS)
    eeg = found.get("EEG", found)
    if "srate" not in eeg or "data" not in eeg:
        raise UnreadableFile("it is a MATLAB file, but no EEGLAB dataset was found in it")
    if int(eeg.get("trials", 1)) > 1:
        raise UnreadableFile(
            f"it is already epoched, into {int(eeg['trials'])} trials. Use the continuous recording"
        )
    channels, promised, rate_hz = int(eeg["nbchan"]), int(eeg["pnts"]), float(eeg["srate"])
    limits.check_signal(channels, rate_hz, promised)
    places, notes = _records(eeg.get("chanlocs")), list[str]()
    if places and len(places) != channels:
        notes.append(f"It names {len(places)} channels but holds {channels}, so no name was used.")
    places = places if len(places) == channels else [{}] * channels
    contents = Contents(
        labels=[_word(place.get("labels")) for place in places],
        signals=_signals(path, eeg["data"], channels, promised, notes),
        rates_hz=[rate_hz] * channels,
        types=[_word(place.get("type")) for place in places],
        notes=notes,
    )
    untimed = []
    for event in _records(eeg.get("event")):
        name, latency = _word(event.get("type")), _number(event.get("latency"))
        length = _number(event.get("duration"))
        duration_s = length / rate_hz if 0 < length < math.inf else 0.0
        if not math.isfinite(latency):
            untimed.append(name)
        elif name in ("boundary", "-99"):  # it stands between two samples
            contents.gaps.append(Gap(math.ceil(latency - 1), duration_s or None))
        else:
            sample = round(latency - 1)
            contents.events.append(Event(0 if sample == -1 else sample, name, duration_s))
    notes += [
        f"An event “{name}” has no time, and was left out." for name in dict.fromkeys(untimed)
    ]
    return assemble(contents)
