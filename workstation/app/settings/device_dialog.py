"""Setting up a robot or stimulator, and trying it."""

import threading
from contextlib import suppress
from dataclasses import replace
from enum import StrEnum
from typing import Any

from PySide6.QtWidgets import QComboBox, QLineEdit, QWidget

from workstation.app.context import Context
from workstation.app.widgets.dialogs import FormDialog, ask_save_path, confirm
from workstation.app.widgets.parts import Choice, as_widget, button, column, field, label, row
from workstation.clinic.sessions.devices import retire_device, save_device, try_device
from workstation.devices.presets import SKETCH, SKETCH_LONGEST_S, as_reference, usual_setup
from workstation.devices.serial_port import ports_found
from workstation.devices.setup import DeviceKind, DeviceSetup, DeviceType
from workstation.devices.table import DEVICES
from workstation.errors import InvalidField, Refusal
from workstation.store.records import ClinicDevice

_NUMBERS = {
    "longest_pulse_s": "Longest pulse (s)",
    "shortest_pause_s": "Shortest pause between (s)",
    "most_pulses": "Most pulses in a session",
    "baud": "Speed (baud)",
    "reply_within_s": "Time for a reply (s)",
}
_COMMANDS = {"start": "Start command", "stop": "Stop command"}
_ANSWERING = {
    "start_reply": "Reply to a start",
    "stop_reply": "Reply to a stop",
    "heartbeat": "Heartbeat command",
    "heartbeat_reply": "Reply to a heartbeat",
}
_TYPES: list[tuple[str, DeviceType | None]] = [
    ("Choose…", None),
    ("Robot or orthosis", DeviceType.ROBOT),
    ("Electrical stimulator", DeviceType.STIMULATOR),
]
_SYNTAX = (
    r"Commands are text. \r and \n end a line, \x01 is one byte, {ms} becomes the pulse's length "
    r"in milliseconds and {target} the clock exercise's target."
)
_MANUAL = "The device's manual gives the commands."
_EXPIRY = "{expires} is the time from which a start must be ignored."
_TOO_LONG = f"The sketch refuses pulses of more than {SKETCH_LONGEST_S:g} s, unless it is changed."
_UNTIMED = (
    "The start command has no {ms}, so only the stop command ends a pulse. Should this computer or "
    "the cable fail during one, the device must end it by itself."
)
_NO_EXPIRY = (
    "The start command has no {expires}, so a frozen listener may act on old starts when it wakes."
)
_REPLY_SYNTAX = (
    "A reply is a whole line. {n} becomes the command's number, for the reply to repeat. The "
    "heartbeat is sent four times a second. If a reply does not come, the step is paused."
)


class _Replies(StrEnum):
    """Whether the form asks for replies and a heartbeat, and who fills them in."""

    NONE = "None"
    TYPED = "As typed below"
    REFERENCE = "Arduino, with our sketch"


def _replies_of(setup: DeviceSetup) -> _Replies:
    if not (setup.answers or setup.heartbeat):
        return _Replies.NONE
    return _Replies.REFERENCE if setup == as_reference(setup) else _Replies.TYPED


def _tested(setup: DeviceSetup, reply_s: float | None) -> str:
    """What a test that went through has shown, and what it has not."""
    answered = "No reply was asked for."
    if reply_s is not None:
        answered = f"Every reply came, the slowest in {1000 * reply_s:.0f} ms."
    acted = "show its output" if setup.is_stimulator else "move"
    return f"A pulse and a stop were sent. {answered} Did the device {acted}, and then stop?"


