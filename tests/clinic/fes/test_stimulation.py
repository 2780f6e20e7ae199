"""What stands between a stimulator and a patient, and what is recorded of each use."""

import csv
import math
from dataclasses import replace

import pytest

from tests.support.cued import THERAPY_PROTOCOL, ready_as_usual, therapy_patient
from tests.support.sessions import begin, fast_virtual
from workstation.clinic.access.audit import patient_trail
from workstation.clinic.bci.motor_runs import existing_override, start_motor_run
from workstation.clinic.fes.checklists import (
    checklists_of,
    record_checklist,
    record_clearance,
    void_checklist,
)
from workstation.clinic.fes.doses import offered_dose, record_dose
from workstation.clinic.fes.safeguards import stimulation_cautions, why_no_stimulation
from workstation.clinic.sessions.conduct import SessionNotes, end_session
from workstation.clinic.sessions.device_limits import device_warnings
from workstation.clinic.sessions.devices import device_choices, save_device, usual_device
from workstation.clinic.sessions.history import session_record
from workstation.clinic.sessions.pending_run import PendingRun, PreparedRun
from workstation.clinic.trial.adverse_events import record_adverse_event
from workstation.devices.setup import KNOB, DeviceKind, DeviceSetup, DeviceType
from workstation.errors import InvalidField, Refusal
from workstation.plain import from_plain, to_plain
from workstation.protocol.steps.base import Contrast, Hand, Task
from workstation.reports.export.csv_export import export_csv
from workstation.store.cued import CuedSetup
from workstation.store.fes import Contraindication, Muscle, Skin
from workstation.store.findings import AdverseEvent, AdverseEventKind, Relation, Severity
from workstation.store.records import ClinicDevice, Run, RunStatus

UNSTATED = DeviceSetup(name="Box", kind=DeviceKind.SERIAL, address="COM3", shortest_pause_s=0.5)
ROBOT, STIMULATOR = (replace(UNSTATED, type=each) for each in DeviceType)
NONE_APPLY = dict.fromkeys(Contraindication, False)
SETTINGS = {
    "muscles": (Muscle.WRIST_EXTENSORS, Muscle.THUMB),
    "current_ma": 22.5,
    "pulse_width_us": 300.0,
    "frequency_hz": 35.0,
}


def patient_under(clinic, protocol_format):
    return therapy_patient(clinic, text=f"format = {protocol_format}\n{THERAPY_PROTOCOL}")


@pytest.fixture
def patient(clinic):
    return patient_under(clinic, 2)


def pending(clinic, patient, key="evaluation", session=None):
    record = session_record(clinic, session or begin(clinic, patient))
    return PendingRun(patient, record.protocol, record, key, fast_virtual().info)


def session_with(clinic, patient, device, **dose):
    """An ended session with one run on this device and, if any is given, its dose."""
    session = begin(clinic, patient)
    setup = CuedSetup(task=Task.IMAGERY, contrast=Contrast.HAND_IDLE, hand=Hand.LEFT, device=device)
    run = Run(
        session_id=session.id,
        step_key="evaluation",
        status=RunStatus.STOPPED,
        started_at=clinic.now(),
        cued=replace(setup, override="Agreed"),
        pulses=7,
    )
    clinic.save(run)
    session = end_session(clinic, session, SessionNotes())
    if dose:
        record_dose(clinic, replace(offered_dose(clinic, session), **dose))
    return session


@pytest.mark.parametrize(
    ("device", "words"),
    [(UNSTATED, "robot or a stimulator"), (STIMULATOR, "Fill in the checklist")],
)
def test_format_2_refuses_an_unstated_device_and_an_unchecked_patient(
    clinic, patient, device, words
):
    with pytest.raises(Refusal, match=words):
        start_motor_run(clinic, pending(clinic, patient), None, device)
    assert not clinic.store.find(Run)


def test_format_1_warns_of_each_and_starts_the_run(clinic):
    passive = pending(clinic, patient_under(clinic, 1), "passive-1")
    assert "robot or a stimulator" in device_warnings(clinic, passive, UNSTATED)[0]
    first, second = device_warnings(clinic, passive, STIMULATOR)[:2]
    assert "passive calibration" in first and "checklist" in second
    run, _ = start_motor_run(clinic, passive, ready_as_usual(clinic, passive), STIMULATOR)
    assert run.cued.device.is_stimulator


