from dataclasses import replace
from pathlib import Path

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
from workstation.acquisition.source import Origin
from workstation.acquisition.virtual.patient import CAP
from workstation.bundled import PROTOCOLS
from workstation.clinic.bci.cued_setup import prepare_feedback, usable_calibrations
from workstation.clinic.bci.motor_runs import end_calibration_early, needs_override, start_motor_run
from workstation.clinic.sessions.conduct import SessionNotes, begin_session, end_session
from workstation.clinic.sessions.device_limits import device_warnings
from workstation.clinic.sessions.history import history, session_record
from workstation.clinic.sessions.pending_run import PendingRun
from workstation.clinic.sessions.results import finish_run
from workstation.clinic.studies.protocols import protocol_named
from workstation.decoding.model_file import read_model
from workstation.devices.setup import KNOB, DeviceKind, DeviceSetup
from workstation.engine.core.headless import record_run, rederive
from workstation.engine.core.journal import Commanded, read_run
from workstation.engine.core.trial_entries import Adapted, PulseWanted
from workstation.errors import InvalidField, MissingElectrode, Refusal, TooFewTrials, UnreadableFile
from workstation.parameters.decoders import StrategyKind
from workstation.protocol.steps.base import Hand
from workstation.reports.patient.progress_report import write_progress_report
from workstation.reports.text.bci_wording import next_action, trial_notes
from workstation.reports.text.wording import NONE
from workstation.store.cued import pooled_performance
from workstation.store.records import Model, RunStatus


def pending(clinic, patient, key, source, session=None):
    record = session_record(clinic, session or begin(clinic, patient))
    return PendingRun(patient, record.protocol, record, key, source.info)


def calibrated_patient(clinic, decoding="", **traits):
    patient = therapy_patient(clinic, decoding)
    hold_session(clinic, patient, fast_virtual(**traits), ["passive-1"])
    return patient


@pytest.mark.parametrize(
    "settings",
    [
        *(f'strategy = "{name}"' for name in StrategyKind),
        'decoder = "fbcsp"\nclassifier = "parzen"',
        'decoder = "fbcsp"\nclassifier = "svm"',
        'decoder = "csp-elm"',
        'strategy = "fixed"\ndecoder = "riemann"',
    ],
)
@pytest.mark.slow
def test_every_strategy_and_decoder_runs_a_session_that_replay_reproduces(clinic, settings):
    settings += '\nelectrodes = "sensorimotor"'
    patient = calibrated_patient(clinic, settings, aptitude=1.0)
    record = hold_session(clinic, patient, fast_virtual(day=1, aptitude=1.0))
    evaluation, therapy = record.runs
    assert pooled_performance([evaluation.trials]).accuracy >= 0.75
    assert therapy.trials.movements == therapy.trials.detections[0] >= 4
    assert pooled_performance([therapy.trials]) is None
    log = read_run(clinic.store.run_folder(therapy.id))
    assert rederive(log) == [entry for entry in log.entries if not isinstance(entry, Commanded)]


@pytest.mark.slow
def test_models_are_versioned_with_their_runs_and_never_learn_from_therapy(clinic):
    patient = calibrated_patient(clinic)
    first, second = (hold_session(clinic, patient, fast_virtual(day=day)) for day in (1, 2))
    passive = history(clinic, patient)[0].runs[0].id
    evaluations = first.runs[0].id, second.runs[0].id
    models = clinic.store.find(Model, patient_id=patient.id)
    assert [(m.version, m.calibration_runs, m.evaluation_runs) for m in models] == [
        (n + 1, (passive,), evaluations[:n]) for n in range(3)
    ]
    assert [run.cued.model_version for run in first.runs + second.runs] == [1, 2, 2, 3]

    # A damaged version is refused in replay, and made again from the raw EEG for the next run.
    path = clinic.store.model_path(models[2].id)
    whole = read_model(path, models[2].checksum)
    path.write_bytes(path.read_bytes()[:-9])
    with pytest.raises(UnreadableFile, match="damaged"):
        rederive(read_run(clinic.store.run_folder(second.runs[1].id)))
    use = ready_as_usual(clinic, pending(clinic, patient, "evaluation", fast_virtual())).spec.model
    remade = read_model(path.with_name(Path(use.path).name), use.checksum)
    assert use.version == 4 and (remade.covariances == whole.covariances).all()
    assert remade.sittings.tolist() == [0] * 36 + [1] * 18 + [2] * 18


@pytest.mark.slow
def test_a_model_does_without_a_lost_electrode_but_not_without_most(clinic):
    patient, source = calibrated_patient(clinic), fast_virtual(day=1)
    today = pending(clinic, patient, "evaluation", source)
    (calibrated,) = usable_calibrations(clinic, today)
    prepared = prepare_feedback(clinic, today, calibrated, Hand.LEFT, bad=["C4"])
    assert "does without C4" in prepared.warnings[0]
    assert 0.7 < prepared.performance.accuracy != calibrated.result.decoding.performance.accuracy
    run, command = start_motor_run(clinic, today, prepared, seed=1)
    record_run(command.spec, source, command.folder)
    assert pooled_performance([finish_run(clinic, run).trials]).accuracy >= 0.75
    with pytest.raises(MissingElectrode, match="lacks F7, F3"):
        prepare_feedback(clinic, today, calibrated, Hand.LEFT, bad=CAP[:14])


