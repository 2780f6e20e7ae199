"""From the deciding sample to the device and to the screen, with the real app drawing."""

import multiprocessing
import tempfile
import time
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import numpy as np

from tests.benchmarks.speed.engine import generated, prepared
from tests.benchmarks.speed.timing import application, seconds
from tests.support.bench import Bench
from tests.support.cued import THERAPY_PROTOCOL
from tests.support.intention import INTENTION_PROTOCOL
from tests.support.serial_robot import Robot
from tests.support.sessions import fast_virtual
from tests.support.streams import Streaming, described, find_stream
from tests.support.therapist import Therapist
from workstation.acquisition.source import Cue, Origin, SourceInfo
from workstation.app.wizard.step_page import StepState
from workstation.clinic.sessions.devices import save_device
from workstation.clinic.sessions.history import session_record
from workstation.dsp.layout import Layout, identify_channels
from workstation.engine.core.journal import Commanded, CueShown, read_run
from workstation.engine.core.trial_entries import PulseWanted
from workstation.engine.core.yoke import Yoke
from workstation.lsl_library import lsl
from workstation.store.records import ClinicDevice

_RATE_HZ, _SPEED, _PULSES = 250, 4, 120
_ALWAYS = Yoke(curves=(((1.0,),),) * 2, delays_s=(2.0,))
"""As under sham, the patient's own EEG is decoded in full. Every clean trial then earns a pulse."""
_RUNS = {
    "therapy": (
        THERAPY_PROTOCOL.replace("trials = 6\npulse_s = 2", f"trials = {_PULSES}\npulse_s = 0.2"),
        [["passive-1"], ["evaluation"]],
    ),
    "intention therapy": (
        INTENTION_PROTOCOL.replace("trials = 8", f"trials = {_PULSES}").replace(
            "pulse_s = 1", "pulse_s = 0.2"
        ),
        [["calibration"]],
    ),
}


def _rig(connection, data, labels):
    """The amplifier and the robot, in a process that draws nothing."""
    pushes, robot = [], Robot()
    stream = Streaming(data, _RATE_HZ, described(labels), speed=_SPEED, chunk_s=0.01)

    def noted(chunk):
        pushes.append((stream.sent + chunk.shape[1], time.monotonic()))
        return stream.numbered(chunk)

    stream.change = noted
    with closing(stream), closing(robot):
        connection.send((stream.name, robot.setup(most_pulses=200)))
        while connection.recv():
            starts = [at for line, at in robot.heard if line.startswith("START")]
            connection.send((np.array(pushes), starts))


def _pushed(rig, numbers):
    """When the samples of these numbers were pushed, and when the robot heard each start."""
    rig.send(True)
    pushes, starts = rig.recv()
    return pushes[np.searchsorted(pushes[:, 0], numbers, "right"), 1], np.array(starts)


def _bare_s(rig, name):
    with closing(find_stream(name).open()) as source:
        pulls = []
        while len(pulls) < 1100:
            samples, _ = source._connection.inlet.pull_chunk(
                1.0, 4096, min_samples=1, as_numpy=True
            )
            pulls.append((samples[-1, -1], time.monotonic()))
    numbers, pulled = np.transpose(pulls[100:])
    return np.percentile(pulled - _pushed(rig, numbers)[0], 99)


class _Numbered:
    """The virtual patient as the rig will send them."""

    def __init__(self, source):
        self._source, self.announce = source, source.announce
        self.labels = [*source.info.layout.names, "Counter"]

    def read(self, timeout_s):
        chunk = self._source.read(timeout_s)
        return replace(chunk, data=np.vstack([chunk.data, 0 * chunk.data[:1]]))


def _through_the_app(kind, rig, name, device, source):
    with prepared(*_RUNS[kind], source) as (clinic, session):
        save_device(clinic, ClinicDevice(setup=device))
        with (
            patch("workstation.clinic.sessions.conduct.feedback_for", return_value=(_ALWAYS, None)),
            closing(Therapist(clinic.store.folder)) as therapist,
        ):
            therapist.click("Continue session")
            therapist.click("Continue")
            therapist.connect(name)
            therapist.click("Continue")
            therapist.wait(lambda: therapist.buttons("Start"))
            therapist.wizard.page.setup.device.setCurrentText("Robot (robot)")
            therapist.click("Start")
            therapist.await_state(StepState.RESULT, 600)
        run = session_record(clinic, session).runs[-1]
        log = read_run(clinic.store.run_folder(run.id))
    commands = [entry.command for entry in log.all(Commanded) if entry.command.pulse_s]
    given = [(w.sample, c) for w, c in zip(log.all(PulseWanted), commands, strict=True) if c.moved]
    pushed, heard = _pushed(rig, [log.recording.data[-1, sample - 1] for sample, _ in given])
    # The screen's delay counts from the decision, which comes before the command: this errs high.
    shown = {each.sample: each.delay_s for each in log.all(CueShown)}
    flipped = [c.at.timestamp() + shown.get(sample, np.nan) for sample, c in given]
    to_screen = np.array(flipped) - (time.time() - time.monotonic()) - pushed
    return heard - pushed, to_screen[np.isfinite(to_screen)]


def latency():
    lsl(), application()
    for kind in _RUNS:
        source = _Numbered(fast_virtual(rate_hz=float(_RATE_HZ), sensors="intention" in kind))
        data, context = generated(source, Cue.RELAX, 60), multiprocessing.get_context("spawn")
        rig, theirs = context.Pipe()
        context.Process(target=_rig, args=(theirs, data, source.labels), daemon=True).start()
        name, device = rig.recv()
        layout = Layout(float(_RATE_HZ), identify_channels(source.labels))
        source.info, bare_s = SourceInfo(name, Origin.AMPLIFIER, layout), _bare_s(rig, name)
        delays_s = _through_the_app(kind, rig, name, device, source)
        rig.send(False)
        for end, spans, more_s in zip(("device", "frame"), delays_s, (0.01, 0.0267), strict=True):
            usual_s, long_s = np.percentile(spans, [50, 99])
            yield (
                f"From the deciding sample to the {end}: {kind}",
                f"99% of {len(spans)} within {seconds(long_s)}; median {seconds(usual_s)}",
                f"{seconds(bare_s)} for bare pylsl + {seconds(more_s)}",
            )


def signal_loss():
    with tempfile.TemporaryDirectory() as folder, closing(Bench(Path(folder))) as bench:
        spans = []
        for fault in ["silent", "frozen"] * 5:
            bench.move()
            bench.amplifier.fault, failed_s = fault, time.monotonic()
            bench.robot.await_moving(False)
            spans.append(bench.robot.heard[-1][1] - failed_s)
            bench.end_run()
            bench.amplifier.fault = None
    found = f"The longest of ten: {seconds(max(spans))}"
    yield "From a lost or frozen signal to the device's stop", found, "500 ms"
