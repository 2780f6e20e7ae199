"""Setting up a robot or stimulator, and trying it."""

import threading
from dataclasses import replace
from typing import Any

from PySide6.QtWidgets import QComboBox, QLineEdit, QWidget

from workstation.app.context import Context
from workstation.app.widgets.dialogs import FormDialog, confirm
from workstation.app.widgets.parts import Choice, button, field, label, row
from workstation.clinic.sessions.devices import retire_device, save_device, try_device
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
}
_TYPES: list[tuple[str, DeviceType | None]] = [
    ("Choose…", None),
    ("Robot or orthosis", DeviceType.ROBOT),
    ("Electrical stimulator", DeviceType.STIMULATOR),
]
_SYNTAX = (
    r"Commands are text. \r and \n end a line, \x01 is one byte, {ms} becomes the pulse's length "
    r"in milliseconds and {target} the clock exercise's target. The device's manual gives the "
    r"commands."
)
_UNTIMED = (
    "The start command has no {ms}, so only the stop command ends a pulse. Should this computer or "
    "the cable fail during one, the device must end it by itself."
)


class DeviceDialog(FormDialog):
    """The form for a device's type, connection, commands and pulse limits, with a test pulse."""

    def __init__(self, parent: QWidget, context: Context, device: ClinicDevice | None) -> None:
        super().__init__(parent, "Edit the device" if device else "Add a device")
        self._context = context
        self._device = device or ClinicDevice(setup=DeviceSetup(name="", kind=DeviceKind.SERIAL))
        setup, self._stopped = self._device.setup, threading.Event()
        kinds = [(entry.title, kind) for kind, entry in DEVICES.items() if entry.title]
        self.kind, self.address = Choice(kinds, setup.kind), QComboBox(editable=True)
        self.type = Choice(_TYPES, setup.type)
        self.address.addItems(ports_found())
        self.address.setCurrentText(setup.address)
        self.lines = {name: QLineEdit(getattr(setup, name)) for name in ("name", "start", "stop")}
        self.lines |= {name: QLineEdit(f"{getattr(setup, name):.10g}") for name in _NUMBERS}
        self.lines["name"].setMaxLength(40)
        self.fields = {**self.lines, "address": self.address, "type": self.type}
        self.test, self.stop = button("Test", self._test), button("Stop", self._stop, "stop")
        remove = button("Remove…", self._remove)
        for action in (self.test, self.stop, remove):
            action.setAutoDefault(False)
        self._untimed = label(f"⚠ {_UNTIMED}", "small")
        *limits, baud = ((field(words, self.lines[name]), 1) for name, words in _NUMBERS.items())
        self._hint = label(role="small")
        self.setMinimumWidth(720)
        self.lay_out(
            row(
                (field("Name", self.lines["name"]), 1),
                (field("Type", self.type), 1),
                (field("Connection", self.kind), 1),
            ),
            row((field("Port, or the stream's name", self.address), 2), baud),
            row(
                field("Start command", self.lines["start"]),
                field("Stop command", self.lines["stop"]),
            ),
            label(_SYNTAX, "small"),
            self._untimed,
            row(*limits),
            row(self.test, self.stop, (self._hint, 1), *([remove] if device else [])),
            submit=self._save,
            yes="Save",
        )
        self.stop.hide()
        self.guard_edits()
        self.kind.currentIndexChanged.connect(self._update_fields)
        self.type.currentIndexChanged.connect(self._update_fields)
        self.lines["start"].textChanged.connect(self._update_fields)
        self.finished.connect(self._stop)
        self._update_fields()

    def _update_fields(self) -> None:
        self.lines["baud"].setEnabled(DEVICES[self.kind.value].is_port)
        self._untimed.setVisible("{ms}" not in self.lines["start"].text())
        is_robot = self.type.value is DeviceType.ROBOT
        advice = "Try it first with nobody attached" if is_robot else "Try it with nobody attached"
        self._hint.setText(f"Gives one pulse of at most 1 s. {advice}.")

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
        return DeviceSetup(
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

    def _test(self) -> None:
        try:
            setup = self._setup()
        except Refusal as refusal:
            self.notice.say(str(refusal))
            return
        self._stopped = stopped = threading.Event()
        self._show_testing(True)
        self.notice.say("Opening the device; the pulse follows in a few seconds…", "busy")

        def finish(words: str, role: str = "error") -> None:
            self._show_testing(False)
            self.notice.say(words, role)

        acted = "show its output" if setup.is_stimulator else "move"
        sent = f"A pulse and a stop were sent. Did the device {acted}, and then stop?"
        self._context.background.run(
            self,
            lambda: try_device(self._context.clinic, setup, stopped),
            lambda _: finish("The test was stopped." if stopped.is_set() else sent, "info"),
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
