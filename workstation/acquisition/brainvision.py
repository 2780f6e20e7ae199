"""Reading BrainVision files, the format that runs are recorded in."""

from pathlib import Path

import mne
import numpy as np

from workstation.acquisition.recording import Event, Gap, Recording
from workstation.dsp.layout import Layout, identify_channels


def read_brainvision(path: Path) -> Recording:
    raw = mne.io.read_raw_brainvision(path, preload=True, verbose="error")
    in_volts = [ch["unit"] == mne.io.constants.FIFF.FIFF_UNIT_V for ch in raw.info["chs"]]
    channels = identify_channels(raw.ch_names, ["V" if volts else "other" for volts in in_volts])
    rate_hz = round(raw.info["sfreq"], 6)
    events, gaps = [], []
    for onset_s, text in zip(raw.annotations.onset, raw.annotations.description, strict=True):
        sample = round(onset_s * rate_hz)
        if not text.startswith("New Segment"):
            events.append(Event(sample, text.removeprefix("Comment/")))
        elif sample > 0:
            gaps.append(Gap(sample, None))
    data = raw.get_data() * np.where(in_volts, 1e6, 1.0)[:, None]
    started = raw.info["meas_date"] and raw.info["meas_date"].replace(tzinfo=None)
    return Recording(Layout(rate_hz, channels), data, tuple(events), tuple(gaps), started=started)
