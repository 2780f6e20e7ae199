"""Operant conditioning (Ang and Guan 2017, section II-A): a fixed drop of one rhythm."""

from collections.abc import Sequence
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from workstation.decoding.decoders.components import Contribution
from workstation.decoding.decoders.estimator import Decoder
from workstation.dsp.arrays import Floats
from workstation.dsp.electrodes import local_signal, standard_name
from workstation.errors import MissingElectrode


class BandPower(Decoder):
    """A decoder that detects the task as a fixed ERD at one Laplacian channel.

    Task trials teach it nothing.

    Args:
        channels: The names of the covariances' channels.
        electrode: The electrode to read, in the first band.
        drop: The share by which power must lie below its geometric mean at rest.
    """

    def __init__(
        self, channels: Sequence[str] = ("C3",), electrode: str = "C3", drop: float = 0.2
    ) -> None:
        self.channels, self.electrode, self.drop = channels, electrode, drop

    def fit(self, X: Floats, y: ArrayLike) -> Self:
        """Take the resting level from the trials of the first class."""
        rest = X[self._labels(y) == 0]
        self.weights_ = electrode_weights(self.electrode, self.channels)
        self.pattern_ = rest[:, 0].mean(axis=0) @ self.weights_
        self.threshold_ = self._log_power(rest).mean() + np.log(1 - self.drop)
        return self

    def _log_power(self, X: Floats) -> Floats:
        return np.log(X[:, 0] @ self.weights_ @ self.weights_)

    def decision_function(self, X: Floats) -> Floats:
        return self.threshold_ - self._log_power(X)

    def contributions(self) -> list[Contribution]:
        return [Contribution(0, self.pattern_, 1.0, falls=True)]


def electrode_weights(electrode: str, channels: Sequence[str]) -> Floats:
    """Give the weights, (channels,), that read an electrode; `MissingElectrode` if it is absent."""
    name = standard_name(electrode) or electrode
    if name not in channels:
        raise MissingElectrode(
            f"The band-power decoder reads {name}, which is missing or has no usable signal. "
            f"The usable electrodes are: {', '.join(channels)}."
        )
    return local_signal(name, channels)
