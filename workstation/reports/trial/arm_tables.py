"""The trial report's tables of who took part and how it went, with a column for each arm."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import product
from typing import Any

from reportlab.platypus import Flowable

from workstation.clinic.analysis.participants import Participant
from workstation.clinic.analysis.statistics import summarise
from workstation.clinic.analysis.study_data import StudyData
from workstation.clinic.folder import local_date
from workstation.protocol.design import Arm
from workstation.protocol.scales import Scale
from workstation.reports.pdf.typesetting import BODY, HEADING, LEAD, SMALL, table, text
from workstation.reports.text.study_wording import adverse_event_sentence, mean_sd, sentence, share
from workstation.reports.text.wording import NONE, counted, day
from workstation.store.findings import AdverseEventKind, Relation, Severity
from workstation.store.records import Condition, DeviationKind, Sex, Side

Group = Sequence[Participant]
Cell = Callable[[Group], str]
_ADHERENT = 0.8


def _by_arm(
    data: StudyData, rows: Sequence[tuple[str, Cell]], unallocated: bool = False
) -> Flowable:
    """A table with a column for each arm and, if asked, one for those not allocated."""
    groups = [(arm.title, patients) for arm, patients in data.arms.items()]
    if unallocated:
        groups.append(("Not allocated", [each for each in data.everyone if each.arm is None]))
    header = ["", *(f"{title} (n = {len(group)})" for title, group in groups)]
    cells = [[name, *(cell(group) for _, group in groups)] for name, cell in rows]
    return table(header, cells, [1.3, *[1] * len(groups)])


def _missing_clause(values: Sequence[object]) -> str:
    count = sum(value is None for value in values)
    return f"; {count} missing" if count else ""


def _mean_cell(of: Callable[[Participant], float | None], digits: int = 1) -> Cell:
    """A cell that gives a group's mean and standard deviation, and how many lack a value."""

    def cell(group: Group) -> str:
        values = [of(each) for each in group]
        return mean_sd(summarise([v for v in values if v is not None]), digits) + _missing_clause(
            values
        )

    return cell


def _tally_cell(of: Callable[[Participant], object], order: Iterable[object]) -> Cell:
    """A cell that counts a group's patients by category, in this `order`."""

    def cell(group: Group) -> str:
        values = [of(each) for each in group]
        counts = (f"{name} ({values.count(name)})" for name in order if name in values)
        return (", ".join(counts) or NONE) + _missing_clause(values)

    return cell


def _level(key: str, who: Participant) -> str | None:
    return who.status.stratum.get(key) if who.status else None


def _at_baseline(scale: Scale, who: Participant) -> Any:
    value = who.result(scale, who.protocol.assessments[0])
    return scale.levels[int(value)] if scale.levels and value is not None else value


def _baseline_rows(data: StudyData) -> Iterator[tuple[str, Cell]]:
    yield "Age, years", _mean_cell(lambda p: p.age)
    yield "Sex", _tally_cell(lambda p: p.patient.sex, Sex)
    yield "Condition", _tally_cell(lambda p: p.patient.condition, Condition)
    yield "Months since onset", _mean_cell(lambda p: p.months_since_onset)
    yield "Affected side", _tally_cell(lambda p: p.patient.affected_side, Side)
    if any(each.patient.lesion_side for each in data.allocated):
        yield "Side of the lesion", _tally_cell(lambda p: p.patient.lesion_side, Side)
    for stratum in data.protocol.strata:
        yield f"Stratum: {stratum.title}", _tally_cell(partial(_level, stratum.key), stratum.levels)
    for scale in data.protocol.scales:
        result = partial(_at_baseline, scale)
        yield scale.title, _tally_cell(result, scale.levels) if scale.levels else _mean_cell(result)
    if any(each.ssd_predictor for each in data.allocated):
        yield "SSD predictor", _mean_cell(lambda p: p.ssd_predictor)


def baseline_section(data: StudyData) -> Iterator[Flowable]:
    """The baseline characteristics by arm, and the reasons for ineligibility."""
    yield text("Baseline", HEADING)
    yield _by_arm(data, list(_baseline_rows(data)))
    yield text("Mean (standard deviation), or group (patients). Ages above 89 count as 89.", SMALL)
    failures = [why for p in data.everyone if p.status and not p.arm for why in p.status.failed]
    if failures:
        reasons = "; ".join(f"{why} ({failures.count(why)})" for why in dict.fromkeys(failures))
        yield text(
            f"Reasons for ineligibility, of which a patient may have several: {reasons}.", SMALL
        )


def adherence_section(data: StudyData) -> Iterator[Flowable]:
    """Attendance, minutes of training and fatigue, by arm."""

    def attended(group: Group) -> str:
        return share(sum(len(p.attended) for p in group), sum(len(p.schedule) for p in group))

    def adherent(group: Group) -> str:
        kept = sum(len(p.attended) >= _ADHERENT * len(p.schedule) for p in group if p.schedule)
        return share(kept, len(group))

    def in_full(group: Group) -> str:
        statuses = [s.record.status for p in group for s in p.attended.values()]
        return share(statuses.count("complete"), len(statuses))

    def fatigue(who: Participant) -> float | None:
        ratings = [each.record.session.fatigue for each in who.attended.values()]
        return summarise([rating for rating in ratings if rating is not None]).mean

    def minutes(who: Participant) -> float:
        return sum(each.minutes for each in who.attended.values())

    rows = [
        ("Sessions attended, of all planned", attended),
        ("Of those, held in full", in_full),
        (f"Patients with {_ADHERENT:.0%} or more", adherent),
        ("Minutes a patient, mean (SD)", _mean_cell(minutes)),
        ("Fatigue 0–10, mean (SD)", _mean_cell(fatigue)),
    ]
    yield text("Adherence", HEADING)
    yield _by_arm(data, rows)
    yield text("Sessions after allocation. Those still to come count as planned.", SMALL)


