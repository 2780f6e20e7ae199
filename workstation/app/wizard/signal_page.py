"""The signal check: traces, a head map, and what to do about each poor electrode."""

from collections.abc import Sequence

import numpy as np

from workstation.acquisition.source import Origin
from workstation.app.widgets import card, label, row, scrolling
from workstation.app.wizard.conductor import Conductor
from workstation.app.wizard.head_map import SIGNS, HeadMap, quality_summary
from workstation.app.wizard.page import WizardPage
from workstation.app.wizard.traces import SPACING_UV, Traces
from workstation.dsp.arrays import robust_sd
from workstation.dsp.quality import ElectrodeQuality, Grade
from workstation.engine.messages import Signal
from workstation.reports.wording import counted

SIGNAL_LOST = "No EEG is arriving. Check the amplifier, its battery and its software."
_PLAUSIBLE_UV = (0.5, 500.0)


def _advice(quality: Sequence[ElectrodeQuality]) -> str:
    poor = sorted((q for q in quality if q.fault), key=lambda q: q.grade is not Grade.BAD)
    if not poor:
        return "Every electrode is good." if quality else "Measuring…"
    if len(poor) > max(len(quality) / 2, 4):
        return (
            f"Most electrodes are poor. Check the ground and the reference first. {_each(poor[:3])}"
        )
    return _each(poor)


def _each(poor: Sequence[ElectrodeQuality]) -> str:
    return "".join(f"\n{SIGNS[q.grade]} {q.reason}. {q.remedy}" for q in poor).lstrip()


class SignalPage(WizardPage):
    def __init__(self, conductor: Conductor) -> None:
        super().__init__(conductor, "Signal check")
        self.traces, self.head = Traces(conductor), HeadMap()
        self.summary, self.advice = label(role="heading"), label()
        self._scale = label(role="small")
        side = card((self.head, 3), self.summary, (scrolling(self.advice), 1))
        side.setFixedWidth(420)
        self.lay_out((row((card((self.traces, 1), self._scale), 1), side), 1))
        conductor.signal_changed.connect(self._refresh)

    def enter(self) -> None:
        if source := self.conductor.source:
            self._scale.setText(
                f"{source.name}, {source.layout.rate_hz:g} Hz. Traces lie {SPACING_UV:g} µV apart. "
                "Ask the patient to blink: the front traces should jump."
            )
        self._show(self.conductor.signal)

    def _refresh(self) -> None:
        if self.isVisible():
            self._show(self.conductor.signal)

    def _show(self, signal: Signal | None) -> None:
        conductor, quality = self.conductor, signal.quality if signal else ()
        self.head.show_quality(conductor.positions, quality)
        self.summary.setText(quality_summary(quality))
        self.advice.setText(_advice(quality))
        bad = conductor.bad_electrodes
        without = ", ".join(bad) if len(bad) <= 3 else counted(len(bad), "electrode")
        self.forward.setText(
            f"Continue without {without}" if bad and conductor.has_signal else "Continue"
        )
        became_ready = conductor.has_signal and not self.forward.isEnabled()
        self.forward.setEnabled(conductor.has_signal)
        if became_ready:
            self.forward.setFocus()
        if signal and signal.lost:
            self.notice.say(SIGNAL_LOST)
        else:
            self.notice.say(" ".join(self._warnings(signal)), "warning")

    def _warnings(self, signal: Signal | None) -> list[str]:
        conductor, warnings = self.conductor, []
        if signal and conductor.has_signal:
            amplitude = float(np.median(robust_sd(signal.traces)))
            if not _PLAUSIBLE_UV[0] <= amplitude <= _PLAUSIBLE_UV[1]:
                warnings.append(
                    f"The signal measures {amplitude:.2g} µV, which is unlike EEG. "
                    "Check the unit that the amplifier's software sends."
                )
        source = conductor.source
        if source and source.origin is Origin.AMPLIFIER and conductor.clinic.settings.is_practice:
            warnings.append("This is the practice folder: do not record a real patient here.")
        return warnings
