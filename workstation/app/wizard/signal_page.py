"""The signal check: traces, a head map, and what to do about each poor electrode."""

from collections.abc import Sequence
from dataclasses import replace

from workstation.acquisition.caps import UNNAMED
from workstation.acquisition.channel_map import as_declared
from workstation.acquisition.live.common_faults import SWAMPED
from workstation.acquisition.source import Origin, Timing
from workstation.app.widgets.channel_dialog import ChannelDialog
from workstation.app.widgets.parts import button, card, label, row, scrolling, set_role
from workstation.app.wizard.controller import SessionController
from workstation.app.wizard.head_map import SIGNS, HeadMap, quality_summary
from workstation.app.wizard.page import WizardPage
from workstation.app.wizard.traces import SPACING_UV, Traces
from workstation.clinic.sessions.delays import delay_warning, short_delay_note
from workstation.clinic.sessions.signal_check import channel_doubts
from workstation.dsp.quality import ElectrodeQuality, Grade
from workstation.engine.process.messages import SignalState
from workstation.reports.text.stream_wording import stream_faults, stream_remarks
from workstation.reports.text.wording import counted

SIGNAL_LOST = "No EEG is arriving. Check the amplifier, its battery, and its dongle or software."
_HINT = (
    f"Traces lie {SPACING_UV:g} µV apart. Ask the patient to blink: the front traces should jump."
)
_COMMON_FAULT = (
    "Reseat the reference and the ground first. If they are sound and the traces look like EEG, go "
    "back and connect the amplifier again."
)
_SPECTRUM = (
    "This stream looks like a spectrum, not like EEG. Go back and choose the amplifier's stream "
    "of raw time series."
)


def _advice(quality: Sequence[ElectrodeQuality]) -> str:
    poor = sorted((q for q in quality if q.fault), key=lambda q: q.grade is not Grade.BAD)
    if not poor:
        return "Every electrode is good." if quality else "Measuring…"
    if len(poor) > max(len(quality) / 2, 4):
        worst = _fault_lines(poor[:3])
        return f"Most electrodes are poor. Check the ground and the reference first. {worst}"
    return _fault_lines(poor)


def _fault_lines(poor: Sequence[ElectrodeQuality]) -> str:
    return "".join(f"\n{SIGNS[q.grade]} {q.reason}. {q.remedy}" for q in poor).lstrip()


class SignalPage(WizardPage):
    """The page on which the cap is checked, and an amplifier's channels are mapped if need be."""

    def __init__(self, controller: SessionController) -> None:
        super().__init__(controller, "Signal check")
        self.traces, self.head = Traces(controller), HeadMap()
        self.summary, self.advice = label(role="heading"), label()
        self._scale = label(role="small")
        side = card((self.head, 3), self.summary, (scrolling(self.advice), 1))
        side.setFixedWidth(420)
        self.channels = button("Channels and scale…", self._edit_channels)
        body = row((card((self.traces, 1), self._scale), 1), side)
        self.lay_out((body, 1), right=(self.channels,))
        controller.source_remapped.connect(self._refresh)
        controller.signal_changed.connect(self._refresh)

    def enter(self) -> None:
        self._show(self.controller.signal)

    def _edit_channels(self) -> None:
        connection, signal = self.controller.connection, self.controller.signal
        assert connection is not None and signal is not None
        present = connection.channel_map or as_declared(connection.declared)
        pairs = zip(signal.levels, present.factors.tolist(), strict=True)
        levels = [replace(level, amplitude=level.amplitude / factor) for level, factor in pairs]
        ChannelDialog(self, connection.declared, present, levels, self.controller.remap).open()

    def _refresh(self) -> None:
        if self.isVisible():
            self._show(self.controller.signal)

    def _show(self, signal: SignalState | None) -> None:
        controller, quality = self.controller, signal.quality if signal else ()
        self.head.show_quality(controller.positions, quality)
        self.summary.setText(quality_summary(quality))
        fault = signal.common_fault if signal else ""
        self.advice.setText(_COMMON_FAULT if fault else _advice(quality))
        bad = controller.bad_electrodes
        without = ", ".join(bad) if len(bad) <= 3 else counted(len(bad), "electrode")
        leaves_out = bad and controller.has_signal
        self.forward.setText(f"Continue without {without}" if leaves_out else "Continue")
        source, connection = controller.source, controller.connection
        levels = signal.levels if signal and source else ()
        doubts = channel_doubts(connection, levels, fault) if connection else []
        is_live = source is not None and source.origin is Origin.AMPLIFIER
        must_map = bool(doubts and is_live and connection and connection.channel_map is None)
        is_ready = controller.has_signal and not must_map
        became_ready = is_ready and not self.forward.isEnabled()
        self.forward.setEnabled(is_ready)
        self.channels.setEnabled(bool(signal and signal.levels))
        set_role(self.channels, "primary" if must_map else "")
        if became_ready:
            self.forward.setFocus()
        if source is None:
            return
        timing = signal.timing if signal else Timing()
        facts = filter(None, [source.name, f"{source.layout.rate_hz:g} Hz", source.correction])
        remarks = stream_remarks(timing, source.layout.rate_hz)
        self._scale.setText(" ".join([f"{', '.join(facts)}.", *remarks, _HINT]))
        warnings = [*doubts, "Check “Channels and scale…”."] if doubts else []
        if fault and not (doubts and fault == SWAMPED):
            warnings.insert(0, fault)
        warnings += stream_faults(timing)
        warnings += [each for each in connection.warnings if each != UNNAMED] if connection else []
        if signal and (signal.lost or (signal.is_spectrum and must_map)):
            self.notice.say(SIGNAL_LOST if signal.lost else _SPECTRUM)
            return
        steps = [controller.protocol.steps[key] for key in controller.planned.plan.steps]
        warnings += [*filter(None, (delay_warning(step, timing) for step in steps))][:1]
        note = "" if warnings else short_delay_note(timing)
        if is_live and controller.clinic.settings.is_practice:
            warnings.append("This is the practice folder: do not record a real patient here.")
        self.notice.say(" ".join([*warnings, note]).strip(), "warning" if warnings else "info")
