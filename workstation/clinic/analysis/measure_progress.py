"""A patient's ERD, laterality and brain symmetry index, by session and as trends."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from statistics import median

import numpy as np

from workstation.clinic.analysis.trends import Trend, trend
from workstation.clinic.folder import Clinic
from workstation.clinic.sessions.history import SessionRecord, history
from workstation.clinic.sessions.measures import is_measurable, measure_run
from workstation.clinic.trial.blinding import is_concealed
from workstation.dsp.erd import BETA_HZ, MU_HZ, Erd, PowerContrast, laterality, pooled_erd
from workstation.dsp.symmetry import Symmetry
from workstation.engine.core.journal import read_run
from workstation.errors import UnreadableFile
from workstation.protocol.steps.base import Hand, Task, Trait
from workstation.store.measures import MeasureConditions, RunMeasures
from workstation.store.records import Patient, Run

Points = list[tuple[int, float]]
_WORKED_OUT: dict[tuple[object, ...], RunMeasures] = {}
"""The measures of runs whose rows hold none. A run takes a few hundred bytes."""


@dataclass(frozen=True)
class BandErd:
    """The ERD in one band, opposite to the hand and on its side; None where it is not known."""

    contralateral: Erd | None = None
    ipsilateral: Erd | None = None

    @property
    def laterality(self) -> float | None:
        """From -1, where only the opposite side's power falls, to 1; None if both are near zero."""
        return laterality(self.contralateral, self.ipsilateral)


@dataclass(frozen=True)
class SessionMeasures:
    """The measures of those of a session's runs that share their conditions."""

    record: SessionRecord
    conditions: MeasureConditions
    mu: BandErd
    beta: BandErd
    symmetry: Symmetry | None
    """The runs' mean, weighted by their clean rest."""
    is_erd_withheld: bool


@dataclass(frozen=True)
class MeasureSeries:
    """A patient's sessions that were measured under the same conditions, numbered from 1."""

    conditions: MeasureConditions
    sessions: list[SessionMeasures]

    def points(self, of: Callable[[SessionMeasures], Erd | float | None]) -> Points:
        """The session number and value, or ERD in per cent, wherever `of` gives one."""
        found = ((number, of(each)) for number, each in enumerate(self.sessions, 1))
        return [(n, v.percent if isinstance(v, Erd) else v) for n, v in found if v is not None]

    @property
    def symmetry(self) -> Points:
        """The symmetry index, without sessions that had under half the usual rest.

        Noise raises the index, and the more so the shorter the rest.
        """
        known = [(n, each.symmetry) for n, each in enumerate(self.sessions, 1) if each.symmetry]
        usual_s = median(each.clean_s for _, each in known) if known else 0.0
        return [(n, each.index) for n, each in known if each.clean_s >= usual_s / 2]

    @property
    def erd(self) -> Points:
        """The mu ERD opposite to the hand, in per cent."""
        return self.points(lambda each: each.mu.contralateral)

    @property
    def laterality(self) -> Points:
        """The laterality of the mu ERD."""
        return self.points(lambda each: each.mu.laterality)

    def trend_of(self, points: Points) -> Trend | None:
        """The trend of some of its points; None for passive movement, which is not effort."""
        return None if self.conditions.task is Task.PASSIVE else trend(points)


def _measures_of_run(clinic: Clinic, record: SessionRecord, run: Run) -> RunMeasures | None:
    """The stored measures, or else those from the run's EEG, which leave its row as it is."""
    if run.measures or not is_measurable(run):
        return run.measures
    folder = clinic.store.run_folder(run.id)
    key = (folder, run.checksum, *(run.attempts.kept if run.attempts else ()))
    if key not in _WORKED_OUT:
        try:
            _WORKED_OUT[key] = measure_run(record.protocol, run, read_run(folder))
        except UnreadableFile:  # which `verify` reports
            return None
    return _WORKED_OUT[key]


def _band_erd(
    contrasts: Sequence[PowerContrast], hand: Hand | None, band_hz: tuple[float, float]
) -> BandErd:
    if hand is None:
        return BandErd()
    other = Hand.LEFT if hand is Hand.RIGHT else Hand.RIGHT
    return BandErd(*(pooled_erd(contrasts, each.electrode, band_hz) for each in (hand, other)))


def _mean_symmetry(runs: Sequence[RunMeasures]) -> Symmetry | None:
    if not (found := [each.symmetry for each in runs if each.symmetry]):
        return None
    seconds = [each.clean_s for each in found]
    index = float(np.average([each.index for each in found], weights=seconds))
    return Symmetry(index, min(each.pairs for each in found), sum(seconds) / len(seconds))


def session_measures(
    clinic: Clinic, record: SessionRecord, is_arm_concealed: bool
) -> list[SessionMeasures]:
    """A session's measures, one entry for each set of conditions. It may read recordings.

    While the arm is concealed, the ERD of runs with feedback is withheld in every arm: beside the
    feedback that was shown, it would tell whether that was the patient's own.
    """
    alike: dict[MeasureConditions, list[RunMeasures]] = {}
    for run in filter(None, [record.rest_before, *record.cued_runs(Trait.MOTOR)]):
        if found := _measures_of_run(clinic, record, run):
            alike.setdefault(found.conditions, []).append(found)
    measured = []
    for conditions, runs in alike.items():
        is_withheld = is_arm_concealed and conditions.with_feedback
        contrasts = [] if is_withheld else [each for run in runs for each in run.contrasts]
        mu, beta = (_band_erd(contrasts, conditions.hand, band) for band in (MU_HZ, BETA_HZ))
        symmetry = _mean_symmetry(runs)
        if symmetry or is_withheld or mu != BandErd():
            measured.append(SessionMeasures(record, conditions, mu, beta, symmetry, is_withheld))
    return measured


def measure_series(clinic: Clinic, patient: Patient) -> list[MeasureSeries]:
    """A patient's measures as this user may see them. It may read recordings.

    The longest series comes first, and of equal ones that of the patient's own effort.
    """
    is_arm_concealed = is_concealed(clinic, patient)
    series: dict[MeasureConditions, list[SessionMeasures]] = {}
    for record in history(clinic, patient):
        for each in session_measures(clinic, record, is_arm_concealed):
            series.setdefault(each.conditions, []).append(each)
    return sorted(
        (MeasureSeries(conditions, sessions) for conditions, sessions in series.items()),
        key=lambda each: (-len(each.sessions), each.conditions.task in (None, Task.PASSIVE)),
    )
