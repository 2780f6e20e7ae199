"""Spatial filters for the mu rhythm: a beamformer aimed at the hand area of each hemisphere.

The filters are placed by anatomy and not by strength. The strongest alpha over the motor strip is
often visual alpha that has spread there, and a patient who has little mu today must still be
rewarded for more.
"""

from collections.abc import Sequence

import numpy as np

from workstation.dsp.arrays import Floats
from workstation.dsp.electrodes import directions, has_position
from workstation.errors import MissingElectrode
from workstation.parameters.screening import SsdParameters
from workstation.screening.rest import CleanRest
from workstation.screening.ssd import Decomposition, band_covariances

HAND_AREAS = ("C3", "C4")
PATTERN_WIDTH_RAD = 0.3
_LEAST_REACH = 0.3
"""The share of a source's peak that the nearest electrode must see: one step in the 10-10 grid."""
_VISUAL_SITES = ("O1", "Oz", "O2", "PO7", "PO3", "POz", "PO4", "PO8")
_VISUAL_WIDTH_RAD = 0.5
_LOADING = 0.1
"""Added to each electrode's power, as a share of the mean, as no head quite fits the model."""


def source_patterns(sites: Sequence[str], channels: Sequence[str], width_rad: float) -> Floats:
    """Model the scalp patterns of sources under `sites` as Gaussians, (sites, channels).

    A channel without a position sees none of them.
    """
    placed = [has_position(name) for name in channels]
    cosines = directions(sites) @ directions([name for name in channels if has_position(name)]).T
    patterns = np.zeros((len(sites), len(channels)))
    patterns[:, placed] = np.exp(-0.5 * (np.arccos(np.clip(cosines, -1, 1)) / width_rad) ** 2)
    return patterns


def hand_patterns(channels: Sequence[str]) -> Floats:
    """The modelled patterns, (areas, channels), of the hand areas that the cap reaches."""
    patterns = source_patterns(HAND_AREAS, channels, PATTERN_WIDTH_RAD)
    return patterns[patterns.max(axis=1) >= _LEAST_REACH]


def mu_components(clean: CleanRest, bands: SsdParameters) -> Decomposition:
    """Fit a minimum-variance beamformer, `w ∝ C⁻¹ a`, for the pattern `a` of each hand area.

    `C` holds what is to be suppressed: the band's covariance with eyes open, that with eyes closed,
    and modelled visual sources. As in SSD, `wᵀ Cn w = 1` and the strongest comes first.

    Raises:
        MissingElectrode: No electrode lies near either hand area.
    """
    channels, rate_hz = clean.channels, clean.layout.rate_hz
    aims = hand_patterns(channels)
    if not len(aims):
        raise MissingElectrode(
            "The mu target needs an electrode at or beside C3 or C4. The usable electrodes are: "
            f"{', '.join(channels)}. Choose another target."
        )
    projection = np.eye(len(channels)) if clean.projection is None else clean.projection
    signal, flanks = band_covariances(clean.eeg(clean.eyes_open), rate_hz, bands)
    usual = np.trace(projection @ signal @ projection.T) / len(channels)
    visual = source_patterns(_VISUAL_SITES, channels, _VISUAL_WIDTH_RAD)
    unwanted = signal + usual * visual.T @ visual
    if clean.eyes_closed:
        unwanted += band_covariances(clean.eeg(clean.eyes_closed), rate_hz, bands)[0]
    unwanted = projection @ unwanted @ projection.T + _LOADING * usual * np.eye(len(channels))
    filters = np.linalg.solve(unwanted, projection @ aims.T).T @ projection
    filters /= np.sqrt(np.diag(filters @ flanks @ filters.T))[:, None]
    snr = np.diag(filters @ signal @ filters.T)
    order = np.argsort(-snr)
    return Decomposition(snr[order], filters[order], (filters @ signal / snr[:, None])[order])
