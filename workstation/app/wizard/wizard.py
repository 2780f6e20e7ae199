"""The frame of a session: its pages, in the protocol's order, and the way between them."""

from collections.abc import Callable

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QListWidget, QPushButton, QWidget

from workstation.app.context import Context
from workstation.app.widgets.dialogs import confirm
from workstation.app.widgets.parts import Stack, button, column, label, row, sidebar
from workstation.app.wizard.controller import SessionController
from workstation.app.wizard.double_click import DoubleClickGuard
from workstation.app.wizard.page import WizardPage
from workstation.app.wizard.signal_page import SignalPage
from workstation.app.wizard.source_page import SourcePage
from workstation.app.wizard.start_page import StartPage
from workstation.app.wizard.step_page import StepPage
from workstation.app.wizard.summary_page import SummaryPage
from workstation.engine.core.journal import Action
from workstation.reports.text import wording
from workstation.store.records import Patient, RunStatus


class Wizard(QWidget):
    """The screen that leads through one session: an outline beside the current page."""

    left = Signal(bool)
    """True if the report is wanted."""

    def __init__(self, context: Context, patient: Patient) -> None:
        super().__init__()
        self.controller = controller = SessionController(self, context, patient)
        self._stack, self._outline = Stack(), QListWidget()
        self._guard = DoubleClickGuard(self)
        self._before_summary: WizardPage | None = None
        self._outline.setObjectName("outline")
        self._outline.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._outline.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._outline.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.start_page, self.source_page = StartPage(controller), SourcePage(controller)
        self.signal_page, self.summary_page = SignalPage(controller), SummaryPage(controller)
        self.step_pages: list[StepPage] = []
        self.origin = label(role="badge")
        self.end_early = button("End session early", lambda: self._show(self.summary_page))
        self.leave = button("", lambda: self.left.emit(False))
        self._session = label(role="small")
        side = sidebar(
            label(patient.code, "heading"),
            self._session,
            (self._outline, 1),
            self.origin,
            self.end_early,
            self.leave,
        )
        self.setLayout(row(side, (column(self._stack, margin=20), 1), spacing=0))
        for page in self.pages:
            self._adopt(page)
        self._make_step_pages()
        self.start_page.plan_changed.connect(self._make_step_pages)
        self.summary_page.finished.connect(self.left)
        controller.engine_restarted.connect(self._engine_restarted)
        controller.screen_changed.connect(self._come_forward)

    def _come_forward(self) -> None:
        """Raise this window: on one monitor, the patient's new one would hide the signal check."""
        if self.page is self.signal_page:
            self.window().raise_()

    @property
    def pages(self) -> list[WizardPage]:
        """All pages in order: patient, source, signal check, one for each step, and summary."""
        before = [self.start_page, self.source_page, self.signal_page]
        return [*before, *self.step_pages, self.summary_page]

    @property
    def page(self) -> WizardPage:
        """The page that is shown."""
        page = self._stack.currentWidget()
        assert isinstance(page, WizardPage)
        return page

    @property
    def is_recording(self) -> bool:
        """Whether a run is under way, paused or not."""
        return self.controller.run is not None

    def begin(self) -> None:
        """Show the first page."""
        self._show(self.start_page)

    def _adopt(self, page: WizardPage) -> None:
        self._stack.addWidget(page)
        for action in page.findChildren(QPushButton):
            action.installEventFilter(self._guard)
        if isinstance(page, StepPage):
            page.setup.repeat_wanted.connect(self._repeat)
        page.went_on.connect(lambda: self._show(self._after(page)))
        page.went_back.connect(lambda: self._show(self._before(page)))
        page.busy_changed.connect(self._update_sidebar)

    def _repeat(self, key: str) -> None:
        page = next(each for each in self.step_pages if each.key == key)
        self._show(page)
        page.repeat.click()

    def _make_step_pages(self) -> None:
        for page in self.step_pages:
            page.deleteLater()
        self.step_pages = [StepPage(self.controller, k) for k in self.controller.planned.plan.steps]
        for page in self.step_pages:
            self._adopt(page)
        self._update_sidebar()

    def _after(self, page: WizardPage) -> WizardPage:
        record = self.controller.record
        if record and page in (self.start_page, self.signal_page):
            waiting = [step for step in self.step_pages if step.key == record.next_step]
            if not waiting:
                return self.summary_page
            if page is self.signal_page:
                return waiting[0]
        runs = record.runs if record else []
        needless = {r.step_key for r in runs if r.status is RunStatus.ENOUGH and r.source is None}
        later = self.pages[self.pages.index(page) + 1 :]
        return next(p for p in later if not (isinstance(p, StepPage) and p.key in needless))

    def _before(self, page: WizardPage) -> WizardPage:
        if page is self.summary_page:
            connected = self.controller.source is not None
            return self._before_summary if connected and self._before_summary else self.source_page
        return self.pages[self.pages.index(page) - 1]

    def _show(self, page: WizardPage) -> None:
        if page is self.summary_page:
            self._before_summary = self.page
        self._stack.setCurrentWidget(page)
        page.enter()
        page.main_button.setFocus()
        self._update_sidebar()

    def _update_sidebar(self, busy: bool = False) -> None:
        controller, source = self.controller, self.controller.source
        record = controller.record
        done = [page for page in self.step_pages if record and record.counted(page.key)]
        self._outline.clear()
        for number, page in enumerate(self.pages, start=1):
            self._outline.addItem(f"{'✓' if page in done else number}  {page.title}")
        self._outline.setCurrentRow(self.pages.index(self.page))
        self._session.setText(controller.planned.title)
        self.origin.setText(wording.origin_badge([source.origin] if source else []))
        self.origin.setVisible(bool(self.origin.text()))
        self.end_early.setVisible(record is not None and self.page is not self.summary_page)
        self.leave.setText("Leave for now" if record else "Cancel session")
        for action in (self.end_early, self.leave):
            action.setEnabled(not busy)

    def _engine_restarted(self, device: str) -> None:
        if self.page in (self.start_page, self.summary_page):
            return
        self._show(self.source_page)
        self.source_page.notice.say(
            f"{device} The recording engine stopped and was started again. What had been recorded "
            "is kept. Connect the source to go on.".lstrip()
        )

    def confirm_closing(self, on_yes: Callable[[], object]) -> None:
        """Pause the run, and ask whether the window should close all the same."""
        self.controller.act(Action.PAUSE)
        detail = "It is paused now. If you close, what was recorded is kept, but the step ends."
        confirm(self, "Close during a recording?", detail, "Close", "Stay", on_yes)

    def shut_down(self) -> None:
        """Save any unsaved notes, and close the engine."""
        self.summary_page.save_pending()
        self.controller.shut_down()
