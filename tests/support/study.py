"""Small studies, their staff, and patients who are put into a chosen arm."""

from dataclasses import replace
from datetime import timedelta
from unittest.mock import patch

from tests.support.sessions import SHORT_PROTOCOL
from workstation.clinic.access import accounts
from workstation.clinic.patients.registry import save_patient
from workstation.clinic.studies import enrolment
from workstation.clinic.studies.protocols import COURSE, save_protocol
from workstation.clinic.studies.study import create_study
from workstation.clinic.trial.outcomes import record_outcome
from workstation.clinic.trial.randomisation import allocate
from workstation.store.access import Role
from workstation.store.findings import Measurement
from workstation.store.records import Patient, Side
from workstation.store.study import Study

COORDINATOR, PASSWORD = "Coordinator A", "correct horse"
AWKWARD = ["O'Brien <b>&", "陈伟", "Иванова", "=1+1"]
DESIGN = """
[criteria]
inclusion = ["Is an adult"]
exclusion = ["Has seizures"]
[[strata]]
key = "site"
title = "Site"
levels = ["north", "south"]
[[outcomes]]
key = "fma-ue"
important_difference = 5
[[outcomes]]
key = "ashworth"
[[assessments]]
key = "baseline"
title = "Baseline"
[[assessments]]
key = "end"
title = "End"
day = 14
window_days = 2
"""
SHAM_ARMS = """
[[arms]]
key = "verum"
title = "Verum"
[[arms]]
key = "placebo"
title = "Placebo"
sham = ["SESSION"]
"""
SHAM_STUDY = SHORT_PROTOCOL + DESIGN + SHAM_ARMS.replace("SESSION", "training")
OPEN_STUDY = f"""{SHORT_PROTOCOL}{DESIGN}
[[sessions]]
key = "usual"
title = "Usual care"
minutes = 45
count = 2
[[arms]]
key = "verum"
title = "Verum"
sessions = ["training"]
[[arms]]
key = "usual"
title = "Usual"
sessions = ["usual"]
"""


def new_study(clinic, text=SHAM_STUDY, name="Study"):
    return create_study(clinic, Study(name=name), save_protocol(clinic, text).name)


def staff(clinic):
    """An account for each role. The coordinator is signed in."""
    accounts.set_up_coordinator(clinic, COORDINATOR, PASSWORD)
    others = (Role.THERAPIST, Role.ASSESSOR)
    made = {
        role: accounts.add_account(clinic, f"{role.title()} A", role, PASSWORD) for role in others
    }
    return made | {Role.COORDINATOR: clinic.user}


def measure(clinic, patient, assessment, value, scale="fma-ue"):
    result = {"level": value} if isinstance(value, str) else {"value": value}
    found = Measurement(
        patient_id=patient.id, scale=scale, assessment=assessment, day=clinic.today, **result
    )
    return record_outcome(clinic, found)


def eligible(clinic, status):
    answers = [replace(answer, holds=not answer.excludes) for answer in status.checklist]
    return enrolment.Eligibility(consent_date=clinic.today, answers=answers, passed_screening=True)


def candidate(clinic, study, code, **fields):
    """Someone who is ready to be allocated."""
    patient = save_patient(
        clinic, Patient(code=code, protocol=COURSE, affected_side=Side.LEFT, **fields)
    )
    found = eligible(clinic, enrolment.enrol(clinic, patient, study))
    status = enrolment.record_eligibility(clinic, patient, found)
    if status.protocol.outcomes:
        measure(clinic, patient, "baseline", 20.0)
    return status.patient


def in_arm(clinic, study, code, arm, **fields):
    class Loaded:
        def choice(self, options):
            return arm if arm in options else max(options)

    patient = candidate(clinic, study, code, **fields)
    with patch("workstation.clinic.trial.randomisation.SystemRandom", Loaded):
        allocate(clinic, patient, {"site": "north"})
    return patient


def days_later(clinic, days):
    moment = clinic.now() + timedelta(days=days)
    clinic.now = lambda: moment
