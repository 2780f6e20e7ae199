"""What the app and the engine's process say to each other."""

from dataclasses import dataclass, field
from pathlib import Path

from workstation.acquisition.channel_map import ChannelMap
from workstation.acquisition.live.lsl import StreamChoice
from workstation.acquisition.source import SourceChoice, SourceInfo, Timing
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
    """Report the streams on offer until a source is connected."""


@dataclass(frozen=True)
class Connect:
    choice: SourceChoice
    channel_map: ChannelMap | None = None


@dataclass(frozen=True)
class OpenScreen:
    settings: ScreenSettings
    texts: PatientTexts


@dataclass(frozen=True)
class StartRun:
    spec: RunSpec
    folder: Path


@dataclass(frozen=True)
class StopRun:
    ending: Ending = Ending.STOPPED


@dataclass(frozen=True)
class OpenDevice:
    """Ahead of the run, so that a fault shows before Start. None closes the device."""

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
    choices: list[StreamChoice]


@dataclass(frozen=True)
class Connected:
    source: SourceInfo
    positions: dict[str, tuple[float, float]]
    """Where the electrodes with standard names lie on the head map."""
    declared: Layout
    channel_map: ChannelMap | None
    """None while the source is taken at its word."""


@dataclass(frozen=True)
class NotConnected:
    reason: str


@dataclass(frozen=True)
class SignalState:
    """The last seconds of EEG, filtered and thinned for the eye."""

    traces: Floats
    rate_hz: float
    quality: tuple[ElectrodeQuality, ...]
    lost: bool
    stale: bool = False
    timing: Timing = field(default_factory=Timing)
    levels: tuple[Level, ...] = ()
    """Of every channel, EEG or not."""
    is_spectrum: bool = False


@dataclass(frozen=True)
class ScreenState:
    is_open: bool
    has_sound: bool


@dataclass(frozen=True)
class RunProgress:
    moment: RunPosition
    tick: Tick | None
    tally: TrialCounts | None = None


@dataclass(frozen=True)
class DeviceState:
    setup: DeviceSetup | None
    problem: str = ""
    is_moving: bool = False
    pulses: int = 0
    """In this session."""


@dataclass(frozen=True)
class RunOver:
    """The recording is closed. `problem` says what ended it, if it was a fault."""

    problem: str = ""


@dataclass(frozen=True)
class EngineGone:
    """Made on the app's side, when the engine's process has ended unasked."""


EngineReport = (
    Streams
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
