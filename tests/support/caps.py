"""The virtual patient under other caps."""

from dataclasses import replace

import mne
import numpy as np
import scipy

from workstation.dsp.electrodes import directions
from workstation.dsp.layout import Layout, identify_channels

DENSE = mne.channels.make_standard_montage("spherical_1005").ch_names[::2][:128]


class Altered:
    """A source whose samples pass through `change`."""

    def __init__(self, source, change, layout=None):
        self._source, self.change, self.announce = source, change, source.announce
        self.info = replace(source.info, layout=layout or source.info.layout)

    def read(self, timeout_s):
        chunk = self._source.read(timeout_s)
        return replace(chunk, data=self.change(chunk.data.copy()))


def wearing(names, source):
    """The virtual patient under another cap, each electrode with noise of its own."""
    places, random = directions(source.info.layout.eeg), np.random.default_rng(0)
    mix = scipy.interpolate.RBFInterpolator(places, np.eye(len(places)), kernel="linear")
    weights = mix(directions(names))

    def change(data):
        eeg = weights @ data[: len(places)] + random.normal(size=(len(names), data.shape[1]))
        return np.vstack([eeg, data[len(places) :]])

    layout = source.info.layout
    channels = (*identify_channels(names), *layout.channels[len(places) :])
    return Altered(source, change, Layout(layout.rate_hz, channels))
