"""Verify, backup, restore and export, on a small clinic with accounts and a sham study."""

import csv
import hashlib
import io
import json
import os
import shutil
import sqlite3
import subprocess
import sys
import zipfile
from contextlib import closing
from dataclasses import replace
from datetime import date
from pathlib import Path
from types import SimpleNamespace

import mne_bids
import numpy as np
import pytest

from tests.support.cued import hold_session, therapy_patient
from tests.support.intention import INTENTION_PROTOCOL, moving_virtual
from tests.support.sessions import pdf_pages, run_session
from tests.support.study import (
    AWKWARD,
    COORDINATOR,
    PASSWORD,
    SHAM_STUDY,
    days_later,
    in_arm,
    new_study,
    staff,
)
from workstation.acquisition.recorder import checksums
from workstation.cli.main import main
from workstation.clinic.access.accounts import sign_in
from workstation.clinic.access.audit import patient_trail
from workstation.clinic.analysis.participants import export_id
from workstation.clinic.data.backups import back_up, backup_reminder
from workstation.clinic.folder import open_clinic, open_or_create
from workstation.clinic.sessions.conduct import SessionNotes
from workstation.clinic.trial.adverse_events import record_adverse_event
from workstation.engine.core.journal import Cued, read_run
from workstation.reports.text.data_wording import write_trail
from workstation.store.chain import entry_hash
from workstation.store.findings import AdverseEvent

SECRET_NOTE = "Lives at the old mill"


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    with closing(open_or_create(tmp_path_factory.mktemp("made") / "clinic", False)) as clinic:
        staff(clinic)
        text = SHAM_STUDY.replace('"north", "south"', '"north", "=1+1"').replace(
            '"Verum"', '"陈伟 $<b>$"'
        )
        study, patients, records = new_study(clinic, text, "=1+1 Иванова"), [], []
        for number, name in enumerate(AWKWARD):
            born = date(1925 + number, 7, 19)
            arm = ["verum", "placebo"][number % 2]
            patients.append(
                in_arm(
                    clinic,
                    study,
                    f"XY-{number}",
                    arm,
                    name=f"{name}",
                    birth_date=born,
                    notes=SECRET_NOTE,
                    lesion=SECRET_NOTE,
                )
            )
            record_adverse_event(
                clinic,
                AdverseEvent(
                    patient_id=patients[-1].id, day=clinic.today, description=name, is_serious=True
                ),
            )
        for patient in patients[:2]:
            records.append(run_session(clinic, patient, SessionNotes(SECRET_NOTE, 3, SECRET_NOTE)))
        outsider = therapy_patient(clinic, text=INTENTION_PROTOCOL.replace("= 14", "= 9"))
        records.append(hold_session(clinic, outsider, moving_virtual(), ["calibration"]))
        patients.insert(2, outsider)
        return SimpleNamespace(
            folder=clinic.store.folder, study=study, patients=patients, records=records
        )


@pytest.fixture
def folder(made, tmp_path):
    return shutil.copytree(made.folder, tmp_path / "copy")


@pytest.fixture
def run(capsys, monkeypatch):
    def command(*arguments, user=COORDINATOR, password=PASSWORD):
        monkeypatch.setattr(sys, "stdin", io.StringIO(password + "\n"))
        code = main([*map(str, arguments), "--json", *["--user", user] * bool(user)])
        printed = capsys.readouterr()
        return code, json.loads(printed.out) if printed.out else printed.err

    return command


def tamper(folder, *statements):
    with closing(sqlite3.connect(folder / "workstation.sqlite", isolation_level=None)) as db:
        for (name,) in db.execute(
            "SELECT name FROM sqlite_master WHERE type = 'trigger'"
        ).fetchall():
            db.execute(f"DROP TRIGGER {name}")
        for statement in statements:
            db.execute(statement)


