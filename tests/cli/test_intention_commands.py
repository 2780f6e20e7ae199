from datetime import date

import edfio
import pytest

from tests.support.data import virtual_and
from tests.support.intention import (
    DORSIFLEXIONS,
    drifting_course,
    intention_patient,
    self_paced,
    self_paced_file,
)
from tests.support.simulated import VIRTUAL, write_edf
from workstation.parameters.intention import Scheme

SELF_PACED = ["--paradigm", "self-paced"]


@pytest.mark.slow
@virtual_and(DORSIFLEXIONS)
def test_the_default_settings_reach_85_percent_true_at_25_percent_false(person, answer):
    out = answer("intention", self_paced_file(person), "--event", "onset", *SELF_PACED)
    assert out["true_positive_rate"] >= 0.85 and out["false_positive_rate"] <= 0.25
    assert abs(out["latency_s"]) < 0.25 and out["trials"] == 50 and "EMG" not in out["channels"]
    assert out["detector"] == "sda" and out["hit_rate"] <= out["true_positive_rate"]


@pytest.mark.slow
@virtual_and(DORSIFLEXIONS)
def test_the_matched_filter_hits_75_percent_at_one_false_trigger_a_minute(person, answer):
    options = ["--event", "onset", *SELF_PACED, "--detector", "matched-filter"]
    out = answer("intention", self_paced_file(person), *options)
    assert out["hit_rate"] >= 0.75 and out["false_per_minute"] <= 1 and out["may_drive_device"]
    assert out["shuffled"]["hit_rate"] < 0.2


@virtual_and(DORSIFLEXIONS, slow=True)
def test_files_of_two_dates_are_two_sessions(person, answer, tmp_path):
    recording, onsets = self_paced(person)
    for day, (start, stop) in enumerate([(0, 270), (270, recording.samples // 250)], start=1):
        part = recording.data[:9, 250 * start : 250 * stop]
        path = write_edf(tmp_path / f"{day}.edf", part - part[:, :1], recording.layout.eeg, 250)
        edf = edfio.read_edf(path.read_bytes())
        inside = [at / 250 - start for at in onsets if start < at / 250 < stop]
        edf = edfio.Edf(
            edf.signals, annotations=[edfio.EdfAnnotation(at, None, "go") for at in inside]
        )
        edf.startdate = date(2020, 1, day)
        edf.write(path)
    files = [tmp_path / "2.edf", tmp_path / "1.edf"]
    out = answer("intention", *files, "--event", "go", *SELF_PACED, "--scheme", "previous")
    assert out["trials"] == len([at for at in inside if at > 5]) and out["above_chance"]


def test_each_refusal_names_its_cause(refusal, clinic):
    start = ["intention", self_paced_file(VIRTUAL), *SELF_PACED]
    code = intention_patient(clinic).code
    for arguments, words in [
        ([*start, "--event", "move"], "No event is named move. The events found are: onset × 50"),
        ([*start, "--event", "onset", "--scheme", "previous"], "of one date"),
        ([*start, "--onsets", "gyroscope"], "kind gyroscope, and there is none"),
        ([*start, "--event", "onset", "--channels", "Cz,EMG"], "EMG records movement"),
        ([*start, "--event", "onset", "--channels", "Cz"], "at least two"),
        (["intention", self_paced_file(VIRTUAL), "--paradigm", "cued"], "name their event"),
        ([*start[:2], *start[1:], "--event", "onset"], "holds the same EEG"),
        (["compare", "--data-dir", clinic.store.folder, "--patient", code], "nothing to compare"),
    ]:
        assert words in refusal(*arguments)


@pytest.mark.slow
def test_compare_gives_every_scheme_and_says_that_the_eeg_is_simulated(answer, clinic):
    patient = drifting_course(clinic, sessions=2)
    out = answer("compare", "--data-dir", clinic.store.folder, "--patient", patient.code)
    assert set(out["strategies"]) == set(Scheme) and out["origins"] == ["simulated"]
    assert (
        out["strategies"]["current"]["true_positive_rate"] > 0.6 and out["tests"]["margin"] is None
    )
