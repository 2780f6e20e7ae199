"""The thesis's endpoint and Ang's correlation, against scipy and statsmodels on the export."""

from contextlib import closing
from dataclasses import replace
from functools import partial
from types import SimpleNamespace

import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import stats

from tests.support.caps import wearing
from tests.support.cued import hold_session
from tests.support.sessions import fast_virtual, pdf_pages
from tests.support.study import candidate, new_study
from workstation import api
from workstation.clinic.folder import open_or_create
from workstation.clinic.trial.outcomes import record_outcome
from workstation.clinic.trial.randomisation import allocate
from workstation.store.findings import Measurement

pytestmark = pytest.mark.slow
_QUICK = "ready_s = 2\nprepare_s = 1\ncue_s = 3\nrelax_s = 2\ntrials_per_class = 14"
PROTOCOL = f"""
name = "Before and after"
block_sizes = [2, 4]
[decoding]
repeats = 1
decoder = "csp-elm"
strategy = "fixed"
[steps.screening]
kind = "bci-screening"
title = "Screening"
decoder = "csp-elm"
{_QUICK}
[steps.calibration]
kind = "calibration"
title = "Calibration"
contrast = "left-right"
{_QUICK}
[steps.feedback]
kind = "evaluation"
title = "Feedback"
contrast = "left-right"
pulse_s = 1
{_QUICK}
[[sessions]]
key = "before"
title = "Imagery before"
steps = ["screening", "calibration", "feedback"]
before_allocation = true
[[sessions]]
key = "after"
title = "Imagery after"
steps = ["calibration", "feedback"]
[[arms]]
key = "trained"
title = "Trained"
[[arms]]
key = "control"
title = "Control"
[[outcomes]]
key = "fma-ue"
[[assessments]]
key = "baseline"
title = "Baseline"
[[assessments]]
key = "end"
title = "End"
day = 14
"""
CAP = ["FC3", "FC4", "C3", "Cz", "C4", "CP3", "CP4"]


@pytest.fixture(scope="module")
def trial(tmp_path_factory):
    """Twelve are allocated, of whom the last misses the second session; a thirteenth is not."""
    folder = tmp_path_factory.mktemp("trial")
    with closing(open_or_create(folder / "clinic", practice=True)) as clinic:
        study = new_study(clinic, PROTOCOL)
        for n in range(13):
            patient = candidate(clinic, study, f"P-{n}")
            (baseline,) = clinic.store.find(Measurement, patient_id=patient.id)
            record_outcome(clinic, replace(baseline, value=10.0 + 7 * n % 40), "Corrected.")
            person = partial(fast_virtual, seed=n, rate_hz=100.0)
            hold_session(clinic, patient, wearing(CAP, person(aptitude=0.04 * n)))
            if n < 12:
                allocate(clinic, patient, {}, SimpleNamespace(choice=min))
            if n < 11:
                hold_session(clinic, patient, wearing(CAP, person(aptitude=0.5, day=1)))
        words = " ".join(pdf_pages(api.write_trial_report(clinic, study, folder / "trial.pdf")))
        out = api.export_csv(clinic, folder / "csv", study)
    tables = {path.stem: pd.read_csv(path) for path in out.glob("*.csv")}
    return SimpleNamespace(words=words, **tables)


def printed(value, interval, p_value):
    p = "p < 0.001" if p_value < 0.001 else f"p = {p_value:.3f}"
    return f"{value:+.2f} ({interval[0]:+.2f} to {interval[1]:+.2f}), {p}"


def test_accuracy_is_tested_within_and_between_arms(trial):
    by = {"index": ["participant_id", "arm"], "columns": "session", "values": "own_accuracy"}
    pairs = (100 * trial.sessions.pivot(**by)).dropna().reset_index()
    arms = [pairs[pairs.arm == arm] for arm in ("trained", "control")]
    assert sorted(map(len, arms)) == [5, 6]
    for own in arms:
        test = stats.ttest_rel(own.after, own.before)
        change = (own.after - own.before).mean()
        assert printed(change, test.confidence_interval(), test.pvalue) in trial.words
        poor = own[own.before < 70]
        assert f"{(poor.after >= 70).sum()} reached it {len(poor)}" in trial.words
    fit = smf.ols("after ~ before + arm", pairs).fit()
    arm = "arm[T.trained]"
    assert printed(fit.params[arm], [*fit.conf_int().loc[arm]], fit.pvalues[arm]) in trial.words
    ours, theirs = (own.after - own.before for own in arms)
    test = stats.ttest_ind(ours, theirs, equal_var=False)
    assert (
        printed(ours.mean() - theirs.mean(), test.confidence_interval(), test.pvalue) in trial.words
    )
    assert "Slope a session" not in trial.words


def test_screening_accuracy_is_correlated_with_baseline_fugl_meyer_in_all_who_were_screened(trial):
    both = trial.participants.merge(trial.outcomes, on="participant_id")
    test = stats.pearsonr(both.first_accuracy, both.value)
    expected = printed(test.statistic, test.confidence_interval(), test.pvalue)
    assert f"Accuracy against baseline Fugl-Meyer: n = 13, r = {expected}" in trial.words
