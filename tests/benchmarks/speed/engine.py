"""The engine's process under load, fed simulated EEG over LSL. These read Linux's /proc."""

import os
import tempfile
import time
from contextlib import closing, contextmanager
from pathlib import Path

import mne
import numpy as np

from tests.support.caps import wearing
from tests.support.cued import THERAPY_PROTOCOL, hold_session, run_as_usual, therapy_patient
from tests.support.intention import INTENTION_PROTOCOL
from tests.support.processes import expect
from tests.support.sessions import SHORT_PROTOCOL, begin, fast_virtual
from tests.support.streams import Streaming, described, find_stream
from workstation.acquisition.source import Cue
from workstation.clinic.folder import open_or_create
from workstation.clinic.practice.virtual import start_as_usual
from workstation.display.scenes import Preview, ScreenSettings
from workstation.engine.core.journal import read_run
from workstation.engine.process import messages
from workstation.engine.process.remote import RemoteEngine

CAP = mne.channels.make_standard_montage("biosemi64").ch_names
_LONG_GAME = SHORT_PROTOCOL.replace("round_s = 10", "round_s = 600").replace(
    "rounds = 2", "rounds = 12"
)
_TRIALS = THERAPY_PROTOCOL.replace("\nprepare_s = 1\ncue_s = 3\nrelax_s = 1.5", "").replace(
    "trials_per_class = 18", "trials_per_class = 40"
)
_RUNS = {
    "rest": (SHORT_PROTOCOL, [[]], "before"),
    "game": (_LONG_GAME, [["before"]], "game"),
    "responsive game": (_LONG_GAME + '[feedback]\nscore = "responsive"', [["before"]], "game"),
    "calibration after 80 trials": (_TRIALS, [["passive-1"]], "passive-2"),
    "evaluation": (_TRIALS, [["passive-1"], ["evaluation"]], "evaluation"),
    "therapy with `fb-dsa`": (
        _TRIALS.replace("DECODING", 'strategy = "fb-dsa"'),
        [["passive-1"], ["evaluation"]],
        "therapy",
    ),
    "intention calibration": (INTENTION_PROTOCOL, [[]], "calibration"),
    "intention therapy": (INTENTION_PROTOCOL, [["calibration"]], "therapy"),
}


@contextmanager
def prepared(protocol, sessions, source):
    """A patient whose last session, still open, has had these steps."""
    with (
        tempfile.TemporaryDirectory() as folder,
        closing(open_or_create(Path(folder), practice=False)) as clinic,
    ):
        patient = therapy_patient(clinic, text=protocol)
        for steps in sessions[:-1]:
            hold_session(clinic, patient, source, steps)
        session = begin(clinic, patient)
        for key in sessions[-1]:
            run_as_usual(clinic, session, key, source)
        yield clinic, session


def generated(source, cue, seconds):
    source.announce(cue)
    return np.hstack([source.read(1).data for _ in range(2 * seconds)])


@contextmanager
def live(kind, source, **options):
    """The engine, running that kind of step, and the stream that feeds it."""
    protocol, sessions, key = _RUNS[kind]
    with prepared(protocol, sessions, source) as (clinic, session):
        layout, command = (
            source.info.layout,
            start_as_usual(clinic, session, key, source.info, 1)[1],
        )
        data, labels = generated(source, Cue.RELAX, 30), described([*layout.names, "Counter"])
        stream = Streaming(np.vstack([data, data[:1]]), layout.rate_hz, labels, **options)
        with closing(stream), closing(RemoteEngine()) as engine:
            stream.change = stream.numbered
            engine.send(messages.Connect(find_stream(stream.name)))
            engine.send(messages.OpenScreen(ScreenSettings(), command.spec.texts))
            expect(engine, Preview)
            engine.send(command)
            expect(
                engine, messages.RunProgress, lambda report: report.position.cue is not Cue.READY
            )
            yield engine, stream, command.folder


def _status(pid, *fields):
    values = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return sum(int(values[field - 3]) for field in fields)


def load():
    for kind in _RUNS:
        source = wearing(CAP, fast_virtual(rate_hz=1000.0, sensors="intention" in kind))
        with live(kind, source, chunk_s=0.01) as (engine, _, _):
            began_s, ticks = time.monotonic(), _status(engine.pid, 14, 15)
            while time.monotonic() - began_s < (25 if kind == "rest" else 48):
                assert not any(isinstance(r, messages.RunOver) for r in engine.reports(0.1))
            used_s = (_status(engine.pid, 14, 15) - ticks) / os.sysconf("SC_CLK_TCK")
            share = used_s / (time.monotonic() - began_s)
        yield f"Engine at 64 channels and 1,000 Hz: {kind}", f"{share:.1%} of a core", "15%"


def two_hours():
    memory_mb = []
    with live("game", fast_virtual(rate_hz=250.0), speed=40) as (engine, _, folder):
        for share in (10 / 120, 0.99):
            while expect(engine, messages.RunProgress).position.progress < share:
                pass
            memory_mb.append(_status(engine.pid, 24) * os.sysconf("SC_PAGE_SIZE") / 1e6)
        expect(engine, messages.RunOver)
        numbers = read_run(folder).recording.data[-1]
    assert len(numbers) >= 2 * 3600 * 250
    yield (
        "A two-hour game, 27 channels at 250 Hz, fed 40 times too fast",
        f"{np.abs(np.diff(numbers) - 1).sum():.0f} of {len(numbers):,} samples lost; "
        f"{memory_mb[0]:.0f} MB after ten minutes and {memory_mb[1]:.0f} MB at the end",
        "none; 10% more",
    )
