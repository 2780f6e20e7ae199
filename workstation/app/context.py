"""What every page is given: the open folder, the background worker, and ways to other pages."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QObject, QUrl, Signal
from PySide6.QtGui import QDesktopServices

from workstation.app.background import Background
from workstation.app.widgets.parts import Notice
from workstation.clinic.folder import Clinic
from workstation.store.records import Patient


class Context(QObject):
    """The open clinic, the background worker, and the signals by which a page asks for another.

    `show_patient`, `start_session` and `compare` carry a `Patient`. `switch_folder` changes between
    the clinic's folder and the practice folder.
    """

    show_patient = Signal(object)
    start_session = Signal(object)
    compare = Signal(object)
    switch_folder = Signal()
    replace_folder = Signal(object)
    """With a restored folder, to take the open one's place."""

    def __init__(self, clinic: Clinic) -> None:
        super().__init__()
        self.clinic = clinic
        self.background = Background()

    def make_report(self, patient: Patient, notice: Notice, path: Path | None = None) -> None:
        """Write a patient's report, open it, and keep `notice` up to date meanwhile."""

        def write() -> Path:
            from workstation.reports.patient import progress_report

            place = path or progress_report.report_path(self.clinic, patient)
            return progress_report.write_progress_report(self.clinic, patient, place)

        self.write_and_open(write, notice)

    def write_and_open(self, write: Callable[[], Path], notice: Notice) -> None:
        """Call `write` in the background, and open the PDF whose path it returns."""

        def written(place: Path) -> None:
            saved = f"The report is saved as {place}"
            notice.say(saved, "info")
            if not QDesktopServices.openUrl(QUrl.fromLocalFile(place)):
                notice.say(f"No PDF reader could be started. {saved}", "warning")

        notice.say("Writing the report…", "busy")
        self.background.run(notice, write, written, notice.say)
