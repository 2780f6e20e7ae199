"""FIF, which is MNE's own format."""

import warnings
from bisect import bisect_left
from pathlib import Path
from typing import Any

import mne
import numpy as np

from workstation import limits
from workstation.acquisition.formats.assembly import Contents, assemble
from workstation.acquisition.recording import Event, Recording
from workstation.errors import UnreadableFile

_IN_VOLTS = ("eeg", "eog", "emg", "ecg")


def _readable_samples(raw: Any) -> int:
    """Count the samples that can be read, which are fewer than stated in a file cut short."""

    def fails(sample: int) -> bool:
        try:
            raw.get_data(start=sample, stop=sample + 1)
        except (ValueError, RuntimeError, EOFError, AssertionError, AttributeError):
            return True
        return False

    return bisect_left(range(raw.n_times), True, key=fails)


def read_fif(path: Path) -> Recording:
    """Read a raw FIF file, whose boundaries and skipped stretches become gaps."""
    with warnings.catch_warnings(record=True) as heard:
        warnings.simplefilter("always")
        try:
            raw = mne.io.read_raw_fif(path, on_split_missing="warn", verbose="warning")
        except ValueError as error:
            if "No raw data" not in str(error):
                raise
            raise UnreadableFile("it holds no continuous recording; it may be epoched") from error
    rate_hz, kinds = round(raw.info["sfreq"], 6), raw.get_channel_types()
    limits.check_signal(len(kinds), rate_hz, raw.n_times)
    with mne.use_log_level("error"):
        held = _readable_samples(raw)
        data = raw.get_data(stop=held) if held else np.zeros((len(kinds), 0))
    contents = Contents(
        labels=raw.ch_names,
        signals=data,
        rates_hz=[rate_hz] * len(kinds),
        units=["V" if kind in _IN_VOLTS else "other" for kind in kinds],
        types=[kind if kind in (*_IN_VOLTS, "stim") else "misc" for kind in kinds],
        started=raw.info["meas_date"].replace(tzinfo=None) if raw.info["meas_date"] else None,
        bad_rows=[raw.ch_names.index(name) for name in raw.info["bads"]],
    )
    was_warned = any(w in str(h.message) for h in heard for w in ("nvalid tag", "Split raw"))
    if held < raw.n_times or was_warned:
        contents.notes.append(f"The file is cut short: it holds {held} samples.")
    for each in raw.annotations:
        start = round(each["onset"] * raw.info["sfreq"]) - raw.first_samp
        contents.events.append(Event(int(start), str(each["description"]), float(each["duration"])))
    return assemble(contents)
