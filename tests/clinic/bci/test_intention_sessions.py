import math
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from tests.support.cued import hold_session, ready_as_usual, run_as_usual, therapy_patient
from tests.support.intention import drifting_course, intention_patient, moving_virtual
from tests.support.sessions import begin, fast_virtual, pdf_pages
from workstation.acquisition.events import with_onsets
from workstation.acquisition.source import Chunk, Cue, Origin
from workstation.clinic.analysis.comparison import compare
from workstation.clinic.bci.intention_results import correct_onsets
from workstation.clinic.bci.intention_setup import prepare_intention
from workstation.clinic.bci.motor_runs import needs_override, start_motor_run
from workstation.clinic.sessions.history import session_record
from workstation.clinic.sessions.pending_run import PendingRun
from workstation.clinic.trial.deviations import switch_method
from workstation.decoding.intention.features import FeatureExtractor
from workstation.devices.setup import KNOB
from workstation.engine.core.headless import rederive
from workstation.engine.core.journal import Commanded, Cued, read_run
from workstation.engine.core.runner import StepRunner
from workstation.engine.core.trial_entries import PulseWanted, Triggered, Watched
from workstation.errors import InvalidField, MissingElectrode, Refusal, TooFewTrials
from workstation.parameters.decoders import StrategyKind
from workstation.parameters.intention import Scheme
from workstation.plain import to_plain
from workstation.protocol.steps.base import Hand
from workstation.reports.patient.progress_report import write_progress_report
from workstation.store.cued import pooled_performance
from workstation.store.intention import Onset


def log_of(clinic, run):
    return read_run(clinic.store.run_folder(run.id))


def matched(triggers, planted, rate_hz=160):
    """The planted movements with a trigger within a second, and the triggers with none."""
    near = np.abs(np.subtract.outer(triggers, planted)) < rate_hz
    return near.any(axis=0).sum(), (~near.any(axis=1)).sum()


class Faulty:
    """A source that ends early, or some of whose electrodes have another gain."""

    def __init__(self, source, samples=math.inf, **gains):
        self._source, self.info, self.announce, self._left = (
            source,
            source.info,
            source.announce,
            samples,
        )
        self._gains = np.array([[gains.get(name, 1)] for name in source.info.layout.names])

    def read(self, timeout_s):
        data = self._source.read(timeout_s).data
        self._left -= data.shape[1]
        return Chunk(self._gains * data) if self._left >= 0 else None


class Stimulated:
    """The virtual patient under a stimulator: millivolts at 30 Hz, a step and a slow tail."""

    def __init__(self, source, gain):
        self.source, self.info, self.pulses, self.sample = source, source.info, [], 0
        self._weights = gain * np.random.default_rng(0).normal(size=(29, 1))

    def take(self, samples):
        data, at = self.source.patient.generate(samples), self.sample + np.arange(samples)
        self.sample += samples
        for start in self.pulses:
            since_s = (at - start) / 160
            during = 3000 * np.sin(2 * np.pi * 30 * since_s) * (since_s < 1)
            tail = 1000 * np.exp(-np.maximum(since_s - 1, 0) / 0.25) + 500
            data += self._weights * (during + tail)
        return Chunk(data)

    def samples(self, data):
        pass

    def entry(self, entry):
        if isinstance(entry, Cued):
            self.source.announce(entry.cue)
        if isinstance(entry, PulseWanted):
            self.pulses.append(entry.sample)


def test_a_self_paced_session_triggers_at_the_movements_and_replay_reproduces_it(clinic, tmp_path):
    patient, source = intention_patient(clinic), moving_virtual(aptitude=1.0)
    calibration, therapy = hold_session(clinic, patient, source).runs
    assert (
        calibration.attempts.found_by == "gyroscope" and calibration.attempts.appraisal.above_chance
    )
    assert min(calibration.attempts.appraisal.potential.mean_uv) < -8
    log, before = log_of(clinic, therapy), log_of(clinic, calibration).recording.samples
    planted = [at - before for at in source.patient.onsets if at > before]
    hits, strays = matched([each.sample for each in log.all(Triggered)], planted)
    assert hits >= 5 and strays <= hits / 2 and therapy.stimulation.movements == hits + strays
    assert set(np.diff([each.sample for each in log.all(Watched)][:20])) == {10}
    assert rederive(log) == [entry for entry in log.entries if not isinstance(entry, Commanded)]

    pages = " ".join(pdf_pages(write_progress_report(clinic, patient, tmp_path / "report.pdf")))
    found = calibration.attempts.appraisal.detections
    for words in (
        f"{found.replay.hits} of {found.trials}",
        f"{found.latency_s:+z.2f} s",
        "The detector on",
    ):
        assert words in pages