def _events_cell(count_of: Callable[[Participant], int]) -> Cell:
    """A cell that gives a group's number of events, and of the patients who had any."""

    def cell(group: Group) -> str:
        counts = [count_of(each) for each in group]
        patients = sum(count > 0 for count in counts)
        return f"{sum(counts)} in {counted(patients, 'patient')}" if patients else "0"

    return cell


def _event_rows(
    data: StudyData, field: str, tests: Sequence[tuple[str, Callable[[Any], object]]], always: int
) -> list[tuple[str, Cell]]:
    """A row for each test, counting the items in a patient's `field` that pass it.

    After the first `always` rows, those that count nothing are left out.
    """

    def count(test: Callable[[Any], object], who: Participant) -> int:
        return sum(bool(test(each)) for each in getattr(who, field))

    return [
        (name, _events_cell(partial(count, test)))
        for place, (name, test) in enumerate(tests)
        if place < always or any(count(test, each) for each in data.everyone)
    ]


def _of_kind(kind: object) -> tuple[str, Callable[[Any], object]]:
    return sentence(str(kind)), lambda each: each.kind is kind


def adverse_events_section(data: StudyData) -> Iterator[Flowable]:
    """Adverse events by arm, grade and kind, and each serious one (SAE) in full."""
    early = {
        e.id
        for p in data.allocated
        for e in p.adverse_events
        if p.first_day and e.day < p.first_day
    }
    related = (Relation.POSSIBLE, Relation.PROBABLE)
    tests: list[tuple[str, Callable[[Any], object]]] = [
        ("Any adverse event", lambda e: True),
        ("Serious", lambda e: e.is_serious),
        ("Severe", lambda e: e.severity is Severity.SEVERE),
        ("Possibly or probably related", lambda e: e.relation in related),
        ("Not yet graded", lambda e: e.kind is None),
        ("Began before allocation", lambda e: e.id in early),
        *map(_of_kind, AdverseEventKind),
    ]
    yield text("Harms", HEADING)
    unallocated = any(p.adverse_events and not p.arm for p in data.everyone)
    yield _by_arm(data, _event_rows(data, "adverse_events", tests, 4), unallocated)
    for who in data.everyone:
        for event in (each for each in who.adverse_events if each.is_serious):
            arm = who.arm.title if who.arm else "not allocated"
            yield text(f"{who.patient.code} ({arm}), {adverse_event_sentence(event)}")


def deviations_section(data: StudyData) -> Iterator[Flowable]:
    """Protocol deviations by arm and kind, and each major one in full."""
    tests: list[tuple[str, Callable[[Any], object]]] = [
        ("Any deviation", lambda d: True),
        ("Major", lambda d: d.is_major),
        *map(_of_kind, DeviationKind),
    ]
    yield text("Deviations", HEADING)
    unallocated = any(p.deviations and not p.arm for p in data.everyone)
    yield _by_arm(data, _event_rows(data, "deviations", tests, 2), unallocated)
    major = [(p, d) for p in data.everyone for d in p.deviations if d.is_major]
    if major:
        yield text("Major deviations", LEAD)
        rows = [[p.patient.code, day(d.day), sentence(d.kind), d.words] for p, d in major]
        yield table(["Patient", "Date", "Kind", "What happened"], rows, [14, 13, 16, 57])


def guesses(data: StudyData, arm: Arm, by_therapist: bool = False) -> tuple[int, int, int]:
    """How many of an arm's patients, or their therapists, were right, wrong, and could not say."""
    enrolments = [p.status.enrolment for p in data.arms[arm] if p.status]
    given = [each.therapist_guess if by_therapist else each.guess for each in enrolments]
    right, unsure = given.count(arm.key), given.count("")
    return right, len(given) - given.count(None) - right - unsure, unsure


def blinding_sentences(data: StudyData) -> Iterator[str]:
    """How many patients were unblinded in an emergency, and when the arms were first disclosed."""
    single = {each.patient_id for each in data.unblindings if each.patient_id}
    yield f"Unblinded in an emergency: {counted(len(single), 'patient')}."
    if whole := [each for each in data.unblindings if each.patient_id is None]:
        names, first = ", ".join(dict.fromkeys(each.operator for each in whole)), whole[0]
        yield (
            f"The arms were first disclosed on {day(local_date(first.at))}, when {first.allocated} "
            f"of the {len(data.allocated)} patients had been allocated. Seen by: {names}."
        )


def blinding_section(data: StudyData) -> Iterator[Flowable]:
    """The unblindings, and the guesses of patients and therapists with a blinding index."""
    rows = []
    concealed = [arm for arm in data.arms if len(data.protocol.look_alikes(arm)) > 1]
    for who, arm in product(("Patients", "Therapists"), concealed):
        right, wrong, _ = counts = guesses(data, arm, by_therapist=who == "Therapists")
        index = f"{(right - wrong) / sum(counts):+.2f}" if any(counts) else NONE
        unasked = len(data.arms[arm]) - sum(counts)
        rows.append([f"{who}: {arm.title}", *map(str, (*counts, unasked)), index])
    if len(data.arms) > 1:
        yield text("Blinding", HEADING)
        yield text(" ".join(blinding_sentences(data)), BODY)
    if rows:
        header = ["Guesses", "Right", "Wrong", "Could not say", "Not asked", "Index"]
        yield table(header, rows, [3, 1, 1, 1.4, 1.2, 1])
        yield text(
            "The index is right less wrong guesses, as a share of those asked: 0 is what chance "
            "gives, and 1 means that everyone knew.",
            SMALL,
        )
