"""Sessions run through the real engine, without windows."""

import math
from dataclasses import replace

from pypdf import PdfReader

from workstation.acquisition.virtual.patient import VirtualChoice
from workstation.clinic.patients.registry import save_patient
from workstation.clinic.sessions import conduct
from workstation.clinic.sessions.history import history, session_record
from workstation.clinic.sessions.results import finish_run
from workstation.clinic.sessions.schedule import next_due
from workstation.clinic.studies.protocols import add_protocol
from workstation.engine.core.headless import record_run
from workstation.store.records import Patient

SHORT_PROTOCOL = """
name = "Short"
[screening]
min_clean_s = 8
[steps.before]
kind = "rest"
title = "Rest before"
screening = true
script = "Sit still."
ready_s = 1
open_blocks = 2
closed_blocks = 1
block_s = 10
[steps.game]
kind = "game"
title = "Game"
ready_s = 4
rounds = 2
round_s = 10
break_s = 2
milestone_m = 10
[steps.after]
kind = "rest"
title = "Rest after"
ready_s = 1
open_blocks = 1
closed_blocks = 0
block_s = 16
[[sessions]]
key = "training"
title = "Training"
steps = ["before", "game", "after"]
count = 6
"""


def short_patient(clinic, code="P-1", **fields):
    path = clinic.store.folder / "short.toml"
    path.write_text(SHORT_PROTOCOL)
    add_protocol(clinic, path)
    return save_patient(clinic, Patient(code=code, protocol="Short", **fields))


def fast_virtual(**traits):
    return replace(VirtualChoice(rate_hz=160.0, speed=math.inf), **traits).open()


def begin(clinic, patient):
    due = next_due(clinic, patient, history(clinic, patient))
    return conduct.begin_session(clinic, patient, due.planned)


def run_step(clinic, session, key, source, **feedback):
    baseline = None
    if key == "game":
        chosen = session_record(clinic, session).protocol.feedback.model_copy(update=feedback)
        baseline = conduct.todays_baseline(clinic, session, chosen, source.info)
    run, command = conduct.start_run(clinic, session, key, source.info, baseline, seed=1)
    record_run(command.spec, source, command.folder)
    return finish_run(clinic, run)


def run_session(clinic, patient, notes=None, day=0, **feedback):
    session, source = begin(clinic, patient), fast_virtual(day=day)
    for key in ("before", "game", "after"):
        run_step(clinic, session, key, source, **feedback)
    session = conduct.end_session(clinic, session, notes or conduct.SessionNotes())
    return session_record(clinic, session)


def pdf_pages(path):
    return [" ".join(page.extract_text().split()) for page in PdfReader(path).pages]
