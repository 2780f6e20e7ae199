"""How often a live stream is wrongly found at fault: python -m tests.benchmarks.streams

Bursts are simulated, on a clock of the script's own. The reference's watch runs on real EEG.
"""

from itertools import product

import numpy as np

from tests.acquisition.live.test_common_faults import watched
from tests.acquisition.live.test_reception import SECONDS, STAMPINGS, hear
from tests.support.data import DATA
from workstation.acquisition.files import read_recording
from workstation.acquisition.live.counters import FoundCounter


def bursts():
    cases = list(product([0.04, 0.25, 0.5, 1.0], STAMPINGS, [0.001, 0.02, 0.2], [0, 1], range(3)))
    heard = [
        hear(
            burst_s,
            stamping,
            (),
            FoundCounter([1], 2**24) if counts else None,
            256,
            late_s,
            seed=seed,
        )
        for burst_s, stamping, late_s, counts, seed in cases
    ]
    gaps, waited_s = sum(len(each.gaps) for each in heard), sum(each.stale_s for each in heard)
    print(
        f"{len(cases)} simulated streams of {SECONDS} s: {gaps} false gaps, {waited_s:g} s waited"
    )


def false_holds():
    paths = [
        *DATA.glob("motor/S*/*.edf"),
        *DATA.glob("grasp/*.edf"),
        *DATA.glob("self_paced/*.bdf"),
    ]
    holds, hours = 0, 0.0
    for path in sorted(paths):
        recording = read_recording(path)
        rate_hz = recording.layout.rate_hz
        eeg = recording.data[:, : -round(2 * rate_hz)]  # many files end in zeros
        is_held = watched(eeg, recording.layout) != ""
        holds += int((np.diff(is_held.astype(int), prepend=0) > 0).sum())
        hours += eeg.shape[1] / rate_hz / 3600
    print(f"{len(paths)} real recordings, {hours:.1f} h: {holds} holds for a dead reference")


if __name__ == "__main__":
    bursts()
    false_holds()
