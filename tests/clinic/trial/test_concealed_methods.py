"""Arms that differ in strategy or scheme get their own, and a therapist cannot tell which."""

import pytest

from tests.support.cued import THERAPY_PROTOCOL, hold_session
from tests.support.intention import INTENTION_PROTOCOL
from tests.support.sessions import fast_virtual, pdf_pages
from tests.support.study import DESIGN, PASSWORD, in_arm, new_study, staff
from workstation import api
from workstation.clinic.access.audit import patient_trail, whole_trail
from workstation.clinic.analysis.comparison import compare
from workstation.clinic.studies.study import amend
from workstation.clinic.trial.blinding import unblind
from workstation.clinic.trial.compliance import protocol_deviations
from workstation.clinic.trial.deviations import method_in_use, switch_method
from workstation.engine.core.journal import read_run
from workstation.errors import Refusal
from workstation.protocol.loader import faults_of, parse_protocol
from workstation.reports.text.data_wording import what


def with_arms(text, setting, *methods, own=""):
    arms = (
        f'[[arms]]\nkey = "arm-{n}"\ntitle = "Arm {n}"\n{setting} = "{method}"\n'
        for n, method in enumerate(methods)
    )
    return text.replace("DECODING", own) + DESIGN + "".join(arms)


STRATEGIES = ("retrain-all", "a-elm")
STRATEGY_STUDY = with_arms(THERAPY_PROTOCOL, "strategy", *STRATEGIES)
SCHEMES = ("all-previous", "current")
SCHEME_STUDY = with_arms(INTENTION_PROTOCOL, "scheme", *SCHEMES)


def as_therapist(clinic):
    api.sign_in(clinic, "Therapist A", PASSWORD)


def report_text(clinic, patient, folder):
    return " ".join(pdf_pages(api.write_progress_report(clinic, patient, folder / "report.pdf")))


def journalled(clinic, run):
    return read_run(clinic.store.run_folder(run.id), with_samples=False).start.spec


def test_an_arm_keeps_the_protocols_decoder_unless_its_strategy_needs_another():
    methods = ("fixed", "fb-dsa", "bias", "band-power")
    own = 'decoder = "csp-elm"\nclassifier = "svm"'
    protocol = parse_protocol(with_arms(THERAPY_PROTOCOL, "strategy", *methods, own=own))
    used = [protocol.with_method_of(arm).decoding for arm in protocol.arms]
    assert [p.decoder for p in used] == ["csp-elm", "fbcsp", "fbcsp", "band-power"]
    assert [(p.strategy, p.classifier) for p in used[1:3]] == [("fb-dsa", "svm"), ("bias", "lda")]
    assert len(protocol.look_alikes(protocol.arms[0])) == 4


def test_arms_of_format_2_decide_at_one_moment_and_prefer_the_motor_decoder():
    text = "format = 2" + THERAPY_PROTOCOL.replace("cue_s = 3", "cue_s = 4")
    for own, end_s in (("", 3.5), ('decoder = "fbcsp"', 2.5)):
        protocol = parse_protocol(
            with_arms(text, "strategy", "riemann-adaptive", "fb-dsa", own=own)
        )
        used = [protocol.with_method_of(arm).decoding for arm in protocol.arms]
        assert [(p.decoder, p.window_s[1]) for p in used] == [("motor", end_s), ("fbcsp", end_s)]


@pytest.mark.parametrize(
    ("text", "field", "words"),
    [
        (STRATEGY_STUDY.replace("a-elm", "elm"), "arms[2].strategy", "should be"),
        (with_arms(THERAPY_PROTOCOL, "scheme", "current"), "arms[1].scheme", "no therapy run"),
        (with_arms(INTENTION_PROTOCOL, "strategy", "bias"), "arms[1].strategy", "no evaluation"),
        (
            STRATEGY_STUDY.replace("a-elm", "band-power")
            .replace('kind = "evaluation"', 'kind = "evaluation"\ncontrast = "left-right"')
            .replace('["evaluation", "therapy"]', '["evaluation"]'),
            "arms[2].strategy",
            "band-power cannot decide",
        ),
    ],
    ids=["unknown", "no attempts", "no trials", "two hands"],
)
def test_a_method_that_an_arm_cannot_use_is_refused(text, field, words):
    (fault,) = faults_of(text)
    assert fault.field == field and words in fault.message