@pytest.mark.slow
def test_the_command_line_asks_for_a_sign_in_and_obeys_the_roles(run, folder, tmp_path):
    export = ["export", "csv", "--data-dir", folder, "--out", tmp_path / "out"]
    report = ["report", "--data-dir", folder, "--out", tmp_path / "r.pdf"]
    for words, (code, message) in {
        "needs a sign-in": run(*export, user=None),
        "not the password": run(*export, password="wrong"),
        "A therapist may not see a study's": run(*export, user="Therapist A"),
        "results by arm": run(*report, "--study", "=1+1 иванова", user="Therapist A"),
        "A blinded assessor may not": run(*report, "--patient", "XY-0", user="Assessor A"),
    }.items():
        assert code == 2 and words in message
    assert not (tmp_path / "out").exists() and not (tmp_path / "r.pdf").exists()
    assert run(*report, "--patient", "XY-0", user="Therapist A")[0] == 0


@pytest.mark.parametrize(
    ("statement", "words"),
    [
        (
            "UPDATE measurements SET value = 21 WHERE rowid = 1",
            "differs from the audit trail in value",
        ),
        ("UPDATE allocations SET arm = 'verum'", "differs from the audit trail in arm"),
        ("UPDATE runs SET game = '{' WHERE game IS NOT NULL", "cannot be read"),
        ("DELETE FROM adverse_events WHERE rowid = 2", "of adverse_events has been removed"),
        ("INSERT INTO events VALUES ('x', '2026-01-01', 'backed up', '')", "in no audit entry"),
        ("DELETE FROM audit WHERE number = 9", "Audit entry 9 has been removed"),
        ("DELETE FROM audit WHERE number = (SELECT max(number) FROM audit)", "has been removed"),
        ("UPDATE audit SET reason = 'Other' WHERE number = 9", "Audit entry 9 has been changed"),
    ],
)
def test_verify_finds_what_was_done_to_the_database(run, folder, statement, words):
    tamper(folder, statement)
    shutil.rmtree(folder / "recordings")  # they take the time, and have tests of their own
    code, answer = run("verify", "--data-dir", folder)
    assert code == 1 and words in answer["problems"][0]


def test_verify_finds_one_changed_byte_and_scores_that_do_not_follow_from_the_eeg(
    run, folder, made
):
    (rest, game, after), sham = made.records[0].runs, made.records[1].game
    place = {each.id: folder / "recordings" / each.id for each in (rest, game, after, sham)}
    samples = bytearray((place[rest.id] / "eeg.eeg").read_bytes())
    samples[5000] ^= 1
    (place[rest.id] / "eeg.eeg").write_bytes(samples)
    for each in (game, after):
        journal = place[each.id] / "journal.jsonl"
        journal.write_bytes(
            journal.read_bytes().replace(b'"hold":null', b'"hold":"blink"', 1) + b" "
        )
    # As if the program itself had gone wrong: checksums and trail agree with the wrong figures.
    with closing(open_clinic(folder)) as clinic:
        clinic.store.save(replace(game, journal_checksum=checksums(place[game.id])[1]), "a fault")
        clinic.store.save(replace(sham, game=replace(sham.game, mean_score=99.0)), "a fault")
    code, answer = run("verify", "--data-dir", folder)
    causes = [
        "EEG has changed",
        "do not follow from the EEG",
        "journal have changed",
        "stored result",
    ]
    assert code == 1 and "XY-0" in answer["problems"][0]
    assert all(cause in problem for cause, problem in zip(causes, answer["problems"], strict=True))


def test_a_seal_kept_elsewhere_shows_a_trail_that_was_rewritten_whole(run, tmp_path, clinic):
    folder = clinic.store.folder
    clinic.change_settings(clinic_name="Ward")
    seal = run("verify", "--data-dir", folder, user=None)[1]["seal"]
    assert run("verify", "--data-dir", folder, "--seal", seal, user=None)[0] == 0
    assert run("verify", "--data-dir", folder, "--seal", f" {seal.upper()}", user=None)[0] == 0
    for part in (" ", seal[:1], seal[:-1]):
        code, answer = run("verify", "--data-dir", folder, "--seal", part, user=None)[:2]
        assert code == 1 and "is not a seal" in answer["problems"][0]
    tamper(folder, "UPDATE audit SET actor = 'someone else'")
    with closing(sqlite3.connect(folder / "workstation.sqlite", isolation_level=None)) as db:
        db.row_factory, previous = sqlite3.Row, ""
        for entry in db.execute("SELECT * FROM audit").fetchall():
            previous = entry_hash(previous, dict(entry))
            db.execute("UPDATE audit SET hash = ? WHERE number = ?", [previous, entry["number"]])
    assert run("verify", "--data-dir", folder, user=None)[0] == 0
    assert run("verify", "--data-dir", folder, "--seal", seal, user=None)[0] == 1


