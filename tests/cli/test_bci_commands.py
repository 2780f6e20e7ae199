import subprocess
import sys
from datetime import date

import edfio
import numpy as np

from tests.support.cued import IMAGERY, MOVEMENT, motor_files
from tests.support.data import virtual_and
from tests.support.simulated import VIRTUAL

CLASS_OPTIONS = ["--task", "T1,T2", "--rest", "T0"]
FEW = ["--channels", "C3,Cz,C4"]


def rewritten(source, path, keep_event=lambda text: True, drop=(), day=None):
    edf = edfio.read_edf(source)
    edf.set_annotations([each for each in edf.annotations if keep_event(each.text)])
    edf.drop_signals([label for label in edf.labels if label.strip(".") in drop])
    if day:
        edf.startdate = date(2020, 1, day)
    edf.write(path)
    return path


@virtual_and("S015", slow=True)
def test_calibrate_gives_the_accuracy_against_chance(person, answer):
    out = answer("calibrate", *motor_files(person, IMAGERY), *CLASS_OPTIONS, "--decoder", "csp-elm")
    assert (out["trials"], out["chance_upper"], out["bad_channels"]) == (90, 0.6, [])
    assert out["above_chance"] and min(out["accuracy"], out["leave_one_run_out"]) > 0.75


@virtual_and("S007", slow=True)
def test_evaluate_scores_the_trials_after_the_warm_up_in_time_order(person, answer, tmp_path):
    files = motor_files(person, IMAGERY)
    dated = [rewritten(path, tmp_path / f"{n}.edf", day=n + 1) for n, path in enumerate(files)]
    start = ["evaluate", "--calibration", *motor_files(person, MOVEMENT), *CLASS_OPTIONS, *FEW]
    out = answer(*start, "--feedback", *dated, "--warmup", "7")
    assert out == answer(*start, "--feedback", dated[2], "--feedback", *dated[:2], "--warmup", "7")
    assert [d["label"] for d in out["decisions"]] == (["rest", "task"] * 45)[7:]
    assert (
        out["accuracy"] == np.mean([d["label"] == d["predicted"] for d in out["decisions"]]) > 0.7
    )


@virtual_and("S007", slow=True)
def test_imagery_alone_gets_a_detection_rate_and_no_accuracy(person, answer, tmp_path):
    only = rewritten(motor_files(person, IMAGERY)[0], tmp_path / "a.edf", lambda text: text != "T0")
    start = ["evaluate", "--calibration", *motor_files(person, MOVEMENT), *CLASS_OPTIONS, *FEW]
    out = answer(*start, "--feedback", only, "--warmup", "0")
    assert out["accuracy"] is None and out["detection_rate"] > 0.6
    assert "a.edf has no event T0" in out["warnings"][0] and "one class only" in out["warnings"][-1]


def test_each_refusal_names_its_cause_and_what_was_found(refusal, tmp_path):
    (run, other, _), events = motor_files(VIRTUAL, IMAGERY), "T0 × 15, T1 × 8, T2 × 7"
    one_class = rewritten(run, tmp_path / "one.edf", lambda text: text != "T0")
    no_task = rewritten(other, tmp_path / "rest.edf", lambda text: text == "T0")
    no_c3 = rewritten(other, tmp_path / "fewer.edf", drop=["C3"])
    evaluate = ["evaluate", "--calibration", run, *CLASS_OPTIONS, "--feedback"]
    for arguments, *words in [
        (["calibrate", run, "--task", "T1,T9", "--rest", "T0"], "No event is named T9", events),
        (["calibrate", run, "--task", "T1", "--rest", "T2"], "Too few trials", events),
        (["calibrate", one_class, *CLASS_OPTIONS], "one class only", "T1 × 8, T2 × 7"),
        (["calibrate", run, "--task", "T0,T1", "--rest", "T0"], "T0 is named as both"),
        (["calibrate", run, *CLASS_OPTIONS, "--channels", "C3,X9"], "X9", "FC3, FCz"),
        (
            ["calibrate", run, *CLASS_OPTIONS, "--channels", "C3", "--decoder", "fbcsp"],
            "two electrodes",
        ),
        (["calibrate", run, other, run, *CLASS_OPTIONS], "holds the same EEG"),
        (["calibrate", run, *CLASS_OPTIONS, "--electrode", "C4"], "is for the decoder band-power"),
        ([*evaluate, no_task], "no event of the task", "T0 × 15"),
        ([*evaluate, no_c3], "fewer.edf", "lacks C3", "FC3, FCz"),
        ([*evaluate, other, "--warmup", "30"], "hold 30", "T0 × 15"),
        ([*evaluate, other, "--strategy", "a-elm", "--decoder", "riemann"], "csp-elm"),
    ]:
        message = refusal(*arguments)
        assert all(each in message for each in words), message


def test_the_window_opens_before_scikit_learn_is_loaded():
    program = "import sys, workstation.app.shell.window; sys.exit('sklearn' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0


@virtual_and("S015", slow=True)
def test_calibrate_gives_its_verdict_and_evaluate_the_triggers_of_therapy(person, answer):
    options = [*CLASS_OPTIONS, *(FEW if person == VIRTUAL else []), "--decoder", "motor"]
    moved, (evaluation, *therapy) = motor_files(person, MOVEMENT), motor_files(person, IMAGERY)
    out = answer("calibrate", *moved, *options)
    assert (out["evidence"], out["may_drive_device"]) == ("motor", True)
    assert max(out["erd_percent"]["C3"], out["erd_percent"]["C4"]) < -10
    start = ["evaluate", "--calibration", *moved, *options, "--therapy", *therapy, "--feedback"]
    out = answer(*start, evaluation)
    assert [each["label"] for each in out["triggers"]] == ["rest", "task"] * 30
    assert out["hit_rate"] == np.mean([each["triggered"] for each in out["triggers"][1::2]]) > 0.5
    assert out["false_rate"] == np.mean([each["triggered"] for each in out["triggers"][::2]]) < 0.25
    assert out["may_drive_device"] is True
