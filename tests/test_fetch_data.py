"""The script that fetches the recordings, against a server on this computer."""

import hashlib
import threading
from dataclasses import replace
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import mne
import numpy as np
import pytest

from tests import fetch_data
from tests.fetch_data import MOTOR_CHANNELS, PublishedFile, cut_to_motor_channels, main
from tests.support import data
from tests.support.data import real_file
from tests.support.simulated import write_edf


class Publisher(SimpleHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        if self.path == "/broken-off":
            self.send_response(200)
            self.send_header("Content-Length", "1000")
            self.end_headers()
            self.wfile.write(b"the start")
        elif self.path != "/silent":
            super().do_GET()

    def log_message(self, *_):
        pass


@pytest.fixture
def server(tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    (tmp_path / "site").mkdir()
    with HTTPServer(("127.0.0.1", 0), partial(Publisher, directory=tmp_path / "site")) as started:
        started.asked = []
        threading.Thread(target=started.serve_forever, args=[0.01], daemon=True).start()
        yield started
        started.shutdown()


@pytest.fixture
def publish(server, tmp_path):
    def put(name, content, as_laid_out=None):
        address = name.rpartition("/")[2]
        if content is not None:
            (tmp_path / "site" / address).write_bytes(content)
        checksum = hashlib.sha256(as_laid_out or content or b"").hexdigest()
        return PublishedFile(name, checksum, f"http://127.0.0.1:{server.server_port}/{address}")

    return put


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv(fetch_data.VARIABLE, str(tmp_path / "data"))
    return tmp_path / "data"


def files_in(folder):
    return sorted(p.relative_to(folder).as_posix() for p in folder.rglob("*") if p.is_file())


def test_motor_files_are_cut_to_27_channels_and_others_arrive_unchanged(publish, folder, tmp_path):
    names = [name.ljust(4, ".") for name in ("Fc5", *MOTOR_CHANNELS, "Iz")]
    eeg, events = np.random.default_rng(0).normal(0, 30, (29, 480)), [(0, "T0"), (200, "T1")]
    wide = write_edf(tmp_path / "wide.edf", eeg, names, 160, events=events).read_bytes()
    narrow = write_edf(tmp_path / "narrow.edf", eeg[1:-1], names[1:-1], 160, events=events)
    files = [
        publish("motor/S001/S001R04.edf", wide, narrow.read_bytes()),
        publish("motor/original/S001R04.edf", wide),
    ]
    assert main([], files) == 0
    cut, whole = (mne.io.read_raw_edf(folder / each.name, verbose="error") for each in files)
    assert cut.ch_names == names[1:-1] and (folder / files[1].name).read_bytes() == wide
    np.testing.assert_array_equal(cut.get_data(), whole.get_data()[1:-1])
    assert list(cut.annotations.onset) == [0, 1.25]


@pytest.mark.parametrize("name", ["S001R01.edf", "S001R04.edf"])
def test_cutting_physionets_own_file_gives_the_listed_checksum(name):
    cut = cut_to_motor_channels(real_file(f"motor/original/{name}").read_bytes())
    (listed,) = [each for each in fetch_data.published_files() if each.name == f"motor/S001/{name}"]
    assert hashlib.sha256(cut).hexdigest() == listed.sha256


def test_what_is_there_is_not_fetched_again_unless_it_is_damaged(publish, server, folder, capsys):
    files = [publish("formats/xdf/a.xdf", b"first"), publish("formats/b.edf", b"second")]
    assert main([], files) == 0
    (folder / "formats/b.edf").write_bytes(b"sec")
    assert main([], files) == 0
    assert server.asked == ["/a.xdf", "/b.edf", "/b.edf"]
    assert (folder / "formats/b.edf").read_bytes() == b"second"
    printed = capsys.readouterr().out
    assert "1 fetched, 1 already there" in printed
    assert "self_paced/dorsiflexions.bdf cannot be fetched" in printed


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("formats/changed.edf", b"other bytes", "is not the expected file"),
        ("formats/absent.edf", None, "answered 404"),
        ("formats/broken-off", None, "broke off 991 bytes before its end"),
        ("formats/silent", None, "no answer from"),
        ("motor/S001/page.edf", b"<html>Please sign in</html>", "is not an EDF file"),
    ],
)
def test_a_failure_is_named_leaves_no_file_and_stops_no_other(
    publish, folder, capsys, name, content, cause
):
    assert main([], [publish(name, content, b"expected"), publish("formats/b", b"sound")]) == 1
    message = capsys.readouterr().err
    assert name in message and cause in message and files_in(folder) == ["formats/b"]


def test_a_publisher_that_never_answers_is_given_up_after_three_files(publish, server, folder):
    silent = [replace(publish("grasp/silent", None), name=f"grasp/{n}") for n in range(9)]
    assert main([], [*silent, publish("formats/b", b"sound")]) == 1
    assert server.asked == ["/silent"] * 3 + ["/b"]


def test_a_set_can_be_fetched_alone_and_to_another_folder(publish, folder, tmp_path, capsys):
    files = [publish("grasp/a", b"first"), publish("formats/b", b"second")]
    assert main(["grasp", "--to", str(tmp_path / "other")], files) == 0
    assert files_in(tmp_path / "other") == ["grasp/a"] and not folder.exists()
    assert f"set {fetch_data.VARIABLE}=" in capsys.readouterr().out


def test_the_repository_an_unknown_set_and_an_unwritable_folder_are_refused(
    publish, server, folder, capsys
):
    files = [publish("grasp/a", b"first")]
    for arguments, cause in [
        (["--to", str(fetch_data.CHECKOUT / "data")], "inside the repository"),
        (["gasp"], "the sets are grasp"),
    ]:
        with pytest.raises(SystemExit):
            main(arguments, files)
        assert cause in capsys.readouterr().err
    folder.write_text("a file in the way")
    assert main([], files) == 2 and "Cannot write to" in capsys.readouterr().err
    assert server.asked == []


def test_the_tests_look_in_the_named_folder_then_beside_the_checkout_then_in_the_cache(
    folder, tmp_path, monkeypatch
):
    monkeypatch.setattr(fetch_data, "BESIDE_CHECKOUT", tmp_path)
    assert fetch_data.data_folder() == folder
    monkeypatch.delenv(fetch_data.VARIABLE)
    assert fetch_data.data_folder() == tmp_path
    monkeypatch.setattr(fetch_data, "BESIDE_CHECKOUT", tmp_path / "absent")
    assert fetch_data.data_folder() == fetch_data.cache_folder()


def test_an_absent_recording_skips_its_test_but_fails_it_in_ci(tmp_path, monkeypatch):
    monkeypatch.setattr(data, "DATA", tmp_path)
    monkeypatch.delenv("CI", raising=False)
    with pytest.raises(pytest.skip.Exception, match="a public recording is absent"):
        real_file("motor/S001/S001R01.edf")
    with pytest.raises(pytest.skip.Exception, match="cannot be fetched"):
        real_file("self_paced/dorsiflexions.bdf")
    monkeypatch.setenv("CI", "true")
    with pytest.raises(pytest.fail.Exception, match="absent"):
        real_file("motor/S001/S001R01.edf")
