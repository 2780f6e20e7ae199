"""One patient: who they are, and a tab for each part of their record."""

from PySide6.QtWidgets import QWidget

from workstation.app.context import Context
from workstation.app.fes.tab import FesTab
from workstation.app.patient.details_dialog import PatientDialog
from workstation.app.patient.events_tab import EventsTab
from workstation.app.patient.jobs import JOB_NAMES, do_job
from workstation.app.patient.outcomes_tab import OutcomesTab
from workstation.app.patient.sessions_tab import SessionsTab
from workstation.app.patient.study_tab import StudyTab
from workstation.app.widgets.audit_view import AuditView
from workstation.app.widgets.parts import (
    Notice,
    button,
    card,
    clear,
    column,
    facts,
    label,
    row,
    scrolling,
    tabs,
)
from workstation.clinic.access.audit import patient_trail
from workstation.clinic.access.permissions import Permission
from workstation.clinic.fes.checklists import concerns_stimulation
from workstation.clinic.patients.agenda import AgendaItem, Job, items_of
from workstation.clinic.patients.registry import patient_with_id, set_archived
from workstation.clinic.sessions.schedule import why_no_session
from workstation.clinic.studies.status import status_of
from workstation.errors import Refusal
from workstation.reports.text import wording
from workstation.reports.text.study_wording import stage_words
from workstation.store.records import Patient

_JOB_ORDER = (
    Job.CONTINUE,
    Job.SESSION,
    Job.LOG,
    Job.ELIGIBILITY,
    Job.ALLOCATE,
    Job.THERAPIST_GUESS,
    Job.GUESS,
)


class PatientPage(QWidget):
    """A patient's details, the tabs that the user may see, and a button for the next job."""

    def __init__(self, context: Context, patient: Patient) -> None:
        super().__init__()
        self._context, self.patient, clinic = context, patient, context.clinic
        self._next: AgendaItem | None = None
        self.title, self.notice, self._facts = label(role="title"), Notice(), column(spacing=6)
        self.edit = button("Edit", self._edit)
        self.archive = button("Archive", self._toggle_archived)
        self.report = button("Report", lambda: context.make_report(self.patient, self.notice))
        self.start = button("", self._do_next, "primary")
        self.sessions = SessionsTab(context, self.refresh)
        self.study = StudyTab(context, self.refresh)
        self.outcomes = OutcomesTab(context, self.refresh)
        self.events = EventsTab(context, self.refresh)
        self.fes = FesTab(context, self.refresh)
        self.trail = AuditView(context, lambda: patient_trail(clinic, self.patient))
        sees_sessions = clinic.may(Permission.SEE_SESSIONS)
        self.tabs = tabs(
            ("Sessions", self.sessions, sees_sessions),
            ("Study", self.study, sees_sessions),
            ("Outcomes", self.outcomes, True),
            ("Adverse events and deviations", self.events, sees_sessions),
            ("Stimulation", self.fes, sees_sessions),
            ("Audit trail", self.trail, sees_sessions),
        )
        self.tabs.currentChanged.connect(self._refresh_tab)
        about = card(scrolling(self._facts))
        about.setFixedWidth(220)
        heading = row((self.title, 1), self.edit, self.archive, self.report, self.start)
        self.setLayout(column(heading, self.notice, (row(about, (self.tabs, 1)), 1)))
        for action in (self.edit, self.archive, self.report):
            action.setVisible(sees_sessions)

    def _edit(self) -> None:
        PatientDialog(self, self._context.clinic, self.patient, lambda _: self.refresh()).open()

    def _toggle_archived(self) -> None:
        try:
            patient = set_archived(self._context.clinic, self.patient, not self.patient.archived)
        except Refusal as refusal:
            self.notice.say(str(refusal))
            return
        kept = "Archived. Everything is kept; tick “Show archived” under Patients to find it again."
        self.notice.say(kept if patient.archived else "", "info")
        self.refresh()

    def _do_next(self) -> None:
        if self._next:
            do_job(self, self._context, self._next, self.refresh)

    def _find_next(self) -> AgendaItem | None:
        clinic, patient = self._context.clinic, self.patient
        if not clinic.may(Permission.CONDUCT):
            return None
        items = {item.job: item for item in items_of(clinic, patient)}
        session = AgendaItem(patient, Job.SESSION, "", clinic.today)
        repeat = None if why_no_session(clinic, patient) else session
        return next((items[job] for job in _JOB_ORDER if job in items), repeat)

    def refresh(self) -> None:
        """Read the patient again, and update the heading, the details and the open tab."""
        clinic = self._context.clinic
        self.patient = patient = patient_with_id(clinic, self.patient.id)
        status, self._next = status_of(clinic, patient), self._find_next()
        self.title.setText(wording.patient_title(patient))
        self.archive.setText("Restore" if patient.archived else "Archive")
        self.start.setText(JOB_NAMES[self._next.job] if self._next else "")
        self.start.setVisible(self._next is not None)
        self.start.setEnabled(not patient.archived)
        study = [("Study", f"{status.study.name}, {stage_words(status)}")] if status else []
        written = [(n, v) for n, v in (("Lesion", patient.lesion), ("Notes", patient.notes)) if v]
        clear(self._facts)
        for fact in facts(study + wording.patient_facts(patient, clinic.today) + written):
            self._facts.addLayout(fact)
        if (place := self.tabs.indexOf(self.fes)) >= 0:
            self.tabs.setTabVisible(place, concerns_stimulation(clinic, patient))
        self._refresh_tab()

    def _refresh_tab(self) -> None:
        tab = self.tabs.currentWidget()
        if isinstance(tab, SessionsTab | StudyTab | OutcomesTab | EventsTab | FesTab):
            tab.refresh(self.patient)
        else:
            self.trail.refresh()
