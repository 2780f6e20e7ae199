"""The schema, as the steps that build it. A released step is never edited: add another."""

from sqlite_utils import Database, Migrations

migrations = Migrations("workstation")

_FIRST_TABLES = [
    """CREATE TABLE audit (
        number INTEGER PRIMARY KEY AUTOINCREMENT,
        at TEXT NOT NULL,
        actor TEXT NOT NULL,
        table_name TEXT NOT NULL,
        row_id TEXT NOT NULL,
        old TEXT,
        new TEXT NOT NULL,
        reason TEXT NOT NULL
    )""",
    "CREATE INDEX audit_by_row ON audit (row_id)",
    """CREATE TRIGGER audit_is_never_changed BEFORE UPDATE ON audit
        BEGIN SELECT RAISE(ABORT, 'The audit trail is append-only.'); END""",
    """CREATE TRIGGER audit_is_never_deleted BEFORE DELETE ON audit
        BEGIN SELECT RAISE(ABORT, 'The audit trail is append-only.'); END""",
    """CREATE TABLE settings (
        id TEXT PRIMARY KEY NOT NULL,
        is_practice INTEGER NOT NULL,
        clinic_name TEXT NOT NULL,
        operator TEXT NOT NULL,
        monitor INTEGER,
        volume REAL NOT NULL,
        search_network INTEGER NOT NULL,
        last_source TEXT NOT NULL
    )""",
    """CREATE TABLE patients (
        id TEXT PRIMARY KEY NOT NULL,
        code TEXT NOT NULL COLLATE NOCASE UNIQUE,
        protocol TEXT NOT NULL,
        name TEXT NOT NULL,
        birth_date TEXT,
        sex TEXT,
        handedness TEXT,
        condition TEXT,
        onset_date TEXT,
        affected_side TEXT,
        lesion TEXT NOT NULL,
        consent_date TEXT,
        notes TEXT NOT NULL,
        screen_shift INTEGER NOT NULL,
        archived INTEGER NOT NULL
    )""",
    """CREATE TABLE protocols (
        id TEXT PRIMARY KEY NOT NULL,
        name TEXT NOT NULL,
        text TEXT NOT NULL,
        added_by_clinic INTEGER NOT NULL
    )""",
    """CREATE TABLE sessions (
        id TEXT PRIMARY KEY NOT NULL,
        patient_id TEXT NOT NULL REFERENCES patients (id) ON DELETE RESTRICT,
        protocol_id TEXT NOT NULL REFERENCES protocols (id) ON DELETE RESTRICT,
        plan_key TEXT NOT NULL,
        number INTEGER NOT NULL,
        started_at TEXT NOT NULL,
        ended_at TEXT,
        operator TEXT NOT NULL,
        notes TEXT NOT NULL,
        fatigue INTEGER,
        strategy TEXT NOT NULL,
        adverse_events TEXT NOT NULL
    )""",
    "CREATE INDEX sessions_by_patient ON sessions (patient_id)",
    """CREATE TABLE runs (
        id TEXT PRIMARY KEY NOT NULL,
        session_id TEXT NOT NULL REFERENCES sessions (id) ON DELETE RESTRICT,
        step_key TEXT NOT NULL,
        status TEXT NOT NULL,
        started_at TEXT NOT NULL,
        source TEXT,
        duration_s REAL NOT NULL,
        gaps INTEGER NOT NULL,
        lost_s REAL NOT NULL,
        checksum TEXT NOT NULL,
        remark TEXT NOT NULL,
        screening TEXT,
        game TEXT
    )""",
    "CREATE INDEX runs_by_session ON runs (session_id)",
    "CREATE INDEX runs_by_status ON runs (status)",
]


@migrations()
def first_tables(db: Database) -> None:
    for statement in _FIRST_TABLES:
        db.execute(statement)


_CUED_RUNS = [
    "ALTER TABLE runs ADD COLUMN cued TEXT",
    "ALTER TABLE runs ADD COLUMN trials TEXT",
    "ALTER TABLE runs ADD COLUMN calibration TEXT",
    "ALTER TABLE runs ADD COLUMN pulses INTEGER NOT NULL DEFAULT 0",
    """CREATE TABLE models (
        id TEXT PRIMARY KEY NOT NULL,
        patient_id TEXT NOT NULL REFERENCES patients (id) ON DELETE RESTRICT,
        version INTEGER NOT NULL,
        created_at TEXT NOT NULL,
        parameters TEXT NOT NULL,
        calibration_runs TEXT NOT NULL,
        evaluation_runs TEXT NOT NULL,
        checksum TEXT NOT NULL,
        UNIQUE (patient_id, version)
    )""",
    """CREATE TABLE devices (
        id TEXT PRIMARY KEY NOT NULL,
        setup TEXT NOT NULL,
        retired INTEGER NOT NULL
    )""",
    """CREATE TABLE device_commands (
        id TEXT PRIMARY KEY NOT NULL,
        setup TEXT NOT NULL,
        command TEXT NOT NULL
    )""",
]


@migrations()
def cued_runs(db: Database) -> None:
    for statement in _CUED_RUNS:
        db.execute(statement)


_INTENTION = [
    "ALTER TABLE runs ADD COLUMN attempts TEXT",
    "ALTER TABLE runs ADD COLUMN stimulation TEXT",
    """CREATE TABLE deviations (
        id TEXT PRIMARY KEY NOT NULL,
        patient_id TEXT NOT NULL REFERENCES patients (id) ON DELETE RESTRICT,
        at TEXT NOT NULL,
        operator TEXT NOT NULL,
        protocol TEXT NOT NULL,
        setting TEXT NOT NULL,
        old TEXT NOT NULL,
        new TEXT NOT NULL,
        reason TEXT NOT NULL
    )""",
    "CREATE INDEX deviations_by_patient ON deviations (patient_id)",
]


@migrations()
def intention(db: Database) -> None:
    for statement in _INTENTION:
        db.execute(statement)
