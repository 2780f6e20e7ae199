"""When a device may move, in sessions with the virtual patient."""

import csv
import shutil
from dataclasses import replace

import pytest

from tests.support.cued import (
    THERAPY_PROTOCOL,
    Deaf,
    hold_session,
    ready_as_usual,
    run_as_usual,
    therapy_patient,
)
from tests.support.sessions import begin, fast_virtual, pdf_pages
from workstation.acquisition.source import Cue
from workstation.clinic.bci.cued_setup import prepare_feedback, usable_calibrations
from workstation.clinic.bci.motor_runs import needs_override, start_motor_run
from workstation.clinic.data.verification import verify
from workstation.clinic.patients.registry import save_patient
from workstation.clinic.sessions.conduct import SessionNotes, begin_session, end_session
from workstation.clinic.sessions.history import session_record
from workstation.clinic.sessions.pending_run import Doubt, PendingRun
from workstation.clinic.sessions.results import finish_run
from workstation.clinic.sessions.schedule import protocol_of
from workstation.devices.setup import KNOB
from workstation.engine.core.headless import record_run
from workstation.engine.core.journal import read_run
from workstation.engine.core.trial_entries import Decided, PulseWanted
from workstation.engine.steps.cued import therapy_order
from workstation.errors import InvalidField, Refusal
from workstation.protocol.design import with_strategy
from workstation.protocol.loader import parse_protocol
from workstation.protocol.steps.base import Hand
from workstation.reports.export.csv_export import export_csv
from workstation.reports.patient.progress_report import write_progress_report
from workstation.reports.text.bci_wording import next_action, trial_notes, trial_sentence
from workstation.store.cued import pooled_performance
from workstation.store.records import Side

FORMAT_1 = THERAPY_PROTOCOL.replace("trials = 6", "trials = 10").replace(', "passive-2"]', "]")
FORMAT_2 = f"format = 2\n{FORMAT_1}"
MANY_CATCHES = FORMAT_2.replace("trials = 10", "trials = 8\ncatch_every = 2")


class Mistaken:
    """A virtual patient who takes some cues for others."""

    def __init__(self, source, mistakes):
        self.info, self.read = source.info, source.read
        self.announce = lambda cue: source.announce(mistakes.get(cue, cue))


def able(**traits):
    return fast_virtual(aptitude=0.9, **traits)


def calibrated(clinic, text=FORMAT_2, decoding="", source=None):
    patient = therapy_patient(clinic, decoding, text)
    return patient, hold_session(clinic, patient, source or able())


def pending(clinic, patient, session, key):
    record = session_record(clinic, session)
    return PendingRun(patient, record.protocol, record, key, able().info)


def run_on_knob(clinic, today, source, override="", prepared=None):
    prepared = prepared or ready_as_usual(clinic, today)
    run, command = start_motor_run(clinic, today, prepared, KNOB, override, seed=1)
    record_run(command.spec, source, command.folder)
    return finish_run(clinic, run), read_run(command.folder)


@pytest.mark.parametrize(
    ("change", "decoder", "end_s"),
    [
        (("DECODING", ""), "motor", 2.5),
        (("cue_s = 3", "cue_s = 4"), "motor", 3.5),
        (("DECODING", 'strategy = "fixed"'), "motor", 2.5),
        (("DECODING", 'strategy = "fb-dsa"'), "fbcsp", 2.5),
        (("DECODING", 'decoder = "riemann"'), "riemann", 2.5),
        (("pulse_s", "device = false\npulse_s"), "riemann", 2.5),
        (("format = 2", ""), "riemann", 2.5),
    ],
)
def test_the_motor_decoder_is_the_default_where_format_2_drives_a_device(change, decoder, end_s):
    decoding = parse_protocol(FORMAT_2.replace(*change).replace("DECODING", "")).decoding
    assert (decoding.decoder, decoding.window_s[1]) == (decoder, end_s)


def test_one_trial_in_six_is_a_catch_trial_at_a_place_that_cannot_be_foreseen():
    orders = [therapy_order((6, 30), seed) for seed in range(40)]
    assert all(order[at : at + 6].count(0) == 1 for order in orders for at in range(0, 36, 6))
    assert {order.index(0) for order in orders} == set(range(6))
    assert therapy_order((0, 30), 1) == [1] * 30


