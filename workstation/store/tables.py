"""Which table holds which record, and how a record's plain values lie in a row."""

import json
from collections.abc import Collection
from typing import Any

from pydantic_core import from_json

from workstation.store import records
from workstation.store.access import Account, FolderEvent
from workstation.store.fes import FesChecklist, FesDose
from workstation.store.findings import AdverseEvent, Measurement
from workstation.store.study import Allocation, Amendment, Enrolment, SealedRun, Study, Unblinding

TABLES: dict[type[records.Record], str] = {
    records.Settings: "settings",
    records.Patient: "patients",
    records.ProtocolText: "protocols",
    records.Session: "sessions",
    records.Run: "runs",
    records.Model: "models",
    records.Deviation: "deviations",
    records.ClinicDevice: "devices",
    records.DeviceCommand: "device_commands",
    records.Amplifier: "amplifiers",
    Account: "accounts",
    FolderEvent: "events",
    Study: "studies",
    Amendment: "amendments",
    Enrolment: "enrolments",
    Allocation: "allocations",
    Unblinding: "unblindings",
    SealedRun: "sealed_runs",
    Measurement: "measurements",
    AdverseEvent: "adverse_events",
    FesChecklist: "fes_checklists",
    FesDose: "fes_doses",
}
_JSON_COLUMNS = {
    *("source", "screening", "game", "cued", "trials", "calibration", "attempts", "stimulation"),
    *("parameters", "calibration_runs", "evaluation_runs", "setup", "command"),
    *("answers", "withdrawal", "stratum", "own_course", "own_detected", "items", "channel_map"),
    *("promptness", "measures"),
    *("contraindications", "reviewed", "muscles", "triggers"),
}


def to_row(values: dict[str, Any]) -> dict[str, Any]:
    """A record's plain values as columns, with lists and dictionaries as JSON text."""
    return {
        name: json.dumps(value, ensure_ascii=False) if isinstance(value, dict | list) else value
        for name, value in values.items()
    }


def from_row(row: dict[str, Any], columns: Collection[str] = _JSON_COLUMNS) -> dict[str, Any]:
    """A row's columns as plain values, with those named in `columns` parsed as JSON."""
    return {
        name: from_json(value) if name in columns and value is not None else value
        for name, value in row.items()
    }