class DeviceDialog(FormDialog):
    """The form for a device's type, connection, commands and pulse limits, with a test pulse."""

    def __init__(self, parent: QWidget, context: Context, device: ClinicDevice | None) -> None:
        super().__init__(parent, "Edit the device" if device else "Add a device")
        self._context = context
        self._device = device or ClinicDevice(setup=usual_setup(DeviceKind.SERIAL))
        setup, self._stopped = self._device.setup, threading.Event()
        kinds = [(entry.title, kind) for kind, entry in DEVICES.items() if entry.title]
        self.kind, self.address = Choice(kinds, setup.kind), QComboBox(editable=True)
        self.type = Choice(_TYPES, setup.type)
        self.address.addItems(ports_found())
        self.address.setCurrentText(setup.address)
        self.replies = Choice([(each.value, each) for each in _Replies], _replies_of(setup))
        self._shown_kind = setup.kind
        self._own: dict[str, str] = {}
        """What was typed before the reference's commands took its place."""
        texts = ("name", *_COMMANDS, *_ANSWERING, "reply_stream")
        self.lines = {name: QLineEdit(getattr(setup, name)) for name in texts}
        self.lines |= {name: QLineEdit(f"{getattr(setup, name):.10g}") for name in _NUMBERS}
        self.lines["name"].setMaxLength(40)
        self.fields = {**self.lines, "address": self.address, "type": self.type}
        self.test, self.stop = button("Test", self._test), button("Stop", self._stop, "stop")
        remove = button("Remove…", self._remove)
        for action in (self.test, self.stop, remove):
            action.setAutoDefault(False)
        self._syntax, self._warning = label(role="small"), label(role="small")
        *limits, baud, within = (
            (field(words, self.lines[name]), 1) for name, words in _NUMBERS.items()
        )
        self._stream = as_widget(field("Stream of the replies", self.lines["reply_stream"]))
        self._sketch = button("Save the sketch…", self._save_sketch)
        self._answering = as_widget(
            column(
                row(*(field(words, self.lines[name]) for name, words in _ANSWERING.items())),
                row(within, (self._stream, 1), (label(_REPLY_SYNTAX, "small"), 3), self._sketch),
            )
        )
        self._hint = label(role="small")
        self.setMinimumWidth(720)
        self.lay_out(
            row(
                (field("Name", self.lines["name"]), 1),
                (field("Type", self.type), 1),
                (field("Connection", self.kind), 1),
            ),
            row(
                (field("Port, or the stream's name", self.address), 1),
                baud,
                (field("Replies and heartbeat", self.replies), 1),
            ),
            row(*(field(words, self.lines[name]) for name, words in _COMMANDS.items())),
            self._syntax,
            self._warning,
            self._answering,
            row(*limits),
            row(self.test, self.stop, (self._hint, 1), *([remove] if device else [])),
            submit=self._save,
            yes="Save",
        )
        self.stop.hide()
        self.guard_edits()
        self.kind.currentIndexChanged.connect(self._change_kind)
        self.replies.currentIndexChanged.connect(self._fill_commands)
        self.address.currentTextChanged.connect(self._update_fields)
        for name in (*_COMMANDS, *_ANSWERING):
            self.lines[name].textEdited.connect(self._leave_reference)
        self.type.currentIndexChanged.connect(self._update_fields)
        for name in ("start", "longest_pulse_s"):
            self.lines[name].textChanged.connect(self._update_fields)
        self.finished.connect(self._stop)
        self._update_fields()

    def _change_kind(self) -> None:
        """Give the new kind its usual start command, unless the user has typed another."""
        old, new = usual_setup(self._shown_kind).start, usual_setup(self.kind.value).start
        self._shown_kind = self.kind.value
        if self._own.get("start") == old:
            self._own["start"] = new
        if self.lines["start"].text() == old:
            self.lines["start"].setText(new)
        self._fill_commands()

    def _fill_commands(self) -> None:
        """Put in the reference's commands, or put back those that they replaced."""
        names = (*_COMMANDS, *_ANSWERING, "baud")
        if self.replies.value is _Replies.REFERENCE:
            self._own = self._own or {name: self.lines[name].text() for name in names}
            reference = as_reference(usual_setup(self.kind.value))
            texts = {name: str(getattr(reference, name)) for name in names}
        else:
            texts, self._own = self._own, {}
        for name, text in texts.items():
            self.lines[name].setText(text)
        self._update_fields()

    def _leave_reference(self) -> None:
        if self.replies.value is _Replies.REFERENCE:
            self._own = {}
            self.replies.choose(_Replies.TYPED)

    def _update_fields(self) -> None:
        entry, start = DEVICES[self.kind.value], self.lines["start"].text()
        self.lines["baud"].setEnabled(entry.is_port)
        warnings = [_UNTIMED] if "{ms}" not in start else []
        if entry.uses_lsl and "{expires}" not in start:
            warnings.append(_NO_EXPIRY)
        is_sketch = entry.is_port and self.replies.value is _Replies.REFERENCE
        with suppress(InvalidField):
            if is_sketch and self._number("longest_pulse_s") > SKETCH_LONGEST_S:
                warnings.append(_TOO_LONG)
        self._syntax.setText(f"{_SYNTAX} {_EXPIRY if entry.uses_lsl else _MANUAL}")
        self._warning.setText("\n".join(f"⚠ {warning}" for warning in warnings))
        self._warning.setVisible(bool(warnings))
        reference = "Reference listener" if entry.uses_lsl else _Replies.REFERENCE
        self.replies.setItemText(list(_Replies).index(_Replies.REFERENCE), reference)
        self._answering.setVisible(self.replies.value is not _Replies.NONE)
        self._stream.setVisible(entry.uses_lsl)
        unnamed = replace(usual_setup(self.kind.value), address=self.address.currentText().strip())
        self.lines["reply_stream"].setPlaceholderText(unnamed.replies_from)
        self._sketch.setVisible(is_sketch)
        is_robot = self.type.value is DeviceType.ROBOT
        advice = "Try it first with nobody attached" if is_robot else "Try it with nobody attached"
        self._hint.setText(f"Gives one pulse of at most 1 s. {advice}.")
        self._fit()

    def _fit(self) -> None:
        if layout := self.layout():
            layout.activate()
        self.resize(self.width(), self.heightForWidth(self.width()))

    def _save_sketch(self) -> None:
        if path := ask_save_path(self, "Save the sketch", SKETCH.name):
            try:
                path.write_bytes(SKETCH.read_bytes())
            except OSError as error:
                self._say(f"The sketch could not be saved: {error.strerror}.")
            else:
                self._say(f"Saved as {path.name}. No board has run this sketch: test it.", "info")

    def _say(self, words: str, role: str = "error") -> None:
        self.notice.say(words, role)
        self._fit()

    def _save(self) -> None:
        setup = self._setup()
        if setup.lacks_type:
            raise InvalidField("type", "Choose the type: is it a robot or a stimulator?")
        save_device(self._context.clinic, replace(self._device, setup=setup))

    def _number(self, name: str, is_whole: bool = False) -> Any:
        text = self.lines[name].text().strip()
        try:
            return int(text) if is_whole else float(text.replace(",", "."))
        except ValueError:
            kind = "a whole number" if is_whole else "a number"
            problem = f"“{_NUMBERS[name]}” should be {kind}, not “{text}”."
            raise InvalidField(name, problem) from None

    def _setup(self) -> DeviceSetup:
        setup = DeviceSetup(
            name=" ".join(self.lines["name"].text().split()),
            kind=self.kind.value,
            address=self.address.currentText().strip(),
            baud=self._number("baud", is_whole=True),
            start=self.lines["start"].text(),
            stop=self.lines["stop"].text(),
            longest_pulse_s=self._number("longest_pulse_s"),
            shortest_pause_s=self._number("shortest_pause_s"),
            most_pulses=self._number("most_pulses", is_whole=True),
            type=self.type.value,
        )
        if self.replies.value is _Replies.NONE:
            return setup
        texts: dict[str, Any] = {name: self.lines[name].text() for name in _ANSWERING}
        if not any(texts.values()):
            problem = "Enter a reply or a heartbeat, or choose None under “Replies and heartbeat”."
            raise InvalidField("start_reply", problem)
        if DEVICES[setup.kind].uses_lsl:
            texts["reply_stream"] = self.lines["reply_stream"].text().strip()
        return replace(setup, reply_within_s=self._number("reply_within_s"), **texts)

    def _test(self) -> None:
        try:
            setup = self._setup()
        except Refusal as refusal:
            self._say(str(refusal))
            return
        self._stopped = stopped = threading.Event()
        self._show_testing(True)
        self._say("Opening the device; the pulse follows in a few seconds…", "busy")

        def finish(words: str, role: str = "error") -> None:
            self._show_testing(False)
            self._say(words, role)

        def report(reply_s: float | None) -> None:
            finish("The test was stopped." if stopped.is_set() else _tested(setup, reply_s), "info")

        self._context.background.run(
            self,
            lambda: try_device(self._context.clinic, setup, stopped),
            report,
            finish,
        )

    def _show_testing(self, is_testing: bool) -> None:
        self.test.setVisible(not is_testing)
        self.stop.setVisible(is_testing)
        (self.stop if is_testing else self.test).setFocus()

    def _stop(self) -> None:
        self._stopped.set()

    def reject(self) -> None:
        """Leave the form, except during a test, when Esc or Cancel only stops the test."""
        if self.stop.isVisible():
            self._stop()
        else:
            super().reject()

    def _remove(self) -> None:
        def remove() -> None:
            retire_device(self._context.clinic, self._device)
            self.accept()

        detail = "It is no longer offered. Past sessions keep their record of it."
        confirm(self, f"Remove {self._device.setup.name}?", detail, "Remove", "Keep", remove)
