"""The schema, as the steps that build it. A released step is never edited: add another."""

from sqlite_utils import Database, Migrations

from workstation.store.chain import entry_hash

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
    """Create the audit trail, settings, patients, protocols, sessions and runs."""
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
    """Add the results of cued runs, models, devices and their commands."""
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
    """Add the results of attempted movements, and protocol deviations."""
    for statement in _INTENTION:
        db.execute(statement)


def _refers(column: str, table: str, more: str = "NOT NULL") -> str:
    return f"{column} TEXT {more} REFERENCES {table} (id) ON DELETE RESTRICT"


_STUDIES = [
    "ALTER TABLE settings ADD COLUMN lock_minutes INTEGER NOT NULL DEFAULT 10",
    "ALTER TABLE settings ADD COLUMN backup_days INTEGER NOT NULL DEFAULT 7",
    "ALTER TABLE settings ADD COLUMN mains_hz INTEGER",
    "ALTER TABLE settings ADD COLUMN eeg_reference TEXT NOT NULL DEFAULT ''",
    "ALTER TABLE runs ADD COLUMN journal_checksum TEXT NOT NULL DEFAULT ''",
    "ALTER TABLE deviations ADD COLUMN kind TEXT NOT NULL DEFAULT 'other method'",
    "ALTER TABLE deviations ADD COLUMN is_major INTEGER NOT NULL DEFAULT 0",
    "ALTER TABLE deviations ADD COLUMN voided TEXT NOT NULL DEFAULT ''",
    """CREATE TABLE accounts (
        id TEXT PRIMARY KEY NOT NULL,
        name TEXT NOT NULL COLLATE NOCASE UNIQUE,
        role TEXT NOT NULL,
        is_active INTEGER NOT NULL,
        password_hash TEXT NOT NULL,
        recovery_hash TEXT NOT NULL,
        failures INTEGER NOT NULL,
        failed_at TEXT
    )""",
    """CREATE TABLE events (
        id TEXT PRIMARY KEY NOT NULL,
        at TEXT NOT NULL,
        kind TEXT NOT NULL,
        detail TEXT NOT NULL
    )""",
    "CREATE INDEX events_by_kind ON events (kind)",
    """CREATE TABLE studies (
        id TEXT PRIMARY KEY NOT NULL,
        name TEXT NOT NULL COLLATE NOCASE UNIQUE,
        registration TEXT NOT NULL,
        target INTEGER,
        target_reason TEXT NOT NULL,
        is_closed INTEGER NOT NULL
    )""",
    f"""CREATE TABLE amendments (
        id TEXT PRIMARY KEY NOT NULL,
        {_refers("study_id", "studies")},
        number INTEGER NOT NULL,
        {_refers("protocol_id", "protocols")},
        at TEXT NOT NULL,
        operator TEXT NOT NULL,
        reason TEXT NOT NULL,
        UNIQUE (study_id, number)
    )""",
    f"ALTER TABLE sessions ADD COLUMN {_refers('amendment_id', 'amendments', '')}",
    "ALTER TABLE sessions ADD COLUMN minutes INTEGER",
    "ALTER TABLE sessions ADD COLUMN voided TEXT NOT NULL DEFAULT ''",
    f"""CREATE TABLE enrolments (
        id TEXT PRIMARY KEY NOT NULL,
        {_refers("patient_id", "patients", "NOT NULL UNIQUE")},
        {_refers("study_id", "studies")},
        day TEXT NOT NULL,
        consent_form TEXT NOT NULL,
        answers TEXT NOT NULL,
        passed_screening INTEGER,
        excluded TEXT,
        note TEXT NOT NULL,
        withdrawal TEXT,
        guess TEXT,
        voided TEXT NOT NULL
    )""",
    f"""CREATE TABLE allocations (
        id TEXT PRIMARY KEY NOT NULL,
        {_refers("patient_id", "patients", "NOT NULL UNIQUE")},
        {_refers("study_id", "studies")},
        at TEXT NOT NULL,
        stratum TEXT NOT NULL,
        arm TEXT NOT NULL,
        block INTEGER NOT NULL,
        block_size INTEGER NOT NULL
    )""",
    *(
        f"""CREATE TRIGGER {table}_refuse_{change.lower()} BEFORE {change} ON {table}
            BEGIN SELECT RAISE(ABORT, 'The {table} are never changed.'); END"""
        for table in ("allocations", "amendments")
        for change in ("UPDATE", "DELETE")
    ),
    f"""CREATE TABLE unblindings (
        id TEXT PRIMARY KEY NOT NULL,
        {_refers("study_id", "studies")},
        {_refers("patient_id", "patients", "")},
        at TEXT NOT NULL,
        account_id TEXT NOT NULL,
        operator TEXT NOT NULL,
        reason TEXT NOT NULL,
        allocated INTEGER NOT NULL
    )""",
    "CREATE INDEX unblindings_by_patient ON unblindings (patient_id)",
    f"""CREATE TABLE sealed_runs (
        id TEXT PRIMARY KEY NOT NULL,
        {_refers("run_id", "runs", "NOT NULL UNIQUE")},
        feedback TEXT NOT NULL,
        {_refers("donor_run_id", "runs", "")},
        is_finished INTEGER NOT NULL,
        own_score REAL,
        own_course TEXT,
        own_detected TEXT
    )""",
    f"""CREATE TABLE measurements (
        id TEXT PRIMARY KEY NOT NULL,
        {_refers("patient_id", "patients")},
        scale TEXT NOT NULL,
        assessment TEXT NOT NULL,
        day TEXT NOT NULL,
        value REAL,
        level TEXT NOT NULL,
        items TEXT NOT NULL,
        missing TEXT NOT NULL,
        operator TEXT NOT NULL,
        role TEXT,
        voided TEXT NOT NULL
    )""",
    "CREATE INDEX measurements_by_patient ON measurements (patient_id)",
    f"""CREATE TABLE adverse_events (
        id TEXT PRIMARY KEY NOT NULL,
        {_refers("patient_id", "patients")},
        {_refers("session_id", "sessions", "")},
        day TEXT NOT NULL,
        noted TEXT NOT NULL,
        description TEXT NOT NULL,
        kind TEXT,
        severity TEXT,
        relation TEXT,
        is_serious INTEGER NOT NULL,
        action TEXT NOT NULL,
        resolved_on TEXT,
        voided TEXT NOT NULL
    )""",
    "CREATE INDEX adverse_events_by_patient ON adverse_events (patient_id)",
]


