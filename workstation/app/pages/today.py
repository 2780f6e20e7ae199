"""Today: what is due or overdue, one click from doing it."""

from datetime import date
from functools import partial
from itertools import chain

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from workstation.app.context import Context
from workstation.app.patient.details_dialog import PatientDialog
from workstation.app.patient.jobs import JOB_NAMES, do_job, may_do
from workstation.app.widgets.parts import STRETCH, Notice, as_widget, button, column, label, row
from workstation.app.widgets.table import RecordTable
from workstation.clinic.access.permissions import Permission
from workstation.clinic.data.backups import backup_reminder
from workstation.clinic.patients.agenda import AgendaItem, Job, by_urgency, items_of
from workstation.clinic.patients.cache import PatientCache
from workstation.clinic.patients.registry import as_seen
from workstation.reports.text import wording
from workstation.store.records import Patient

_MOST_IN_FOREGROUND = 30
"""More patients than this are read in the background."""


def _when(item: AgendaItem, today: date) -> str:
    if item.job in (Job.CONTINUE, Job.GRADE):
        return f"{'Begun' if item.job is Job.CONTINUE else 'Noted'} {wording.day(item.day)}"
    if item.last_day < today:
        return f"⚠ {wording.counted((today - item.last_day).days, 'day')} overdue"
    if item.day > today:
        return f"From {wording.day(item.day)}" if item.until else wording.day(item.day)
    return "Today" if item.last_day == today else f"By {wording.day(item.last_day)}"


class TodayPage(QWidget):
    """The agenda of all patients, most urgent first, and the reminder to back up."""

    backup_wanted = Signal()

    def __init__(self, context: Context) -> None:
        super().__init__()
        self._context, self._cache = context, PatientCache(context.clinic, self._items_of)
        self._is_loading = False
        self._date = label(role="muted", wrap=False)
        self.notice, self.reminder = Notice(), Notice()
        self.table: RecordTable[AgendaItem] = RecordTable(
            ["Patient", "Next", "Due", ""], 0, lambda item: context.show_patient.emit(item.patient)
        )
        self.table.verticalHeader().setDefaultSectionSize(54)
        self.table.row_added.connect(self._add_action)
        self.add = button("New patient", self._add)
        title = label("Today", "title", wrap=False)
        heading = row(title, self._date, STRETCH, self.add, spacing=16)
        self._back_up = button("Back up now…", self.backup_wanted.emit)
        reminder = row((self.reminder, 1), self._back_up)
        self.setLayout(column(heading, self.notice, reminder, (self.table, 1)))

    def _add(self) -> None:
        PatientDialog(self, self._context.clinic, None, self._context.show_patient.emit).open()

    def refresh(self) -> None:
        """Work out what is due, in the background if many patients' records have changed."""
        clinic = self._context.clinic
        self._date.setText(wording.day(clinic.today))
        self.add.setVisible(clinic.may(Permission.EDIT_PATIENTS))
        self.reminder.say(backup_reminder(clinic), "warning")
        self._back_up.setVisible(bool(self.reminder.text()) and clinic.may(Permission.MANAGE_DATA))
        if self._is_loading:
            return
        if self._cache.behind() <= _MOST_IN_FOREGROUND:
            self._show(self._cache.all())
            return
        self._is_loading = True
        self.table.fill([], "Finding what is due…")
        self._context.background.run(self, self._cache.all, self._loaded, self._failed)

    def _loaded(self, _: object) -> None:
        self._is_loading = False
        self.refresh()

    def _failed(self, words: str) -> None:
        self._is_loading = False
        self.notice.say(words)

    def _items_of(self, patient: Patient) -> list[AgendaItem]:
        clinic = self._context.clinic
        return [] if patient.archived else items_of(clinic, as_seen(clinic, patient))

    def _show(self, by_patient: list[list[AgendaItem]]) -> None:
        clinic, items = self._context.clinic, by_urgency(chain.from_iterable(by_patient))

        def cells(item: AgendaItem) -> list[str]:
            return [wording.patient_title(item.patient), item.title, _when(item, clinic.today)]

        is_new = not by_patient and clinic.may(Permission.EDIT_PATIENTS)
        nobody = "No patients yet. Choose “New patient” to add the first."
        self.table.fill_as_scrolled(items, cells, nobody if is_new else "Nothing is due.")
        self.table.cap_widths(380)
        self.table.setColumnWidth(3, 210)

    def _add_action(self, number: int) -> None:
        clinic, item = self._context.clinic, self.table.records[number]
        action: QWidget = label("For the assessor", "small")
        if may_do(clinic, item):
            do = partial(do_job, self, self._context, item, self.refresh)
            action = button(JOB_NAMES[item.job], do, "primary" if item.day <= clinic.today else "")
        self.table.setCellWidget(number, 3, as_widget(row(action, margin=6)))
