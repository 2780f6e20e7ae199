"""The tables of an export, each column with its meaning. None holds a date or staff's free text."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from workstation.clinic.analysis.intention_progress import TriggerFigures, trigger_figures
from workstation.clinic.analysis.participants import OLDEST_AGE, Participant, export_id
from workstation.clinic.analysis.session_figures import SessionFigures
from workstation.clinic.studies.status import EnrolmentStatus, Stage
from workstation.clinic.trial.outcomes import scales_of
from workstation.protocol.scales import FUGL_MEYER_ITEMS
from workstation.reports.text.trigger_wording import TRIGGER_COLUMNS
from workstation.store.findings import AdverseEventKind, Measurement, Relation, Severity
from workstation.store.records import Condition, DeviationKind, Sex, Side
from workstation.store.study import Exclusion, Withdrawal, WithdrawalCause


@dataclass(frozen=True)
class Column:
    """A column of an export: its name, its meaning, and how to read it from a patient's item."""

    name: str
    meaning: str
    of: Callable[[Participant, Any], object]


@dataclass(frozen=True)
class ExportTable:
    """One file of an export, with a row for each of the `items` of each patient.

    `row_is` tells the data dictionary what a row stands for.
    """

    name: str
    row_is: str
    items: Callable[[Participant], Iterable[Any]]
    columns: Sequence[Column]

    def rows(self, everyone: Sequence[Participant]) -> Iterator[list[object]]:
        """The cells of every row, patient by patient."""
        for who in everyone:
            yield from ([each.of(who, item) for each in self.columns] for item in self.items(who))


def one_of(kinds: Iterable[object]) -> str:
    """The sentence that lists a column's possible values."""
    return f"One of: {', '.join(map(str, kinds))}."


def study_day(who: Participant, day: date | None) -> int | None:
    """The days from the patient's first day to this one; None if either is unknown."""
    return (day - who.first_day).days if day and who.first_day else None


def _field(name: str, meaning: str) -> Column:
    """A column that holds the item's attribute of the same name."""
    return Column(name, meaning, lambda _, item: getattr(item, name))


def _personal(name: str, meaning: str, of: Callable[[Participant], object]) -> Column:
    """A column of personal data; empty for someone considered for a study who never consented."""

    def value(who: Participant, _: object) -> object:
        return None if who.status and not who.patient.consent_date else of(who)

    return Column(name, meaning, value)


def _enrolled(name: str, meaning: str, of: Callable[[Participant, Any], object]) -> Column:
    """A column read from the enrolment status; empty for a patient outside any study."""
    return Column(name, meaning, lambda who, _: of(who, who.status) if who.status else None)


def _withdrawn(name: str, meaning: str, of: Callable[[Participant, Withdrawal], object]) -> Column:
    """A column read from the withdrawal; empty for a patient who has not withdrawn."""

    def value(who: Participant, status: EnrolmentStatus) -> object:
        return of(who, status.enrolment.withdrawal) if status.enrolment.withdrawal else None

    return _enrolled(name, meaning, value)


WHO = (
    Column(
        "participant_id",
        "Stands for the patient in every export.",
        lambda p, _: export_id(p.patient),
    ),
    _enrolled("study", "Empty outside a study.", lambda _, s: s.study.name),
    Column("arm", "The key of the allocated arm.", lambda p, _: p.arm.key if p.arm else None),
)
_DAY = Column(
    "study_day",
    "Days from allocation; without one, from enrolment or the first record.",
    lambda who, item: study_day(who, item.day),
)


def _stratum(key: str, title: str) -> Column:
    return _enrolled(f"stratum_{key}", f"The level of “{title}”.", lambda _, s: s.stratum.get(key))


def _guess(key: str | None) -> str | None:
    return "cannot say" if key == "" else key


