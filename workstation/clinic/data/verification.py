"""Whether a data folder is as it was written, and whether its results follow from its EEG."""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from threadpoolctl import threadpool_limits

from workstation.acquisition.recorder import checksums
from workstation.acquisition.source import Origin
from workstation.clinic.access.permissions import Permission
from workstation.clinic.bci.cued_logs import summarise_trials
from workstation.clinic.bci.intention_results import summarise_stimulation
from workstation.clinic.bci.trigger_scores import trigger_score
from workstation.clinic.folder import Clinic, local_date
from workstation.clinic.sham.assignment import with_own_result
from workstation.decoding.model_file import read_model
from workstation.engine.core.headless import rederive
from workstation.engine.core.journal import Ended, Observed, RunLog, Started, as_line, read_run
from workstation.errors import Refusal, UnreadableFile
from workstation.plain import to_plain
from workstation.screening.score import Tick
from workstation.screening.summary import mean_score
from workstation.store.records import Model, Patient, Run, RunStatus, Session
from workstation.store.study import FeedbackSource, SealedRun

SEAL_LENGTH = 20
_SEAL = re.compile(f"[0-9a-f]{{{SEAL_LENGTH},}}")
"""The form of a seal. A shorter one could match some entry of a rewritten trail by chance."""
_TOLERANCE = 1e-5
"""How far a replay may differ, since another processor or library may round otherwise."""


@dataclass(frozen=True)
class Verification:
    """The result of `verify`: the problems found, how much was checked, and the trail's seal."""

    problems: list[str]
    entries: int
    recordings: int
    unfinished: int
    """Runs that are being recorded, or that a crash left open. They have no checksum yet."""
    seal: str
    """The start of the last entry's hash. Kept elsewhere, it shows a chain that was rewritten."""


def _agree(a: Any, b: Any) -> bool:
    if a == b:
        return True
    if isinstance(a, dict) and isinstance(b, dict):
        return a.keys() == b.keys() and all(_agree(a[key], b[key]) for key in a)
    if isinstance(a, list) and isinstance(b, list):
        return len(a) == len(b) and all(map(_agree, a, b))
    are_numbers = isinstance(a, float) and isinstance(b, float)
    return are_numbers and math.isclose(a, b, rel_tol=_TOLERANCE, abs_tol=_TOLERANCE)


def _follows_from_eeg(log: RunLog) -> bool:
    stored, derived = (
        [entry for entry in entries if not isinstance(entry, Started | Observed)]
        for entries in (log.entries, rederive(log))
    )
    # After a crash, the samples and the journal may each end a little before the other.
    if log.all(Ended) and len(stored) != len(derived):
        return False
    pairs = zip(stored, derived, strict=False)
    return all(a == b or _agree(as_line(a), as_line(b)) for a, b in pairs)


def _result_follows(clinic: Clinic, run: Run, log: RunLog) -> bool:
    pairs: list[tuple[Any, Any]] = []
    if run.game:
        pairs.append((run.game.mean_score, mean_score(log.all(Tick))))
    if run.trials:
        of_journal = replace(run.trials, decided_with_muscle=0, other_source=None)
        pairs.append((of_journal, summarise_trials(log)))
    if run.stimulation:
        pairs.append((run.stimulation.triggers_s, summarise_stimulation(log).triggers_s))
    if run.stimulation and run.stimulation.score:
        pairs.append((run.stimulation.score, trigger_score(log)))
    sealed = clinic.store.first(SealedRun, run_id=run.id)
    is_sham = sealed is not None and sealed.feedback is not FeedbackSource.OWN
    pairs.append((is_sham, bool(log.start.spec.yoke)))
    if sealed:
        pairs.append((sealed, with_own_result(sealed, log)))
    return all(_agree(to_plain(a), to_plain(b)) for a, b in pairs)


def _problems_of_run(clinic: Clinic, run: Run) -> Iterator[str]:
    folder = clinic.store.run_folder(run.id)
    try:
        samples, texts = checksums(folder)
    except OSError as error:
        yield f"a file is missing or cannot be read ({error.strerror})."
        return
    if samples != run.checksum:
        yield "the EEG has changed since it was recorded."
    elif run.journal_checksum not in ("", texts):
        yield "the header, the markers or the journal have changed since they were recorded."
    else:
        try:
            log = read_run(folder)
            is_imported = log.start.source.origin is Origin.IMPORTED  # it decided nothing
            if not (is_imported or _follows_from_eeg(log)):
                yield "the journal's scores or decisions do not follow from the EEG."
            elif not _result_follows(clinic, run, log):
                yield "the stored result does not follow from the journal."
        except Refusal as refusal:
            yield f"it cannot be replayed. {refusal}"


def _run_name(clinic: Clinic, run: Run) -> str:
    session = clinic.store.first(Session, id=run.session_id)
    patient = clinic.store.first(Patient, id=session.patient_id) if session else None
    whose = f"{patient.code}, " if patient else ""
    return f"Recording {run.id} ({whose}{local_date(run.started_at)}, {run.step_key})"


def _problems_of_files(
    clinic: Clinic, runs: list[Run], on_progress: Callable[[int, int], None]
) -> Iterator[str]:
    for model in clinic.store.find(Model):
        try:
            read_model(clinic.store.model_path(model.id), model.checksum)
        except Refusal:
            yield f"The model {model.id} is missing or has changed."
    for done, run in enumerate(runs):
        on_progress(done, len(runs))
        if run.checksum:
            yield from (f"{_run_name(clinic, run)}: {p}" for p in _problems_of_run(clinic, run))


def verify(
    clinic: Clinic,
    seal: str = "",
    on_progress: Callable[[int, int], None] = lambda done, total: None,
) -> Verification:
    """Check the audit trail's hash chain and the files' checksums, and replay recorded runs.

    The replay shows whether the stored scores and decisions follow from the raw EEG.

    Args:
        clinic: The open data folder.
        seal: The seal of an earlier check, which the trail must still hold; empty for none.
        on_progress: Called with the runs done and their total. It may raise to cancel.

    Returns:
        A `Verification`: `problems`, one sentence each and empty if all is well; the numbers of
        audit `entries`, `recordings` and `unfinished` runs; and the trail's present `seal`.

    Raises:
        NotAllowed: The user is not a coordinator.
    """
    clinic.require(Permission.MANAGE_DATA)
    store, runs, last = clinic.store, [], []
    problems = store.problems()
    if seal and not _SEAL.fullmatch(seal.strip().lower()):
        problems.append(
            f"“{seal:.70}” is not a seal. Give all {SEAL_LENGTH} characters that verify printed."
        )
    elif seal and not store.has_seal(seal.strip().lower()):
        problems.append(f"No audit entry has the seal {seal}: the trail was cut or rewritten.")
    try:
        folders = sorted(path.name for path in (store.folder / "recordings").iterdir())
        runs, last = store.find(Run), store.audit_trail(last=1)
        known = {run.id for run in runs}
        strays = [name for name in folders if name not in known and store.run_folder(name).is_dir()]
        problems += [f"The recording {name} belongs to no run." for name in strays]
        with threadpool_limits(1):
            problems += _problems_of_files(clinic, runs, on_progress)
    except UnreadableFile:
        problems.append("The recordings could not all be checked, because a row is damaged.")
    return Verification(
        problems=problems,
        entries=last[0].number if last else 0,
        recordings=sum(bool(run.checksum) for run in runs),
        unfinished=sum(run.status is RunStatus.RECORDING for run in runs),
        seal=last[0].hash[:SEAL_LENGTH] if last else "",
    )
