"""The clinic's studies: who is in each, the versions of its protocol, and its report."""

from collections import Counter
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSizePolicy, QWidget

from workstation.app.context import Context
from workstation.app.editor.dialog import ProtocolEditor
from workstation.app.pages import study_forms
from workstation.app.widgets.dialogs import ask_reason, ask_save_path, confirm, show_form
from workstation.app.widgets.parts import (
    STRETCH,
    Choice,
    Notice,
    as_widget,
    button,
    clear,
    column,
    label,
    row,
    tabs,
    tiles,
)
from workstation.app.widgets.protocol_view import ProtocolView, save_protocol_file
from workstation.app.widgets.table import RecordTable
from workstation.clinic.access.permissions import Permission
from workstation.clinic.analysis.participants import export_id
from workstation.clinic.folder import local_date
from workstation.clinic.patients.agenda import agenda
from workstation.clinic.studies.status import EnrolmentStatus, Stage, statuses_in
from workstation.clinic.studies.study import (
    amend,
    amendments_of,
    protocol_text_of,
    studies_of,
    study_protocol,
)
from workstation.clinic.trial.blinding import known_arm, set_closed
from workstation.reports.text import wording
from workstation.reports.text.study_wording import sentence, stage_words, version_name
from workstation.store.study import Amendment, Study

_CLOSING = "No more patients, sessions or outcomes can be entered, and coordinators see every arm."


