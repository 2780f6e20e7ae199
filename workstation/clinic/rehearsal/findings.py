"""What a rehearsal measured, before any of it is judged."""

import statistics
from collections import Counter
from dataclasses import dataclass, field, replace

from workstation.acquisition.recording import Recording
from workstation.acquisition.source import Timing
from workstation.clinic.doctor import Check
from workstation.display.latency import Latencies
from workstation.dsp.levels import Level
from workstation.dsp.quality import ElectrodeQuality
from workstation.engine.process.messages import Connected, ScreenState, SignalState
from workstation.protocol.schema import Protocol

_REPORTS_OF_A_SECOND = 10


@dataclass
class SignalTally:
    """The engine's reports of the signal, summed up so that a blink or a hiccup counts for little.

    Reports made while no EEG arrived are left out. `levels` are the latest.
    """

    levels: tuple[Level, ...] = ()
    _timings: list[Timing] = field(default_factory=list)
    _grades: Counter[ElectrodeQuality] = field(default_factory=Counter)
    _common_faults: Counter[str] = field(default_factory=Counter)
    _spectra: int = 0

    def add(self, signal: SignalState) -> None:
        """Count one report."""
        if signal.lost or not signal.levels:
            return
        self.levels = signal.levels
        self._timings.append(signal.timing)
        self._grades.update(each for each in signal.quality if each.fault)
        self._common_faults[signal.common_fault] += 1
        self._spectra += signal.is_spectrum

    @property
    def timing(self) -> Timing | None:
        """The stream's usual timing, once it had been learnt; None if too little EEG came."""
        if not self._timings:
            return None
        later = self._timings[len(self._timings) // 2 :]
        return replace(
            later[-1],
            burst_s=statistics.median(each.burst_s for each in later),
            delivered=statistics.median(each.delivered for each in later),
            arriving=statistics.median(each.arriving for each in later),
        )

    @property
    def poor_electrodes(self) -> list[ElectrodeQuality]:
        """The electrodes that had one and the same fault most of the time."""
        return [each for each, n in self._grades.items() if n > len(self._timings) / 2]

    @property
    def common_fault(self) -> str:
        """A fault of the reference or the ground that lasted a second or more; else empty."""
        faults = self._common_faults.most_common()
        return next((fault for fault, n in faults if fault and n >= _REPORTS_OF_A_SECOND), "")

    @property
    def is_spectrum(self) -> bool:
        """Whether the stream mostly looked like spectra, and not like EEG."""
        return self._spectra > len(self._timings) / 2


@dataclass
class RehearsalFindings:
    """The figures of one rehearsal.

    `recorded_s` is the EEG in its runs, `elapsed_s` the time that they took, and `waited_s` the
    part of it in which they waited for the signal. `gaps` holds (time, length) in seconds, on the
    clock of the runs laid end to end. `incidents` is what befell the steps and the device.
    """

    protocol: Protocol
    connection: Connected
    patient_code: str = ""
    screen: ScreenState | None = None
    signal: SignalTally = field(default_factory=SignalTally)
    runs: int = 0
    recorded_s: float = 0.0
    elapsed_s: float = 0.0
    waited_s: float = 0.0
    gaps: list[tuple[float, float | None]] = field(default_factory=list)
    frames: int = 0
    dropped_frames: int = 0
    incidents: list[Check] = field(default_factory=list)
    was_stopped: bool = False
    ended_in_silence: bool = False
    stuck_step: str = ""
    """The title of a step that stood still until the rehearsal was given up."""
    lacked_device: bool = False
    """The protocol can drive a robot or stimulator, and none was chosen."""

    @property
    def lost_s(self) -> float:
        """The length of the gaps, as far as it is known."""
        return sum(length_s or 0.0 for _, length_s in self.gaps)

    @property
    def delay_s(self) -> float | None:
        """The delay that the stream's delivery adds; None if too little EEG came to tell."""
        timing = self.signal.timing
        return timing.burst_s if timing else None

    def add_run(self, recording: Recording, latencies: Latencies | None) -> None:
        """Count a finished run's EEG, gaps and frames."""
        before_s = self.recorded_s + self.lost_s
        for at_s, length_s in recording.gap_times_s():
            self.gaps.append((round(before_s + at_s, 6), length_s and round(length_s, 6)))
        self.recorded_s += recording.samples / recording.layout.rate_hz
        self.runs += 1
        if latencies:
            self.frames += latencies.frames
            self.dropped_frames += latencies.dropped_frames
