"""A full disk, a folder that cannot be written to, a torn recording, and faults of our own."""

import errno
import os
import shutil
import sqlite3
import tempfile
import time
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import Mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sqlite_utils import Database

from tests.support.sessions import begin, fast_virtual, run_session, run_step, short_patient
from workstation.acquisition.files import READERS, read_recording
from workstation.acquisition.recorder import JOURNAL, SAMPLES, Recorder
from workstation.cli.main import main
from workstation.clinic.data.verification import verify
from workstation.clinic.folder import open_or_create
from workstation.clinic.sessions import conduct
from workstation.clinic.sessions.results import finish_run, recover_runs
from workstation.engine.core.headless import record_run
from workstation.engine.core.interface import Refit
from workstation.engine.core.journal import Ending, read_run
from workstation.engine.core.refitters import BackgroundRefitter
from workstation.engine.core.runner import FolderSink, StepRunner
from workstation.engine.process import messages
from workstation.engine.process.live import Engine
from workstation.error_log import log_path
from workstation.errors import Refusal, UnreadableFile
from workstation.store.database import DATABASE, Store
from workstation.store.migrations import migrations
from workstation.store.records import Patient, Run, RunStatus


@pytest.fixture
def leave_free(monkeypatch):
    usage = shutil.disk_usage(".")
    return lambda free: monkeypatch.setattr(
        shutil, "disk_usage", lambda _: usage._replace(free=free)
    )


def test_a_run_is_refused_without_room_and_one_that_fills_the_disk_is_kept(clinic, leave_free):
    session, source = begin(clinic, short_patient(clinic)), fast_virtual(speed=10)
    leave_free(30e6)
    with pytest.raises(Refusal, match="30 MB free"):
        run_step(clinic, session, "before", source)
    assert clinic.store.find(Run) == []
    leave_free(1e9)
    run, command = conduct.start_run(clinic, session, "before", source.info)
    read, chunks = source.read, []

    def filling(*arguments):
        chunks.extend(filter(None, [chunk := read(*arguments)]))
        if sum(each.data.shape[1] for each in chunks[:-1]) > 2 * 160:
            leave_free(1e6)
        return chunk

    source.read = filling
    with pytest.raises(OSError, match="disk is full"):
        record_run(command.spec, source, command.folder)
    run = finish_run(clinic, run)
    assert run.status is RunStatus.INTERRUPTED and run.duration_s > 1
    assert verify(clinic).problems == []


def test_a_database_that_cannot_grow_refuses_an_entry_and_takes_it_later(clinic):
    patient = Patient(code="P-1", protocol="Any", notes="x" * 100_000)
    clinic.store._db.execute("PRAGMA max_page_count = 1")
    with pytest.raises(Refusal, match="disk is full"):
        clinic.save(patient)
    clinic.store._db.execute("PRAGMA max_page_count = 100000")
    clinic.save(patient)
    assert clinic.store.find(Patient) == [patient] and clinic.store.problems() == []


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.skipif(not hasattr(os, "seteuid"), reason="needs POSIX permissions")
def test_a_read_only_folder_is_refused_and_left_alone():
    with tempfile.TemporaryDirectory() as name:
        folder, user = Path(name), os.geteuid()
        open_or_create(folder, practice=False).close()
        before = contents(folder)
        folder.chmod(0o555)
        os.seteuid(user or 65534)  # root may write anywhere
        try:
            with pytest.raises(Refusal, match="cannot be written to"):
                Store(folder)
        finally:
            os.seteuid(user)
        assert contents(folder) == before


def test_a_newer_database_is_refused_and_untouched(tmp_path):
    Store(tmp_path).close()
    with closing(sqlite3.connect(tmp_path / DATABASE, isolation_level=None)) as later:
        later.execute("INSERT INTO _sqlite_migrations VALUES (99, 'workstation', 'later', '2099')")
    before = contents(tmp_path)
    with pytest.raises(Refusal, match="newer version"):
        Store(tmp_path)
    assert contents(tmp_path) == before


def test_a_database_is_copied_before_it_is_migrated(tmp_path):
    with closing(Database(tmp_path / DATABASE)) as db:
        migrations.apply(db, stop_before="studies")
        before = list(db.iterdump())
    for _ in range(2):
        Store(tmp_path).close()
    (copy,) = tmp_path.glob("before-upgrade-*.sqlite")
    with closing(Database(copy)) as db:
        assert list(db.iterdump()) == before


