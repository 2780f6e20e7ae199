"""BrainFlow's real Ganglion driver, against an emulated dongle."""

from contextlib import closing

import numpy as np
import pytest

from tests.support.dongle import take
from tests.support.ganglion import MICROVOLTS_PER_COUNT, GanglionEmulator, counts_at
from workstation.acquisition.boards.choice import BoardChoice


@pytest.mark.slow
@pytest.mark.parametrize(("firmware", "first_gap", "lost"), [(3, 190, 20), (2, 189, 19)])
def test_either_firmware_gives_microvolts_and_a_loss_across_the_wrap(
    tmp_path, firmware, first_gap, lost
):
    with GanglionEmulator(tmp_path, firmware) as ganglion:
        ganglion.lose(10, first=95)  # under firmware 2, packet 101 holds a single sample
        with closing(BoardChoice("ganglion", ganglion.port).open()) as source:
            chunks = take(source, 1.6)
    starts = np.cumsum([0] + [chunk.data.shape[1] for chunk in chunks])
    gaps = [(at, c.gap_s) for at, c in zip(starts, chunks, strict=False) if c.after_gap]
    assert gaps == [(first_gap, pytest.approx(lost / 200))]
    sent_uv = counts_at(np.arange(first_gap)[:, None]).T * MICROVOLTS_PER_COUNT
    microvolts = np.hstack([chunk.data[:4] for chunk in chunks])
    np.testing.assert_allclose(microvolts[:, :first_gap], sent_uv, atol=0.005, rtol=0)
