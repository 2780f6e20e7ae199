"""A patient's progress, and the timeline of their sessions."""

from collections.abc import Callable

from PySide6.QtWidgets import QWidget

from workstation.app.context import Context
from workstation.app.patient.recording_dialog import RecordingDialog
from workstation.app.patient.session_dialog import SessionDialog
from workstation.app.widgets.dialogs import show_form
from workstation.app.widgets.figure_view import FigureView
from workstation.app.widgets.format_notice import FormatNotice
from workstation.app.widgets.parts import button, card, column, label, row
from workstation.app.widgets.table import RecordTable
from workstation.clinic.analysis.comparison import comparable
from workstation.clinic.analysis.progress import PatientProgress, progress_of
from workstation.clinic.sessions.history import SessionRecord, history
from workstation.clinic.sessions.schedule import next_due
from workstation.clinic.trial.blinding import is_concealed
from workstation.protocol.steps.base import Trait
from workstation.reports.figures.keys import FigureKey
from workstation.reports.text import wording
from workstation.reports.text.bci_wording import accuracy_sentence, session_gist
from workstation.reports.text.intention_wording import intention_gist, intention_sentence
from workstation.reports.text.study_wording import logged_gist
from workstation.store.records import Patient


def _gist(record: SessionRecord) -> str:
    if record.game and record.game.game:
        gist = f"Score {record.game.game.mean_score:.0f}, {record.game.game.distance_m:.0f} m"
    elif (rest := record.rest_before) and rest.screening and record.is_screening(rest):
        gist = f"Advice: {rest.screening.advice}"
    else:
        gist = session_gist(record) or intention_gist(record) or logged_gist(record)
    return f"⚠ Adverse event. {gist}" if record.session.adverse_events.strip() else gist


class SessionsTab(QWidget):
    """The tab with a figure of progress over sessions, above the table of those sessions."""

    def __init__(self, context: Context, changed: Callable[[], object]) -> None:
        super().__init__()
        self._context, self._changed = context, changed
        self._origin, self._trend = label(role="badge", wrap=False), label(role="small")
        self.figure = FigureView(context.background, height=190)
        self.timeline: RecordTable[SessionRecord | None] = RecordTable(
            ["Date", "Session", "Status", "Result"], 3, self.open_session
        )
        self.compare = button("Compare strategies", lambda: context.compare.emit(self._patient))
        self._chart = progress = card(row((self._trend, 1), self._origin), (self.figure, 1))
        hint = "Double-click a session, or press Enter on it, for its results and notes."
        self.take_in = button("Import recording…", self._import)
        below = row((label(hint, "small"), 1), self.take_in, self.compare)
        self.older = FormatNotice(context.clinic, changed)
        self.setLayout(column(self.older, (progress, 5), (self.timeline, 4), below, spacing=8))

    def _import(self) -> None:
        show_form(RecordingDialog(self, self._context, self._patient), self._changed)

    def open_session(self, record: SessionRecord | None) -> None:
        """Open a session's dialog; a planned or struck-out row has no record, and opens none."""
        if record:
            show_form(SessionDialog(self, self._context, record), self._changed)

    def refresh(self, patient: Patient) -> None:
        """Draw this patient's progress, and list the next, past and struck-out sessions."""
        clinic, self._patient = self._context.clinic, patient
        self.older.refresh(patient)
        progress = progress_of(clinic, patient)
        self._origin.setText(wording.origin_badge(progress.origins))
        self._origin.setVisible(bool(self._origin.text()))
        may_compare = comparable(progress.records) and not is_concealed(clinic, patient)
        self.compare.setVisible(bool(may_compare))
        self._draw(progress)
        has_eeg = any(p.steps and not p.before_allocation for p in progress.protocol.sessions)
        has_results = bool(progress.trainings or progress.feedback or progress.intention)
        self._chart.setVisible(has_eeg or has_results)
        rows: list[tuple[SessionRecord | None, list[str]]] = [
            (r, [wording.day(r.day), r.planned.title, wording.session_status(r), _gist(r)])
            for r in reversed(progress.records)
        ]
        due = next_due(clinic, patient, progress.records)
        if due and not due.open_record:
            rows.insert(0, (None, [wording.day(due.day), due.planned.title, "Planned", ""]))
        rows += [
            (None, [wording.day(r.day), r.planned.title, "Struck out", r.session.voided])
            for r in history(clinic, patient, voided=True)
        ]
        self.timeline.fill(rows, "No sessions yet.")

    def _draw(self, progress: PatientProgress) -> None:
        protocol = progress.patient.protocol
        latest = progress.feedback[-1].record if progress.feedback else None
        is_in_therapy = (
            latest and latest.protocol.name == protocol and latest.cued_runs(Trait.CUED_THERAPY)
        )
        if progress.intention and progress.intention[-1].record.protocol.name == protocol:
            self._trend.setText(intention_sentence(progress.intention))
            self.figure.show_figure(FigureKey.INTENTION_SESSIONS, progress.intention)
        elif progress.trainings and not is_in_therapy:
            self._trend.setText(wording.alpha_sentence(progress))
            self.figure.show_figure(FigureKey.PROGRESS, progress)
        elif progress.feedback:
            self._trend.setText(accuracy_sentence(progress.feedback))
            self.figure.show_figure(FigureKey.FEEDBACK_SESSIONS, progress.feedback)
        else:
            self._trend.clear()
            self.figure.say("Progress appears here after the first session with feedback.")
