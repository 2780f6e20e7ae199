"""`workstation rehearse` on streams of the tests' own, on a computer with no display."""

import json
import signal
import subprocess
import sys
import time
from contextlib import closing

import mne
import pytest

from tests.support.processes import running
from tests.support.rehearsal import ELECTRODES, SHORT, streaming
from workstation.bundled import PROTOCOLS
from workstation.clinic.folder import open_or_create
from workstation.clinic.rehearsal import plan
from workstation.store.records import Run, RunStatus

TOUR = PROTOCOLS / "quick-tour.toml"


@pytest.fixture(autouse=True)
def no_display(monkeypatch):
    monkeypatch.setenv("SDL_VIDEODRIVER", "dummy")


def recordings(folder):
    return [mne.io.read_raw_brainvision(path, verbose="error") for path in folder.rglob("*.vhdr")]


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path: path.read_bytes() for path in files if not path.name.endswith("-shm")}


@pytest.mark.parametrize("is_open", [False, True])
@pytest.mark.parametrize("inside", ["", "rehearsals"])
def test_a_clinics_folder_is_refused_and_not_a_byte_of_it_changes(
    refusal, tmp_path, is_open, inside
):
    folder = tmp_path / "St Anne's #2 100%"
    with closing(open_or_create(folder, practice=False)) as clinic:
        if not is_open:
            clinic.close()
        before = contents(folder)
        said = refusal(
            "rehearse", "--protocol", TOUR, "--board", "synthetic", "--data-dir", folder / inside
        )
        assert "holds a clinic's data" in said and contents(folder) == before


@pytest.mark.parametrize(
    ("source", "words"),
    [
        (["--board", "cyton-wifi"], "not one of the boards"),
        (["--board", "cyton"], "serial port"),
        (["--stream", "EEG", "--port", "COM3"], "--port goes with --board"),
    ],
)
def test_a_source_that_cannot_be_is_refused_before_a_folder_is_made(
    refusal, tmp_path, source, words
):
    folder = tmp_path / "new"
    assert words in refusal("rehearse", "--protocol", TOUR, *source, "--data-dir", folder)
    assert not folder.exists()


@pytest.mark.slow
def test_neither_of_two_twins_is_taken_and_a_missing_stream_is_named(
    refusal, tmp_path, monkeypatch
):
    monkeypatch.setattr(plan, "_SEARCH_S", 2.0)
    command = "rehearse", "--protocol", TOUR, "--data-dir", tmp_path / "new", "--stream"
    with streaming() as one, streaming(name=one.name, source_id="next room"):
        assert "2 streams are named" in refusal(*command, one.name)
        assert "No stream of EEG is named “Absent”" in refusal(*command, "Absent")
    assert not (tmp_path / "new").exists()


@pytest.mark.slow
def test_half_second_bursts_are_a_note_and_a_step_without_its_model_is_no_fault(answer, tmp_path):
    (protocol := tmp_path / "short.toml").write_text(SHORT)
    folder = tmp_path / "practice"
    with streaming((), chunk_s=0.5, stamped="on arrival") as stream:
        said = answer(
            *("rehearse", "--protocol", protocol, "--stream", stream.name, "--seconds", 5),
            *("--names", ",".join(ELECTRODES).lower(), "--data-dir", folder),
        )
    assert said["problems"] == [] and said["gaps"] == [] and said["waited_s"] < 0.5
    assert said["delay_s"] == pytest.approx(0.5, abs=0.1)
    (raw,) = recordings(folder)
    assert raw.ch_names == ELECTRODES
    assert said["recorded_s"] == pytest.approx(raw.n_times / 250) == pytest.approx(5, abs=0.8)
    notes = " ".join(said["notes"])
    assert "screen was not checked" in notes and "“Feedback” cannot go on" in notes


@pytest.mark.slow
def test_a_dropout_is_measured_and_ctrl_c_keeps_the_recording(tmp_path):
    folder = tmp_path / "practice"

    def await_samples():
        deadline = time.monotonic() + 60
        while not any(path.stat().st_size > 8000 for path in folder.rglob("*.eeg")):
            assert time.monotonic() < deadline
            time.sleep(0.05)

    with streaming(()) as stream:
        command = [sys.executable, "-m", "workstation", "rehearse", "--protocol", TOUR, "--json"]
        command += ["--stream", stream.name, "--data-dir", folder]
        with running(*command, stdout=subprocess.PIPE) as process:
            await_samples()
            stream.change = lambda chunk: None
            time.sleep(2)
            stream.change = lambda chunk: chunk
            time.sleep(1.5)
            process.send_signal(signal.SIGINT)
            said = json.loads(process.communicate(timeout=30)[0])
    assert process.returncode == 130
    ((_, lost_s),) = said["gaps"]
    assert lost_s == pytest.approx(2, abs=0.3) and said["waited_s"] == pytest.approx(1.7, abs=0.6)
    gap, unlabelled = said["problems"]
    assert "a gap" in gap and "--names" in unlabelled
    assert not set(said["eeg_channels"]) & set(ELECTRODES)
    with closing(open_or_create(folder, practice=False)) as practice:
        (run,) = practice.store.find(Run)
        assert practice.settings.is_practice and run.status is RunStatus.STOPPED and run.checksum