@pytest.mark.slow
def test_a_backup_restored_elsewhere_verifies_and_gives_the_same_report(
    run, folder, made, tmp_path
):
    def report(place):
        path = run(
            "report", "--data-dir", place, "--study", made.study.name, "--out", tmp_path / "t.pdf"
        )[1]["path"]
        return pdf_pages(path)

    backup = run("backup", "--data-dir", folder, "--out", tmp_path / "stick")[1]["path"]
    original, elsewhere = report(folder), tmp_path / "other" / "computer"
    assert "not empty" in run("restore", backup, "--data-dir", folder, user=None)[1]
    shutil.rmtree(folder)
    assert run("restore", backup, "--data-dir", elsewhere, user=None)[0] == 0
    code, answer = run("verify", "--data-dir", elsewhere)
    assert (code, answer["problems"], answer["recordings"]) == (0, [], 7)
    assert report(elsewhere) == original
    words = " ".join(original)
    assert all(text in words for text in [*AWKWARD, "陈伟 $<b>$", "No test: it takes 5 patients"])
    assert "p =" not in words and "still to come 2" in words


def test_a_damaged_or_foreign_backup_restores_nothing(run, folder, tmp_path):
    backup = Path(run("backup", "--data-dir", folder, "--out", tmp_path / "b.zip")[1]["path"])
    content = bytearray(backup.read_bytes())
    content[len(content) // 2] ^= 1
    (tmp_path / "flipped.zip").write_bytes(content)
    (tmp_path / "cut.zip").write_bytes(content[:-500])
    with zipfile.ZipFile(tmp_path / "stray.zip", "w") as archive:
        files = dict.fromkeys(
            ["workstation.sqlite", "models/../../x"], hashlib.sha256().hexdigest()
        )
        archive.writestr("backup.json", json.dumps({"format": 1, "made": "", "files": files}))
    for name in ("flipped", "cut", "stray"):
        code, message = run(
            "restore", tmp_path / f"{name}.zip", "--data-dir", tmp_path / "new" / "data", user=None
        )
        assert code == 2 and "damaged" in message and not any((tmp_path / "new").iterdir())
    assert "another disk" in run("backup", "--data-dir", folder, "--out", folder / "inside")[1]


def test_the_reminder_comes_when_the_last_backup_is_old(folder, tmp_path):
    with closing(open_clinic(folder)) as clinic:
        sign_in(clinic, COORDINATOR, PASSWORD)
        assert "no backup yet" in backup_reminder(clinic)
        back_up(clinic, tmp_path)
        days_later(clinic, 6)
        assert backup_reminder(clinic) == ""
        days_later(clinic, 2)
        assert "8 days old" in backup_reminder(clinic)


def assert_holds_no_identifier(out, made):
    secrets = [*AWKWARD[:2], SECRET_NOTE, "XY-", "P-1", "07-19", COORDINATOR, "Virtual patient"]
    today = made.records[0].session.started_at
    secrets += [f"{today:%Y-%m}", f"{today:%Y%m%d}", *(each.id for each in made.patients)]
    for path in (each for each in out.rglob("*") if each.is_file() and each.suffix != ".eeg"):
        content = f"{path.relative_to(out)} {path.read_text(encoding='utf-8')}"
        assert [secret for secret in secrets if secret in content] == [], path


def test_the_bids_export_is_valid_holds_no_identifier_and_reads_back_whole(
    run, folder, made, tmp_path
):
    out = Path(run("export", "bids", "--data-dir", folder, "--out", tmp_path / "bids")[1]["path"])
    validator = [Path(sys.executable).with_name("bids-validator-deno"), "--format", "json", out]
    checked = subprocess.run(
        validator,
        capture_output=True,
        text=True,
        check=False,
        env=os.environ | {"DENO_NO_UPDATE_CHECK": "1"},
    )
    issues = json.loads(checked.stdout)["issues"]["issues"]
    assert (checked.returncode, [each for each in issues if each["severity"] == "error"]) == (0, [])
    assert_holds_no_identifier(out, made)
    for patient, record in zip(made.patients, made.records, strict=False):
        paths = mne_bids.find_matching_paths(
            out, subjects=export_id(patient)[4:], extensions=".vhdr"
        )
        raws = [mne_bids.read_raw_bids(path, verbose="error") for path in paths]
        assert len(raws) == len(record.runs)
        for each in record.runs:
            log = read_run(folder / "recordings" / each.id)
            (raw,) = [r for r in raws if r.n_times == log.recording.samples]
            assert (raw.ch_names, raw.info["sfreq"]) == (log.recording.layout.names, 160)
            assert np.array_equal((raw.get_data() * 1e6).astype("f4"), log.recording.data)
            assert raw.info["meas_date"].year < 1925
            found = {(round(a["onset"] * 160), a["description"]) for a in raw.annotations}
            cues = {(c.sample, c.cue) for c in log.all(Cued) if c.sample < raw.n_times}
            assert found == cues | {
                (at, "onset") for at in (each.attempts.kept if each.attempts else ())
            }


def test_the_csv_export_holds_no_identifier_no_formula_and_explains_every_column(
    run, folder, made, tmp_path
):
    def rows(path):
        with path.open(encoding="utf-8-sig", newline="") as file:
            return list(csv.DictReader(file))

    out = Path(run("export", "csv", "--data-dir", folder, "--out", tmp_path / "csv")[1]["path"])
    assert_holds_no_identifier(out, made)
    explained = {(each["file"], each["column"]) for each in rows(out / "data_dictionary.csv")}
    for path in set(out.iterdir()) - {out / "data_dictionary.csv"}:
        header = path.read_text(encoding="utf-8-sig").splitlines()[0].split(",")
        assert {(path.name, name) for name in header} <= explained
    people = [each for each in rows(out / "participants.csv") if each["study"]]
    assert [(each["study"], each["age"]) for each in people] == [("'=1+1 Иванова", "89")] * 4
    assert "not empty" in run("export", "csv", "--data-dir", folder, "--out", out)[1]
    with closing(open_clinic(folder)) as clinic:
        sign_in(clinic, "Therapist A", PASSWORD)
        write_trail(
            tmp_path / "a.csv", [e for p in made.patients for e in patient_trail(clinic, p)]
        )
    names = [each["new"] for each in rows(tmp_path / "a.csv") if each["field"] == "name"]
    assert names == [*AWKWARD[:3], "'=1+1"]


def test_import_and_protocol_check_list_their_problems(run, folder, tmp_path):
    table, protocol = tmp_path / "new.csv", tmp_path / "mine.toml"
    table.write_text("code,born\nN-1,1960-01-01\nXY-0,\n")
    code, answer = run("import", "patients", table, "--data-dir", folder)
    assert (code, answer["rows"], answer["problems"][0][:6]) == (2, 2, "Row 3:")
    table.write_text("code,born\nN-1,1960-01-01\n")
    for more, is_saved in ((["--dry-run"], False), ([], True)):
        code, answer = run("import", "patients", table, "--data-dir", folder, *more)
        assert (code, answer["problems"], answer["imported"]) == (0, [], is_saved)
    protocol.write_text(SHAM_STUDY)
    assert run("protocol", "check", protocol, user=None) == (
        0,
        {"problems": [], "places": [], "warnings": []},
    )
    protocol.write_text(SHAM_STUDY.replace("min_clean_s = 8", "min_clean_s = 0"))
    code, answer = run("protocol", "check", protocol, user=None)
    assert code == 2 and answer["problems"][0].startswith("line 4: screening.min_clean_s is 0")