def test_a_model_at_chance_drives_a_device_only_after_a_logged_override(clinic, tmp_path):
    patient, source = therapy_patient(clinic), Deaf(fast_virtual())
    record = hold_session(clinic, patient, source, ["passive-1"])
    assert "no better than chance" in next_action(record, record.runs[0])
    today = pending(clinic, patient, "evaluation", source)
    prepared = ready_as_usual(clinic, today)
    with pytest.raises(InvalidField, match="no better than chance"):
        start_motor_run(clinic, today, prepared, KNOB, override="  ")
    run, command = start_motor_run(clinic, today, prepared, KNOB, override="Agreed <b>trial")
    assert "Agreed <b>trial" in clinic.store.audit_trail(run.id)[0].reason
    record_run(command.spec, source, command.folder)
    finish_run(clinic, run)

    later = pending(clinic, patient, "therapy", source, today.record.session)
    assert not needs_override(later, ready_as_usual(clinic, later), KNOB)
    stimulator = DeviceSetup(name="Stimulator", kind=DeviceKind.SERIAL, address="COM3")
    assert needs_override(later, ready_as_usual(clinic, later), stimulator)
    end_session(clinic, today.record.session, SessionNotes())
    another_day = pending(clinic, patient, "evaluation", source)
    assert needs_override(another_day, ready_as_usual(clinic, another_day), KNOB)
    pages = pdf_pages(write_progress_report(clinic, patient, tmp_path / "report.pdf"))
    assert "by override" in pages[0] and "by override: Agreed <b>trial" in " ".join(pages)


def test_a_model_that_falls_to_chance_in_a_run_stops_driving_the_device(clinic):
    patient = calibrated_patient(clinic, 'electrodes = "sensorimotor"', aptitude=0.3)
    session, source = begin(clinic, patient), fast_virtual(day=1, aptitude=0.3)
    run_as_usual(clinic, session, "evaluation", source)
    failing = Deaf(source, hears=True, dead=["C4", "CP4"])
    log = read_run(clinic.store.run_folder(run_as_usual(clinic, session, "therapy", failing).id))
    assert log.all(Adapted)[-1].left_out == ("C4", "CP4")
    assert not log.all(Adapted)[-1].may_drive and not log.all(PulseWanted)


@pytest.mark.slow
def test_therapy_on_eeg_that_has_faded_since_the_evaluation_is_warned_of(clinic):
    patient, source = calibrated_patient(clinic), fast_virtual(day=1)
    session = begin(clinic, patient)
    run_as_usual(clinic, session, "evaluation", source)
    usual, faded = (
        run_as_usual(clinic, session, "therapy", Deaf(source, gain=g)) for g in (1, 0.5)
    )
    assert trial_notes(usual) == [] and "even before the cue" in trial_notes(faded)[0]


@pytest.mark.slow
def test_one_aborted_trial_neither_uses_up_a_calibration_nor_spoils_one(clinic):
    patient, source = therapy_patient(clinic), fast_virtual()
    hold_session(clinic, patient, Deaf(source, 160 * 8), ["passive-1"])
    session = begin(clinic, patient)
    assert session.plan_key == "calibration"
    good = run_as_usual(clinic, session, "passive-1", source).calibration.decoding
    aborted = run_as_usual(clinic, session, "passive-2", Deaf(source, 160 * 8, dead=["C4", "CP4"]))
    both = aborted.calibration.decoding
    assert both.channels == good.channels and both.withheld == good.withheld + 1


@pytest.mark.slow
def test_a_repeat_that_ends_early_supersedes_a_whole_attempt(clinic):
    patient, source = therapy_patient(clinic), fast_virtual()
    session = begin(clinic, patient)
    run_as_usual(clinic, session, "passive-1", Deaf(source))
    repeat = run_as_usual(clinic, session, "passive-1", Deaf(source, 160 * 30, hears=True))
    clinic.save(repeat := replace(repeat, status=RunStatus.ENOUGH))
    assert session_record(clinic, session).kept("passive-1") == [repeat]


@pytest.mark.slow
def test_feedback_needs_a_calibration_of_its_own_origin_and_therapy_needs_todays_trials(clinic):
    patient, source = calibrated_patient(clinic), fast_virtual(day=1)
    today = pending(clinic, patient, "therapy", source)
    with pytest.raises(TooFewTrials, match="Go back to the evaluation run"):
        ready_as_usual(clinic, today)
    live = replace(today, source=replace(source.info, origin=Origin.AMPLIFIER))
    with pytest.raises(Refusal, match="needs a calibration of the hand against idle from an amp"):
        ready_as_usual(clinic, live)


