"""One patient: who they are, their progress, and the timeline of their sessions."""

from PySide6.QtWidgets import QGridLayout, QWidget

from workstation.app.context import Context
from workstation.app.figure_view import FigureView
from workstation.app.patient_dialog import PatientDialog
from workstation.app.session_dialog import SessionDialog
from workstation.app.table import RecordTable
from workstation.app.widgets import Notice, button, card, clear, column, label, row, scrolling
from workstation.clinic.comparison import comparable
from workstation.clinic.history import Due, SessionRecord, next_due
from workstation.clinic.patients import set_archived
from workstation.clinic.progress import progress_of
from workstation.protocol.steps import TherapyStep
from workstation.reports import wording
from workstation.reports.bci_wording import accuracy_sentence, session_gist
from workstation.reports.intention_wording import intention_gist, intention_sentence
from workstation.store.records import Patient


def _gist(record: SessionRecord) -> str:
    if record.game and record.game.game:
        gist = f"Score {record.game.game.mean_score:.0f}, {record.game.game.distance_m:.0f} m"
    elif (rest := record.rest_before) and rest.screening and record.is_screening(rest):
        gist = f"Advice: {rest.screening.advice}"
    else:
        gist = session_gist(record) or intention_gist(record)
    return f"⚠ Adverse event. {gist}" if record.session.adverse_events.strip() else gist


class PatientPage(QWidget):
    def __init__(self, context: Context, patient: Patient) -> None:
        super().__init__()
        self._context, self.patient = context, patient
        self.title, self.notice = label(role="title"), Notice()
        self._origin = label(role="badge", wrap=False)
        self._facts = QGridLayout()
        self._trend = label(role="small")
        self.figure = FigureView(context.background, height=200)
        self.timeline: RecordTable[SessionRecord | None] = RecordTable(
            ["Date", "Session", "Status", "Result"], 3, self._open_session
        )
        self.edit = button("Edit", self._edit)
        self.archive = button("Archive", self._toggle_archived)
        self.report = button("Report", lambda: context.make_report(self.patient, self.notice))
        self.start = button("", lambda: context.start_session.emit(self.patient), "primary")
        self.compare = button("Compare strategies", lambda: context.compare.emit(self.patient))
        about = card(scrolling(self._facts))
        about.setFixedWidth(236)
        progress = card(row((self._trend, 1), self._origin), (self.figure, 1))
        hint = label(
            "Double-click a session, or press Enter on it, for its results and notes.", "small"
        )
        self.setLayout(
            column(
                row((self.title, 1), self.edit, self.archive, self.report, self.start),
                self.notice,
                (
                    row(
                        about,
                        (
                            column(
                                (progress, 5),
                                (self.timeline, 4),
                                row((hint, 1), self.compare),
                                spacing=8,
                            ),
                            1,
                        ),
                    ),
                    1,
                ),
            )
        )

    def _edit(self) -> None:
        PatientDialog(self, self._context.clinic, self.patient, lambda _: self.refresh()).open()

    def _toggle_archived(self) -> None:
        patient = set_archived(self._context.clinic, self.patient, not self.patient.archived)
        kept = "Archived. Everything is kept; tick “Show archived” under Patients to find it again."
        self.notice.say(kept if patient.archived else "", "info")
        self.refresh()

    def _open_session(self, record: SessionRecord | None) -> None:
        if record:
            dialog = SessionDialog(self, self._context, record)
            dialog.finished.connect(self.refresh)
            dialog.open()

    def refresh(self) -> None:
        clinic = self._context.clinic
        self.patient = patient = clinic.store.get(Patient, self.patient.id)
        progress = progress_of(clinic, patient)
        due = next_due(clinic, patient, progress.records)
        self.title.setText(wording.patient_title(patient))
        self.archive.setText("Restore" if patient.archived else "Archive")
        self.start.setText("Continue session" if due and due.open_record else "Start session")
        self.start.setEnabled(not patient.archived)
        self._origin.setText(wording.origin_badge(progress.origins))
        self._origin.setVisible(bool(self._origin.text()))

        clear(self._facts)
        written = [(n, v) for n, v in (("Lesion", patient.lesion), ("Notes", patient.notes)) if v]
        for place, (name, value) in enumerate(
            wording.patient_facts(patient, clinic.today) + written
        ):
            self._facts.addLayout(column(label(name, "small"), label(value), spacing=0), place, 0)

        latest = progress.feedback[-1].record if progress.feedback else None
        is_in_therapy = (
            latest and latest.protocol.name == patient.protocol and latest.cued_runs(TherapyStep)
        )
        self.compare.setVisible(bool(comparable(progress.records)))
        if progress.intention and progress.intention[-1].record.protocol.name == patient.protocol:
            self._trend.setText(intention_sentence(progress.intention))
            self.figure.show_figure("draw_intention_sessions", progress.intention)
        elif progress.trainings and not is_in_therapy:
            self._trend.setText(wording.alpha_sentence(progress))
            self.figure.show_figure("draw_progress", progress)
        elif progress.feedback:
            self._trend.setText(accuracy_sentence(progress.feedback))
            self.figure.show_figure("draw_feedback_sessions", progress.feedback)
        else:
            self._trend.clear()
            self.figure.say("Progress appears here after the first session with feedback.")
        self._fill_timeline(progress.records, due)

    def _fill_timeline(self, records: list[SessionRecord], due: Due | None) -> None:
        rows: list[tuple[SessionRecord | None, list[str]]] = [
            (r, [wording.day(r.day), r.planned.title, wording.session_status(r), _gist(r)])
            for r in reversed(records)
        ]
        if due and not due.open_record:
            rows.insert(0, (None, [wording.day(due.day), due.planned.title, "Planned", ""]))
        self.timeline.fill(rows, "No sessions yet.")
