"""The system check of whether Qt can open a window.

Where it cannot, it aborts, so another process tries.
"""

from multiprocessing.connection import Connection

from workstation.clinic.doctor import Check, Fitness
from workstation.engine.process.link import ChildProcess


def _try_qt(_: Connection) -> None:
    from PySide6.QtWidgets import QApplication

    QApplication([]).shutdown()


def windows_check() -> Check:
    """Start Qt in a child process, and say whether that worked and what to do if not."""
    child = ChildProcess(_try_qt)
    child.close(patience_s=30.0)
    if child.process.exitcode == 0:
        return Check("Therapist's window", Fitness.GOOD, "It opens.")
    remedy = "On Linux, install the xcb libraries, libxcb-cursor0 above all; start.sh does that."
    return Check("Therapist's window", Fitness.UNFIT, "It cannot be opened.", remedy)
