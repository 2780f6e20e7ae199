"""The export's table of ERD, laterality and the brain symmetry index."""

from collections.abc import Iterator
from operator import attrgetter

from workstation.clinic.analysis.measure_progress import SessionMeasures, session_measures
from workstation.clinic.analysis.participants import Participant
from workstation.clinic.folder import Clinic
from workstation.protocol.steps.base import Hand, Task
from workstation.reports.export.tables import (
    WHO,
    Column,
    ExportTable,
    one_of,
    session_label,
    study_day,
)
from workstation.store.measures import RestKind

_BANDS = {"mu": "8 to 13 Hz", "beta": "13 to 30 Hz"}
_SIDES = {"contralateral": "opposite to the hand", "ipsilateral": "on the side of the hand"}


def _column(name: str, meaning: str, path: str, part: str = "") -> Column:
    """A column of the attribute at `path` or, where that is not None, of its `part`."""

    def value(_: Participant, found: SessionMeasures) -> object:
        whole = attrgetter(path)(found)
        return getattr(whole, part) if part and whole is not None else whole

    return Column(name, meaning, value)


def _session_id(who: Participant, found: SessionMeasures) -> str:
    return session_label(who, next(each for each in who.sessions if each.record is found.record))


def _window_column(name: str, meaning: str, end: int) -> Column:
    return Column(name, meaning, lambda _, m: m.conditions.window_s and m.conditions.window_s[end])


def _erd_columns() -> Iterator[Column]:
    for band, band_words in _BANDS.items():
        for side, side_words in _SIDES.items():
            name, path = f"erd_{band}_{side}", f"{band}.{side}"
            meaning = (
                f"Exploratory. 100·(task - rest)/rest of the power at {band_words}, at the "
                f"Laplacian of C3 or C4, {side_words}."
            )
            yield _column(name, meaning, path, "percent")
            yield _column(f"{name}_low", "The lower end of its 95% interval.", path, "low")
            yield _column(f"{name}_high", "The upper end.", path, "high")
        yield _column(
            f"laterality_{band}",
            "Exploratory. (c - i)/(|c| + |i|) of those two; empty if both are near zero.",
            f"{band}.laterality",
        )


def measure_table(clinic: Clinic) -> ExportTable:
    """The table with a row for each way in which a session was measured."""

    def items(who: Participant) -> Iterator[SessionMeasures]:
        for each in who.sessions:
            yield from session_measures(clinic, each.record, is_arm_concealed=False)

    columns = (
        *WHO,
        Column("session_id", "As in sessions.csv.", _session_id),
        Column("study_day", "As in sessions.csv.", lambda who, m: study_day(who, m.record.day)),
        _column("task", f"{one_of(Task)} Empty for a run of rest.", "conditions.task"),
        _column("hand", f"The hand of the task. {one_of(Hand)}", "conditions.hand"),
        _column("with_feedback", "1 for evaluation and therapy runs.", "conditions.with_feedback"),
        _column("rest", f"{one_of(RestKind)} Compare only like with like.", "conditions.rest"),
        _window_column("window_start_s", "Of the task, from the cue or the movement's onset.", 0),
        _window_column("window_end_s", "Likewise.", 1),
        Column("electrodes", "On the cap.", lambda _, m: len(m.conditions.cap)),
        _column("task_trials", "Usable, opposite to the hand.", "mu.contralateral", "task_trials"),
        _column("rest_trials", "Likewise.", "mu.contralateral", "rest_trials"),
        *_erd_columns(),
        _column("bsi", "Exploratory. Pairwise brain symmetry index, 0 to 1.", "symmetry", "index"),
        _column("bsi_pairs", "The pairs of electrodes in it.", "symmetry", "pairs"),
        _column("bsi_rest_s", "Clean rest a run; less of it raises bsi.", "symmetry", "clean_s"),
    )
    return ExportTable("brain_measures", "a session's runs of one kind", items, columns)