class StudiesPage(QWidget):
    """One study at a time: its counts, patients and amendments, and a coordinator's actions."""

    def __init__(self, context: Context) -> None:
        super().__init__()
        self._context, self._clinic, self.notice = context, context.clinic, Notice()
        self.study: Study | None = None
        self._chooser, self._tiles, self._when_empty = row(), column(), label(role="muted")
        self.people: RecordTable[EnrolmentStatus] = RecordTable(
            ["Patient", "Stage", "Arm", "Id in exports"],
            0,
            lambda s: context.show_patient.emit(s.patient),
        )
        self.versions: RecordTable[Amendment] = RecordTable(
            ["Version", "From", "By", "What and why"], 3, self._save_version
        )
        self.protocol = ProtocolView(context)
        hint = label("Double-click a version, or press Enter on it, to save it as a file.", "small")
        self._tabs = tabs(
            ("Patients", as_widget(column(self.people)), True),
            ("Protocol in force", self.protocol, True),
            ("Amendments", as_widget(column((self.versions, 1), hint)), True),
        )
        self._amending = button("Amend the protocol…", self._amend)
        self._close = button("", self._toggle_closed)
        particulars = button("Particulars…", lambda: self._edit(self.study))
        export = button(
            "Export…",
            lambda: study_forms.export_form(self, context, self.study, self.notice).open(),
        )
        report = button("Trial report…", self._ask_for_report, "primary")
        actions = row(particulars, self._amending, self._close, STRETCH, export, report)
        self._actions = as_widget(actions)
        self._new = button("New study…", lambda: self._edit(None))
        self._body = as_widget(column(self._tiles, (self._tabs, 1), self._actions))
        self._new.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
        title = label("Studies", "title", wrap=False)
        heading = row(title, (self._chooser, 1), self._new, spacing=16)
        self.setLayout(column(heading, self.notice, (self._when_empty, 1), (self._body, 1)))
        self._when_empty.setAlignment(Qt.AlignmentFlag.AlignCenter)

    def refresh(self) -> None:
        """List the studies again, and stay on the one that was shown."""
        studies, may_manage = studies_of(self._clinic), self._clinic.may(Permission.MANAGE_STUDIES)
        clear(self._chooser)
        chosen = next((s for s in studies if self.study and s.id == self.study.id), None)
        options = [(f"{s.name} (closed)" if s.is_closed else s.name, s) for s in studies]
        self.choice = Choice(options, chosen)
        self.choice.currentIndexChanged.connect(self._describe)
        self._chooser.addWidget(self.choice)
        how = "Choose “New study…” to make one." if may_manage else "A coordinator makes one."
        self._when_empty.setText(
            "No study yet. A study freezes a protocol, allocates patients to its arms and reports "
            f"on them.\n{how}"
        )
        shown = {self._new: may_manage, self._actions: may_manage, self._when_empty: not studies}
        for widget, is_shown in (shown | {self._body: studies, self.choice: studies}).items():
            widget.setVisible(bool(is_shown))
        if studies:
            self._describe()

    def _describe(self) -> None:
        clinic = self._clinic
        self.study = study = self.choice.value
        statuses = statuses_in(clinic, study)
        stages = Counter(each.stage for each in statuses)
        allocated = stages[Stage.ALLOCATED] + stages[Stage.WITHDRAWN]
        figures = [
            ("Assessed", len(statuses), f"{stages[Stage.SCREENING]} being screened"),
            ("Excluded", stages[Stage.EXCLUDED], "before allocation"),
            ("Allocated", allocated, f"of {study.target} planned" if study.target else ""),
            ("Withdrawn", stages[Stage.WITHDRAWN], "after allocation"),
        ]
        clear(self._tiles)
        self._tiles.addLayout(tiles([(name, str(count), more) for name, count, more in figures]))
        nobody = "Nobody is enrolled. Open a patient, and choose “Enrol…” on their Study tab."
        self.people.fill([(each, self._cells(each)) for each in statuses], nobody)
        self.people.setColumnHidden(3, not clinic.may(Permission.SEE_ARMS))
        versions = [
            (a, [sentence(version_name(a)), wording.day(local_date(a.at)), a.operator, a.reason])
            for a in reversed(amendments_of(clinic, study))
        ]
        self.versions.fill(versions, "")
        self.protocol.show_protocol(study_protocol(clinic, study))
        self._amending.setEnabled(not study.is_closed)
        self._close.setText("Open again…" if study.is_closed else "Close the study…")

    def _cells(self, status: EnrolmentStatus) -> list[str]:
        arm = known_arm(self._clinic, status)
        return [
            wording.patient_title(status.patient),
            sentence(stage_words(status)),
            arm.title if arm else "Concealed" if status.allocated_on else wording.NONE,
            export_id(status.patient),
        ]

    def _edit(self, study: Study | None) -> None:
        def saved(made: Study) -> None:
            self.study = made

        show_form(study_forms.particulars_form(self, self._clinic, study, saved), self.refresh)

    def _amend(self) -> None:
        assert self.study is not None
        versions = amendments_of(self._clinic, self.study)
        title = f"Amendment {len(versions)} of {self.study.name}"
        text = protocol_text_of(self._clinic, versions[-1])
        save = partial(amend, self._clinic, self.study)
        show_form(ProtocolEditor(self, self._context, title, text, save, True), self.refresh)

    def _save_version(self, amendment: Amendment) -> None:
        save_protocol_file(self, protocol_text_of(self._clinic, amendment), self.notice)

    def _toggle_closed(self) -> None:
        assert self.study is not None
        closes = not self.study.is_closed
        if closes:
            title, yes = "Close the study?", "Close the study"
            detail = _CLOSING
            patients = [each.patient for each in statuses_in(self._clinic, self.study)]
            if due := sorted({item.patient.code for item in agenda(self._clinic, patients)}):
                more = ", …" if len(due) > 8 else ""
                detail += f"\n\n⚠ Something is still due for {', '.join(due[:8])}{more}."
        else:
            title, yes = "Open the study again?", "Open"
            detail = "Data can be entered and changed again. The audit trail keeps your reason."
        change = partial(set_closed, self._clinic, self.study, closes)
        ask_reason(self, title, yes, change, detail).accepted.connect(self.refresh)

    def _ask_for_report(self) -> None:
        assert self.study is not None
        if self.study.is_closed:
            self._report()
        else:
            question = "See the results by arm?"
            confirm(
                self,
                question,
                study_forms.UNBLINDING_WARNING,
                "Make the report",
                "Cancel",
                self._report,
            )

    def _report(self) -> None:
        study, path = self.study, ask_save_path(self, "Save the trial report", "trial-report.pdf")

        def write() -> Path:
            from workstation.reports.trial.trial_report import write_trial_report

            assert study is not None and path is not None
            return write_trial_report(self._clinic, study, path)

        if path:
            self._context.write_and_open(write, self.notice)
