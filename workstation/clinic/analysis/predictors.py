"""A patient's predictor and first accuracy, and the regression that a study makes of them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from workstation.clinic.analysis.statistics import regress
from workstation.clinic.bci.calibrations import calibrations
from workstation.clinic.folder import Clinic
from workstation.clinic.sessions.history import SessionRecord, history
from workstation.clinic.studies.status import status_of, statuses_in
from workstation.decoding.validation.scoring import Performance
from workstation.protocol.steps.base import Contrast, Hand, Task, Trait
from workstation.store.records import Patient


def ssd_predictor_of(records: Sequence[SessionRecord]) -> float | None:
    """The SSD (spatio-spectral decomposition) predictor of the first resting screening.

    Without such a screening, it is taken from the EEG before the first cues.
    """
    for record in records:
        if (run := record.rest_before) and run.screening and record.is_screening(run):
            return run.screening.ssd_predictor
    found = (each.result.precue.ssd for each in calibrations(records, Trait.CUED))
    return next((ssd.value for ssd in found if ssd), None)


def first_accuracy_of(records: Sequence[SessionRecord]) -> float | None:
    """The cross-validated accuracy of the first BCI screening or non-passive calibration."""
    own = (c for c in calibrations(records, Trait.CUED) if c.setup.task is not Task.PASSIVE)
    return next((each.result.decoding.performance.accuracy for each in own), None)


def first_imagery_of(
    records: Sequence[SessionRecord], traits: Trait, hand: Hand | None
) -> Performance | None:
    """The first cross-validation of imagery of `hand` against rest, in steps with these traits.

    With None for `hand`, either one counts.
    """
    for each in calibrations(records, traits):
        against_rest = Trait.BCI_SCREENING in traits or each.setup.contrast is Contrast.HAND_IDLE
        if against_rest and each.setup.task is Task.IMAGERY and hand in (None, each.setup.hand):
            return each.result.decoding.performance
    return None


@dataclass(frozen=True)
class Forecast:
    """A predicted accuracy, 0 to 1, with its 95% prediction interval, from so many `patients`."""

    patients: int
    accuracy: float
    low: float
    high: float


def forecast_for(clinic: Clinic, patient: Patient) -> Forecast | None:
    """Predict a patient's accuracy from their SSD predictor, by regression over their study.

    It rests on the other patients, and is None until there are enough. It uses nothing that sham
    alters.
    """

    def in_study(who: Patient) -> list[SessionRecord]:
        return [record for record in history(clinic, who) if record.session.amendment_id]

    status, predictor = status_of(clinic, patient), ssd_predictor_of(in_study(patient))
    if status is None or predictor is None:
        return None
    others = (s.patient for s in statuses_in(clinic, status.study) if s.patient.id != patient.id)
    pairs = ((ssd_predictor_of(each), first_accuracy_of(each)) for each in map(in_study, others))
    line = regress([(x, y) for x, y in pairs if x is not None and y is not None])
    if line is None:
        return None
    return Forecast(line.n, *np.clip(line.predict(np.array([predictor])), 0, 1).ravel().tolist())
