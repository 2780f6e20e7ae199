"""A session's stimulation in one line, with the way to its form."""

from PySide6.QtWidgets import QWidget

from workstation.app.fes.dose_dialog import DoseDialog
from workstation.app.widgets.dialogs import show_form
from workstation.app.widgets.parts import button, card, column, label, row
from workstation.clinic.folder import Clinic
from workstation.clinic.sessions.history import session_record
from workstation.reports.text.fes_wording import dose_sentence
from workstation.store.records import Session


class DoseCard(QWidget):
    """The card with a session's dose, skin and pain. It is hidden unless a stimulator was used."""

    def __init__(self, parent: QWidget, clinic: Clinic, session: Session | None) -> None:
        super().__init__(parent)
        self._clinic, self._words = clinic, label()
        edit = button("Dose, skin and pain…", self._open)
        self.setLayout(column(card(row((self._words, 1), edit), margin=8)))
        self.refresh(session)

    def refresh(self, session: Session | None) -> None:
        """Show what is stored for this session; None stands for one that has not begun."""
        self._session = session
        record = session_record(self._clinic, session) if session else None
        self._words.setText(dose_sentence(record) if record and record.stimulated_runs else "")
        self.setVisible(bool(self._words.text()))

    def _open(self) -> None:
        if session := self._session:
            show_form(DoseDialog(self, self._clinic, session), lambda: self.refresh(session))
