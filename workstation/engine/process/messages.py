"""What the app and the engine's process say to each other."""

from dataclasses import dataclass, field
from pathlib import Path

from workstation.acquisition.channel_map import ChannelMap
from workstation.acquisition.live.lsl import StreamChoice
from workstation.acquisition.source import SourceChoice, SourceInfo, Timing
from workstation.devices.guard import DeviceGuard
from workstation.devices.setup import DeviceSetup
from workstation.display.scenes import Preview, ScreenSettings
from workstation.dsp.arrays import Floats
from workstation.dsp.layout import Layout
from workstation.dsp.levels import Level
from workstation.dsp.quality import ElectrodeQuality
from workstation.engine.core.interface import Refit, RunPosition, RunSpec
from workstation.engine.core.journal import Action, Ending
from workstation.engine.core.trial_entries import TrialCounts
from workstation.protocol.texts import PatientTexts
from workstation.screening.score import Tick


@dataclass(frozen=True)
class FindStreams:
    """A command to report the LSL streams on offer, until a source is connected."""


@dataclass(frozen=True)
class Connect:
    """A command to open a source of EEG, with a saved channel map that is used if it fits."""

    choice: SourceChoice
    channel_map: ChannelMap | None = None
    kept_unscaled: frozenset[str] = frozenset()
    """The streams, by name, whose `scaling_factor` is not to be applied for this patient."""


@dataclass(frozen=True)
class OpenScreen:
    """A command to open the patient's screen, or to reopen it if its settings have changed."""

    settings: ScreenSettings
    texts: PatientTexts


@dataclass(frozen=True)
class StartRun:
    """A command to begin a run, and record it in `folder`."""

    spec: RunSpec
    folder: Path
    enforces_safeguards: bool = True
    """Whether a dead reference or ground holds the run. Under format 1 it is only reported."""


@dataclass(frozen=True)
class StopRun:
    """A command to end the run in progress."""

    ending: Ending = Ending.STOPPED


@dataclass(frozen=True)
class OpenDevice:
    """A command to open a device, or with None to close it.

    It is sent ahead of the run, so that a fault shows before Start.
    """

    setup: DeviceSetup | None


EngineCommand = (
    FindStreams
    | Connect
    | ChannelMap
    | OpenScreen
    | OpenDevice
    | StartRun
    | Action
    | Refit
    | StopRun
)


@dataclass(frozen=True)
class Streams:
    """A report of the LSL streams that are on offer."""

    choices: list[StreamChoice]


@dataclass(frozen=True)
class NoSearch:
    """A report that LSL streams cannot be looked for, and why. Other sources still connect."""

    reason: str


@dataclass(frozen=True)
class Connected:
    """A report that a source is open, with its channels as mapped and as it `declared` them."""

    source: SourceInfo
    positions: dict[str, tuple[float, float]]
    """Where the electrodes with standard names lie on the head map."""
    declared: Layout
    channel_map: ChannelMap | None
    """None while the source is taken at its word."""
    warnings: tuple[str, ...] = ()
    """What is amiss in a replayed file. They may name it, so they are shown and never stored."""


@dataclass(frozen=True)
class NotConnected:
    """A report that a source could not be used, and why, in words for the therapist."""

    reason: str


@dataclass(frozen=True)
class SignalState:
    """A report of the signal: its last seconds, filtered and thinned for the eye, and quality.

    `traces` is (EEG channels, samples) in microvolts, at `rate_hz`.
    """

    traces: Floats
    rate_hz: float
    quality: tuple[ElectrodeQuality, ...]
    lost: bool
    stale: bool = False
    timing: Timing = field(default_factory=Timing)
    levels: tuple[Level, ...] = ()
    """The signal level of every channel, EEG or not."""
    is_spectrum: bool = False
    common_fault: str = ""
    """A sentence on what spoils most electrodes, as a dead reference or ground does."""


@dataclass(frozen=True)
class ScreenState:
    """A report that the patient's screen has opened or closed."""

    is_open: bool
    has_sound: bool
    monitors: int = 1
    """0 if there is no display, and the window is drawn unseen."""


@dataclass(frozen=True)
class RunProgress:
    """A report of where the run stands, with its latest score or its counts of trials."""

    position: RunPosition
    tick: Tick | None
    tally: TrialCounts | None = None
    awaits_device: bool = False
    """The cue is to wait, not for the signal, but for the device's pause between pulses."""


@dataclass(frozen=True)
class DeviceState:
    """A report of the open device, if any: its fault, and whether a pulse is in progress."""

    setup: DeviceSetup | None
    problem: str = ""
    is_moving: bool = False
    pulses: int = 0
    """The pulses given in this session."""
    is_waking: bool = False
    """It was opened moments ago, and may not hear a start yet."""
    has_lapsed: bool = False
    """It has failed since the run was started or resumed, even if it is back."""

    @classmethod
    def of(cls, guard: DeviceGuard) -> "DeviceState":
        """The present state of a guard's device."""
        is_moving, is_waking = guard.pulse_s > 0, guard.is_waking
        return cls(guard.setup, guard.problem, is_moving, guard.pulses, is_waking, guard.has_lapsed)


@dataclass(frozen=True)
class RunOver:
    """A report that a run's recording is closed, or that the run could not begin.

    `problem` says what ended it, if it was a fault.
    """

    problem: str = ""


@dataclass(frozen=True)
class EngineGone:
    """A report, made on the app's side, that the engine's process has ended unasked."""


EngineReport = (
    Streams
    | NoSearch
    | Connected
    | NotConnected
    | SignalState
    | ScreenState
    | Preview
    | RunProgress
    | DeviceState
    | RunOver
    | EngineGone
)
