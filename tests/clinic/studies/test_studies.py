from dataclasses import replace
from datetime import timedelta

import pytest

from tests.support.sessions import begin, pdf_pages
from tests.support.study import OPEN_STUDY, SHAM_STUDY, days_later, in_arm, measure, new_study
from workstation.clinic.analysis.participants import participants_of
from workstation.clinic.patients.agenda import Job, items_of
from workstation.clinic.patients.registry import save_patient, set_archived
from workstation.clinic.sessions import conduct
from workstation.clinic.sessions.history import history
from workstation.clinic.sessions.schedule import next_due, protocol_of
from workstation.clinic.studies.enrolment import (
    Eligibility,
    enrol,
    record_eligibility,
    void_enrolment,
    withdraw,
)
from workstation.clinic.studies.protocols import save_protocol
from workstation.clinic.studies.study import amend, amendments_of
from workstation.clinic.trial.adverse_events import (
    adverse_events_of,
    record_adverse_event,
    void_adverse_event,
)
from workstation.clinic.trial.blinding import set_closed
from workstation.clinic.trial.compliance import protocol_deviations
from workstation.clinic.trial.outcomes import readings_of, record_outcome, void_outcome
from workstation.clinic.trial.randomisation import Prerequisite, still_needed
from workstation.errors import Refusal
from workstation.reports.patient.progress_report import write_progress_report
from workstation.reports.text.study_wording import change_words
from workstation.reports.trial.trial_report import write_trial_report
from workstation.store.findings import (
    AdverseEvent,
    AdverseEventKind,
    Measurement,
    Relation,
    Severity,
)
from workstation.store.records import Patient
from workstation.store.study import Withdrawal, WithdrawalCause

NOTES = conduct.SessionNotes()


def log(clinic, patient, minutes=45, notes=NOTES):
    due = next_due(clinic, patient, history(clinic, patient))
    return conduct.log_session(clinic, patient, due.planned, clinic.today, minutes, notes)


def due(clinic, patient):
    return {item.job: item for item in items_of(clinic, patient)}


def test_a_study_keeps_its_protocol_until_amended_and_each_session_knows_its_version(clinic):
    study = new_study(clinic, OPEN_STUDY)
    patient, longer = in_arm(clinic, study, "P-1", "usual"), OPEN_STUDY.replace("= 45", "= 60")
    save_protocol(clinic, longer)
    first = log(clinic, patient)
    with pytest.raises(Refusal, match="what is amended"):
        amend(clinic, study, longer, " ")
    assert amend(clinic, study, longer, "Longer sessions").number == 1
    second = log(clinic, patient)
    assert [first.amendment_id, second.amendment_id] == [a.id for a in amendments_of(clinic, study)]
    records = history(clinic, patient)
    assert [(r.planned.plan.minutes, r.status) for r in records] == [
        (45, "complete"),
        (60, "partly done"),
    ]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('title = "Verum"', 'title = "Verum"\nratio = 2', "ratios cannot change"),
        ('sham = ["training"]', "", "are sham cannot change"),
        ('"south"]', '"south", "east"]', "strata cannot change"),
        ('key = "fma-ue"', 'key = "arat"', "“fma-ue” has values"),
        ('key = "baseline"', 'key = "start"', "is the baseline cannot change"),
        (
            'key = "end"',
            'key = "mid"\ntitle = "Mid"\nday = 7\n[[assessments]]\nkey = "end"',
            "move the primary",
        ),
        ('name = "Short"', 'name = "Long"', "keeps the protocol's name"),
        ("[criteria]", "# A remark\n[criteria]", "Nothing in the protocol"),
    ],
)
def test_an_amendment_cannot_undo_allocations_or_results(clinic, old, new, words):
    study = new_study(clinic)
    in_arm(clinic, study, "P-1", "verum")
    with pytest.raises(Refusal, match=words):
        amend(clinic, study, SHAM_STUDY.replace(old, new), "Why")
    assert len(amendments_of(clinic, study)) == 1


