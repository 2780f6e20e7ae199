"""Settings of this data folder. A change is saved as it is made."""

import threading

from PySide6.QtCore import Signal
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QCheckBox, QLineEdit, QWidget

from workstation import __version__
from workstation.app.context import Context
from workstation.app.device_dialog import DeviceDialog
from workstation.app.dialogs import FormDialog
from workstation.app.widgets import (
    STRETCH,
    Choice,
    Notice,
    button,
    card,
    clear,
    column,
    field,
    label,
    progress_bar,
    row,
)
from workstation.clinic.devices import clinic_devices
from workstation.clinic.practice import fill_demo
from workstation.errors import Refusal
from workstation.store.records import ClinicDevice

_VOLUMES = [("Off", 0.0), ("Quiet", 0.3), ("Medium", 0.6), ("Loud", 1.0)]


class SettingsPage(QWidget):
    _demo_progress = Signal(int)

    def __init__(self, context: Context) -> None:
        super().__init__()
        self._context, settings = context, context.clinic.settings
        self.notice = Notice()
        self.clinic_name, self.operator = (
            QLineEdit(settings.clinic_name),
            QLineEdit(settings.operator),
        )
        self.clinic_name.setMaxLength(120)
        monitors: list[tuple[str, int | None]] = [("The last monitor", None)]
        monitors += [(f"Monitor {n + 1}", n) for n in range(len(QGuiApplication.screens()))]
        self.monitor, self.volume = (
            Choice(monitors, settings.monitor),
            Choice(_VOLUMES, settings.volume),
        )
        self.network = QCheckBox("Also search the network for amplifiers")
        self.network.setChecked(settings.search_network)
        for box in (self.clinic_name, self.operator):
            box.editingFinished.connect(self._save)
        for choice in (self.monitor, self.volume):
            choice.currentIndexChanged.connect(self._save)
        self.network.toggled.connect(self._save)

        self._devices = row()
        other = "Go to the clinic's data" if settings.is_practice else "Go to practice"
        self.switch = button(other, context.switch_folder.emit)
        self.examples = button("Add virtual patients with past sessions", self._add_examples)
        actions = [self.switch, self.examples] if settings.is_practice else [self.switch]
        names = row(
            field("Clinic's name (on reports)", self.clinic_name),
            field("Your name (in the audit trail)", self.operator),
        )
        screen = row(
            field("Monitor, if there are several", self.monitor), field("Sound", self.volume)
        )
        network_note = "Leave this off unless the amplifier's software runs on another computer."
        self.setLayout(
            column(
                label("Settings", "title"),
                self.notice,
                card(label("Clinic", "heading"), names),
                card(label("Patient's screen", "heading"), screen),
                row(
                    (
                        card(
                            label("Amplifiers", "heading"),
                            self.network,
                            label(network_note, "small"),
                        ),
                        1,
                    ),
                    (card(label("Robots and stimulators", "heading"), self._devices, STRETCH), 1),
                ),
                card(
                    label("Data folder", "heading"),
                    label(str(context.clinic.store.folder), "muted"),
                    row(*actions, STRETCH),
                ),
                STRETCH,
                label(
                    f"Version {__version__}. Research software, not a certified medical device.",
                    "small",
                ),
            )
        )

    def refresh(self) -> None:
        self.notice.say("")
        clear(self._devices)
        if devices := clinic_devices(self._context.clinic):
            self.device = Choice([(device.setup.name, device) for device in devices])
            self._devices.addWidget(self.device, 1)
            self._devices.addWidget(button("Edit or test…", lambda: self._edit(self.device.value)))
        else:
            self._devices.addWidget(label("Only the on-screen knob so far.", "muted"), 1)
        self._devices.addWidget(button("Add a device…", lambda: self._edit(None)))

    def _edit(self, device: ClinicDevice | None) -> None:
        dialog = DeviceDialog(self, self._context, device)
        dialog.finished.connect(self.refresh)
        dialog.open()

    def _save(self) -> None:
        self._context.clinic.change_settings(
            clinic_name=self.clinic_name.text().strip(),
            operator=self.operator.text().strip(),
            monitor=self.monitor.value,
            volume=self.volume.value,
            search_network=self.network.isChecked(),
        )

    def _add_examples(self) -> None:
        dialog, bar = (
            FormDialog(self, "Running virtual patients through their sessions"),
            progress_bar(100),
        )
        dialog.lay_out(label("This takes about a minute."), bar, submit=lambda: None, yes="")
        dialog.yes.hide()
        cancelled = threading.Event()
        dialog.finished.connect(cancelled.set)
        self._demo_progress.connect(bar.setValue)

        def tell(done: int, total: int) -> None:
            if cancelled.is_set():
                raise Refusal("Cancelled. The sessions run so far are kept.")
            self._demo_progress.emit(100 * done // total)

        def over(message: str, role: str = "warning") -> None:
            self.notice.say(message, role)
            if not cancelled.is_set():
                dialog.accept()

        self._context.background.run(
            self,
            lambda: fill_demo(self._context.clinic, tell),
            lambda patients: over(f"{len(patients)} virtual patients are under Patients.", "info"),
            over,
        )
        dialog.open()
