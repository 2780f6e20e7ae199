"""Replays of the game with closed eyes and planted rhythms, for the tests and the benchmark."""

import numpy as np
from scipy import signal

from workstation.dsp.electrodes import directions
from workstation.screening.rest import Rest
from workstation.screening.score import Scorer
from workstation.screening.summary import mean_score


def split(rest):
    """Both ways to fit on one half of each file: (the rest, the other open, the other closed)."""
    opened, closed = (np.array_split(x[0], 2, axis=1) for x in (rest.eyes_open, rest.eyes_closed))
    return [(Rest(rest.layout, [opened[n]], [closed[n]]), opened[~n], closed[~n]) for n in (0, 1)]


def played(baseline, layout, data):
    """The ticks of a replay, once the score's window has filled."""
    start = baseline.parameters.warm_up_s * layout.rate_hz
    return [tick for tick in Scorer(baseline, layout).feed(data) if tick.sample >= start]


def earned(baseline, layout, data):
    return mean_score(played(baseline, layout, data))


def closed_share(baseline, layout, data):
    return np.mean([tick.eyes_closed for tick in played(baseline, layout, data)])


def alpha_of(data, layout):
    sections = signal.butter(4, (8, 12), "bandpass", fs=layout.rate_hz, output="sos")
    return signal.sosfiltfilt(sections, data)


def with_rhythm(data, layout, sites, width_rad=0.4, strength=1.0):
    """Add an 8-12 Hz rhythm under each site, with `strength` times the alpha power found there.

    It falls off with the cube of the distance, which is not the shape that the product assumes.
    """
    places, alpha = directions(layout.names), alpha_of(data, layout)
    for seed, site in enumerate(sites):
        angles = np.arccos(np.clip(places @ directions([site])[0], -1, 1))
        wave = alpha_of(np.random.default_rng(seed).standard_normal(data.shape[1]), layout)
        wave *= strength**0.5 * alpha[angles.argmin()].std() / wave.std()
        data = data + np.outer((1 + (angles / width_rad) ** 2) ** -1.5, wave)
    return data


def with_more_alpha(data, layout, power):
    """Multiply the power of all alpha, wherever it comes from, as training might."""
    return data + (power**0.5 - 1) * alpha_of(data, layout)


def less_reactive(opened, closed, share):
    """EEG with eyes closed that keeps only `share` of what closing them changed."""
    count = min(opened.shape[1], closed.shape[1])
    return (1 - share) ** 0.5 * opened[:, :count][:, ::-1] + share**0.5 * closed[:, :count]


def now_and_then(opened, closed, layout, seconds):
    """Eyes that are open and closed by turns, for `seconds` each, faded so that nothing jumps."""
    count = min(opened.shape[1], closed.shape[1])
    wave = -np.sin(np.pi * np.arange(count) / (seconds * layout.rate_hz))
    share = np.clip(0.5 + 2 * seconds * wave, 0, 1)
    opened, closed = (x[:, :count] - x.mean(axis=1, keepdims=True) for x in (opened, closed))
    return np.sqrt(1 - share) * opened + np.sqrt(share) * closed
