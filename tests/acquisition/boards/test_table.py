import os
import sys

import numpy as np
import pytest

from workstation.acquisition.boards import driver
from workstation.acquisition.boards.choice import BoardChoice
from workstation.acquisition.boards.counters import counter_of
from workstation.acquisition.boards.table import BOARDS, COUNTER, standard_cap
from workstation.errors import Refusal


@pytest.mark.parametrize("name", BOARDS)
def test_the_table_agrees_with_brainflows_own(name, monkeypatch):
    monkeypatch.setattr(os, "environ", dict(os.environ))  # BrainFlow adds to the library path
    monkeypatch.setitem(sys.modules, "pkg_resources", None)  # as in new setuptools
    board = BOARDS[name]
    theirs = driver.load_brainflow().BoardShim.get_board_descr(board.brainflow_id)
    assert theirs["name"].casefold() == name.replace("-", "")
    assert (board.rate_hz, [*board.eeg_rows]) == (theirs["sampling_rate"], theirs["eeg_channels"])
    assert board.other_rows[COUNTER] == theirs["package_num_channel"]
    for words, key in (("Acceleration", "accel_channels"), ("Head rotation", "gyro_channels")):
        assert [row for each, row in board.other_rows.items() if words in each] in (
            [],
            theirs.get(key),
        )
    cap = standard_cap(name)
    electrodes = cap and ",".join(channel.name for channel in cap.channels[: len(board.eeg_rows)])
    assert electrodes == theirs.get("eeg_names")
    assert cap is None or cap.fits(board.layout)


def test_names_are_forgiven_their_case_and_underscores():
    assert BoardChoice(" Cyton_DAISY", "COM3") == BoardChoice("cyton-daisy", "COM3")


@pytest.mark.parametrize("name", ["cyton-wifi", "STREAMING_BOARD", "-2", "0", "galea", ""])
def test_any_other_board_is_refused_with_the_list(name):
    with pytest.raises(Refusal, match="cyton, cyton-daisy, ganglion, unicorn, synthetic"):
        BoardChoice(name)


def test_without_the_extra_a_board_says_how_to_get_it(monkeypatch):
    monkeypatch.setattr(driver, "find_spec", lambda _: None)
    with pytest.raises(Refusal, match=r"extra “boards”.*add-boards"):
        BoardChoice("synthetic").open()


def twice(first, last):
    return [number for number in range(first, last + 1) for _ in range(2)]


@pytest.mark.parametrize(
    "round_",
    [twice(0, 99), twice(100, 199), [0, *twice(1, 100)], [0, *twice(101, 200)]],
    ids=["firmware 3", "3 without accelerometer", "firmware 2", "2 without accelerometer"],
)
def test_a_ganglions_lost_packets_are_counted_in_samples(round_):
    numbers = np.array(round_ * 6)
    packets = np.cumsum(np.diff(numbers, prepend=-1) != 0)
    per_round = len(set(round_))
    # One packet, several, the last of a round, the first of a round, and some across its end.
    lost = [20, *range(50, 57), 2 * per_round, 3 * per_round + 1]
    lost += range(5 * per_round - 2, 5 * per_round + 4)
    arrived = np.flatnonzero(~np.isin(packets, lost))
    layout = BOARDS["ganglion"].layout
    data = np.zeros((len(layout.channels), len(arrived)))
    data[layout.rows([COUNTER])] = numbers[arrived]
    counter = counter_of(BOARDS["ganglion"])
    missing = np.hstack([counter.missing(part) for part in np.array_split(data, 77, axis=1)])
    np.testing.assert_array_equal(missing, np.diff(arrived, prepend=-1) - 1)
    assert counter.cycle == len(round_)
