"""Streams that restart, state a scale or come in bursts, over LSL on loopback."""

import time
import uuid
from contextlib import closing

import numpy as np
import pytest

from tests.support.streams import Streaming, described, find_stream, outlet
from workstation.acquisition.channel_map import (
    ChannelMap,
    MappedSource,
    map_in_force,
    validated_map,
)
from workstation.lsl_library import lsl


def listen(source, senders, until, seconds=30):
    """Have each sender push its value, until a chunk is as wanted; give all the chunks."""
    chunks, deadline = [], time.monotonic() + seconds
    while not (chunks and until(chunks[-1])) and time.monotonic() < deadline:
        for value, sender in senders.items():
            sender.push_sample([value])
        chunks += filter(None, [source.read(0.02)])
    return chunks


@pytest.mark.slow
def test_a_silent_stream_is_left_for_its_restarted_source_and_taken_back_if_it_speaks():
    name = str(uuid.uuid4())
    first = outlet(name, ["C3"], 250)
    with closing(find_stream(name).open()) as source:
        senders = []
        for value in (2.0, 3.0):  # each earlier stream stays connected
            senders.append(outlet(name, ["C3"], 250))
            (chunk,) = listen(source, {value: senders[-1]}, until=bool)
            assert chunk.after_gap and (chunk.data == value).all() and not chunk.timing.twins
        first.push_chunk(np.ones((500, 1), np.float32))  # what a dying program had left
        last_gasp = listen(source, {3.0: senders[-1]}, lambda chunk: chunk.late_s == np.inf)
        last_gasp += listen(source, {3.0: senders[-1]}, lambda chunk: chunk.late_s < 1)
        assert all((chunk.data == 3).all() for chunk in last_gasp) and last_gasp[-1].late_s < 1
        both = {1.0: first, 3.0: senders[-1]}
        *doubtful, back = listen(source, both, lambda chunk: chunk.data[0, 0] == 1)
        assert back.after_gap and all(chunk.late_s == np.inf for chunk in doubtful[-10:])
        later = listen(source, both, lambda _: False, seconds=0.5)
        assert later and all((chunk.data == 1).all() for chunk in later)


def test_a_stated_scale_is_applied_once_and_not_where_the_old_scale_is_kept():
    stream = lsl().StreamInfo(name := str(uuid.uuid4()), "EEG", 2, 250, "int16", name)
    channels = stream.desc().append_child("channels")
    for label, unit, factor in (("C3", "microvolts", "0.100000"), ("ACC_X", "g", "8191")):
        channel = channels.append_child("channel")
        for key, value in (("label", label), ("unit", unit), ("scaling_factor", factor)):
            channel.append_child_value(key, value)
    sender = lsl().StreamOutlet(stream)
    with closing(find_stream(name).open()) as source:
        layout = source.info.layout
        old = ChannelMap(declared=tuple(layout.names), channels=layout.channels, scale=0.1)
        cases = ((old, False), (validated_map(old), False), (None, True))
        maps = [map_in_force(source.info, *case) for case in cases]
        heard = []
        for each in (source, *(MappedSource(source, channel_map) for channel_map in maps)):
            sender.push_sample([200, 7])
            heard.append(each.read(10).data[:, 0])
    np.testing.assert_allclose(heard, [[20, 7], [20, 7], [2, 7], [200, 7]])


@pytest.mark.slow
def test_bursts_stamped_on_arrival_show_only_the_loss_that_their_counter_shows():
    eeg = np.random.default_rng(0).normal(0, 20, (3, 2560))
    eeg[2] = np.arange(2560) % 256
    options = {"chunk_s": 0.5, "stamped": "on arrival"}
    with (
        closing(Streaming(eeg, 250, described(), **options)) as stream,
        closing(find_stream(stream.name).open()) as source,
    ):
        chunks = listen(source, {}, lambda chunk: chunk.timing.is_bursty)
        stream.change = lambda chunk: np.delete(chunk, [50, 51, 52], axis=1)
        chunks += listen(source, {}, lambda chunk: chunk.after_gap)
    assert [chunk.gap_s for chunk in chunks if chunk.after_gap] == [pytest.approx(0.012)]
    assert chunks[-1].timing.burst_s == pytest.approx(0.5, abs=0.2)
