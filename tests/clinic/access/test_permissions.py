"""Every action under every role, and with nobody signed in."""

import ast
import threading
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import workstation.clinic
from tests.support.sessions import begin, fast_virtual
from tests.support.study import (
    OPEN_STUDY,
    PASSWORD,
    candidate,
    eligible,
    in_arm,
    measure,
    new_study,
    staff,
)
from workstation.acquisition.channel_map import as_declared
from workstation.acquisition.live.lsl import StreamChoice
from workstation.acquisition.recording import Recording
from workstation.clinic.access import accounts, audit
from workstation.clinic.analysis import comparison, progress
from workstation.clinic.bci import intention_results, motor_runs
from workstation.clinic.data import backups, imports, recording_import, verification
from workstation.clinic.fes import checklists, doses, safeguards
from workstation.clinic.folder import open_or_create
from workstation.clinic.patients import agenda, registry
from workstation.clinic.rehearsal import practice_records
from workstation.clinic.sessions import amplifiers, conduct, devices, history, results
from workstation.clinic.sessions.pending_run import PendingRun
from workstation.clinic.studies import enrolment, protocols, status, study
from workstation.clinic.trial import adverse_events, blinding, deviations, outcomes, randomisation
from workstation.devices.setup import KNOB
from workstation.errors import NotAllowed, Refusal
from workstation.parameters.decoders import StrategyKind
from workstation.reports.export import bids_export, csv_export
from workstation.reports.patient import progress_report
from workstation.reports.trial import trial_report
from workstation.store.access import Role
from workstation.store.fes import Contraindication, FesDose
from workstation.store.findings import AdverseEvent
from workstation.store.records import ClinicDevice, DeviationKind, Patient, Session
from workstation.store.study import Study, Withdrawal, WithdrawalCause

