"""Settings of this data folder. A change is saved as it is made."""

from functools import partial

from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QCheckBox, QLineEdit, QWidget

from workstation import __version__
from workstation.app.context import Context
from workstation.app.settings.accounts_panel import AccountsPanel
from workstation.app.settings.data_panel import DataPanel
from workstation.app.settings.device_dialog import DeviceDialog
from workstation.app.widgets.dialogs import show_form, tell
from workstation.app.widgets.parts import (
    STRETCH,
    Choice,
    Notice,
    as_widget,
    button,
    card,
    clear,
    column,
    field,
    label,
    row,
    tabs,
)
from workstation.clinic.access.permissions import Permission
from workstation.clinic.doctor import Check, run_checks
from workstation.clinic.sessions.devices import clinic_devices
from workstation.reports.text.computer_wording import check_lines
from workstation.store.records import ClinicDevice

_VOLUMES = [("Off", 0.0), ("Quiet", 0.3), ("Medium", 0.6), ("Loud", 1.0)]


class SettingsPage(QWidget):
    """The tabs of settings that the user may see, the system check and the rehearsal."""

    def __init__(self, context: Context) -> None:
        super().__init__()
        self._context, settings = context, context.clinic.settings
        self.notice = Notice()
        self.clinic_name = QLineEdit(settings.clinic_name, maxLength=120)
        self.clinic_name.setEnabled(context.clinic.may(Permission.SET_UP))
        monitors: list[tuple[str, int | None]] = [("The last monitor", None)]
        monitors += [(f"Monitor {n + 1}", n) for n in range(len(QGuiApplication.screens()))]
        self.monitor = Choice(monitors, settings.monitor)
        self.volume = Choice(_VOLUMES, settings.volume)
        self.network = QCheckBox("Also search the network for amplifiers")
        self.network.setChecked(settings.search_network)
        self.clinic_name.editingFinished.connect(self._save)
        for choice in (self.monitor, self.volume):
            choice.currentIndexChanged.connect(self._save)
        self.network.toggled.connect(self._save)

        self._devices = row()
        other = "Go to the clinic's data" if settings.is_practice else "Go to practice"
        self.switch = button(other, context.switch_folder.emit)
        self.check = button("Check this computer", self._check)
        self.rehearse = button("Rehearse a session…", self._rehearse)
        monitor = field("Monitor, if there are several", self.monitor)
        screen = row(monitor, field("Sound", self.volume))
        network_note = "Leave this off unless the amplifier's software runs on another computer."
        self._general = as_widget(
            column(
                card(label("Clinic", "heading"), field("Name (on reports)", self.clinic_name)),
                card(label("Patient's screen", "heading"), screen),
                card(label("Amplifiers", "heading"), self.network, label(network_note, "small")),
                card(label("Robots and stimulators", "heading"), self._devices),
                STRETCH,
            )
        )
        self.accounts = AccountsPanel(context, self.notice)
        self.data = DataPanel(context, self.notice)
        self.tabs = tabs(
            ("General", self._general, context.clinic.may(Permission.CONDUCT)),
            ("Accounts", self.accounts, not settings.is_practice),
            ("Data", self.data, context.clinic.may(Permission.MANAGE_DATA)),
        )
        about = f"Version {__version__}. Research software, not a certified medical device."
        heading = row((label("Settings", "title"), 1), self.check, self.switch)
        if context.clinic.may(Permission.CONDUCT):
            heading.insertWidget(2, self.rehearse)
        self.setLayout(column(heading, self.notice, (self.tabs, 1), label(about, "small")))

    def refresh(self) -> None:
        """Read the devices, the accounts and the last backup again."""
        self.notice.say("")
        clear(self._devices)
        if devices := clinic_devices(self._context.clinic):
            self.device = Choice([(device.setup.title, device) for device in devices])
            self._devices.addWidget(self.device, 1)
            self._devices.addWidget(button("Edit or test…", lambda: self._edit(self.device.value)))
        else:
            self._devices.addWidget(label("Only the on-screen knob so far.", "muted"), 1)
        if self._context.clinic.may(Permission.SET_UP):
            self._devices.addWidget(button("Add a device…", lambda: self._edit(None)))
        if untyped := [device.setup.name for device in devices if device.setup.lacks_type]:
            words = (
                f"Robot or stimulator? A coordinator should set the type of {', '.join(untyped)}."
            )
            self.notice.say(words, "warning")
        self.accounts.refresh()
        self.data.refresh()

    def _check(self) -> None:
        def checked(checks: list[Check]) -> None:
            ended("")
            tell(self, "This computer", "\n".join(check_lines(checks)))

        def ended(problem: str) -> None:
            self.check.setEnabled(True)
            self.notice.say(problem)

        self.check.setEnabled(False)
        self.notice.say("Timing this computer. It takes about ten seconds…", "busy")
        work = partial(run_checks, self._context.clinic.store.folder)
        self._context.background.run(self, work, checked, ended)

    def _rehearse(self) -> None:
        from workstation.app.settings.rehearsal_dialog import RehearsalDialog

        RehearsalDialog(self, self._context).open()

    def _edit(self, device: ClinicDevice | None) -> None:
        show_form(DeviceDialog(self, self._context, device), self.refresh)

    def _save(self) -> None:
        self._context.clinic.change_settings(
            clinic_name=self.clinic_name.text().strip(),
            monitor=self.monitor.value,
            volume=self.volume.value,
            search_network=self.network.isChecked(),
        )
