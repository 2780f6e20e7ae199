"""How imagery differs from passive movement (Arvaneh et al. 2016, section 4.2)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from workstation.decoding.artefacts import is_clean, require_clean
from workstation.decoding.calibration import calibration_trials
from workstation.decoding.decoders.components import class_means
from workstation.decoding.decoders.table import fit_decoder
from workstation.decoding.erd_maps import ersp_at
from workstation.decoding.strategies.fb_dsa import dsa_transform
from workstation.decoding.trials import Trials
from workstation.dsp.covariances import kl_divergence, shrunk
from workstation.dsp.electrodes import on_motor_strip
from workstation.dsp.epochs import CuedEeg
from workstation.dsp.ersp import ErdMap, difference_map, erd_map
from workstation.parameters.decoders import DecoderKind
from workstation.parameters.decoding import ALL_ELECTRODES, DecodingParameters


@dataclass(frozen=True)
class Disparity:
    """How far the EEG of motor imagery lies from that of passive movement."""

    trials: tuple[int, int]
    """Clean task trials of passive movement and of imagery."""
    band_hz: tuple[float, float]
    """The band of the passive calibration's most informative feature."""
    divergence: float
    """The KL divergence of imagery from passive movement, in the task trials and that band."""
    motor_divergence: float | None
    """The same over the motor strip alone; None if no electrode lies there."""
    distances: list[tuple[tuple[float, float], float]]
    """Each band with its `‖V - I‖`, where V is the FB-DSA transform between the two."""
    maps: list[ErdMap]


def _divergence(imagery: Trials, passive: Trials, band: int, channels: Sequence[str]) -> float:
    means = [
        shrunk(trials.on(channels).covariances[trials.labels == 1, band].mean(axis=0))
        for trials in (imagery, passive)
    ]
    return float(kl_divergence(*means))


def disparity(
    passive_runs: Sequence[CuedEeg],
    imagery_runs: Sequence[CuedEeg],
    electrode: str,
    until_s: float,
    parameters: DecodingParameters,
) -> Disparity:
    """Compare a calibration by passive movement with one by imagery, in FBCSP's bands.

    Args:
        passive_runs: The runs of passive movement against rest.
        imagery_runs: The runs of imagery against rest.
        electrode: Where the ERD/ERS maps are taken.
        until_s: How long after the cue the maps go on.
        parameters: The window and the bands. The decoder is always FBCSP, on all electrodes.

    Returns:
        The divergences, the distances, and the maps of each and of their difference. There are no
            maps without the electrode, or with too few whole trials.

    Raises:
        TooFewTrials: Either calibration has too few clean trials.
    """
    parameters = parameters.choosing(DecoderKind.FBCSP).model_copy(update=ALL_ELECTRODES)
    sittings = [0] * len(passive_runs) + [1] * len(imagery_runs)
    trials, _ = calibration_trials([*passive_runs, *imagery_runs], sittings, parameters)
    trials = trials[is_clean(trials, parameters)]
    passive, imagery = (trials[trials.sittings == sitting] for sitting in (0, 1))
    for each in (passive, imagery):
        require_clean(each)
    band = max(fit_decoder(passive, parameters).contributions(), key=lambda part: part.weight).band
    before, after = (class_means(each.covariances, each.labels) for each in (passive, imagery))
    identity, motor = np.eye(len(trials.channels)), on_motor_strip(trials.channels)

    moved, imagined = (
        ersp_at([run.picked(trials.channels) for run in runs], electrode, 1, until_s)
        for runs in (passive_runs, imagery_runs)
    )
    maps = []
    if moved and imagined:
        maps = [
            erd_map(f"Passive, {electrode}", moved),
            erd_map(f"Imagery, {electrode}", imagined),
            difference_map("Passive less imagery", moved, imagined),
        ]
    return Disparity(
        trials=(passive.counts[1], imagery.counts[1]),
        band_hz=parameters.bands_hz[band],
        divergence=_divergence(imagery, passive, band, trials.channels),
        motor_divergence=_divergence(imagery, passive, band, motor) if motor else None,
        distances=[
            (hz, float(np.linalg.norm(dsa_transform(before[:, n], after[:, n]) - identity)))
            for n, hz in enumerate(parameters.bands_hz)
        ],
        maps=maps,
    )
