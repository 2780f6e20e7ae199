"""What each release stored opens whole, and what was written against it still runs."""

import gzip
import inspect
import json
import re
import shutil
from contextlib import closing
from pathlib import Path

import pytest

from tests.releases.write import RELEASES, rows_of, small_cap
from tests.support.cued import MOVEMENT, hold_session, motor_files
from tests.support.data import eyes_closed, eyes_open
from tests.support.sessions import pdf_pages
from tests.support.study import COORDINATOR, PASSWORD
from workstation import api
from workstation.clinic.data.backups import restore

each_release = pytest.mark.parametrize(
    "release",
    sorted(path.parent for path in RELEASES.glob("*/protocol.toml")),
    ids=lambda p: p.name,
)


def expected(release, part):
    return json.loads(gzip.decompress((release / "expected.json.gz").read_bytes()))[part]


def holds(now, then):
    """Later versions may add fields, and rows after the others."""
    if isinstance(then, dict):
        return all(name in now and holds(now[name], value) for name, value in then.items())
    if isinstance(then, list):
        return len(now) >= len(then) and all(map(holds, now, then))
    return now == then


@each_release
def test_its_data_folder_opens_whole_and_therapy_goes_on_from_its_model(release, tmp_path):
    restore(release / "data-folder.zip", tmp_path / "clinic")
    with closing(api.open_clinic(tmp_path / "clinic")) as clinic:
        assert holds(rows_of(clinic), expected(release, "rows"))
        api.sign_in(clinic, COORDINATOR, PASSWORD)
        verified = api.verify(clinic)
        assert verified.problems == [] and verified.recordings == 11
        for patient in (patients := api.search_patients(clinic)):
            path = api.write_progress_report(clinic, patient, tmp_path / "patient.pdf")
            assert patient.code in pdf_pages(path)[0]
        study = api.study_named(clinic, "Virtual study")
        assert study.name in pdf_pages(api.write_trial_report(clinic, study, tmp_path / "a.pdf"))[0]
        assert len([*api.export_bids(clinic, tmp_path / "bids").rglob("*.eeg")]) == 11
        assert hold_session(clinic, patients[2], small_cap(day=2), ["evaluation"]).runs[0].trials


@each_release
def test_its_protocol_means_the_same(release):
    protocol = api.load_protocol(release / "protocol.toml")
    assert holds(protocol.model_dump(mode="json"), expected(release, "protocol"))


@each_release
def test_its_calls_still_fit(release):
    for name, then in expected(release, "interface").items():
        now = list(inspect.signature(getattr(api, name)).parameters.values())
        assert [each.name for each in now[: len(then)]] == then, name
        assert all(each.default is not each.empty for each in now[len(then) :]), name


def test_the_documented_interface_is_the_whole_and_its_example_runs(tmp_path, monkeypatch):
    page = (Path(__file__).parents[2] / "docs" / "python.md").read_text(encoding="utf-8")
    assert [name for name in api.__all__ if f"`{name}`" not in page] == []
    files = [eyes_open("S001"), eyes_closed("S001"), *motor_files("S001", MOVEMENT[:2])]
    for name, path in zip(("open", "closed", "run1", "run2"), files, strict=True):
        shutil.copyfile(path, tmp_path / f"{name}.edf")
    monkeypatch.chdir(tmp_path)
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], found := {})
    assert found["predictor"] > 3 and found["accuracy"] > 0.6