def test_band_power_needs_no_calibration_and_reads_the_other_hemisphere(clinic):
    patient, source = therapy_patient(clinic, 'decoder = "band-power"'), fast_virtual(aptitude=1.0)
    session = begin_session(clinic, patient, protocol_named(clinic, patient.protocol).schedule[1])
    _, therapy = (run_as_usual(clinic, session, key, source) for key in ("evaluation", "therapy"))
    spec = read_run(clinic.store.run_folder(therapy.id)).start.spec
    assert spec.cued.decoding.power_electrode == "C4" and therapy.trials.movements >= 4


def test_the_limit_on_pulses_runs_through_the_whole_session(clinic):
    patient, source = calibrated_patient(clinic), fast_virtual(day=1)
    session, device, runs = begin(clinic, patient), replace(KNOB, most_pulses=8), []
    for key in ("evaluation", "therapy"):
        today = pending(clinic, patient, key, source, session)
        run, command = start_motor_run(clinic, today, ready_as_usual(clinic, today), device, seed=1)
        record_run(command.spec, source, command.folder)
        runs.append(finish_run(clinic, run))
    assert sum(run.trials.movements for run in runs) == 8 and runs[1].trials.refused > 0
    with pytest.raises(Refusal, match="has given 8"):
        device_warnings(clinic, pending(clinic, patient, "therapy", source, session), device)


@pytest.mark.slow
def test_broken_off_attempts_add_up_and_enough_trials_end_the_calibration(clinic):
    patient, source = therapy_patient(clinic), fast_virtual()
    session = begin(clinic, patient)
    first, second = (
        run_as_usual(clinic, session, "passive-1", Deaf(source, 160 * 69, hears=True), seed)
        for seed in (1, 2)
    )
    assert first.calibration is None and "6 of the task and 6 of its contrast" in first.remark
    assert second.calibration.decoding.counts == (12, 12) and second.calibration.decoding.is_enough
    assert second.calibration.decoding.by_run > 0.7
    whole = run_as_usual(clinic, session, "passive-1", source)
    assert whole.calibration.run_ids == [whole.id]
    end_calibration_early(clinic, session_record(clinic, session), whole)
    record = session_record(clinic, end_session(clinic, session, SessionNotes()))
    assert (record.status, record.next_step) == ("complete", None)


@pytest.mark.parametrize("hears", [True, False])
@pytest.mark.slow
def test_the_bci_screening_sets_the_affected_hand_against_the_rest_before_its_cues(clinic, hears):
    text = (PROTOCOLS / "bci-screening.toml").read_text().replace('"BCI screening"', '"Mine"')
    text = text.replace("[decoding]", '[decoding]\nrepeats = 1\nelectrodes = "sensorimotor"')
    patient = therapy_patient(clinic, text=text.replace("per_class = 20", "per_class = 30"))
    record = hold_session(clinic, patient, Deaf(fast_virtual(), hears=hears), ["screening-1"])
    result = record.runs[0].calibration
    assert result.decoding.counts == (30, 30) and result.decoding.parameters.classifier == "parzen"
    assert result.decoding.performance.above_chance == hears
    assert ("Go on to calibration" in next_action(record, record.runs[0])) == hears
    assert clinic.store.find(Model) == []


@pytest.mark.slow
def test_left_against_right_gives_feedback_in_the_same_sitting_without_a_warm_up(clinic):
    text = THERAPY_PROTOCOL.replace('task = "passive"', 'contrast = "left-right"')
    text = text.replace("pulse_s = 0.2", 'contrast = "left-right"')
    text = text.replace('"passive-2"]', '"evaluation"]').replace(
        '["evaluation", "therapy"]', '["evaluation"]'
    )
    patient = therapy_patient(clinic, text=text.replace("relax_s = 1.5", "relax_s = 2.5"))
    _, feedback = hold_session(clinic, patient, fast_virtual()).runs
    scored = pooled_performance([feedback.trials])
    assert scored.trials == 18 and scored.above_chance and feedback.pulses == 0


@pytest.mark.slow
def test_the_report_gives_each_sessions_figures_and_passive_against_imagery(clinic, tmp_path):
    patient = calibrated_patient(clinic)
    evaluation, therapy = hold_session(clinic, patient, fast_virtual(day=1)).runs
    scored = pooled_performance([evaluation.trials])
    first, *rest = pdf_pages(write_progress_report(clinic, patient, tmp_path / "report.pdf"))
    assert f"averaged {scored.accuracy:.0%}" in first and "passive movement, left hand" in first
    moved = evaluation.trials.movements + therapy.trials.movements
    row = (
        f"of 12 75% {scored.kappa:.2f}",
        f"{therapy.trials.detections[0]} of 6 {NONE} 0 ({moved} on screen)",
    )
    for words in (*row, "18 passive trials", "Kullback–Leibler", "Strategy riemann-adaptive"):
        assert words in " ".join(rest)
