"""A past session: the result of each step, and its notes."""

from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QStackedWidget, QWidget

from workstation.app.context import Context
from workstation.app.fes.dose_card import DoseCard
from workstation.app.widgets.dialogs import FormDialog, ask_reason
from workstation.app.widgets.measures_view import MeasuresView
from workstation.app.widgets.notes_form import NotesForm
from workstation.app.widgets.parts import STRETCH, Choice, as_widget, button, column, label, row
from workstation.app.wizard.steps.result_view import ResultView
from workstation.clinic.sessions.conduct import notes_of, save_notes, void_session
from workstation.clinic.sessions.history import SessionRecord
from workstation.clinic.sessions.measures import is_measurable
from workstation.reports.text import wording
from workstation.reports.text.measure_wording import MEASURES_TITLE
from workstation.reports.text.study_wording import logged_gist
from workstation.store.records import Run


class SessionDialog(FormDialog):
    """The dialog that shows a session's runs, edits its notes, or strikes it out."""

    def __init__(self, parent: QWidget, context: Context, record: SessionRecord) -> None:
        about = [record.planned.title, wording.day(record.day), logged_gist(record)]
        super().__init__(parent, ", ".join(filter(None, about)))
        self._record, self._clinic = record, context.clinic
        runs: list[tuple[str, Run | MeasuresView | None]] = [
            (f"{record.protocol.steps[run.step_key].title}: {wording.run_outcome(run)}", run)
            for run in record.runs
        ]
        self.measures = MeasuresView(context, record.session)
        if any(map(is_measurable, record.runs)):
            runs.append((MEASURES_TITLE, self.measures))
        self.part = Choice([*runs, ("Notes, fatigue and adverse events", None)])
        self.part.setCurrentIndex(0)
        self.result_view, self._outcome = ResultView(context), label(role="large")
        self.form = NotesForm(notes_of(record.session))
        self._pages = QStackedWidget()
        self._notes = as_widget(column((self.form, 1), *self.reason_if(not record.is_open)))
        for page in (self.result_view, self._outcome, self.measures, self._notes):
            self._pages.addWidget(page)
        origin = wording.origin_badge(record.origins)
        badge = label(origin, "badge", wrap=False) if origin else STRETCH
        heading = row((self.part, 1), badge, button("Strike out…", self._strike_out))
        dose = DoseCard(self, context.clinic, record.session)
        self.lay_out(
            heading, dose, (self._pages, 1), submit=self._save, yes="Save notes", no="Close"
        )
        self.resize(1080, 620)
        self.yes.setEnabled(False)
        self.form.changed.connect(self._edited)
        self.part.currentIndexChanged.connect(self._show_part)
        self.result_view.corrected.connect(self._corrected)
        self._show_part()

    def _save(self) -> None:
        self.part.choose(None)  # where the reason is asked for
        save_notes(self._clinic, self._record.session, self.form.value, self.reason.text())

    def _strike_out(self) -> None:
        detail = (
            "For a session entered by mistake, such as under the wrong patient. It then counts for "
            "nothing and falls due again. Its recordings and the audit trail are kept."
        )
        void = partial(void_session, self._clinic, self._record.session)
        asking = ask_reason(self, "Strike out this session?", "Strike out", void, detail)
        asking.accepted.connect(lambda: self.done(0))

    def _corrected(self, run: Run) -> None:
        runs = [run if r.id == run.id else r for r in self._record.runs]
        self._record = replace(self._record, runs=runs)
        title = self._record.protocol.steps[run.step_key].title
        self.part.setItemText(self.part.currentIndex(), f"{title}: {wording.run_outcome(run)}")
        self._show_part()

    def _edited(self) -> None:
        self.was_edited = True
        self.yes.setEnabled(True)

    def _show_part(self) -> None:
        chosen = self.part.value
        if isinstance(chosen, MeasuresView):
            chosen.load()
            self._pages.setCurrentWidget(chosen)
            return
        run = next((each for each in self._record.runs if chosen and each.id == chosen.id), None)
        if run is None:
            self._pages.setCurrentWidget(self._notes)
        elif run.has_result:
            self.result_view.show_run(self._record, run)
            self._pages.setCurrentWidget(self.result_view)
        else:
            self._outcome.setText(wording.run_outcome(run))
            self._pages.setCurrentWidget(self._outcome)