def test_an_unexpected_error_is_logged_without_the_patients_name(monkeypatch, capsys, tmp_path):
    def fail(_):
        raise KeyError("Ivanova")

    monkeypatch.setattr("workstation.cli.data_commands.read_protocol_file", fail)
    assert main(["protocol", "check", str(tmp_path / "Ivanova.toml")]) == 3
    log = log_path().read_text()
    assert str(log_path()) in capsys.readouterr().err
    assert "KeyError" in log and "in fail" in log and "Ivanova" not in log


@pytest.fixture(scope="module")
def game(tmp_path_factory):
    with closing(open_or_create(tmp_path_factory.mktemp("torn"), practice=False)) as clinic:
        run = run_session(clinic, short_patient(clinic)).game
        folder = clinic.store.run_folder(run.id)
        yield clinic, run, read_run(folder), contents(folder)


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.floats(0, 1), st.floats(0, 1), st.integers(0, 500))
def test_a_run_torn_anywhere_gives_its_start_and_verifies(game, of_samples, of_journal, zeros):
    """After a power cut each file ends where it will, and the journal may end in zeros."""
    clinic, run, whole, files = game
    samples, journal = (files[whole.folder / name] for name in (SAMPLES, JOURNAL))
    kept = max(round(of_journal * len(journal)), journal.index(b"\n") + 1)
    (whole.folder / JOURNAL).write_bytes(journal[:kept] + bytes(zeros))
    (whole.folder / SAMPLES).write_bytes(samples[: round(of_samples * len(samples))])
    os.utime(whole.folder / SAMPLES, (time.time() - 60,) * 2)
    clinic.save(replace(run, status=RunStatus.RECORDING, game=None))
    (entered,), torn = recover_runs(clinic), read_run(whole.folder)
    assert torn.entries == whole.entries[: len(torn.entries)] and entered.checksum
    np.testing.assert_array_equal(
        torn.recording.data, whole.recording.data[:, : torn.recording.samples]
    )
    assert torn.recording.samples >= of_samples * whole.recording.samples - 1
    assert verify(clinic).problems == []


def test_a_failed_last_sync_is_reported_with_the_run(clinic, monkeypatch):
    def fail(_):
        raise OSError(errno.EIO, "Input/output error")

    session, source = begin(clinic, short_patient(clinic)), fast_virtual()
    run, command = conduct.start_run(clinic, session, "before", source.info)
    monkeypatch.setattr("workstation.acquisition.recorder._SYNC_S", 600)  # only the last sync
    monkeypatch.setattr(os, "fsync", fail)
    commands = [[messages.Connect(SimpleNamespace(open=lambda: source)), command]]
    app = Mock(is_broken=False, receive=lambda _: commands.pop() if commands else [])
    app.send.side_effect = lambda m: setattr(app, "is_broken", isinstance(m, messages.RunOver))
    monkeypatch.setattr(Engine, "_hear_screen", lambda _: None)
    Engine(app).serve()
    run = finish_run(clinic, run, app.send.call_args.args[0].problem)
    assert run.screening and "did not confirm that it saved this run: Input/output" in run.remark


def test_a_refusal_keeps_the_remark_on_an_electrode_that_failed(clinic):
    session, source = begin(clinic, short_patient(clinic)), fast_virtual()
    run, command = conduct.start_run(clinic, session, "before", source.info)
    with closing(Recorder(command.folder, source.info.layout)) as recorder:
        runner = StepRunner(command.spec, source.info, FolderSink(recorder, lambda _: None))
        runner.feed(source.read(1.0))
        runner.refit(Refit(("C3",)))
        runner.end(Ending.STOPPED)
    run = finish_run(clinic, run)
    assert not run.has_result
    assert run.remark.startswith("It went on without C3, which failed. ")


def test_a_fault_in_refitting_is_logged_and_a_refusal_is_not():
    def problem_after(error):
        refitter = BackgroundRefitter()
        refitter.submit(1, Mock(side_effect=error))
        deadline = time.monotonic() + 30
        while not refitter.problem and time.monotonic() < deadline:
            time.sleep(0.01)
        return refitter.problem

    assert problem_after(Refusal("Too few trials.")).endswith("Too few trials.")
    assert not log_path().exists()
    assert "Something went wrong in the program" in problem_after(KeyError("ours"))
    assert "KeyError" in log_path().read_text()


@pytest.mark.parametrize("error", [TypeError("ours"), IndexError("ours")])
def test_a_fault_in_a_reader_is_logged_and_not_blamed_on_the_file(monkeypatch, tmp_path, error):
    (path := tmp_path / "sound.edf").touch()
    monkeypatch.setitem(READERS, ".edf", Mock(side_effect=error))
    with pytest.raises(UnreadableFile, match="or this is a fault of the program") as refusal:
        read_recording(path)
    assert "cut short" not in str(refusal.value)
    assert type(error).__name__ in log_path().read_text()
