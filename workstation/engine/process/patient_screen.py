"""The engine's end of the patient's screen."""

from dataclasses import replace

from workstation.acquisition.source import FREELY, Cue, Origin
from workstation.display.process import screen_main
from workstation.display.scenes import Card, Show, Symbol, Tone
from workstation.engine.process.link import ChildProcess
from workstation.engine.process.messages import OpenScreen

TONES: dict[Cue | None, Tone] = {
    Cue.EYES_OPEN: Tone.RISING,
    Cue.EYES_CLOSED: Tone.FALLING,
    Cue.PLAY: Tone.RISING,
    Cue.BREAK: Tone.FALLING,
    Cue.PREPARE: Tone.ATTEND,
    **dict.fromkeys(FREELY, Tone.ATTEND),
    # With eyes closed, the patient can only hear that the run has paused or ended.
    Cue.PAUSE: Tone.RISING,
    Cue.END: Tone.FINISH,
}


class PatientScreen:
    """The process of the patient's screen, started at once, and the link to it."""

    def __init__(self, request: OpenScreen) -> None:
        self.request, self._child = request, ChildProcess(screen_main, request.settings)
        self.link = self._child.link
        self._shown: Show | None = None

    @property
    def waiting(self) -> Show:
        """What is shown while no run is in progress."""
        return Show(Card(Symbol.CALM, self.request.texts.waiting))

    def show(self, show: Show, origin: Origin | None, knob_s: float | None) -> None:
        """Send a scene, if it has changed, with the knob and any banner of practice EEG."""
        texts = self.request.texts
        banners = {Origin.SIMULATED: texts.simulated, Origin.REPLAYED: texts.replayed}
        show = replace(show, banner=banners.get(origin, "") if origin else "", knob_s=knob_s)
        if show != self._shown:
            self._shown = show
            self.link.update(show)

    def close(self) -> None:
        """Close the window and end its process."""
        self._child.close(patience_s=1.0)