STREAM = StreamChoice("", "Amplifier", "", "", 27, 160)
NOTES = conduct.SessionNotes()
ALL_APPLY = dict.fromkeys(Contraindication, True)
C, CT, CA, ALL = "c", "ct", "ca", "cta"
ACTIONS = {
    "search_patients": (ALL, lambda c, w: registry.search_patients(c)),
    "agenda": (ALL, lambda c, w: agenda.agenda(c, [w.patient])),
    "readings_of": (ALL, lambda c, w: outcomes.readings_of(c, w.patient)),
    "record_outcome": (ALL, lambda c, w: measure(c, w.waiting, "baseline", "1+", "ashworth")),
    "record_outcome after allocation": (CA, lambda c, w: measure(c, w.patient, "end", 30.0)),
    "void_outcome": (CA, lambda c, w: outcomes.void_outcome(c, w.measurement, "Why")),
    "record_adverse_event": (
        ALL,
        lambda c, w: adverse_events.record_adverse_event(c, replace(w.adverse_event, id="new")),
    ),
    "record_adverse_event again": (
        CT,
        lambda c, w: adverse_events.record_adverse_event(
            c, replace(w.adverse_event, action="Rest")
        ),
    ),
    "change_password": (ALL, lambda c, w: accounts.change_password(c, PASSWORD, "another one")),
    "save_patient": (
        CT,
        lambda c, w: registry.save_patient(c, Patient(code="N", protocol="Short")),
    ),
    "set_archived": (CT, lambda c, w: registry.set_archived(c, w.outsider, True)),
    "history": (CT, lambda c, w: history.history(c, w.patient)),
    "progress_of": (CT, lambda c, w: progress.progress_of(c, w.patient)),
    "adverse_events_of": (CT, lambda c, w: adverse_events.adverse_events_of(c, w.patient)),
    "statuses_in": (CT, lambda c, w: status.statuses_in(c, w.study)),
    "patient_trail": (CT, lambda c, w: audit.patient_trail(c, w.patient)),
    "patient's report": (
        CT,
        lambda c, w: progress_report.write_progress_report(c, w.waiting, w.out / "p.pdf"),
    ),
    "compare": (CT, lambda c, w: comparison.compare(c, w.patient)),
    "begin_session": (CT, lambda c, w: conduct.begin_session(c, w.patient, w.planned)),
    "begin_rehearsal_session": (
        CT,
        lambda c, w: practice_records.begin_rehearsal_session(
            c, w.outsider, practice_records.PLAIN_RECORDING, w.planned.plan
        ),
    ),
    "log_session": (CT, lambda c, w: conduct.log_session(c, w.usual, w.plain, c.today, 45, NOTES)),
    "start_run": (CT, lambda c, w: conduct.start_run(c, w.session, "before", w.source)),
    "enter_run": (
        CT,
        lambda c, w: conduct.enter_run(c, w.session, "before", w.source, w.spec, ""),
    ),
    "start_motor_run": (CT, lambda c, w: motor_runs.start_motor_run(c, w.pending, None, KNOB)),
    "finish_run": (CT, lambda c, w: results.finish_run(c, w.run)),
    "correct_onsets": (CT, lambda c, w: intention_results.correct_onsets(c, w.run, [])),
    "skip_step": (CT, lambda c, w: conduct.skip_step(c, w.session, "game", "Why")),
    "save_notes": (CT, lambda c, w: conduct.save_notes(c, w.session, replace(NOTES, fatigue=1))),
    "end_session": (CT, lambda c, w: conduct.end_session(c, w.session, NOTES)),
    "void_session": (CT, lambda c, w: conduct.void_session(c, w.session, "Why")),
    "void_adverse_event": (
        CT,
        lambda c, w: adverse_events.void_adverse_event(c, w.adverse_event, "Why"),
    ),
    "record_deviation": (CT, lambda c, w: deviate(c, w.patient)),
    "void_deviation": (CT, lambda c, w: deviations.void_deviation(c, w.deviation, "Why")),
    "switch_method": (
        CT,
        lambda c, w: deviations.switch_method(c, w.patient, StrategyKind.FIXED, "Why"),
    ),
    "move_to_present_format": (CT, lambda c, w: deviations.move_to_present_format(c, w.old, "Why")),
    "try_device": (CT, lambda c, w: devices.try_device(c, w.device.setup, w.stopped)),
    "checklists_of": (CT, lambda c, w: checklists.checklists_of(c, w.patient)),
    "stimulation_cautions": (CT, lambda c, w: safeguards.stimulation_cautions(c, w.patient)),
    "record_checklist": (CT, lambda c, w: checklists.record_checklist(c, w.usual, ALL_APPLY)),
    "record_clearance": (
        CT,
        lambda c, w: checklists.record_clearance(c, w.patient, "Dr Lee", c.today, "Allowed"),
    ),
    "void_checklist": (CT, lambda c, w: checklists.void_checklist(c, w.checklist, "Why")),
    "record_dose": (
        CT,
        lambda c, w: doses.record_dose(c, FesDose(patient_id="", session_id=w.session.id)),
    ),
    "enrol": (CT, lambda c, w: enrolment.enrol(c, w.outsider, w.study)),
    "record_eligibility": (CT, lambda c, w: enrolment.record_eligibility(c, w.waiting, w.found)),
    "void_enrolment": (CT, lambda c, w: enrolment.void_enrolment(c, w.mistaken, "Why")),
    "allocate": (CT, lambda c, w: randomisation.allocate(c, w.waiting, {"site": "south"})),
    "withdraw": (CT, lambda c, w: enrolment.withdraw(c, w.patient, w.withdrawal)),
    "record_guess": (CT, lambda c, w: enrolment.record_guess(c, w.blind, "")),
    "record_therapist_guess": (CT, lambda c, w: enrolment.record_therapist_guess(c, w.blind, "")),
    "unblind": (CT, lambda c, w: blinding.unblind(c, w.blind, "Why")),
    "save_map": (CT, lambda c, w: amplifiers.save_map(c, STREAM, as_declared(w.source.layout))),
    "import_recordings": (
        CT,
        lambda c, w: recording_import.import_recordings(c, w.patient, w.plan),
    ),
    "the monitor": (CT, lambda c, w: c.change_settings(monitor=1)),
    "change_settings": (C, lambda c, w: c.change_settings(lock_minutes=60)),
    "save_device": (C, lambda c, w: devices.save_device(c, w.device)),
    "retire_device": (C, lambda c, w: devices.retire_device(c, w.device)),
    "accounts_of": (C, lambda c, w: accounts.accounts_of(c)),
    "add_account": (C, lambda c, w: accounts.add_account(c, "New", Role.COORDINATOR, PASSWORD)),
    "change_account": (
        C,
        lambda c, w: accounts.change_account(c, w.people[Role.THERAPIST], Role.COORDINATOR, True),
    ),
    "renew_recovery_code": (C, lambda c, w: accounts.renew_recovery_code(c, PASSWORD)),
    "save_protocol": (C, lambda c, w: protocols.save_protocol(c, OPEN_STUDY)),
    "create_study": (C, lambda c, w: study.create_study(c, Study(name="New"), "Short")),
    "change_study": (C, lambda c, w: study.change_study(c, replace(w.study, target=9), "")),
    "amend": (C, lambda c, w: study.amend(c, w.study, OPEN_STUDY.replace("= 45", "= 50"), "Why")),
    "set_closed": (C, lambda c, w: blinding.set_closed(c, w.study, True, "Why")),
    "trial report": (C, lambda c, w: trial_report.write_trial_report(c, w.study, w.out / "t.pdf")),
    "export_csv": (C, lambda c, w: csv_export.export_csv(c, w.out / "csv")),
    "export_bids": (C, lambda c, w: bids_export.export_bids(c, w.out / "bids")),
    "import_patients": (C, lambda c, w: imports.import_patients(c, w.out / "table.csv")),
    "import_outcomes": (C, lambda c, w: imports.import_outcomes(c, w.out / "table.csv")),
    "whole_trail": (C, lambda c, w: audit.whole_trail(c)),
    "verify": (C, lambda c, w: verification.verify(c)),
    "back_up": (C, lambda c, w: backups.back_up(c, w.out / "table.csv" / "no.zip")),
    "stage_restore": (C, lambda c, w: backups.stage_restore(c, w.out / "none.zip", print)),
}
# These get past the check of permissions, and then find nothing here to work on.
IDLE = {
    "compare": "nothing to compare",
    "import_recordings": "not of the size of EEG",
    "start_motor_run": "drives no device",
    "record_dose": "No stimulator",
    "correct_onsets": "no attempted movements",
    "export_bids": "no recording",
    "back_up": "could not be written",
    "stage_restore": "no backup file",
}


