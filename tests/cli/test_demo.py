"""The demo's study, and its report against statsmodels and scipy on the exported CSV."""

import json
import os
import subprocess
import sys
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import scipy
import statsmodels.formula.api as smf
from statsmodels.stats.weightstats import DescrStatsW

from tests.support.sessions import pdf_pages
from workstation.bundled import PROTOCOLS
from workstation.cli.main import main
from workstation.clinic.analysis.participants import export_id
from workstation.clinic.analysis.predictors import forecast_for
from workstation.clinic.folder import open_clinic
from workstation.clinic.patients.registry import patient_with_code
from workstation.clinic.practice.demo import fill_demo
from workstation.clinic.sessions.history import history
from workstation.engine.core.headless import rederive
from workstation.engine.core.journal import read_run
from workstation.screening.score import Tick

pytestmark = pytest.mark.slow

OPEN_A_WINDOW = """
import json, pathlib, sys
from PySide6.QtGui import QFontDatabase
from PySide6.QtWidgets import QApplication
from workstation import bundled
from workstation.app.shell.start import Launcher
from workstation.app.theme import apply_theme
from workstation.clinic.studies.protocols import protocol_texts

apply_theme(application := QApplication([]))
launcher = Launcher(pathlib.Path(sys.argv[1]))
launcher.start()
launcher.welcome.practise.click()
print(json.dumps({
    "assets": str(bundled.ASSETS),
    "protocols": len(protocol_texts(launcher.window.context.clinic)),
    "has_icon": not application.windowIcon().pixmap(32).isNull(),
    "has_font": QFontDatabase.applicationFontFamilies(0) == ["DejaVu Sans"],
    "due": len(launcher.window.home.today.table.records),
}))
launcher.window.close()
"""


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """Runs Python outside the checkout, with the program from a wheel that is built here."""
    place = tmp_path_factory.mktemp("wheel")
    pip = [sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--no-build-isolation"]
    subprocess.run([*pip, "--no-index", "--target", place, Path(__file__).parents[2]], check=True)
    settings = os.environ | {"PYTHONPATH": str(place), "QT_QPA_PLATFORM": "offscreen"}

    def run(*words):
        command = [sys.executable, *words]
        return subprocess.check_output(command, cwd=place.parent, env=settings, text=True)

    return run


def test_the_wheel_opens_a_window_with_its_own_protocols_artwork_and_fonts(installed, tmp_path):
    said = json.loads(installed("-c", OPEN_A_WINDOW, tmp_path / "practice"))
    assert Path(said["assets"]).parent.name == "_bundled"
    assert said["protocols"] == len([*PROTOCOLS.glob("*.toml")])
    assert said["has_icon"] and said["has_font"] and said["due"] == 1


@pytest.fixture(scope="module")
def demo(installed, tmp_path_factory):
    folder, out = (tmp_path_factory.mktemp("demo") / name for name in ("practice", "csv"))
    words = ["demo", "--headless", "--json", "--data-dir", folder]
    answer = json.loads(installed("-m", "workstation", *words))
    words = ["export", "csv", "--data-dir", folder, "--study", answer["study"], "--out", out]
    assert main([*map(str, words)]) == 0
    tables = {path.stem: pd.read_csv(path, dtype={"level": str}) for path in out.iterdir()}
    report = " ".join(pdf_pages(answer["reports"][-1]))
    return SimpleNamespace(folder=folder, answer=answer, report=report, **tables)


def estimate(value, low, high, p_value=None):
    words = f"{value:+.2f} ({low:+.2f} to {high:+.2f})"
    return (
        words
        if p_value is None
        else f"{words}, {'p < 0.001' if p_value < 0.001 else f'p = {p_value:.3f}'}"
    )


def mean_with_interval(values):
    return estimate(np.mean(values), *DescrStatsW(values).tconfint_mean())


def test_the_demo_really_runs_its_patients_and_marks_every_page(demo):
    codes, paths = demo.answer["patients"], demo.answer["reports"]
    for code, path in zip([*codes, "Trial report"], paths, strict=True):
        marks = ("Simulated EEG", "Practice data")
        assert all(code in page and any(m in page for m in marks) for page in pdf_pages(Path(path)))
    with closing(open_clinic(demo.folder)) as clinic:
        game = history(clinic, patient_with_code(clinic, codes[1]))[1].game
        entries = rederive(read_run(clinic.store.run_folder(game.id)))
        before = clinic.store.audit_trail(last=1)
        assert [each.code for each in fill_demo(clinic, print)] == codes
        assert (clinic.store.problems(), clinic.store.audit_trail(last=1)) == ([], before)
    scores = [each.score for each in entries if isinstance(each, Tick) and not each.hold]
    assert game.game.mean_score == pytest.approx(np.mean(scores))


def test_the_flow_the_baseline_and_adherence_are_those_of_the_csv(demo):
    people = demo.participants
    expected = [
        f"Assessed for eligibility (n = {len(people)})",
        f"Excluded (n = {people.exclusion.count()})",
        f"Declined (n = {(people.exclusion == 'declined').sum()})",
        f"Randomised (n = {people.arm.count()})",
        f"Withdrawn (n = {people.withdrawal_day.count()})",
    ]
    arms = [group for _, group in people.groupby("arm")]
    expected.append(
        "Age, years " + " ".join(f"{a.age.mean():.1f} ({a.age.std():.1f})" for a in arms)
    )
    expected += [f"{a.sessions_attended.sum()} of {a.sessions_planned.sum()} (" for a in arms]
    adverse_events = [group.participant_id for _, group in demo.adverse_events.groupby("arm")]
    expected += [f"{len(each)} in {each.nunique()} patient" for each in adverse_events]
    assert [words for words in expected if words not in demo.report] == []
    assert all(f" {item} " in demo.report for item in ("1a", "2d", "4d", "5c", "7a"))


@pytest.mark.parametrize("outcome", ["fma-ue", "fatigue"])
def test_changes_and_the_adjusted_difference_match_statsmodels(demo, outcome):
    rows = demo.outcomes.query("outcome == @outcome and assessment == 'end'")
    fit = smf.ols("value ~ baseline + real", rows.assign(real=(rows.arm == "real") * 1)).fit()
    difference = estimate(fit.params.real, *fit.conf_int().loc["real"], fit.pvalues.real)
    assert f"(n = 5 and 5): {difference}" in demo.report
    for _, arm in rows.groupby("arm"):
        before, after = (f"{c.mean():.1f} ({c.std():.1f})" for c in (arm.baseline, arm.value))
        assert f"{before} {after} {mean_with_interval(arm.change)}" in demo.report


def test_a_scale_of_labels_is_compared_without_arithmetic(demo):
    rows, order = demo.outcomes.query("outcome == 'ashworth'"), ["0", "1", "1+", "2", "3", "4"]
    assert rows.value.isna().all() and rows.change.isna().all()
    ranks = (
        rows.assign(rank=rows.level.map(order.index))
        .pivot(index=["arm", "participant_id"], columns="assessment", values="rank")
        .dropna()
    )
    counts = pd.crosstab(ranks.index.get_level_values("arm"), (ranks.end < ranks.baseline).values)
    assert (
        f"improved (n = 5 and 5): p = {scipy.stats.fisher_exact(counts).pvalue:.3f}" in demo.report
    )


@pytest.mark.parametrize(("column", "scale"), [("own_score", 1), ("alpha_before", 100)])
def test_learning_matches_scipy(demo, column, scale):
    training, slopes = demo.sessions.query("session == 'training'"), {"real": [], "sham": []}
    for (arm, _), own in training.groupby(["arm", "participant_id"]):
        if len(own) >= 3:
            slopes[arm].append(scipy.stats.linregress(own.number, scale * own[column]).slope)
    test = scipy.stats.ttest_ind(*slopes.values(), equal_var=False)
    difference = np.mean(slopes["real"]) - np.mean(slopes["sham"])
    assert estimate(difference, *test.confidence_interval(), test.pvalue) in demo.report
    assert all(mean_with_interval(each) in demo.report for each in slopes.values())
    assert ((training.own_score == training.shown_score) == (training.arm == "real")).all()


def test_correlations_and_the_prediction_interval_match_scipy_and_statsmodels(demo):
    change = demo.outcomes.query("outcome == 'fma-ue' and assessment == 'end'")
    rows = demo.participants.merge(change, on="participant_id")
    for x, y in (("ssd_predictor", "first_accuracy"), ("first_accuracy", "change")):
        found = scipy.stats.pearsonr(rows[x], rows[y])
        words = estimate(found.statistic, *found.confidence_interval(), found.pvalue)
        assert f"n = {len(rows)}, r = {words}" in demo.report
    with closing(open_clinic(demo.folder)) as clinic:
        newcomer = patient_with_code(clinic, "VIRTUAL-14")
        forecast = forecast_for(clinic, newcomer)
    own = demo.participants[demo.participants.participant_id == export_id(newcomer)]
    frame = (
        smf.ols("first_accuracy ~ ssd_predictor", rows).fit().get_prediction(own).summary_frame()
    )
    expected = frame[["mean", "obs_ci_lower", "obs_ci_upper"]].iloc[0].clip(0, 1).tolist()
    assert [forecast.accuracy, forecast.low, forecast.high] == pytest.approx(expected)
