"""Which table holds which record, and how a record's plain values lie in a row."""

import json
from collections.abc import Collection
from typing import Any

from pydantic_core import from_json

from workstation.store.access import Account, FolderEvent
from workstation.store.findings import AdverseEvent, Measurement
from workstation.store.records import (
    Amplifier,
    ClinicDevice,
    Deviation,
    DeviceCommand,
    Model,
    Patient,
    ProtocolText,
    Record,
    Run,
    Session,
    Settings,
)
from workstation.store.study import Allocation, Amendment, Enrolment, SealedRun, Study, Unblinding

TABLES: dict[type[Record], str] = {
    Settings: "settings",
    Patient: "patients",
    ProtocolText: "protocols",
    Session: "sessions",
    Run: "runs",
    Model: "models",
    Deviation: "deviations",
    ClinicDevice: "devices",
    DeviceCommand: "device_commands",
    Amplifier: "amplifiers",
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
}
_JSON_COLUMNS = {
    *("source", "screening", "game", "cued", "trials", "calibration", "attempts", "stimulation"),
    *("parameters", "calibration_runs", "evaluation_runs", "setup", "command"),
    *("answers", "withdrawal", "stratum", "own_course", "own_detected", "items", "channel_map"),
    "promptness",
}


def to_row(values: dict[str, Any]) -> dict[str, Any]:
    return {
        name: json.dumps(value, ensure_ascii=False) if isinstance(value, dict | list) else value
        for name, value in values.items()
    }


def from_row(row: dict[str, Any], columns: Collection[str] = _JSON_COLUMNS) -> dict[str, Any]:
    return {
        name: from_json(value) if name in columns and value is not None else value
        for name, value in row.items()
    }
