"""Watches a run's electrodes, and has it go on without those that fail."""

import time
from functools import partial

from PySide6.QtCore import QObject, Signal

from workstation.app.context import Context
from workstation.clinic.sessions.failover import electrodes_read, failed_among, refit_without
from workstation.clinic.sessions.pending_run import PendingRun
from workstation.engine.core.interface import Refit, RunSpec
from workstation.engine.process.messages import SignalState

_LASTS_S = 1.5


class Failover(QObject):
    """The watch over one run's electrodes, which refits its model without those that fail.

    `words` says how things stand, and `run_goes_on` whether the run goes on.
    """

    refitted = Signal(object)
    """With the `Refit` for the engine."""

    def __init__(
        self, parent: QObject, context: Context, pending: PendingRun, spec: RunSpec
    ) -> None:
        super().__init__(parent)
        self._context, self._pending, self._spec = context, pending, spec
        self._left_out: list[str] = []
        self._failing: list[str] = []
        self._tried: list[str] = []
        self._since_s = 0.0
        self.words, self.run_goes_on = "", True

    def watch(self, signal: SignalState) -> None:
        """Take the latest grades. An electrode that stays bad is refitted without."""
        if signal.stale:
            return
        failed = failed_among(electrodes_read(self._spec), signal.quality)
        if (new := [name for name in failed if name not in self._left_out]) != self._failing:
            self._failing, self._since_s = new, time.monotonic()
            self._say()
        wanted = self._left_out + new
        if new and wanted != self._tried and time.monotonic() - self._since_s > _LASTS_S:
            self._tried = wanted
            work = partial(refit_without, self._context.clinic, self._pending, self._spec, wanted)
            self._context.background.run(self, work, self._refitted, self._say)

    def _say(self, problem: str = "") -> None:
        self.run_goes_on, self.words = not self._failing, ""
        if self._failing:
            plan = f"{problem} Mend it." if problem else "The run is being set to go on without it."
            self.words = f"{', '.join(self._failing)} has failed. {plan}"
        elif self._left_out:
            self.words = f"{', '.join(self._left_out)} failed. The run goes on without."

    def _refitted(self, refit: Refit) -> None:
        self.refitted.emit(refit)
        self._left_out = list(refit.left_out)
        self._failing = [name for name in self._failing if name not in refit.left_out]
        self._say()
