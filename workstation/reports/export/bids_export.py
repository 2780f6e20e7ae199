"""Export of the recordings as a BIDS-EEG dataset without identifiers."""

from collections import Counter
from collections.abc import Callable, Sequence
from datetime import timedelta
from pathlib import Path

from workstation import __version__
from workstation.acquisition.recorder import checksums
from workstation.clinic.access.permissions import Permission
from workstation.clinic.analysis.participants import Participant, date_shift_days, export_id
from workstation.clinic.analysis.session_figures import SessionFigures
from workstation.clinic.folder import Clinic
from workstation.engine.core.journal import read_run
from workstation.errors import Refusal
from workstation.reports.export import bids_run
from workstation.reports.export.bids_run import write_json, write_tsv
from workstation.reports.export.csv_export import export_participants
from workstation.reports.export.csv_file import new_folder
from workstation.reports.export.tables import participant_table, session_label
from workstation.store.access import FolderEventKind
from workstation.store.records import Run
from workstation.store.study import Study

_BIDS_VERSION = "1.10.0"
_FEEDBACK_FOLDER = "derivatives/feedback"
_SCANS = {
    "step": {"Description": "The step's key in the protocol."},
    "status": {"Description": "complete, enough (ended early), stopped or interrupted."},
    "counts": {"Description": "1 if the run enters the patient's results."},
    "origin": {"Description": "amplifier, imported, replayed or simulated."},
    "feedback": {"Description": "In a study: own EEG or, under sham, donor or surrogate."},
}
_README = """EEG from Neurorehab Workstation {version}, unfiltered and just as it was recorded.

EEG's origin: {origins}.

Patients are named by an id that only the clinic can resolve. All of one patient's dates are moved
back by the same number of days, and ages above 89 are given as 89. {feedback} holds every
score and decision as it was displayed. The CSV export holds the outcomes, under the same ids.
"""


def _recorded_runs(held: SessionFigures) -> list[Run]:
    return [run for run in held.record.runs if run.checksum and run.duration_s > 0]


def _write_session(clinic: Clinic, folder: Path, who: Participant, held: SessionFigures) -> None:
    """Write a session's runs and its `scans.tsv`, refusing a recording that has changed."""
    subject, session, scans = export_id(who.patient), session_label(who, held), []
    repeats: Counter[str] = Counter()
    for run in _recorded_runs(held):
        log = read_run(clinic.store.run_folder(run.id), with_samples=False)
        if checksums(log.folder)[0] != run.checksum:
            raise Refusal(
                f"A recording of {who.patient.code} has changed since it was made, so nothing was "
                "exported. Verify the data folder."
            )
        repeats[task := bids_run.task_name(log.start.spec.step)] += 1
        prefix = f"{subject}_{session}_task-{task}_run-{repeats[task]:02d}"
        stem = Path(subject, session, "eeg", prefix)
        bids_run.write_run(folder / stem, log, run, clinic.settings)
        if rows := list(bids_run.feedback_rows(log)):
            write_tsv(folder / _FEEDBACK_FOLDER / f"{stem}_feedback.tsv", bids_run.FEEDBACK, rows)
        moved = run.started_at - timedelta(days=date_shift_days(who.patient))
        name, at = f"eeg/{prefix}_eeg.vhdr", f"{moved:%Y-%m-%dT%H:%M:%S}Z"
        feedback = who.sealed[run.id].feedback if run.id in who.sealed else None
        is_used, origin = held.record.is_used(run), log.start.source.origin
        scans.append((name, at, run.step_key, run.status, is_used, origin, feedback))
    path = folder / subject / session / f"{subject}_{session}_scans.tsv"
    write_tsv(path, ["filename", "acq_time", *_SCANS], scans)


def _write_dataset_files(folder: Path, name: str, everyone: Sequence[Participant]) -> None:
    """Write the dataset's description, README, participants and shared sidecars."""
    about = {
        "Name": name,
        "BIDSVersion": _BIDS_VERSION,
        "GeneratedBy": [{"Name": "Neurorehab Workstation", "Version": __version__}],
    }
    write_json(folder / "dataset_description.json", about | {"DatasetType": "raw"})
    if (derived := folder / _FEEDBACK_FOLDER).exists():
        write_json(derived / "dataset_description.json", about | {"DatasetType": "derivative"})
        write_json(derived / "feedback.json", bids_run.FEEDBACK)
    origins = {origin for who in everyone for s in who.sessions for origin in s.record.origins}
    readme = _README.format(
        version=__version__, origins=", ".join(sorted(origins)), feedback=_FEEDBACK_FOLDER
    )
    (folder / "README").write_text(readme, encoding="utf-8")
    table = participant_table(everyone)
    names, rows = [column.name for column in table.columns], list(table.rows(everyone))
    hand = names.index("handedness")
    for row in rows:
        row[hand] = "ambidextrous" if row[hand] == "both" else row[hand]
    write_tsv(folder / "participants.tsv", names, rows)
    described = {c.name: {"Description": c.meaning} for c in table.columns[1:]}
    described["handedness"] = {"Description": "left, right or ambidextrous."}
    described["age"]["Units"] = "year"
    write_json(folder / "participants.json", described)
    write_json(folder / "events.json", bids_run.EVENTS)
    write_json(folder / "scans.json", _SCANS)


def export_bids(
    clinic: Clinic,
    out: Path,
    study: Study | None = None,
    on_progress: Callable[[int, int], None] = lambda done, total: None,
) -> Path:
    """Export the recordings as a BIDS-EEG dataset without identifiers.

    Patients without EEG are left out. The samples are as recorded, and all of a patient's dates are
    moved back by the same number of days. The feedback that was shown goes to
    `derivatives/feedback`. The export discloses the arms, which is logged.

    Args:
        clinic: The open data folder, signed in with the permission to see arms.
        out: A folder that is empty or does not exist yet. It is filled only if all goes well.
        study: The study whose patients are exported; None for all patients, with their whole past.
        on_progress: Called before each session with the numbers done and in all. It may raise to
            cancel.

    Returns:
        The folder `out`.

    Raises:
        Refusal: The user may not export, there is no recording, one has changed since it was made,
            or `out` is not empty or cannot be written.
    """
    clinic.require(Permission.SEE_ARMS)
    with new_folder(out) as folder:
        patients = export_participants(clinic, study, "BIDS")
        everyone = [who for who in patients if any(map(_recorded_runs, who.sessions))]
        sessions = [(who, s) for who in everyone for s in who.sessions if _recorded_runs(s)]
        if not sessions:
            raise Refusal("There is no recording to export.")
        for done, (who, held) in enumerate(sessions):
            on_progress(done, len(sessions))
            _write_session(clinic, folder, who, held)
        _write_dataset_files(folder, study.name if study else "Neurorehabilitation EEG", everyone)
    clinic.note(FolderEventKind.EXPORT, f"BIDS, to {out}")
    return out
