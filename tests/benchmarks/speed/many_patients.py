"""A study of 500 patients beside one of 50. Each has twenty copies of one simulated session."""

import os
import shutil
import tempfile
import time
import uuid
from contextlib import closing
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

from PySide6.QtWidgets import QApplication

from tests.benchmarks.speed.timing import application, quickest, seconds
from tests.support.sessions import SHORT_PROTOCOL, run_session
from tests.support.study import in_arm, new_study, staff
from tests.support.therapist import Therapist
from workstation.clinic.data.verification import verify
from workstation.clinic.folder import open_or_create
from workstation.reports.trial.trial_report import write_trial_report
from workstation.store.study import SealedRun

_PROTOCOL = (
    SHORT_PROTOCOL.replace("count = 6", "count = 21")
    + """
[[arms]]
key = "verum"
title = "Verum"
sessions = ["training"]
[[arms]]
key = "other"
title = "Other"
sessions = ["training"]
[[strata]]
key = "site"
title = "Site"
levels = ["north", "south"]
"""
)


def _copy_session(clinic, record, patient, number):
    session = replace(record.session, id=str(uuid.uuid4()), patient_id=patient.id, number=number)
    later = timedelta(seconds=number)
    clinic.save(replace(session, started_at=session.started_at + later))
    for run in record.runs:
        copy, folder = replace(run, id=str(uuid.uuid4())), clinic.store.run_folder
        clinic.save(replace(copy, session_id=session.id))
        shutil.copytree(folder(run.id), folder(copy.id), copy_function=os.link)
        for sealed in clinic.store.find(SealedRun, run_id=run.id):
            clinic.save(replace(sealed, id=str(uuid.uuid4()), run_id=copy.id))


def _costs(clinic, study):
    costs = {}
    with closing(Therapist(clinic.store.folder)) as therapist:
        began, home = time.perf_counter(), therapist.home
        therapist.wait(lambda: home.today.table.records, 600)
        costs["Today, after signing in"] = time.perf_counter() - began
        therapist.go_to("Patients")
        patient = home.patients.table.records[0]

        def shown(action):
            return quickest(lambda: (action(), QApplication.processEvents()), 15)[0]

        costs["Searching"] = shown(lambda: [*map(home.patients.search.setText, ("P-0", "P-001"))])
        costs["Opening a patient"] = shown(lambda: home.show_patient(patient))
        costs["Today, later"] = shown(home.today.refresh)
        therapist.await_figures()
    path = clinic.store.folder / "trial.pdf"
    costs["The trial report"] = quickest(lambda: write_trial_report(clinic, study, path), 2)[0]
    costs["`verify`"], verified = quickest(lambda: verify(clinic), 1)
    assert verified.problems == []
    return costs


def many_patients():
    application()
    with (
        tempfile.TemporaryDirectory() as folder,
        closing(open_or_create(Path(folder), practice=False)) as clinic,
    ):
        staff(clinic)
        study, record, costs = new_study(clinic, _PROTOCOL), None, []
        for number in range(500):
            patient = in_arm(clinic, study, f"P-{number:03d}", ("verum", "other")[number % 2])
            record = record or run_session(clinic, patient)
            with clinic.store.transaction():
                for session in range(1 + (number == 0), 21):
                    _copy_session(clinic, record, patient, session)
            costs += [_costs(clinic, study)] if number + 1 in (50, 500) else []
    targets = {"Searching": "1×", "Opening a patient": "1×", "The trial report": "10×"}
    for work, few_s in costs[0].items():
        many_s = costs[1][work]
        found = f"{seconds(many_s)}; with 50, {seconds(few_s)}: {many_s / few_s:.2g}×"
        yield f"500 patients: {work}", found, (targets | {"`verify`": "10×"}).get(work, "none")