def participant_table(everyone: Sequence[Participant]) -> ExportTable:
    """The table with one row a patient, and a column for each stratum of their studies."""
    strata = {s.key: s.title for who in everyone if who.status for s in who.protocol.strata}
    columns = [
        *WHO,
        Column(
            "sham",
            "1 if the arm has sham feedback.",
            lambda p, _: bool(p.arm.sham) if p.arm else None,
        ),
        _enrolled("stage", one_of(Stage), lambda _, s: s.stage),
        _enrolled("exclusion", one_of(Exclusion), lambda _, s: s.exclusion),
        *(_stratum(key, title) for key, title in strata.items()),
        _personal("age", f"Years on day 0; {OLDEST_AGE} stands for that or more.", lambda p: p.age),
        _personal("sex", one_of(Sex), lambda p: p.patient.sex),
        _personal("handedness", one_of(Side), lambda p: p.patient.handedness),
        _personal("condition", one_of(Condition), lambda p: p.patient.condition),
        _personal("months_since_onset", "On day 0.", lambda p: p.months_since_onset),
        _personal("affected_side", one_of(Side), lambda p: p.patient.affected_side),
        _personal("lesion_side", f"In the brain. {one_of(Side)}", lambda p: p.patient.lesion_side),
        Column(
            "sessions_planned", "In a study, those after allocation.", lambda p, _: len(p.schedule)
        ),
        Column("sessions_attended", "Of those planned.", lambda p, _: len(p.attended)),
        _withdrawn("withdrawal_day", "As study_day.", lambda p, left: study_day(p, left.day)),
        _withdrawn("withdrawal_cause", one_of(WithdrawalCause), lambda _, left: left.cause),
        _enrolled(
            "guess",
            "The key of the arm that the patient named, or “cannot say”.",
            lambda _, s: _guess(s.enrolment.guess),
        ),
        _enrolled(
            "therapist_guess",
            "The same, as the treating therapist named it.",
            lambda _, s: _guess(s.enrolment.therapist_guess),
        ),
        _field("ssd_predictor", "Signal-to-noise ratio of resting alpha, at screening."),
        _field("first_accuracy", "0 to 1, cross-validated, of the first calibration or screening."),
        _field("feedback_accuracy", "0 to 1: the mean of own_accuracy over sessions."),
    ]
    return ExportTable("participants", "a patient", lambda who: [who], columns)


def _baseline(who: Participant, found: Measurement) -> float | None:
    scale, visits = scales_of(who.protocol).get(found.scale), who.protocol.assessments
    return who.result(scale, visits[0]) if scale and visits and not scale.levels else None


def _change(who: Participant, found: Measurement) -> float | None:
    start = _baseline(who, found)
    if start is None or found.value is None or found.assessment == who.protocol.assessments[0].key:
        return None
    return found.value - start


_ASSESSMENT = Column(
    "assessment", "Its key in the protocol; empty if unscheduled.", lambda _, m: m.assessment
)
_OUTCOMES = (
    *WHO,
    Column("outcome", "The scale's key; see scales.csv.", lambda _, m: m.scale),
    _ASSESSMENT,
    _DAY,
    _field("value", "Of a scale of numbers."),
    _field("level", "Of a scale of ordered labels. Read it as text."),
    Column("not_done", "1 if it was recorded as not assessable.", lambda _, m: bool(m.missing)),
    Column("baseline", "The value at the first assessment.", _baseline),
    Column("change", "value less baseline.", _change),
    Column("entered_by", "The role of whoever entered it.", lambda _, m: m.role),
)


@dataclass(frozen=True)
class _Item:
    assessment: str
    day: date
    item: int
    part: str
    score: int


def _items(who: Participant) -> Iterator[_Item]:
    parts = [part for part, names in FUGL_MEYER_ITEMS.items() for _ in names]
    for found in who.measurements:
        for place, score in enumerate(found.items):
            yield _Item(found.assessment, found.day, place + 1, parts[place].lower(), score)


def _place(who: Participant, held: SessionFigures) -> int | None:
    """The session's place in the schedule, from 1; None if it fills none."""
    return next((place + 1 for place, each in who.attended.items() if each is held), None)


def session_label(who: Participant, held: SessionFigures) -> str:
    """The session's BIDS label, such as `ses-01`, by its place among the patient's sessions."""
    return f"ses-{1 + [each is held for each in who.sessions].index(True):02d}"


def _trigger_column(name: str, meaning: str, of: Callable[[TriggerFigures], object]) -> Column:
    return Column(name, meaning, lambda who, s: of(trigger_figures(s.record, who.sealed)))


