"""Importing recordings: a preview, then what each event means."""

from collections import Counter
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QCheckBox, QFileDialog, QWidget

from workstation.acquisition.amplitude import corrected
from workstation.acquisition.caps import UNNAMED
from workstation.acquisition.channel_map import ChannelMap, as_declared, is_plausible, size_words
from workstation.acquisition.files import READERS, read_recording
from workstation.acquisition.marks import without_bad_spans
from workstation.acquisition.recording import Recording
from workstation.app.context import Context
from workstation.app.widgets.channel_dialog import ChannelDialog
from workstation.app.widgets.dialogs import FormDialog
from workstation.app.widgets.inputs import DateField
from workstation.app.widgets.parts import (
    Choice,
    button,
    card,
    clear,
    column,
    field,
    label,
    row,
    scrolling,
)
from workstation.app.widgets.progress_dialog import run_with_progress
from workstation.app.widgets.stream_dialog import ask_stream
from workstation.clinic.data.recording_import import (
    ImportPlan,
    import_recordings,
    imported_layout,
    start_of,
)
from workstation.clinic.sessions.pending_run import affected_hand
from workstation.dsp.electrodes import has_position
from workstation.dsp.levels import Level, levels_of, typical_amplitude
from workstation.errors import Refusal
from workstation.protocol.steps.base import TASKS, Contrast, Hand, Task
from workstation.reports.text import wording
from workstation.store.cued import CuedSetup
from workstation.store.records import Patient

RECORDING_FILES = f"Recordings ({' '.join(f'*{suffix}' for suffix in READERS)})"
_CLASSES = {
    Contrast.HAND_IDLE: ("Calibration: hand against idle", "Hand", "Idle"),
    Contrast.LEFT_RIGHT: ("Calibration: left against right", "Right hand", "Left hand"),
    None: ("Resting screening", "Eyes open from here", "Eyes closed from here"),
}
_FEWEST_CUES, _MOST_EVENTS, _LOOK_S = 10, 100, 30


def _read(paths: list[Path], stream: str) -> tuple[list[Recording], tuple[Level, ...]]:
    recordings = [read_recording(path, stream=stream) for path in paths]
    for number, each in enumerate(recordings):
        # A second amplifier may appear only in a later file, where nobody was asked about it.
        if same := [name for name in recordings[0].streams[:1] if name in each.streams[1:]]:
            recordings[number] = read_recording(paths[number], stream=same[0])
    rate_hz = recordings[0].layout.rate_hz
    longest = max(without_bad_spans(recordings[0]).stretches(), key=lambda s: s.shape[1])
    recordings[0].layout.require_rate()
    if longest.shape[1] < rate_hz:
        raise Refusal(f"{paths[0].name} has no unbroken second of signal.")
    return recordings, levels_of(longest[:, : round(_LOOK_S * rate_hz)], rate_hz)


def _warnings_after(recordings: list[Recording], channel_map: ChannelMap) -> list[tuple[str, ...]]:
    return [
        (corrected(each, channel_map) if channel_map.fits(each.layout) else each).warnings
        for each in recordings
    ]


def _outline(recording: Recording, warned: tuple[str, ...]) -> str:
    rate_hz, gaps = recording.layout.rate_hz, wording.counted(len(recording.gaps), "gap")
    warnings = "".join(f"\n⚠ {warning}" for warning in warned if warning != UNNAMED)
    return f"{wording.clock(recording.samples / rate_hz)} at {rate_hz:g} Hz, {gaps}{warnings}"


