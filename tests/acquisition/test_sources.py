import math
import time
import uuid
from contextlib import ExitStack, closing

import numpy as np
import pytest

from tests.support.data import eyes_open
from tests.support.formats import sample_file
from tests.support.processes import amplifier
from tests.support.simulated import VIRTUAL
from tests.support.streams import find_stream, outlet
from workstation.acquisition.files import read_recording
from workstation.acquisition.replay import ReplayChoice
from workstation.acquisition.source import Cue, Origin
from workstation.acquisition.virtual.patient import VirtualChoice


def take(source, samples):
    chunks, deadline = [], time.monotonic() + 30
    while sum(chunk.data.shape[1] for chunk in chunks) < samples:
        assert time.monotonic() < deadline
        chunks += filter(None, [source.read(0.1)])
    return chunks


def joined(chunks):
    return np.hstack([chunk.data for chunk in chunks])


@pytest.fixture(params=["virtual", "replay", "lsl"])
def any_source(request):
    with ExitStack() as stack:
        if request.param == "lsl":
            name = str(uuid.uuid4())
            stack.enter_context(amplifier("--name", name, "--speed", "4"))
            choice = find_stream(name)
        elif request.param == "replay":
            choice = ReplayChoice(eyes_open(VIRTUAL), speed=4)
        else:
            choice = VirtualChoice(speed=4)
        yield stack.enter_context(closing(choice.open()))


def test_every_source_gives_named_channels_in_microvolts_and_says_what_it_is(any_source):
    any_source.announce(Cue.EYES_OPEN)
    chunks = take(any_source, 500)
    data = joined(chunks)
    assert len(data) == len(any_source.info.layout.eeg) == 27
    assert "C3" in any_source.info.layout.eeg
    assert 5 < np.median(data.std(axis=1)) < 100
    assert not any(chunk.after_gap for chunk in chunks)
    assert any_source.info.origin is not Origin.AMPLIFIER


@pytest.mark.parametrize(
    ("name", "samples", "gaps_s"),
    [("written/paused.edf", 1250, [1, 3]), ("edf/edfPlusD.edf", 2200, [1, 1, 2, 2, 3])],
)
def test_a_replay_keeps_the_files_samples_and_gaps_and_marks_its_seam(name, samples, gaps_s):
    path = sample_file(name)
    chunks = take(ReplayChoice(path, speed=math.inf).open(), samples + 1)
    np.testing.assert_array_equal(joined(chunks)[:, :samples], read_recording(path).data)
    assert [chunk.gap_s for chunk in chunks if chunk.after_gap] == [*gaps_s, None]


@pytest.mark.slow
def test_the_virtual_patient_sees_cues_over_lsl():
    name = str(uuid.uuid4())
    with amplifier("--name", name, "--speed", "10"), closing(find_stream(name).open()) as source:
        opened = joined(take(source, 7500))
        source.announce(Cue.EYES_CLOSED)
        closed = joined(take(source, 7500))[:, -2500:]
    back = source.info.layout.rows(["O1"])
    assert closed[back].std() > 1.25 * opened[back].std()


def test_a_stream_in_volts_arrives_in_microvolts():
    name = str(uuid.uuid4())
    sender = outlet(name, ["EEG C3-REF", "ACC_X"], 250, unit="volts")
    with closing(find_stream(name).open()) as source:
        sender.push_chunk(np.full((10, 2), 2e-5, dtype=np.float32))
        assert joined(take(source, 10))[0] == pytest.approx(20)
        assert (source.info.layout.eeg, source.info.origin) == (["C3"], Origin.AMPLIFIER)


def test_a_lost_amplifier_is_taken_back_but_its_twin_is_never_taken():
    name = str(uuid.uuid4())
    ours = outlet(name, ["C3"], 250)
    choice = find_stream(name)
    twin = outlet(name, ["C3"], 250)

    def listen(senders, seconds):
        chunks, deadline = [], time.monotonic() + seconds
        while not chunks and time.monotonic() < deadline:
            for value, sender in senders.items():
                sender.push_sample([value])
            chunks += filter(None, [source.read(0.02)])
        return chunks

    with closing(choice.open()) as source:
        del ours
        assert listen({-1.0: twin}, 2) == []
        (chunk,) = listen({-1.0: twin, 2.0: outlet(name, ["C3"], 250)}, 30)
    assert chunk.after_gap and (chunk.data == 2).all()


def test_a_jump_in_the_time_stamps_is_a_gap_even_inside_a_chunk():
    name = str(uuid.uuid4())
    sender = outlet(name, ["C3"], 250)
    with closing(find_stream(name).open()) as source:
        stamps = [100 + n / 250 + 2 * (n >= 10) for n in range(20)]
        sender.push_chunk(np.arange(20, dtype=np.float32)[:, None], stamps)
        time.sleep(0.3)
        chunks = take(source, 20)
    assert [(c.data[0, 0], c.gap_s) for c in chunks if c.after_gap] == [(10, pytest.approx(2))]
    np.testing.assert_array_equal(joined(chunks)[0], range(20))