def test_a_stimulator_serves_no_passive_calibration_and_a_robot_meets_no_question(clinic, patient):
    passive = pending(clinic, patient, "passive-1")
    assert device_warnings(clinic, passive, ROBOT) == ["Simulated EEG drives it: attach nobody."]
    assert not session_record(clinic, session_with(clinic, patient, ROBOT)).lacks_dose
    record_checklist(clinic, patient, NONE_APPLY)
    with pytest.raises(Refusal, match="passive calibration"):
        start_motor_run(clinic, passive, ready_as_usual(clinic, passive), STIMULATOR)


@pytest.mark.parametrize("item", Contraindication)
def test_a_contraindication_blocks_until_a_physician_clears_it(clinic, patient, item):
    coming = pending(clinic, patient)
    record_checklist(clinic, patient, NONE_APPLY | {item: True})
    with pytest.raises(Refusal, match=item):
        device_warnings(clinic, coming, STIMULATOR)
    record_clearance(clinic, patient, "Dr Lee", clinic.today, "Below the elbow only")
    told = " ".join(device_warnings(clinic, coming, STIMULATOR))
    assert "Below the elbow only" in told
    assert ("pounding headache" in told) == (item is Contraindication.DYSREFLEXIA)


def test_a_checklist_is_whole_and_its_corrections_stay_readable(clinic, patient):
    with pytest.raises(InvalidField, match="Pregnancy"):
        record_checklist(clinic, patient, NONE_APPLY | {Contraindication.PREGNANCY: None})
    record_checklist(clinic, patient, NONE_APPLY | {Contraindication.IMPLANT: True})
    with pytest.raises(InvalidField, match="physician"):
        record_clearance(clinic, patient, " ", clinic.today, "Allowed")
    record_clearance(clinic, patient, "Dr Lee", clinic.today, "Allowed")
    with pytest.raises(InvalidField, match="Say why"):
        record_clearance(clinic, patient, "Dr Li", clinic.today, "Allowed")
    record_checklist(clinic, patient, dict.fromkeys(Contraindication, True))
    assert "needs a physician's clearance" in why_no_stimulation(clinic, patient)
    with pytest.raises(InvalidField, match="active implant"):
        record_checklist(clinic, patient, NONE_APPLY)
    last = record_checklist(clinic, patient, NONE_APPLY, reason="Misread")
    assert why_no_stimulation(clinic, patient) == ""
    void_checklist(clinic, last, "Another patient's")
    assert "Fill in" in why_no_stimulation(clinic, patient)
    assert [len(each.contraindications) for each in checklists_of(clinic, patient)] == [1, 6, 0]
    reasons = [e.reason for e in patient_trail(clinic, patient) if e.table_name == "fes_checklists"]
    assert reasons == ["", "", "", "Misread", "Another patient's"]
    assert clinic.store.problems() == []


def test_broken_skin_or_a_seizure_calls_for_a_new_checklist(clinic, patient):
    record_checklist(clinic, patient, NONE_APPLY)
    session_with(clinic, patient, STIMULATOR, skin=Skin.BROKEN)
    assert "broken skin" in why_no_stimulation(clinic, patient)
    record_checklist(clinic, patient, NONE_APPLY, "Healed")
    assert why_no_stimulation(clinic, patient) == ""
    seizure = AdverseEvent(
        patient_id=patient.id,
        day=clinic.today,
        description="A fit",
        kind=AdverseEventKind.SEIZURE,
        severity=Severity.MILD,
        relation=Relation.UNRELATED,
    )
    record_adverse_event(clinic, seizure)
    assert "a seizure" in why_no_stimulation(clinic, patient)


def test_a_bad_finding_is_shown_until_a_later_check_is_good(clinic, patient):
    session_with(clinic, patient, STIMULATOR, skin=Skin.IRRITATED, pain=6)
    session_with(clinic, patient, ROBOT)
    unchecked = session_with(clinic, patient, STIMULATOR)
    skin, pain, missing = stimulation_cautions(clinic, patient)
    assert "irritated" in skin and "6 of 10" in pain and "is missing" in missing
    record_dose(clinic, replace(offered_dose(clinic, unchecked), skin=Skin.NORMAL, pain=0))
    assert stimulation_cautions(clinic, patient) == []