class RecordingDialog(FormDialog):
    """The form that imports the EEG files of one sitting, as a calibration or as a rest."""

    def __init__(self, parent: QWidget, context: Context, patient: Patient) -> None:
        super().__init__(parent, f"Import a recording for {patient.code}")
        self._context, self._patient = context, patient
        self._recordings: list[Recording] = []
        self.meanings: dict[str, Choice[int | None]] = {}
        self._preview = label(role="muted")
        self._events = column(spacing=4)
        self.use = Choice([(names[0], contrast) for contrast, names in _CLASSES.items()])
        tasks = (Task.IMAGERY, Task.PASSIVE, Task.TAPPING)
        self.task = Choice([(TASKS[task], task) for task in tasks])
        self.hand = Choice([(hand.capitalize(), hand) for hand in Hand], affected_hand(patient))
        self._when, self.channels = row(), button("Channels and scale…", self._edit_channels)
        self.is_theirs = QCheckBox("This EEG was recorded from this patient")
        self.use.currentIndexChanged.connect(self._offer_events)
        actions = row(button("Choose files…", self._pick), self.channels, None)
        left = card(actions, scrolling(self._preview))
        right = card(label("What each event means", "heading"), scrolling(self._events))
        self.setMinimumWidth(1100)
        self.lay_out(
            (row((left, 1), (right, 1)), 1),
            row(
                (field("Use as", self.use), 4),
                (field("Task", self.task), 3),
                (field("Hand", self.hand), 2),
                (self._when, 4),
            ),
            self.is_theirs,
            submit=self._import,
            yes="Import",
        )
        self.resize(1100, 620)
        self._forget_files()

    def _forget_files(self) -> None:
        """Empty the form, so that a refused file cannot leave an earlier one to be imported."""
        self._recordings = []
        self._preview.setText("Choose one or more files of one sitting.")
        clear(self._when)
        self._offer_events()
        self.notice.say("")
        for action in (self.yes, self.channels):
            action.setEnabled(False)

    def _pick(self) -> None:
        if names := QFileDialog.getOpenFileNames(self, "Import recordings", "", RECORDING_FILES)[0]:
            self._forget_files()
            paths = sorted(map(Path, names))
            then = partial(self._open, paths)
            ask_stream(self, self._context.background, paths[0], then, self.notice.say)

    def _open(self, paths: list[Path], stream: str) -> None:
        self.notice.say("Reading…", "busy")
        take = partial(self._take, paths)
        self._context.background.run(self, partial(_read, paths, stream), take, self.notice.say)

    def _take(self, paths: list[Path], read: tuple[list[Recording], tuple[Level, ...]]) -> None:
        self._paths, (self._recordings, self._levels) = paths, read
        self._warnings = [each.warnings for each in self._recordings]
        started = self._recordings[0].started
        clear(self._when)
        self.day = DateField("day", started.date() if started else None)
        self._when.addLayout(self.labelled("day", "Recorded on", self.day))
        for action in (self.yes, self.channels):
            action.setEnabled(True)
        self._describe(as_declared(self._recordings[0].layout))
        has_trials = len(self._recordings[0].events) >= _FEWEST_CUES
        self.use.choose((self.use.value or Contrast.HAND_IDLE) if has_trials else None)
        self._offer_events()

    def _edit_channels(self) -> None:
        declared = self._recordings[0].layout
        ChannelDialog(self, declared, self._map, self._levels, self._remap).open()

    def _remap(self, channel_map: ChannelMap) -> None:
        """Take a corrected map, and judge the files' amplitudes anew in the background."""
        recordings = self._recordings

        def show(warnings: list[tuple[str, ...]]) -> None:
            if recordings is self._recordings:
                self._warnings = warnings
                self._describe(self._map)

        self._describe(channel_map)
        work = partial(_warnings_after, recordings, channel_map)
        self._context.background.run(self, work, show, self.notice.say)

    def _describe(self, channel_map: ChannelMap) -> None:
        self._map = channel_map
        layout = imported_layout(self._recordings, channel_map)
        sent = typical_amplitude(self._levels[row] for row in layout.rows(layout.eeg))
        size_uv = (sent or 0.0) * channel_map.scale
        files = zip(self._paths, self._recordings, self._warnings, strict=True)
        lines = [
            f"{number}.  {path.name}: {_outline(each, warned)}"
            for number, (path, each, warned) in enumerate(files, start=1)
        ]
        others = ", ".join(name for name in layout.names if name not in layout.eeg) or "none"
        lines += [
            "",
            f"EEG ({len(layout.eeg)} channels, {size_words(size_uv)}): {', '.join(layout.eeg)}",
            f"Other: {others}",
        ]
        self._preview.setText("\n".join(lines))
        doubts = [] if is_plausible(size_uv) else ["The size is unlike EEG."]
        if not any(map(has_position, layout.eeg)):
            doubts.append("No electrode has a standard name.")
        warning = " ".join([*doubts, "Check “Channels and scale…”."]) if doubts else ""
        self.notice.say(warning, "warning")

    def _offer_events(self) -> None:
        contrast = self.use.value
        counts = Counter(e.name for r in self._recordings for e in r.events)
        self.task.setEnabled(contrast is not None)
        self.hand.setEnabled(contrast is Contrast.HAND_IDLE)
        names = {name: f"{name}  × {n}" for name, n in sorted(counts.most_common(_MOST_EVENTS))}
        if contrast is None:
            names = {start_of(n): start_of(n) for n in range(len(self._recordings))} | names
        classes = zip(_CLASSES[contrast][1:], (1, 0), strict=True)
        options: list[tuple[str, int | None]] = [("Ignore", None), *classes]
        clear(self._events)
        self.meanings = {name: Choice(options) for name in names}
        for name, words in names.items():
            self._events.addLayout(row((label(words), 1), (self.meanings[name], 1)))
        if self._recordings and not names:
            remark = "There are no events, so it can only serve as a rest."
            self._events.addWidget(label(remark, "muted"))

    def _import(self) -> None:
        contrast, task, hand = self.use.value, self.task.value, self.hand.value
        if not self.is_theirs.isChecked():
            raise Refusal(
                "Confirm that the EEG is this patient's: a device may later be driven by it."
            )
        if contrast is Contrast.LEFT_RIGHT and task is Task.PASSIVE:
            raise Refusal("Passive movement is of one hand, against idle.")
        plan = ImportPlan(
            recordings=self._recordings,
            channel_map=self._map,
            day=self.day.required,
            setup=CuedSetup(task=task, contrast=contrast, hand=hand) if contrast else None,
            labels={name: c.value for name, c in self.meanings.items() if c.value is not None},
        )
        work = partial(import_recordings, self._context.clinic, self._patient, plan)
        background, refused = self._context.background, self.notice.say
        run_with_progress(self, background, "Importing", work, lambda _: self.done(1), refused)

    def accept(self) -> None:
        """Stay open: the dialog closes only once the import in the background has gone through."""