def test_live_windows_equal_those_that_trained(clinic):
    _, therapy = hold_session(clinic, intention_patient(clinic), moving_virtual()).runs
    log = log_of(clinic, therapy)
    spec, first = log.start.spec.intention, log.all(Triggered)[0].sample
    live = [each for each in log.all(Watched) if each.sample <= first]
    extractor = FeatureExtractor(spec.channels, 160.0, spec.parameters)
    signals = extractor.apply(with_onsets(log.recording, []).picked(spec.channels).eeg)
    windows = extractor.windows(signals, np.array([each.sample for each in live]))
    assert spec.detector.values(*windows, 4.0) == pytest.approx(
        [each.value for each in live], abs=1e-5
    )


@pytest.mark.slow
def test_stimulation_artefacts_neither_retrigger_the_detector_nor_train_it(clinic):
    patient = intention_patient(clinic)
    record = hold_session(clinic, patient, moving_virtual(aptitude=1.0))
    spec = log_of(clinic, record.runs[1]).start.spec
    spec = replace(spec, step=spec.step.model_copy(update={"trials": 20}))
    clean, stimulated = (Stimulated(moving_virtual(aptitude=1.0), gain) for gain in (0, 1))
    for source in (clean, stimulated):
        run = StepRunner(spec, source.info, source)
        while not run.ending:
            run.feed(source.take(10))
    assert matched(stimulated.pulses, stimulated.source.patient.onsets)[0] >= 16
    assert stimulated.pulses == pytest.approx(clean.pulses, abs=10)

    following = hold_session(clinic, patient, moving_virtual(day=1), ["calibration"]).runs[0]
    kept = len(record.runs[0].attempts.kept) + len(following.attempts.kept)
    assert following.attempts.appraisal.trained_on == kept


def test_a_cued_session_moves_once_a_cue_and_never_at_rest(clinic):
    patient = intention_patient(clinic, 'paradigm = "cued"')
    calibration, therapy = hold_session(clinic, patient, fast_virtual(aptitude=0.9)).runs
    assert (calibration.attempts.found_by, len(calibration.attempts.kept)) == ("cue", 14)
    log = log_of(clinic, therapy)
    cues = log.spans(Cue.LEFT_HAND)
    inside = [sum(start < p.sample <= stop for p in log.all(PulseWanted)) for start, stop in cues]
    assert max(inside) == 1 and sum(inside) == len(log.all(PulseWanted)) >= 6
    assert (
        therapy.stimulation.cued.true_rate == sum(inside) / 8
        and therapy.stimulation.cued.latency_s > 0
    )
    assert rederive(log) == [entry for entry in log.entries if not isinstance(entry, Commanded)]


@pytest.mark.slow
def test_wrong_onsets_need_an_override_until_the_therapist_corrects_them(clinic):
    patient, source = intention_patient(clinic), moving_virtual()
    session = begin(clinic, patient)
    run = run_as_usual(clinic, session, "calibration", source)

    def therapy():
        pending = pending_therapy(clinic, patient, session, source)
        return needs_override(pending, ready_as_usual(clinic, pending), KNOB)

    correct_onsets(clinic, run, [Onset(at) for at in range(2000, 22000, 1013)])
    assert therapy()
    too_few = correct_onsets(
        clinic, run, [Onset(at, n < 3) for n, at in enumerate(run.attempts.kept)]
    )
    assert "3 usable" in too_few.remark and too_few.attempts.appraisal is None
    mended = correct_onsets(
        clinic, run, [Onset(at, n > 0) for n, at in enumerate(run.attempts.kept)]
    )
    assert not therapy() and mended.attempts.appraisal.trained_on == len(run.attempts.kept) - 1
    first_change = clinic.store.audit_trail(run.id)[2]
    assert first_change.reason == "Onsets corrected." and first_change.old["attempts"] == to_plain(
        run.attempts
    )
    with pytest.raises(Refusal, match="within a second"):
        correct_onsets(clinic, run, [Onset(2000), Onset(2010)])


def pending_therapy(clinic, patient, session, source):
    record = session_record(clinic, session)
    return PendingRun(patient, record.protocol, record, "therapy", source.info)


def test_a_detector_that_is_stuck_on_moves_nothing_and_a_jumpy_one_no_more_than_planned(clinic):
    log = log_of(clinic, hold_session(clinic, intention_patient(clinic), moving_virtual()).runs[1])
    spec, pulses = log.start.spec, []
    for raised in (100.0, 0.7):
        detector = replace(spec.intention.detector, offset=spec.intention.detector.offset + raised)
        source = Stimulated(moving_virtual(), 0)
        run = StepRunner(
            replace(spec, intention=replace(spec.intention, detector=detector)), source.info, source
        )
        while not run.ending:
            run.feed(source.take(80))
        pulses.append(source.pulses)
    assert [len(each) for each in pulses] == [0, 8] and run.recorded == pulses[1][-1] + 3 * 160


