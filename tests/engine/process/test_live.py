"""The engine as a process, with a real patient's window and a real LSL stream."""

import time
import uuid
from contextlib import closing

import mne
import numpy as np
import pytest

from tests.support.data import rest_of
from tests.support.processes import expect, patient_windows, xdotool
from tests.support.simulated import VIRTUAL
from tests.support.streams import find_stream, outlet
from workstation.acquisition.replay import ReplayChoice
from workstation.acquisition.source import Cue
from workstation.acquisition.virtual.patient import VirtualChoice
from workstation.clinic.rehearsal.watch import EngineWatch
from workstation.display.scenes import Preview, ScreenSettings
from workstation.engine.core.interface import RunSpec
from workstation.engine.core.journal import Action, CueShown, Ending, read_run
from workstation.engine.process import messages
from workstation.engine.process.remote import RemoteEngine
from workstation.protocol.steps.neurofeedback import RestStep
from workstation.protocol.texts import PatientTexts

MINUTE = RestStep(kind="rest", title="Rest", open_blocks=3, closed_blocks=2, block_s=11, ready_s=5)
SPEC = RunSpec(MINUTE, PatientTexts(), seed=0)


@pytest.fixture
def engine(display):
    with closing(RemoteEngine()) as remote:
        yield remote


def begin(engine, choice, folder):
    engine.send(messages.Connect(choice))
    engine.send(messages.OpenScreen(ScreenSettings(), PatientTexts()))
    expect(engine, Preview)
    engine.send(messages.StartRun(SPEC, folder))
    expect(engine, messages.RunProgress)


@pytest.mark.slow
def test_mne_finds_every_sample_that_was_sent_even_while_the_app_is_frozen(engine, tmp_path):
    rest, name = rest_of(VIRTUAL), str(uuid.uuid4())
    sent = rest.eyes_open[0][:, :9600].astype(np.float32)
    sender = outlet(name, rest.layout.names, 160)
    begin(engine, find_stream(name), tmp_path)
    cuts = np.sort(np.random.default_rng(0).choice(np.arange(1, 9600), 600, replace=False))
    for end, chunk in zip([*cuts, 9600], np.split(sent, cuts, axis=1), strict=True):
        sender.push_chunk(np.ascontiguousarray(chunk.T), 1000 + end / 160)
        time.sleep(0.01)
    # Nothing has read the engine's reports since the run began.
    deadline = time.monotonic() + 30
    while read_run(tmp_path).ending is not Ending.COMPLETE:
        assert time.monotonic() < deadline
        time.sleep(0.1)
    raw = mne.io.read_raw_brainvision(tmp_path / "eeg.vhdr", verbose="error")
    np.testing.assert_allclose(raw.get_data() * 1e6, sent, rtol=1e-6)
    assert raw.ch_names == rest.layout.names
    assert list(raw.annotations.description).count("Comment/eyes_closed") == 2
    log = read_run(tmp_path)
    assert log.recording.gaps == ()
    assert log.all(CueShown) and all(shown.delay_s > 0 for shown in log.all(CueShown))


def test_a_silent_stream_is_reported_and_its_gap_recorded(engine, tmp_path):
    name = str(uuid.uuid4())
    sender = outlet(name, ["C3", "C4"], 250)
    begin(engine, find_stream(name), tmp_path)
    first, second = np.random.default_rng(0).normal(size=(2, 250, 2)).astype(np.float32)
    sender.push_chunk(first, 101.0)
    expect(engine, messages.RunProgress, lambda report: report.position.left_s == 59)
    expect(engine, messages.SignalState, lambda report: report.lost)
    sender.push_chunk(second, 105.0)
    expect(engine, messages.RunProgress, lambda report: report.position.left_s == 58)
    assert read_run(tmp_path).recording.gap_times_s() == [(1.0, pytest.approx(3.0))]


def test_escape_on_the_patients_screen_pauses_and_the_app_can_resume_and_stop(engine, tmp_path):
    begin(engine, VirtualChoice(), tmp_path)
    (window,) = patient_windows()
    xdotool("windowfocus", "--sync", window, "sleep", "0.3", "key", "Escape")
    expect(engine, messages.RunProgress, lambda report: report.position.cue is Cue.PAUSE)
    engine.send(Action.RESUME)
    expect(engine, messages.RunProgress, lambda report: report.position.cue is not Cue.PAUSE)
    engine.send(messages.StopRun())
    expect(engine, messages.RunOver)
    assert read_run(tmp_path).ending is Ending.STOPPED


def test_when_the_app_goes_the_recording_is_closed_and_the_window_too(engine, tmp_path):
    begin(engine, VirtualChoice(), tmp_path)
    expect(engine, messages.RunProgress, lambda report: report.position.left_s < 59)
    assert patient_windows()
    engine.close()
    log = read_run(tmp_path)
    assert log.entries[-1].ending is Ending.INTERRUPTED and log.recording.samples >= 250
    assert patient_windows() == []


@pytest.mark.slow
def test_a_refused_search_is_not_taken_for_the_answer_of_a_source(tmp_path, monkeypatch):
    monkeypatch.setenv("LSLAPICFG", str(tmp_path / "absent.cfg"))
    with closing(RemoteEngine(False)) as engine:
        engine.send(messages.FindStreams())
        engine.send(messages.Connect(VirtualChoice()))
        watch = EngineWatch(engine)
        watch.until(lambda: watch.connection, 60)
        assert isinstance(watch.connection, messages.Connected)
        engine.send(messages.FindStreams())
        assert "absent.cfg" in expect(engine, messages.NoSearch).reason


@pytest.mark.slow
def test_a_bad_source_and_an_unwritable_folder_are_explained_and_survived(engine, tmp_path):
    engine.send(messages.Connect(ReplayChoice(tmp_path / "absent.edf")))
    assert "no such file" in expect(engine, messages.NotConnected).reason
    (tmp_path / "file").touch()
    engine.send(messages.Connect(VirtualChoice()))
    engine.send(messages.StartRun(SPEC, tmp_path / "file" / "run"))
    assert "could not be written" in expect(engine, messages.RunOver).problem
    assert expect(engine, messages.SignalState, lambda report: report.quality)
