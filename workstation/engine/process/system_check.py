"""A short trial of what a session needs from this computer, in a process of its own."""

import os
import time
import uuid
from dataclasses import dataclass, replace
from multiprocessing.connection import Connection

import numpy as np
from threadpoolctl import threadpool_limits

from workstation.decoding.filter_bank import FilterBank
from workstation.decoding.online import OnlineAdapter
from workstation.decoding.trials import no_trials
from workstation.engine.process.link import ChildProcess
from workstation.errors import Refusal
from workstation.lsl_library import lsl
from workstation.parameters.decoding import DecodingParameters

_CHANNELS, _RATE_HZ, _CHUNK = 32, 500, 50
_PATIENCE_S = 120.0


@dataclass
class SystemFindings:
    """What the system check measured; None where a figure could not be had.

    The times are 99th percentiles: `frame_s` to draw a frame of the game, `lsl_delay_s` for a
    sample to pass through LSL, and `decision_s` to filter and decode a chunk.
    """

    monitors: int | None = None
    has_sound: bool = False
    size: tuple[int, int] = (0, 0)
    frame_s: float | None = None
    lsl_delay_s: float | None = None
    decision_s: float | None = None
    lsl_problem: str = ""
    lsl_refusal: str = ""
    """Why LSL was not tried at all, with the remedy."""


def _lsl_delay_s() -> float:
    """Time samples through an LSL stream of our own, on this computer only."""
    name = f"Workstation check {uuid.uuid4()}"
    outlet = lsl().StreamOutlet(lsl().StreamInfo(name, "Check", 1, 0, "double64", name))
    if not (found := lsl().resolve_byprop("source_id", name, timeout=5.0)):
        raise RuntimeError("a stream on this computer was not found")
    inlet, spans = lsl().StreamInlet(found[0], recover=False), []
    inlet.open_stream(5.0)
    for _ in range(200):
        outlet.push_sample([time.perf_counter()])
        if (sample := inlet.pull_sample(2.0)[0]) is None:
            raise RuntimeError("a sample did not arrive")
        spans.append(time.perf_counter() - sample[0])
    inlet.close_stream()
    return float(np.percentile(spans, 99))


def _decision_s() -> float:
    """Time the default decoder's decisions, on noise."""
    parameters, random = DecodingParameters(), np.random.default_rng(0)
    names, bank = [str(n) for n in range(_CHANNELS)], FilterBank(parameters, _CHANNELS, _RATE_HZ)
    windows, spans = [], []
    for _ in range(20):
        bank.feed(random.normal(size=(_CHANNELS, 2 * _RATE_HZ)))
        windows.append(bank.covariances())
    known = no_trials(names, parameters).with_run(names, np.array(windows), [0, 1] * 10, 0, True)
    decoder = OnlineAdapter(known, 0, parameters).decoder()
    for chunk in random.normal(size=(200, _CHANNELS, _CHUNK)):
        began_s = time.perf_counter()
        bank.feed(chunk)
        if (covariances := bank.covariances()) is not None:
            decoder.value(covariances)
        spans.append(time.perf_counter() - began_s)
    return float(np.percentile(spans, 99))


def _check_main(asker: Connection) -> None:
    os.environ.setdefault("PYGAME_HIDE_SUPPORT_PROMPT", "1")
    from workstation.display.probe import probe

    findings = SystemFindings()
    with threadpool_limits(1):
        findings.decision_s = _decision_s()
    try:
        findings.lsl_delay_s = _lsl_delay_s()
    except Refusal as refusal:
        findings.lsl_refusal = str(refusal)
    except (RuntimeError, OSError, ImportError) as error:
        findings.lsl_problem = str(error).strip().partition("\n")[0]
    asker.send(findings)  # in case the drivers of the screen take this process down
    asker.send(replace(findings, **vars(probe())))


def check_system() -> SystemFindings:
    """Measure the decoder, LSL and the screen, and return what was found within two minutes."""
    child, findings = ChildProcess(_check_main), SystemFindings()
    ends_s = time.monotonic() + _PATIENCE_S
    while not child.link.is_broken and time.monotonic() < ends_s:
        if received := child.link.receive(1.0):
            findings = received[-1]
    child.close(patience_s=1.0)
    return findings