def test_today_follows_a_patient_without_eeg_from_session_to_assessment(clinic):
    patient, start = in_arm(clinic, new_study(clinic, OPEN_STUDY), "P-1", "usual"), clinic.today
    measure(clinic, patient, "baseline", "2", "ashworth")
    assert {job: item.day for job, item in due(clinic, patient).items()} == {Job.LOG: start}
    mistaken = log(clinic, patient)
    assert due(clinic, patient)[Job.LOG].title == "Usual care 2 of 2"
    with pytest.raises(Refusal, match="strike it out first"):
        conduct.log_session(
            clinic, patient, protocol_of(clinic, patient).schedule[0], start, 45, NOTES
        )
    with pytest.raises(Refusal, match="vanish from Today"):
        set_archived(clinic, patient, True)
    conduct.void_session(clinic, mistaken, "Wrong patient")
    log(clinic, patient, notes=replace(NOTES, adverse_events="Sore wrist"))
    assert due(clinic, patient)[Job.LOG].day == start + timedelta(days=2)
    event = due(clinic, patient)[Job.GRADE].event
    graded = replace(
        event, kind=AdverseEventKind.PAIN, severity=Severity.MILD, relation=Relation.POSSIBLE
    )
    record_adverse_event(clinic, graded)
    assert adverse_events_of(clinic, patient) == [graded]
    days_later(clinic, 20)
    log(clinic, patient)
    ((job, item),) = due(clinic, patient).items()
    assert (job, item.last_day) == (Job.ASSESS, start + timedelta(days=16))
    measure(clinic, patient, "end", 26.0)
    measure(clinic, patient, "end", "1+", "ashworth")
    assert due(clinic, patient) == {}
    (late,) = protocol_deviations(clinic, patient, history(clinic, patient))
    assert "outside its window" in late.words
    words = " ".join(
        pdf_pages(write_progress_report(clinic, patient, clinic.store.folder / "p.pdf"))
    )
    for expected in (
        "Arm: Usual",
        "Attended 2 of 2",
        "45 min, without EEG",
        "Sore wrist",
        "+6, better; reaches the important difference of 5",
    ):
        assert expected in words


def test_no_session_without_consent_after_withdrawal_or_in_a_closed_study(clinic):
    study = new_study(clinic)
    patient = in_arm(clinic, study, "P-1", "verum")
    planned = protocol_of(clinic, patient).schedule[0]
    newcomer = enrol(clinic, save_patient(clinic, Patient(code="P-2", protocol="Short")), study)

    def refused(words, who):
        with pytest.raises(Refusal, match=words):
            conduct.begin_session(clinic, who, planned)

    refused("consent of P-2", newcomer.patient)
    refused(
        "not among the sessions",
        save_patient(clinic, replace(newcomer.patient, consent_date=clinic.today)),
    )
    with pytest.raises(Refusal, match="consent cannot be later or missing"):
        save_patient(clinic, replace(patient, consent_date=None), "Why")
    withdraw(
        clinic,
        patient,
        Withdrawal(day=clinic.today, cause=WithdrawalCause.OWN_WISH, is_still_assessed=True),
    )
    refused("withdrawn", patient)
    assert list(due(clinic, patient)) == [Job.ASSESS]
    withdraw(clinic, patient, None, "Entered for the wrong patient")
    assert begin(clinic, patient).amendment_id
    set_closed(clinic, study, True, "Finished")
    refused("closed", patient)
    with pytest.raises(Refusal, match="closed"):
        measure(clinic, patient, "end", 30.0)


@pytest.mark.parametrize(
    ("result", "words"),
    [
        ({"scale": "fma-ue", "value": 67.0}, "whole number from 0 to 66, not 67"),
        ({"scale": "fma-ue", "value": 20.5}, "not 20.5"),
        ({"scale": "fma-ue", "value": float("nan")}, "from 0 to 66"),
        ({"scale": "fma-ue", "items": (2,) * 32}, "33 items"),
        ({"scale": "fma-ue", "items": (3,) * 33}, "0, 1 or 2"),
        ({"scale": "fma-ue", "items": (1,) * 33, "value": 30.0}, "add up to 33"),
        ({"scale": "arat", "value": 58.0}, "from 0 to 57"),
        ({"scale": "box-and-block", "value": -1.0}, "from 0 to 150"),
        ({"scale": "ashworth", "value": 1.5}, r"one of 0, 1, 1\+, 2, 3, 4"),
        ({"scale": "asia", "level": "F"}, "one of A, B, C, D, E, not F"),
        ({"scale": "grip", "value": 1.0}, "no outcome “grip”"),
        ({"scale": "arat", "value": 1.0, "missing": "Ill"}, "not both"),
    ],
)
def test_a_result_outside_its_scale_is_refused(clinic, result, words):
    patient = save_patient(clinic, Patient(code="P-1", protocol="Quick tour"))
    with pytest.raises(Refusal, match=words):
        record_outcome(
            clinic, Measurement(patient_id=patient.id, assessment="", day=clinic.today, **result)
        )


