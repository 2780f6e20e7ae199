"""Where a run's refitting is done: at once, on a thread, or as a past run's journal says.

A job depends only on the trials that it was given, so any but the newest may be dropped.
"""

import threading
from collections import deque
from collections.abc import Callable, Sequence
from typing import Any, Protocol

from workstation.error_log import FAULT, log_error
from workstation.errors import Refusal

RefitJob = Callable[[], Any]


class Refitter(Protocol):
    """The interface for running slow jobs, such as a decoder's refit, beside a run.

    `problem` tells the therapist why the last job failed, or is empty.
    """

    problem: str

    def submit(self, trials: int, job: RefitJob) -> None:
        """Hand in a job, labelled by how much data it has: as a rule, its number of trials."""

    def finished(self, sample: int) -> tuple[int, Any] | None:
        """Take the newest result not yet taken, as (trials, result), or else None.

        It never waits for another thread.
        """


class ImmediateRefitter:
    """A `Refitter` that runs the newest job on the spot, when its result is asked for.

    It is for runs that no patient is waiting on.
    """

    problem = ""

    def __init__(self) -> None:
        self._jobs: dict[int, RefitJob] = {}

    def submit(self, trials: int, job: RefitJob) -> None:
        self._jobs[trials] = job

    def _run_job(self, trials: int) -> tuple[int, Any]:
        job = self._jobs[trials]
        self._jobs = {count: later for count, later in self._jobs.items() if count > trials}
        return trials, job()

    def finished(self, sample: int) -> tuple[int, Any] | None:
        return self._run_job(max(self._jobs)) if self._jobs else None


class ReplayRefitter(ImmediateRefitter):
    """A `Refitter` that gives each result at the very sample at which a past run took it."""

    def __init__(self, taken: Sequence[tuple[int, int]]) -> None:
        """`taken` lists the sample at which each result was taken, and its number of trials."""
        super().__init__()
        self._taken = deque(taken)

    def finished(self, sample: int) -> tuple[int, Any] | None:
        is_due = self._taken and self._taken[0][0] == sample
        return self._run_job(self._taken.popleft()[1]) if is_due else None


class BackgroundRefitter:
    """A `Refitter` that works on a thread, for live runs.

    A job that fails leaves the run with the model that it has.
    """

    def __init__(self) -> None:
        self.problem = ""
        self._lock = threading.Lock()
        self._waiting: tuple[int, RefitJob] | None = None
        self._result: tuple[int, Any] | None = None
        self._is_working = False

    def submit(self, trials: int, job: RefitJob) -> None:
        with self._lock:
            self._waiting, was_working, self._is_working = (trials, job), self._is_working, True
        if not was_working:
            threading.Thread(target=self._work, daemon=True).start()

    def _work(self) -> None:
        while True:
            with self._lock:
                waiting, self._waiting = self._waiting, None
                if waiting is None:
                    self._is_working = False
                    return
            try:
                result = waiting[0], waiting[1]()
            except Exception as error:  # the recording matters more than any refit
                if not isinstance(error, Refusal):
                    log_error(error)
                cause = error if isinstance(error, Refusal) else FAULT
                self.problem = f"The model could not be updated. {cause}"
                continue
            with self._lock:
                self._result, self.problem = result, ""

    def finished(self, sample: int) -> tuple[int, Any] | None:
        with self._lock:
            result, self._result = self._result, None
            return result
