"""Long work in the background, with a bar and Cancel."""

import threading
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QWidget

from workstation.app.background import Background
from workstation.app.widgets.dialogs import FormDialog
from workstation.app.widgets.parts import progress_bar
from workstation.errors import Refusal

T = TypeVar("T")


def run_with_progress(
    parent: QWidget,
    background: Background,
    title: str,
    work: Callable[[Callable[[int, int], None]], T],
    on_done: Callable[[T], object],
    on_refusal: Callable[[str], object],
) -> None:
    """Run `work` in the background, behind a dialog with a progress bar and Cancel.

    `work` is given a function to call with (done, total), which raises `Refusal` once the user has
    cancelled. The callbacks are those of `Background.run`.
    """
    dialog, bar, cancelled = FormDialog(parent, title), progress_bar(100), threading.Event()
    dialog.lay_out(bar, submit=lambda: None, yes="")
    dialog.yes.hide()
    dialog.finished.connect(cancelled.set)
    percent = 0

    def report_progress(done: int, total: int) -> None:
        nonlocal percent
        if cancelled.is_set():
            raise Refusal("Cancelled.")
        percent = 100 * done // total

    def finish(callback: Callable[[Any], object], result: object) -> None:
        if not cancelled.is_set():
            dialog.accept()
        callback(result)

    timer = QTimer(dialog, interval=100)
    timer.timeout.connect(lambda: bar.setValue(percent))
    timer.start()
    background.run(
        parent, lambda: work(report_progress), partial(finish, on_done), partial(finish, on_refusal)
    )
    dialog.open()