def deviate(clinic, patient):
    return deviations.record_deviation(
        clinic, patient, clinic.today, DeviationKind.OTHER, "What", False
    )


def begun_under_format_1(clinic):
    name = "Alpha neurofeedback"
    patient = registry.save_patient(clinic, Patient(code="Old", protocol=name))
    text = protocols.protocol_texts(clinic)[name].replace("format = 2", "format = 1")
    ids = {"patient_id": patient.id, "protocol_id": protocols.keep_protocol(clinic, text).id}
    at = clinic.now()
    clinic.save(Session(**ids, plan_key="screening", number=1, started_at=at, ended_at=at))
    return patient


@pytest.fixture(scope="module")
def world(tmp_path_factory):
    out = tmp_path_factory.mktemp("permissions")
    (out / "table.csv").write_text("code,date,arat\nP-1,2020-01-01,3")
    with closing(open_or_create(out / "clinic", practice=False)) as c:
        w = SimpleNamespace(clinic=c, out=out, people=staff(c), stopped=threading.Event())
        w.stopped.set()
        w.blind = in_arm(c, new_study(c, name="Blind"), "B-1", "placebo", notes="Seems a sham")
        w.study = new_study(c, OPEN_STUDY)
        w.patient, w.usual = in_arm(c, w.study, "P-1", "verum"), in_arm(c, w.study, "P-2", "usual")
        w.waiting = candidate(c, w.study, "P-3")
        w.found = replace(eligible(c, status.status_of(c, w.waiting)), note="A note")
        w.outsider = registry.save_patient(c, Patient(code="P-4", protocol="Short"))
        w.mistaken = registry.save_patient(c, Patient(code="P-5", protocol="Short"))
        enrolment.enrol(c, w.mistaken, w.study)
        w.session, w.source = begin(c, w.patient), fast_virtual().info
        w.planned, w.plain = (study.study_protocol(c, w.study).schedule[n] for n in (0, -1))
        w.run, command = conduct.start_run(c, w.session, "before", w.source)
        w.spec, w.measurement = command.spec, outcomes.measurements_of(c, w.patient)[0]
        event = AdverseEvent(patient_id=w.patient.id, day=c.today, description="Ache")
        w.adverse_event = adverse_events.record_adverse_event(c, event)
        w.deviation = deviate(c, w.patient)
        w.checklist = checklists.record_checklist(c, w.patient, ALL_APPLY)
        w.old = begun_under_format_1(c)
        w.withdrawal = Withdrawal(day=c.today, cause=WithdrawalCause.LOST)
        w.device = ClinicDevice(setup=replace(KNOB, name="Knob", address="none"))
        record = history.session_record(c, w.session)
        w.pending = PendingRun(w.patient, record.protocol, record, "before", w.source)
        layout = w.source.layout
        huge = np.random.default_rng(0).normal(0, 1e9, (len(layout.names), 1600))
        w.plan = recording_import.ImportPlan(
            recordings=[Recording(layout, huge)],
            channel_map=as_declared(layout),
            day=c.today,
            setup=None,
            labels={},
        )
        yield w