@migrations()
def studies(db: Database) -> None:
    """Add accounts, and studies with their allocation, blinding, outcomes and adverse events."""
    for statement in _STUDIES:
        db.execute(statement)


@migrations()
def hash_chain(db: Database) -> None:
    """Give every audit entry a hash that depends on the one before it."""
    db.execute("ALTER TABLE audit ADD COLUMN hash TEXT NOT NULL DEFAULT ''")
    db.execute("DROP TRIGGER audit_is_never_changed")
    previous = ""
    for entry in list(db.table("audit").rows_where(order_by="number")):
        previous = entry_hash(previous, entry)
        db.execute("UPDATE audit SET hash = ? WHERE number = ?", [previous, entry["number"]])
    db.execute(next(each for each in _FIRST_TABLES if "audit_is_never_changed" in each))


@migrations()
def amplifiers(db: Database) -> None:
    """Add the amplifiers' remembered channel maps."""
    db.execute(
        """CREATE TABLE amplifiers (
            id TEXT PRIMARY KEY NOT NULL,
            identity TEXT NOT NULL UNIQUE,
            channel_map TEXT NOT NULL
        )"""
    )


@migrations()
def promptness(db: Database) -> None:
    """Add each run's feedback latencies."""
    db.execute("ALTER TABLE runs ADD COLUMN promptness TEXT")


@migrations()
def motor_measures(db: Database) -> None:
    """Add the lesion's side, a run's measures of progress, and the therapist's guess of the arm."""
    db.execute("ALTER TABLE patients ADD COLUMN lesion_side TEXT")
    db.execute("ALTER TABLE runs ADD COLUMN measures TEXT")
    db.execute("ALTER TABLE enrolments ADD COLUMN therapist_guess TEXT")


_FES = [
    f"""CREATE TABLE fes_checklists (
        id TEXT PRIMARY KEY NOT NULL,
        {_refers("patient_id", "patients")},
        at TEXT NOT NULL,
        operator TEXT NOT NULL,
        contraindications TEXT NOT NULL,
        note TEXT NOT NULL,
        reviewed TEXT NOT NULL,
        physician TEXT NOT NULL,
        cleared_on TEXT,
        clearance TEXT NOT NULL,
        voided TEXT NOT NULL
    )""",
    "CREATE INDEX fes_checklists_by_patient ON fes_checklists (patient_id)",
    f"""CREATE TABLE fes_doses (
        id TEXT PRIMARY KEY NOT NULL,
        {_refers("patient_id", "patients")},
        {_refers("session_id", "sessions", "NOT NULL UNIQUE")},
        muscles TEXT NOT NULL,
        current_ma REAL,
        pulse_width_us REAL,
        frequency_hz REAL,
        skin TEXT,
        pain INTEGER,
        note TEXT NOT NULL
    )""",
    "CREATE INDEX fes_doses_by_patient ON fes_doses (patient_id)",
]


@migrations()
def fes(db: Database) -> None:
    """Add the checklists before electrical stimulation, and each session's dose."""
    for statement in _FES:
        db.execute(statement)


@migrations()
def sealed_triggers(db: Database) -> None:
    """Add the score of a concealed run's triggers."""
    db.execute("ALTER TABLE sealed_runs ADD COLUMN triggers TEXT")