def test_results_are_set_against_their_baseline_and_corrected_only_with_a_reason(clinic):
    own = '[[outcomes]]\nkey = "time"\ntitle = "Time"\nminimum = 0\nmaximum = 120\nwhole = false\n'
    own += "higher_is_better = false\nimportant_difference = 0.3\n"
    patient = in_arm(clinic, new_study(clinic, SHAM_STUDY + own), "P-1", "verum")
    for scale, before, after in (("ashworth", "1+", "2"), ("time", 10.2, 9.9)):
        measure(clinic, patient, "baseline", before, scale)
        measure(clinic, patient, "end", after, scale)
    by_item = Measurement(
        patient_id=patient.id,
        scale="fma-ue",
        assessment="end",
        day=clinic.today,
        items=(1,) * 24 + (0,) * 9,
    )
    found = record_outcome(clinic, by_item)
    assert [change_words(each) for each in readings_of(clinic, patient)][1::2] == [
        "+4, better; below the important difference of 5",
        "worse",
        "-0.3, better; reaches the important difference of 0.3",
    ]
    with pytest.raises(Refusal, match="for that assessment already"):
        measure(clinic, patient, "end", 25.0)
    with pytest.raises(Refusal, match="Say why"):
        record_outcome(clinic, replace(found, items=(), value=25.0))
    record_outcome(clinic, replace(found, items=(), value=25.0), "Added up wrongly")
    entry = clinic.store.audit_trail(found.id)[-1]
    assert (entry.old["value"], entry.new["value"], entry.reason) == (24, 25, "Added up wrongly")
    void_outcome(clinic, found, "Another patient's")
    assert measure(clinic, patient, "end", 21.0).value == 21


def test_an_amendment_rewrites_nobodys_past(clinic):
    study = new_study(clinic, OPEN_STUDY)
    finished, halfway = (in_arm(clinic, study, code, "usual") for code in ("P-1", "P-2"))
    for patient in (finished, finished, halfway):
        log(clinic, patient)
    unfit = enrol(clinic, save_patient(clinic, Patient(code="P-3", protocol="Short")), study)
    record_eligibility(
        clinic, unfit.patient, Eligibility(answers=[replace(unfit.checklist[1], holds=True)])
    )
    days_later(clinic, 14)
    measure(clinic, finished, "end", 30.0)
    days_later(clinic, 1)
    with pytest.raises(Refusal, match="has been held"):
        amend(
            clinic,
            study,
            OPEN_STUDY.replace('"usual"]', '"x"]').replace(
                '"usual"\ntitle = "Usual c', '"x"\ntitle = "Usual c'
            ),
            "Why",
        )
    text = OPEN_STUDY.replace("count = 2", "count = 4").replace("day = 14", "day = 28")
    text = text.replace("Has seizures", "Has had seizures").replace(
        'key = "fma-ue"', 'key = "arat"\n[[outcomes]]\nkey = "fma-ue"'
    )
    amend(clinic, study, text, "Second thoughts")
    assert [len(protocol_of(clinic, each).schedule) for each in (finished, halfway)] == [2, 4]
    assert protocol_deviations(clinic, finished, history(clinic, finished)) == []
    words = " ".join(pdf_pages(write_trial_report(clinic, study, clinic.store.folder / "t.pdf")))
    for expected in (
        "Ineligible (n = 1)",
        "3 of 6 (50%)",
        "amendment 1 changed the primary outcome",
    ):
        assert expected in words


def test_what_happened_before_enrolment_is_no_part_of_the_study(clinic):
    study = new_study(clinic)
    patient = save_patient(clinic, Patient(code="P-1", protocol="Short", consent_date=clinic.today))
    measure(clinic, patient, "baseline", 10.0)
    record_adverse_event(
        clinic, AdverseEvent(patient_id=patient.id, day=clinic.today, description="Old")
    )
    days_later(clinic, 300)
    enrol(clinic, patient, new_study(clinic, name="The wrong one"))
    void_enrolment(clinic, patient, "Wrong study")
    needed = still_needed(clinic, enrol(clinic, patient, study))
    assert {Prerequisite.CONSENT, Prerequisite.BASELINE} <= needed.keys()
    (inside,), (whole,) = (participants_of(clinic, each, "") for each in (study, None))
    assert (inside.adverse_events, inside.measurements) == ([], [])
    assert (len(whole.adverse_events), [each.value for each in whole.measurements]) == (1, [10])


def test_a_sessions_note_of_an_adverse_event_is_never_lost(clinic):
    patient = in_arm(clinic, new_study(clinic, OPEN_STUDY), "P-1", "usual")
    session = log(clinic, patient, notes=replace(NOTES, adverse_events="None"))
    void_adverse_event(clinic, *adverse_events_of(clinic, patient), "It says none")
    assert adverse_events_of(clinic, patient) == []
    conduct.save_notes(clinic, session, replace(NOTES, adverse_events="A seizure"), "Phoned in")
    conduct.void_session(clinic, session, "Logged twice")
    assert [event.description for event in adverse_events_of(clinic, patient)] == ["A seizure"]
    withdraw(clinic, patient, Withdrawal(day=clinic.today, cause=WithdrawalCause.DEATH))
    days_later(clinic, 14)
    with pytest.raises(Refusal, match="left the study"):
        measure(clinic, patient, "end", 30.0)