def test_settings_are_offered_from_the_last_session_and_findings_never(clinic, patient):
    session_with(clinic, patient, STIMULATOR, **SETTINGS, skin=Skin.NORMAL, pain=0)
    session = session_with(clinic, patient, STIMULATOR)
    offered = offered_dose(clinic, session)
    assert vars(offered).items() >= (SETTINGS | {"skin": None, "pain": None}).items()
    assert session.ended_at and session_record(clinic, session).dose is None
    record_dose(clinic, offered)
    assert session_record(clinic, session).lacks_dose
    whole = record_dose(clinic, replace(offered, id="another", skin=Skin.NORMAL, pain=0))
    assert whole.id == offered.id and not session_record(clinic, session).lacks_dose
    with pytest.raises(InvalidField, match="Say why"):
        record_dose(clinic, replace(whole, pain=2))
    record_dose(clinic, replace(whole, pain=2), "Misheard")
    assert patient_trail(clinic, patient)[-1].old == {"pain": 0}
    assert clinic.store.problems() == []


@pytest.mark.parametrize(
    ("field", "value"),
    [("current_ma", 300), ("current_ma", math.nan), ("pulse_width_us", 0.3), ("pain", 11)],
)
def test_a_value_out_of_range_is_refused_by_name(clinic, patient, field, value):
    with pytest.raises(InvalidField) as refusal:
        session_with(clinic, patient, STIMULATOR, **{field: value})
    assert refusal.value.field == field


def test_set_ups_of_the_first_release_keep_their_meaning(clinic, patient):
    def as_stored_then(device):
        plain = to_plain(device)
        del plain["type"]
        return from_plain(DeviceSetup, plain)

    assert as_stored_then(KNOB) == KNOB and not KNOB.lacks_type
    assert as_stored_then(ROBOT).lacks_type
    coming = pending(clinic, patient, session=session_with(clinic, patient, as_stored_then(ROBOT)))
    save_device(clinic, ClinicDevice(setup=STIMULATOR))
    assert usual_device(clinic, coming) == STIMULATOR and coming.record.pulses(STIMULATOR) == 7
    prepared = PreparedRun(None, coming.earlier[0])
    assert existing_override(coming, prepared, UNSTATED)
    assert not existing_override(coming, prepared, STIMULATOR)


def test_a_stimulator_is_not_offered_first_for_having_a_robots_name(clinic, patient):
    coming = pending(clinic, patient, session=session_with(clinic, patient, ROBOT))
    save_device(clinic, ClinicDevice(setup=STIMULATOR))
    assert usual_device(clinic, coming) == KNOB


def test_the_practice_stimulator_is_for_practice_folders_alone(clinic):
    for is_practice in (True, False):
        clinic.settings = replace(clinic.settings, is_practice=is_practice)
        assert any(each.is_stimulator for each in device_choices(clinic)) == is_practice


def test_the_export_holds_types_doses_and_answers_and_no_free_text(clinic, patient, tmp_path):
    record_checklist(clinic, patient, NONE_APPLY | {Contraindication.IMPLANT: True}, "Secret")
    record_clearance(clinic, patient, "Dr Secret", clinic.today, "Secret")
    session_with(clinic, patient, UNSTATED)
    session_with(clinic, patient, STIMULATOR, **SETTINGS, skin=Skin.NORMAL, pain=0, note="Secret")
    session_with(clinic, patient, STIMULATOR)
    out = export_csv(clinic, tmp_path / "csv")
    texts = {path.stem: path.read_text(encoding="utf-8-sig") for path in out.iterdir()}

    def cells(table, *names):
        return [[row[name] for name in names] for row in csv.DictReader(texts[table].splitlines())]

    assert cells("sessions", "device") == [["type not stated"], ["stimulator"], ["stimulator"]]
    assert cells("stimulation_doses", "session_id", "muscles", "current_ma", "trains", "pain") == [
        ["ses-02", "wrist extensors; thumb muscles", "22.5", "7", "0"],
        ["ses-03", "", "", "7", ""],
    ]
    assert cells("stimulation_checklists", "implant", "pregnancy", "cleared_day") == [
        ["1", "0", "0"]
    ]
    assert "Secret" not in repr(texts)
