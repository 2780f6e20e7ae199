"""Keeps what this version stores, for every later one to open: python -m tests.releases.write"""

import gzip
import inspect
import json
import shutil
import sys
import tempfile
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

from tests.support.caps import wearing
from tests.support.cued import THERAPY_PROTOCOL, hold_session
from tests.support.intention import INTENTION_PROTOCOL
from tests.support.sessions import fast_virtual
from tests.support.study import SHAM_STUDY, in_arm, new_study, staff
from workstation import __version__, api
from workstation.acquisition.channel_map import as_declared
from workstation.acquisition.live.lsl import StreamChoice
from workstation.clinic.data.backups import back_up
from workstation.clinic.folder import open_or_create
from workstation.clinic.patients.registry import save_patient
from workstation.clinic.sessions.amplifiers import save_map
from workstation.clinic.sessions.devices import save_device
from workstation.clinic.studies.protocols import protocol_texts, save_protocol
from workstation.clinic.trial.adverse_events import record_adverse_event
from workstation.devices.setup import DeviceKind, DeviceSetup
from workstation.plain import to_plain
from workstation.store.findings import AdverseEvent, AdverseEventKind, Relation, Severity
from workstation.store.records import ClinicDevice, Patient, Side
from workstation.store.tables import TABLES

RELEASES = Path(__file__).parent


def small_cap(day=0, sensors=False):
    return wearing(["C3", "Cz", "C4", "Pz"], fast_virtual(rate_hz=100.0, day=day, sensors=sensors))


def rows_of(clinic):
    found = {name: clinic.store.find(kind) for kind, name in TABLES.items()}
    return {name: [to_plain(row) for row in rows] for name, rows in found.items()}


def signatures():
    found = {name: getattr(api, name) for name in api.__all__ if name != "Refusal"}
    return {name: list(inspect.signature(each).parameters) for name, each in found.items()}


def _fill(clinic):
    study = new_study(clinic, SHAM_STUDY, "Virtual study")
    for number, arm in enumerate(("verum", "placebo"), start=1):
        patient = in_arm(clinic, study, f"VIRTUAL-{number}", arm, name="Virtual patient")
        hold_session(clinic, patient, small_cap(number))
    event = AdverseEvent(patient_id=patient.id, day=clinic.today, description="Invented.")
    graded = {
        "kind": next(iter(AdverseEventKind)),
        "severity": Severity.MILD,
        "relation": Relation.POSSIBLE,
    }
    record_adverse_event(clinic, replace(event, **graded))
    for code, text, sessions in (
        ("VIRTUAL-3", THERAPY_PROTOCOL, (["passive-1"], None)),
        ("VIRTUAL-4", INTENTION_PROTOCOL, (None,)),
    ):
        name = save_protocol(clinic, text.replace("DECODING", "")).name
        patient = save_patient(clinic, Patient(code=code, protocol=name, affected_side=Side.LEFT))
        for day, steps in enumerate(sessions):
            hold_session(clinic, patient, small_cap(day, text is INTENTION_PROTOCOL), steps)
    robot = DeviceSetup(name="Virtual robot", kind=DeviceKind.SERIAL, address="COM3")
    save_device(clinic, ClinicDevice(setup=robot))
    stream = StreamChoice("", "Virtual amplifier", "virtual", "ward", 4, 100.0)
    save_map(clinic, stream, replace(as_declared(small_cap().info.layout), scale=1e6))


def write(out):
    out.mkdir()
    with tempfile.TemporaryDirectory() as name, patch("getpass.getuser", return_value="Set-up"):
        with closing(open_or_create(Path(name) / "clinic", practice=False)) as clinic:
            staff(clinic)
            _fill(clinic)
            protocol = protocol_texts(clinic)["Stroke robot therapy"]
            (out / "protocol.toml").write_text(protocol, encoding="utf-8")
            rows = rows_of(clinic)
            back_up(clinic, Path(name) / "backup.zip")
        shutil.copyfile(Path(name) / "backup.zip", out / "data-folder.zip")
    held = {
        "rows": rows,
        "protocol": api.load_protocol(out / "protocol.toml").model_dump(mode="json"),
        "interface": signatures(),
    }
    (out / "expected.json.gz").write_bytes(gzip.compress(json.dumps(held).encode(), mtime=0))


if __name__ == "__main__":
    write(Path(sys.argv[1]) if sys.argv[1:] else RELEASES / __version__)
