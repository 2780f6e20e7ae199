"""The ERSP of one class of trials at one electrode, from which ERD/ERS maps are made."""

from collections.abc import Sequence

import numpy as np

from workstation.dsp.electrodes import local_signal
from workstation.dsp.epochs import CuedEeg
from workstation.dsp.ersp import Ersp, ersp

_BEFORE_S = 1.25
_FEWEST_TRIALS = 8
"""Fewer have too few arrangements for a permutation test to reach its level."""


def ersp_at(runs: Sequence[CuedEeg], electrode: str, label: int, until_s: float) -> Ersp | None:
    """Compute the ERSP of the trials with `label`, at the electrode's Laplacian where it has one.

    It covers 1.25 s before the cue to `until_s` after it. The result is None without that
    electrode, or with too few whole trials.
    """
    parts = []
    for run in runs:
        if electrode in run.channels and (epochs := run.epochs(-_BEFORE_S, until_s, label)):
            signals = local_signal(electrode, run.channels) @ np.array(epochs)
            parts.append(ersp(signals, run.rate_hz, _BEFORE_S))
    if sum(len(part.change_db) for part in parts) < _FEWEST_TRIALS:
        return None
    return Ersp(parts[0].times_s, np.concatenate([part.change_db for part in parts]))