@pytest.mark.slow
def test_therapy_gives_hits_beside_false_triggers_and_rederives(clinic, tmp_path):
    patient, first = calibrated(clinic)
    assert "comes from the motor cortex" in next_action(first, first.runs[0])
    record = hold_session(clinic, patient, able(day=1))
    therapy = record.runs[1]
    (hits, attempts), (_, catches) = therapy.trials.detections, therapy.trials.false_triggers
    assert (attempts, catches, therapy.cued.false_rate) == (10, 2, 0.1)
    assert therapy.trials.movements == hits >= 7 and pooled_performance([therapy.trials]) is None
    assert "of 2 resting trials" in trial_sentence(therapy)
    assert verify(clinic).problems == []
    assert (
        "False triggers" in pdf_pages(write_progress_report(clinic, patient, tmp_path / "a.pdf"))[0]
    )
    with (export_csv(clinic, tmp_path / "csv") / "sessions.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert (rows[0]["evidence"], rows[1]["catch_trials"]) == ("motor", "2")


@pytest.mark.parametrize(
    ("habit", "doubt", "remedy"),
    [
        pytest.param({"clenches": "rest"}, Doubt.MUSCLE, "jaw", id="jaw"),
        pytest.param(
            {"closes_eyes": True}, Doubt.EYES, "eyes open", id="eyes", marks=pytest.mark.slow
        ),
    ],
)
def test_a_model_of_jaw_or_eyes_needs_a_logged_reason(clinic, habit, doubt, remedy):
    source = Mistaken(able(**habit), {Cue.LEFT_PASSIVE: Cue.RELAX})
    patient, first = calibrated(clinic, source=source)
    assert remedy in next_action(first, first.runs[0])
    today = pending(clinic, patient, begin(clinic, patient), "evaluation")
    prepared = ready_as_usual(clinic, today)
    assert doubt in prepared.doubts
    with pytest.raises(InvalidField, match="not on the motor cortex"):
        start_motor_run(clinic, today, prepared, KNOB)
    run, _ = start_motor_run(clinic, today, prepared, KNOB, "Agreed with the physician")
    assert doubt in clinic.store.audit_trail(run.id)[0].reason and doubt in trial_notes(run)[0]


@pytest.mark.slow
def test_under_format_1_the_same_only_warns(clinic):
    source = Mistaken(able(clenches="rest"), {Cue.LEFT_PASSIVE: Cue.RELAX})
    patient, _ = calibrated(clinic, FORMAT_1, source=source)
    today = pending(clinic, patient, begin(clinic, patient), "evaluation")
    prepared = ready_as_usual(clinic, today)
    assert not needs_override(today, prepared, KNOB) and Doubt.MUSCLE in prepared.warnings[-1]
    run, _ = run_on_knob(clinic, today, source)
    assert run.trials.movements and not run.trials.muscle
    assert "in spite of muscle" in trial_notes(run)[-1]


@pytest.mark.slow
def test_a_clench_in_therapy_moves_nothing_and_the_therapist_is_told_why(clinic):
    patient, _ = calibrated(clinic)
    session = begin(clinic, patient)
    run_as_usual(clinic, session, "evaluation", able(day=1))
    run = run_as_usual(clinic, session, "therapy", able(day=1, clenches="task"))
    assert run.cued.device == KNOB and run.trials.movements == 0 and len(run.trials.muscle) >= 10
    assert "Withheld for muscle activity" in trial_notes(run)[0]


@pytest.mark.slow
def test_when_false_triggers_run_away_the_device_waits_for_a_new_evaluation(clinic):
    patient, _ = calibrated(clinic, MANY_CATCHES)
    session, eager = begin(clinic, patient), Mistaken(able(day=1), {Cue.IDLE: Cue.LEFT_HAND})
    run_as_usual(clinic, session, "evaluation", able(day=1))
    run, log = run_on_knob(clinic, pending(clinic, patient, session, "therapy"), eager)
    catches = [trial for trial in log.all(Decided) if trial.label == 0]
    pulsed = [pulse.trial for pulse in log.all(PulseWanted)]
    assert not {trial.trial for trial in catches} & set(pulsed), "a catch trial moves nothing"
    assert run.trials.ran_away and pulsed and max(pulsed) < catches[3].trial
    assert run.trials.detections[0] > len(pulsed) and verify(clinic).problems == []

    def doubts():
        return ready_as_usual(clinic, pending(clinic, patient, session, "therapy")).doubts

    today = pending(clinic, patient, session, "therapy")
    easier = prepare_feedback(
        clinic, today, usable_calibrations(clinic, today)[0], Hand.LEFT, (), 0.2
    )
    assert doubts() == easier.doubts == (Doubt.RUNAWAY,)
    brief = Deaf(able(day=1), samples=12 * 250, hears=True)
    assert run_as_usual(clinic, session, "evaluation", brief).trials.scored
    assert doubts() == (Doubt.RUNAWAY,), "a trial or two clear nothing"
    overridden, _ = run_on_knob(clinic, today, eager, "The patient cannot rest today")
    assert overridden.trials.movements == overridden.trials.detections[0] > 4
    run_as_usual(clinic, session, "evaluation", able(day=1))
    assert doubts() == ()


@pytest.mark.slow
@pytest.mark.parametrize(("text", "waits"), [(FORMAT_2, True), (FORMAT_1, False)], ids=["2", "1"])
def test_an_evaluation_at_chance_makes_the_device_wait_under_format_2(clinic, text, waits):
    patient, _ = calibrated(clinic, text)
    session = begin(clinic, patient)
    run_as_usual(clinic, session, "evaluation", Mistaken(able(day=1), {Cue.LEFT_HAND: Cue.IDLE}))
    today = pending(clinic, patient, session, "therapy")
    prepared = ready_as_usual(clinic, today)
    assert needs_override(today, prepared, KNOB) is waits
    assert Doubt.EVALUATION in " ".join([prepared.doubt, *prepared.warnings])


@pytest.mark.slow
def test_the_therapist_chooses_the_difficulty_within_the_bounds_and_it_is_kept(clinic):
    patient, _ = calibrated(clinic)
    session = begin(clinic, patient)
    run_as_usual(clinic, session, "evaluation", able(day=1))
    today = pending(clinic, patient, session, "therapy")
    (calibration,) = usable_calibrations(clinic, today)

    def values(rate):
        prepared = prepare_feedback(clinic, today, calibration, Hand.LEFT, (), rate)
        log = run_on_knob(clinic, today, able(day=1), prepared=prepared)[1]
        return [trial.value for trial in log.all(Decided) if trial.value is not None]

    assert all(hard < easy for hard, easy in zip(values(0.05), values(0.2), strict=True))
    later = ready_as_usual(clinic, pending(clinic, patient, session, "therapy"))
    assert later.spec.trigger.false_rate == 0.2
    with pytest.raises(Refusal, match="allows 5% to 20%"):
        values(0.3)


@pytest.mark.parametrize(("lesion", "electrode"), [(None, "C4"), (Side.LEFT, "C3")])
def test_the_lesioned_hemisphere_is_the_records_or_else_opposite_the_hand(
    clinic, lesion, electrode
):
    patient = therapy_patient(clinic, 'hemisphere = "lesioned"', FORMAT_2)
    patient = save_patient(clinic, replace(patient, lesion_side=lesion), "From the scan")
    spec = ready_as_usual(
        clinic, pending(clinic, patient, begin(clinic, patient), "passive-1")
    ).spec
    assert {"C3", "Cz", "C4"} & set(spec.channels) == {"Cz", electrode}


@pytest.mark.slow
def test_a_good_calibration_does_not_let_another_days_eyes_drive_the_device(clinic):
    patient, _ = calibrated(clinic, FORMAT_2.replace("_class = 9", "_class = 15"))
    session = begin(clinic, patient)
    eyes_only = Mistaken(able(day=1, closes_eyes=True), {Cue.LEFT_HAND: Cue.RELAX})
    run = run_as_usual(clinic, session, "evaluation", eyes_only)
    assert "looks like the eyes" in " ".join(trial_notes(run)) and verify(clinic).problems == []
    assert (
        Doubt.OTHER_SOURCE
        in ready_as_usual(clinic, pending(clinic, patient, session, "therapy")).doubts
    )
    end_session(clinic, session, SessionNotes())
    tomorrow = ready_as_usual(
        clinic, pending(clinic, patient, begin(clinic, patient), "evaluation")
    )
    assert tomorrow.setup.model_version == 1, "that run teaches no later day"


@pytest.mark.slow
def test_muscle_that_keeps_feedback_from_starting_is_named(clinic):
    patient, _ = calibrated(clinic)
    session = begin(clinic, patient)
    run = run_as_usual(clinic, session, "evaluation", able(day=1, clenches="task"))
    assert run.trials.movements == 0 and len(run.trials.muscle) >= 6
    with pytest.raises(Refusal, match="had muscle"):
        ready_as_usual(clinic, pending(clinic, patient, session, "therapy"))


@pytest.mark.slow
def test_a_reason_for_one_doubt_does_not_cover_another(clinic):
    patient = therapy_patient(clinic, 'decoder = "band-power"\nwithhold_muscle = false', FORMAT_2)
    session = begin_session(clinic, patient, protocol_of(clinic, patient).planned("therapy", 1))
    first = pending(clinic, patient, session, "evaluation")
    run_on_knob(clinic, first, able(clenches="rest"), "Nothing is known yet")
    today = pending(clinic, patient, session, "therapy")
    prepared = ready_as_usual(clinic, today)
    assert Doubt.MUSCLE in prepared.doubts and needs_override(today, prepared, KNOB)


@pytest.mark.slow
def test_under_format_1_a_model_runs_without_its_calibrations_recording(clinic):
    patient, first = calibrated(clinic, FORMAT_1)
    run = first.runs[0]
    as_released = replace(
        run.calibration, decoding=replace(run.calibration.decoding, evidence=None)
    )
    clinic.save(replace(run, calibration=as_released))
    shutil.rmtree(clinic.store.run_folder(run.id))
    prepared = ready_as_usual(
        clinic, pending(clinic, patient, begin(clinic, patient), "evaluation")
    )
    assert not prepared.doubt and Doubt.UNCLEAR in prepared.warnings[-1]


def test_a_switch_of_strategy_keeps_the_motor_decoder_where_it_can():
    motor = parse_protocol(FORMAT_2.replace("DECODING", "")).decoding
    assert [with_strategy(motor, name).decoder for name in ("fixed", "fb-dsa")] == [
        "motor",
        "fbcsp",
    ]
