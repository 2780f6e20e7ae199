import sqlite3
import stat
from contextlib import closing
from dataclasses import replace
from datetime import UTC, date, datetime

import pytest
from sqlite_utils import Database

from workstation.errors import Refusal
from workstation.store.database import DATABASE, Store
from workstation.store.migrations import migrations
from workstation.store.records import Condition, Patient, Session, Settings

PATIENT = Patient(
    code="P-1",
    protocol="Any",
    name="O'Brien <b>&'); DROP TABLE patients; --",
    notes='{"looks": "like JSON"}\n陈伟',
    birth_date=date(1960, 2, 29),
    condition=Condition.STROKE,
)


@pytest.fixture
def store(tmp_path):
    with closing(Store(tmp_path / "data")) as opened:
        yield opened


@pytest.fixture
def outsider(store):
    with closing(sqlite3.connect(store.folder / DATABASE, isolation_level=None)) as connection:
        yield connection


def test_a_row_comes_back_as_it_was_saved_after_reopening(store):
    store.save(PATIENT, "someone")
    with closing(Store(store.folder)) as reopened:
        assert reopened.find(Patient) == [PATIENT]


def test_the_audit_trail_says_who_changed_what_from_what_and_why(store):
    store.save(PATIENT, "first")
    store.save(replace(PATIENT, name="Mended"), "second", "misspelt")
    store.save(replace(PATIENT, name="Mended"), "third")
    added, changed = store.audit_trail(PATIENT.id)
    assert (added.actor, added.old, added.new["birth_date"]) == ("first", None, "1960-02-29")
    assert (changed.old, changed.new) == ({"name": PATIENT.name}, {"name": "Mended"})
    assert (changed.actor, changed.reason) == ("second", "misspelt")
    assert added.at <= changed.at <= datetime.now(UTC)


def test_a_write_whose_audit_entry_fails_is_undone(store, outsider):
    outsider.execute("CREATE TRIGGER t BEFORE INSERT ON audit BEGIN SELECT RAISE(ABORT, 'no'); END")
    with pytest.raises(sqlite3.IntegrityError):
        store.save(PATIENT, "someone")
    assert store.find(Patient) == []


def test_no_write_gets_past_the_one_path(store):
    store.save(PATIENT, "someone")
    with pytest.raises(sqlite3.OperationalError, match="readonly"):
        store._db.execute("UPDATE patients SET name = ''")


@pytest.mark.parametrize("statement", ["DELETE FROM audit", "UPDATE audit SET actor = ''"])
def test_the_audit_trail_is_append_only(store, outsider, statement):
    store.save(PATIENT, "someone")
    with pytest.raises(sqlite3.IntegrityError, match="append-only"):
        outsider.execute(statement)


def test_foreign_keys_are_enforced_in_wal_mode(store, outsider):
    now = datetime.now(UTC)
    orphan = Session(patient_id="none", protocol_id="none", plan_key="a", number=1, started_at=now)
    with pytest.raises(sqlite3.IntegrityError, match="FOREIGN KEY"):
        store.save(orphan, "someone")
    assert store.audit_trail() == []
    assert outsider.execute("PRAGMA journal_mode").fetchone() == ("wal",)


def test_only_the_owner_can_read_the_folder(store):
    for path in (store.folder, store.folder / DATABASE, store.folder / "recordings"):
        assert stat.S_IMODE(path.stat().st_mode) & 0o077 == 0


def test_a_newer_database_is_refused(store, outsider):
    outsider.execute("INSERT INTO _sqlite_migrations VALUES (99, 'workstation', 'later', '2099')")
    with pytest.raises(Refusal, match="newer version"):
        Store(store.folder)


def test_a_file_that_is_no_database_is_refused_and_left_alone(tmp_path):
    (tmp_path / DATABASE).write_text("a letter" * 100)
    with pytest.raises(Refusal, match="not a database"):
        Store(tmp_path)
    assert (tmp_path / DATABASE).read_text() == "a letter" * 100


def test_a_transaction_is_kept_whole_or_not_at_all(store):
    with pytest.raises(Refusal), store.transaction():
        store.save(PATIENT, "someone")
        raise Refusal("No.")
    assert (store.find(Patient), store.audit_trail()) == ([], [])
    store.save(PATIENT, "someone")
    assert ([entry.number for entry in store.audit_trail()], store.problems()) == ([1], [])


def test_a_trail_from_before_the_chain_is_taken_into_it(tmp_path):
    with closing(Database(tmp_path / DATABASE)) as db:
        migrations.apply(db, stop_before="studies")
        old = {
            "id": "s",
            "is_practice": False,
            "clinic_name": "Ward",
            "operator": "",
            "monitor": None,
        }
        old |= {"volume": 0.6, "search_network": False, "last_source": ""}
        db.table("settings").insert(old)
        entry = {"at": "2026-01-01T00:00:00+00:00", "actor": "someone", "reason": "", "old": None}
        db.table("audit").insert(entry | {"table_name": "settings", "row_id": "s", "new": old})
    with closing(Store(tmp_path)) as store:
        store.save(replace(store.get(Settings, "s"), lock_minutes=5), "someone")
        assert store.problems() == [] and len({e.hash for e in store.audit_trail()}) == 2
