"""The wizard's last page: what was done, the therapist's notes, and the way to the report."""

from PySide6.QtCore import QTimer, Signal

from workstation.app.fes.dose_card import DoseCard
from workstation.app.fes.dose_dialog import DoseDialog
from workstation.app.widgets.dialogs import show_form
from workstation.app.widgets.notes_form import NotesForm
from workstation.app.widgets.parts import button, card, clear, column, label, row
from workstation.app.wizard.controller import SessionController
from workstation.app.wizard.page import WizardPage
from workstation.clinic.sessions.conduct import SessionNotes, end_session, notes_of, save_notes
from workstation.errors import Refusal
from workstation.protocol.steps.base import Trait
from workstation.reports.text import wording


class SummaryPage(WizardPage):
    """The page that lists each step's outcome, takes the notes, and ends the session."""

    finished = Signal(bool)
    """True if the report is wanted."""

    def __init__(self, controller: SessionController) -> None:
        super().__init__(controller, "Summary")
        self._steps = column(spacing=6)
        notes = notes_of(controller.session) if controller.session else SessionNotes()
        self.form = NotesForm(notes)
        # Saved while it is typed, so that a crash takes none of it.
        self._unsaved = QTimer(self, singleShot=True, interval=3000)
        self._unsaved.timeout.connect(self._save_notes)
        self.form.changed.connect(self._unsaved.start)
        self.save = button("Save", lambda: self._finish(False))
        self.forward.setText("Save and open report")
        self._dose = DoseCard(self, controller.clinic, None)
        self.lay_out(card(self._steps), self._dose, (card(self.form), 1), right=(self.save,))

    def enter(self) -> None:
        record = self.controller.record
        self._dose.refresh(self.controller.session)
        clear(self._steps)
        for key in self.controller.planned.plan.steps:
            attempts = record.attempts(key) if record else []
            run = (record.counted(key) or attempts[-1]) if record and attempts else None
            title = label(self.controller.protocol.steps[key].title, "muted")
            is_repeated = record and Trait.THERAPY in record.traits(key) and record.kept(key)[1:]
            shown = record.kept(key) if record and is_repeated else [run] if run else []
            outcome = label(" ".join(map(wording.run_outcome, shown)) or "Not done.")
            self._steps.addLayout(row((title, 1), (outcome, 3)))

    def _save_notes(self) -> None:
        with self.notice.showing_refusals():
            save_notes(self.controller.clinic, self.controller.begun_session(), self.form.value)

    def save_pending(self) -> None:
        """Save at once any notes that were typed since the last automatic save."""
        if self._unsaved.isActive():
            self._unsaved.stop()
            self._save_notes()

    def go_on(self) -> None:
        self._finish(True)

    def _finish(self, wants_report: bool) -> None:
        clinic = self.controller.clinic
        try:
            session = end_session(clinic, self.controller.begun_session(), self.form.value)
        except Refusal as refusal:
            self.notice.say(str(refusal))
            return
        self._unsaved.stop()
        if (record := self.controller.record) and record.lacks_dose:
            # The session is closed already, so that nothing about this form can keep it open.
            show_form(DoseDialog(self, clinic, session), lambda: self.finished.emit(wants_report))
        else:
            self.finished.emit(wants_report)