class Undo(Exception):
    pass


@pytest.mark.parametrize("role", [*Role, None])
@pytest.mark.parametrize("name", ACTIONS)
def test_an_action_is_open_to_its_roles_and_to_no_other(world, name, role):
    clinic, (roles, act) = world.clinic, ACTIONS[name]
    clinic.user, settings = world.people.get(role), clinic.settings
    before = clinic.store.audit_trail(last=1)
    with suppress(Undo), clinic.store.transaction():
        if role is None or role[0] not in roles:
            with pytest.raises(NotAllowed):
                act(clinic, world)
            assert clinic.store.audit_trail(last=1) == before
        elif name in IDLE:
            with pytest.raises(Refusal, match=IDLE[name]):
                act(clinic, world)
        else:
            act(clinic, world)
        raise Undo
    clinic.settings = settings


def test_no_function_that_writes_is_missing_from_the_table():
    before_sign_in = {"set_up_coordinator", "authenticate", "recover", "open_or_create", "restore"}
    parts_of_others = {"keep_protocol", "model_of", "seal_own_result"}
    writers = {
        function.name
        for path in Path(workstation.clinic.__file__).parent.rglob("*.py")
        for function in ast.parse(path.read_text(encoding="utf-8")).body
        if isinstance(function, ast.FunctionDef) and not function.name.startswith("_")
        if any(getattr(n, "attr", "") in ("save", "correct") for n in ast.walk(function))
    }
    assert {"save_patient", "allocate"} <= writers, "the scan has found the source"
    assert writers - before_sign_in - parts_of_others - ACTIONS.keys() == set()


def test_an_assessor_learns_nothing_of_arms_sessions_or_notes(world):
    clinic = world.clinic
    clinic.user = world.people[Role.ASSESSOR]
    everyone = registry.search_patients(clinic)
    statuses = [
        status.status_of(clinic, each) for each in (world.patient, world.usual, world.blind)
    ]
    assert "Seems a sham" not in repr([everyone, statuses])
    assert [blinding.known_arm(clinic, each) for each in statuses] == [None] * 3
    first, second = (
        [(item.job, item.title, item.day) for item in agenda.items_of(clinic, each)]
        for each in (world.patient, world.usual)
    )
    assert first == second and {job for job, _, _ in first} == {agenda.Job.ASSESS}