_SESSIONS = (
    *WHO,
    Column("session_id", "Counts the patient's sessions in time order, as in BIDS.", session_label),
    Column("session", "Its key in the protocol.", lambda _, s: s.record.session.plan_key),
    Column("number", "Among the sessions of that key.", lambda _, s: s.record.session.number),
    Column("place", "Among sessions_planned; empty if the session fills none of them.", _place),
    Column("study_day", _DAY.meaning, lambda who, s: study_day(who, s.record.day)),
    Column(
        "amendment",
        "The protocol's version; 0 is the original, and empty is outside the study.",
        lambda p, s: p.amendments.get(s.record.session.amendment_id or ""),
    ),
    Column(
        "status", "complete, partly done, no result, or not finished.", lambda _, s: s.record.status
    ),
    Column(
        "eeg_origin",
        "amplifier, imported, replayed or simulated; empty without EEG.",
        lambda _, s: " ".join(sorted(s.record.origins)),
    ),
    Column(
        "feedback",
        "own EEG or, under sham, donor or surrogate.",
        lambda _, s: "; ".join(dict.fromkeys(s.feedback)),
    ),
    _field("minutes", "Recorded, or logged."),
    Column("fatigue", "0 to 10, as the patient rated it.", lambda _, s: s.record.session.fatigue),
    _field("alpha_before", "Relative resting alpha before the game, 0 to 1."),
    _field("alpha_after", "The same after the game."),
    _field(
        "shown_score", "The game's mean score as displayed, 0 to 100. Empty if cut to under half."
    ),
    _field("own_score", "The same by the patient's own EEG."),
    _field("held_share", "The share of play that artefacts or closed eyes held."),
    _field("shown_accuracy", "Of the evaluation runs as displayed, 0 to 1."),
    _field("own_accuracy", "The same by the patient's own EEG."),
    _field("shown_detection_rate", "Of the therapy runs as displayed, 0 to 1."),
    _field("own_detection_rate", "The same by the patient's own EEG."),
    _field("withheld_share", "The share of trials with feedback that artefacts withheld."),
    _field("true_positive_rate", "Of the intention detector, on the calibration attempts."),
    _field("false_positive_rate", "Likewise."),
    _field("movements", "Pulses that reached a device, the on-screen knob included."),
    Column(
        "device",
        "Those used: robot, stimulator, on screen, or type not stated.",
        lambda _, s: "; ".join(dict.fromkeys(each.type_name for each in s.record.devices)),
    ),
    _field(
        "eyes_closed_share",
        "The share of play in which the eyes seemed closed. Empty where that day's rest could not "
        "show it.",
    ),
    _field("catch_trials", "The resting trials among the therapy runs."),
    _field("shown_false_rate", "The share of them that triggered, as displayed, 0 to 1."),
    _field("own_false_rate", "The same by the patient's own EEG."),
    _field("evidence", "Of a calibration or BCI screening: motor, not-motor or unclear."),
    *(_trigger_column(*each) for each in TRIGGER_COLUMNS),
)
_ADVERSE_EVENTS = (
    *WHO,
    _DAY,
    _field("kind", f"{one_of(AdverseEventKind)} Empty until graded."),
    _field("severity", one_of(Severity)),
    _field("relation", one_of(Relation)),
    _field("is_serious", "1 or 0."),
    Column("resolved_day", "As study_day.", lambda who, event: study_day(who, event.resolved_on)),
)


def export_tables(everyone: Sequence[Participant]) -> list[ExportTable]:
    """The tables of patients, outcomes, Fugl-Meyer items, sessions, adverse events, deviations."""
    item = (_field("item", "1 to 33."), _field("part", "Of the scale."), _field("score", "0 to 2."))
    deviation = (_field("kind", one_of(DeviationKind)), _field("is_major", "1 or 0."))
    return [
        participant_table(everyone),
        ExportTable("outcomes", "one scale at one assessment", lambda p: p.measurements, _OUTCOMES),
        ExportTable("fugl_meyer_items", "one item", _items, (*WHO, _ASSESSMENT, _DAY, *item)),
        ExportTable("sessions", "a session", lambda p: p.sessions, _SESSIONS),
        ExportTable(
            "adverse_events", "an adverse event", lambda p: p.adverse_events, _ADVERSE_EVENTS
        ),
        ExportTable("deviations", "a deviation", lambda p: p.deviations, (*WHO, _DAY, *deviation)),
    ]