def test_an_arms_strategy_cannot_be_amended_after_allocation(clinic):
    study = new_study(clinic, STRATEGY_STUDY)
    in_arm(clinic, study, "P-1", "arm-0")
    with pytest.raises(Refusal, match="strategies and schemes cannot change"):
        amend(clinic, study, STRATEGY_STUDY.replace("a-elm", "fixed"), "Why")


def test_a_switch_needs_an_unblinding_and_tells_nobody_else(clinic):
    staff(clinic)
    patient = in_arm(clinic, new_study(clinic, STRATEGY_STUDY), "P-1", "arm-1")
    for strategy in STRATEGIES:
        with pytest.raises(Refusal, match="goes with their arm, which is concealed"):
            switch_method(clinic, patient, strategy, "Why")
    unblind(clinic, patient, "No progress")
    assert method_in_use(clinic, patient, "strategy") == "a-elm"
    switch_method(clinic, patient, "fixed", "No progress")
    assert method_in_use(clinic, patient, "strategy") == "fixed"
    assert "from a-elm to fixed" in str(protocol_deviations(clinic, patient, []))
    as_therapist(clinic)
    seen = str([protocol_deviations(clinic, patient, []), patient_trail(clinic, patient)])
    assert "The strategy was switched" in seen and "a-elm" not in seen


@pytest.mark.slow
def test_each_arm_gets_its_strategy_and_only_the_trial_report_names_it(clinic, tmp_path):
    staff(clinic)
    study, coordinator = new_study(clinic, STRATEGY_STUDY), clinic.user.name
    patients = [in_arm(clinic, study, f"P-{n}", f"arm-{n}") for n in (0, 1)]
    as_therapist(clinic)
    trails, methods = [], []
    for patient, strategy, decoder in zip(
        patients, STRATEGIES, ("riemann", "csp-elm"), strict=True
    ):
        hold_session(clinic, patient, fast_virtual(aptitude=0.9), ["passive-1"])
        for day in (1, 2):
            record = hold_session(clinic, patient, fast_virtual(aptitude=0.9, day=day))
        for run in record.runs:
            used = journalled(clinic, run).cued.decoding
            assert (used.strategy, used.decoder) == (strategy, decoder) and run.trials.scored
        report, trail = report_text(clinic, patient, tmp_path), patient_trail(clinic, patient)
        seen = str([report, trail, [each.runs for each in api.history(clinic, patient)]])
        assert [name for name in (*STRATEGIES, "csp-elm") if name in seen] == []
        trails.append([what(entry) for entry in trail if entry.old is None])
        methods.append(report.split("The arm's method")[1][:80])
        with pytest.raises(Refusal, match="concealed"):
            compare(clinic, patient)
    assert trails[0] == trails[1] and methods[0] == methods[1]

    api.sign_in(clinic, coordinator, PASSWORD)
    rows = [entry for entry in whole_trail(clinic) if entry.table_name != "protocols"]
    assert not any(name in str(rows) for name in STRATEGIES)
    assert api.verify(clinic).problems == []
    report = " ".join(pdf_pages(api.write_trial_report(clinic, study, tmp_path / "trial.pdf")))
    assert "Arm 1. Decoder csp-elm" in report and "Strategy retrain-all" in report
    unblind(clinic, patients[1], "For the physician")
    assert "Strategy a-elm" in report_text(clinic, patients[1], tmp_path)


@pytest.mark.slow
def test_each_arm_gets_its_scheme_and_the_calibrations_look_alike(clinic, tmp_path):
    staff(clinic)
    study = new_study(clinic, SCHEME_STUDY)
    patients = [in_arm(clinic, study, f"P-{n}", f"arm-{n}") for n in (0, 1)]
    as_therapist(clinic)
    results = []
    for patient, scheme in zip(patients, SCHEMES, strict=True):
        hold_session(clinic, patient, fast_virtual(sensors=True), ["calibration"])
        calibration, therapy = hold_session(clinic, patient, fast_virtual(sensors=True, day=1)).runs
        assert journalled(clinic, therapy).intention.parameters.scheme == scheme
        assert (therapy.stimulation.scheme, therapy.stimulation.features) == (None, [])
        results.append(calibration.attempts)
        seen = str([report_text(clinic, patient, tmp_path), patient_trail(clinic, patient)])
        assert "all-previous" not in seen and "scheme current" not in seen.lower()
    assert results[0] == results[1]
