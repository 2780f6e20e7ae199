"""What an LSL stream says of its channels, live or in an XDF file."""

import math
from xml.etree.ElementTree import Element

import numpy as np

from workstation.dsp.arrays import Floats
from workstation.dsp.layout import microvolts_per


def _channel_nodes(description: Element) -> list[Element]:
    count = int(description.findtext("channel_count") or 0)
    places = ("desc/channels/channel", "desc/channel")
    found = (nodes for nodes in map(description.findall, places) if len(nodes) == count)
    return next(found, [Element("channel")] * count)


def declared_channels(description: Element) -> tuple[list[str], list[str], list[str]]:
    """Read the channels' labels, units and types from a stream's XML description.

    All are blank unless there is exactly one entry for each channel.
    """
    nodes = _channel_nodes(description)
    labels = [(node.findtext("label") or node.findtext("name") or "").strip() for node in nodes]
    units = [(node.findtext("unit") or "").strip() for node in nodes]
    types = [(node.findtext("type") or "").strip() for node in nodes]
    return labels, units, types


def declared_scales(description: Element) -> list[float]:
    """Read each channel's `scaling_factor`, which turns its numbers into its declared unit.

    It is 1 where none is stated, and for a channel that is no voltage: the makers of other sensors
    also use the word for a divisor.
    """
    factors = []
    for node in _channel_nodes(description):
        try:
            factor = float((node.findtext("scaling_factor") or "1").replace(",", "."))
        except ValueError:
            factor = 1.0
        is_voltage = microvolts_per(node.findtext("unit") or "") is not None
        factors.append(factor if is_voltage and math.isfinite(factor) and factor else 1.0)
    return factors


def looks_like_spectrum(data: Floats) -> bool:
    """Whether `data`, (channels, samples), looks like a stream of spectra instead of EEG.

    OpenBCI's GUI types its FFT streams as EEG. Their values are never negative, yet lie near zero,
    where EEG that is positive throughout lies far from it.
    """
    if len(data) < 5 or data.shape[1] < 10 or not (data >= 0).all():
        return False
    moving = data[data.std(axis=1) > 0]
    return len(moving) >= 5 and float(np.median(moving.mean(axis=1) / moving.std(axis=1))) < 5