def test_attempts_from_before_the_cap_was_last_put_on_are_not_todays(clinic):
    patient, source = intention_patient(clinic), moving_virtual()
    session = begin(clinic, patient)
    run_as_usual(clinic, session, "calibration", source)
    later = clinic.now() + timedelta(days=8)
    clinic.now = lambda: later
    run_as_usual(clinic, session, "calibration", Faulty(source, samples=160 * 18))
    with pytest.raises(
        TooFewTrials, match="1 usable ones were recorded with the cap as it sits now"
    ):
        ready_as_usual(clinic, pending_therapy(clinic, patient, session, source))


@pytest.mark.parametrize("gain", [0, 30])
@pytest.mark.slow
def test_an_electrode_that_was_bad_on_an_earlier_day_costs_only_itself(clinic, gain):
    patient = intention_patient(clinic)
    first = hold_session(clinic, patient, Faulty(moving_virtual(), P4=gain), ["calibration"]).runs[
        0
    ]
    second = hold_session(clinic, patient, moving_virtual(day=1), ["calibration"]).runs[0]
    appraisal = second.attempts.appraisal
    assert list(appraisal.left_out) == ["P4"] and appraisal.above_chance
    assert appraisal.trained_on == len(first.attempts.kept) + len(second.attempts.kept)


def test_an_override_does_not_outlast_its_detector(clinic):
    patient, source = intention_patient(clinic), moving_virtual()
    session = begin(clinic, patient)
    run = run_as_usual(clinic, session, "calibration", source)
    correct_onsets(clinic, run, [Onset(at) for at in range(2000, 22000, 1013)])
    pending = pending_therapy(clinic, patient, session, source)
    start_motor_run(clinic, pending, ready_as_usual(clinic, pending), KNOB, "Agreed")
    pending = pending_therapy(clinic, patient, session, source)
    same, other = (prepare_intention(clinic, pending, Hand.LEFT, bad) for bad in ([], ["Cz"]))
    assert [needs_override(pending, each, KNOB) for each in (same, other)] == [False, True]


def test_an_asked_for_sensor_that_is_absent_is_named(clinic):
    patient = intention_patient(clinic, 'onsets = "emg"')
    with pytest.raises(MissingElectrode, match="kind EMG, and there is none"):
        run_as_usual(clinic, begin(clinic, patient), "calibration", fast_virtual())


@pytest.mark.slow
def test_the_four_schemes_are_compared_on_eight_drifting_simulated_sessions(clinic):
    patient = drifting_course(clinic)
    compared = compare(clinic, patient)
    margins = {method.name: method.mean("margin") for method in compared.methods}
    assert set(margins) == set(Scheme) and compared.origins == {Origin.SIMULATED}
    assert margins["accumulated"] > margins["all-previous"] - 0.02 and min(margins.values()) > 0.3
    assert all(method.shuffled("margin") < 0.15 for method in compared.methods)
    assert compared.ranking("margin").sessions == len(compared.days) == 7

    def cancel(done, total):
        if done:
            raise Refusal("Cancelled")

    with pytest.raises(Refusal, match="Cancelled"):
        compare(clinic, patient, on_progress=cancel)

    # With a scheme that needs nothing of today, therapy starts at once.
    switch_method(clinic, patient, Scheme.PREVIOUS, "Tires quickly")
    (therapy,) = hold_session(
        clinic, patient, moving_virtual(day=7, drift_rad=0.08), ["therapy"]
    ).runs
    assert therapy.stimulation.scheme == "previous" and therapy.stimulation.movements >= 5


@pytest.mark.slow
def test_strategies_are_compared_and_a_switch_is_an_audited_deviation(clinic, tmp_path):
    patient = therapy_patient(clinic, 'electrodes = "sensorimotor"')
    with pytest.raises(Refusal, match="nothing to compare"):
        compare(clinic, patient)
    hold_session(clinic, patient, fast_virtual(), ["passive-1"])
    runs = [
        hold_session(clinic, patient, fast_virtual(day=d), ["evaluation"]).runs[0] for d in (1, 2)
    ]
    compared = compare(clinic, patient)
    assert [method.name for method in compared.methods] == list(StrategyKind)
    live = [pooled_performance([run.trials]).accuracy for run in runs]
    assert compared.methods[0].series("accuracy") == pytest.approx(live)
    assert np.mean([method.shuffled("accuracy") for method in compared.methods]) < 0.65
    assert compared.ranking("accuracy") is None

    with pytest.raises(InvalidField, match="Say why"):
        switch_method(clinic, patient, StrategyKind.FB_DSA, " ")
    switch_method(clinic, patient, StrategyKind.FB_DSA, "Did <i>better")
    assert clinic.store.audit_trail()[-1].reason == "Protocol deviation: Did <i>better"
    (run,) = hold_session(clinic, patient, fast_virtual(day=3), ["evaluation"]).runs
    assert log_of(clinic, run).start.spec.cued.decoding.strategy == "fb-dsa"
    pages = " ".join(pdf_pages(write_progress_report(clinic, patient, tmp_path / "report.pdf")))
    assert "from riemann-adaptive to fb-dsa" in pages and "Strategy fb-dsa" in pages
