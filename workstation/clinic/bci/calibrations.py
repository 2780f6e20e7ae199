"""A session's calibration or BCI screening: its runs together, and their result."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import takewhile
from typing import cast

from workstation.clinic.bci.cued_logs import eeg_of, with_precue_rest
from workstation.clinic.bci.models import model_of, sittings_of
from workstation.clinic.folder import Clinic
from workstation.clinic.sessions.history import SessionRecord
from workstation.decoding.calibration import calibrate
from workstation.decoding.erd_maps import ersp_at
from workstation.dsp.epochs import CuedEeg
from workstation.dsp.ersp import ErdMap, erd_map
from workstation.parameters.decoding import DecodingParameters
from workstation.protocol.steps.base import Contrast, Hand, Trait
from workstation.protocol.steps.cued import CuedStep
from workstation.screening.precue import precue_measures
from workstation.store.cued import CalibrationResult, CuedSetup
from workstation.store.records import Patient, Run, Side


@dataclass(frozen=True)
class StoredCalibration:
    """A calibration or screening as it stood after its last run."""

    record: SessionRecord
    run: Run
    setup: CuedSetup
    result: CalibrationResult

    @property
    def runs(self) -> list[Run]:
        """The runs whose trials it pools."""
        return [run for run in self.record.runs if run.id in self.result.run_ids]


def for_hand(parameters: DecodingParameters, hand: Hand, patient: Patient) -> DecodingParameters:
    """The parameters with the lesioned hemisphere named, and band power's electrode, unless set.

    Where the patient's record gives the lesion no single side, it is taken to be opposite the hand.
    """
    changes = {}
    if parameters.hemisphere == "lesioned":
        opposite = Side.LEFT if hand is Hand.RIGHT else Side.RIGHT
        is_recorded = patient.lesion_side in (Side.LEFT, Side.RIGHT)
        changes["hemisphere"] = str(patient.lesion_side if is_recorded else opposite)
    if not (parameters.needs_calibration or parameters.power_electrode):
        changes["power_electrode"] = hand.electrode
    return parameters.model_copy(update=changes)


def pooled_runs(record: SessionRecord, step: CuedStep, setup: CuedSetup) -> list[Run]:
    """The session's runs that pool with one of this step and set-up."""
    return [run for run in record.cued_runs(step.traits) if setup.is_like(run.cued)]


def calibrations(
    records: Sequence[SessionRecord], traits: Trait = Trait.CALIBRATION
) -> list[StoredCalibration]:
    """The calibrations of steps with these traits, oldest first; runs that pool count as one."""
    found = []
    for record in records:
        runs = [run for run in record.cued_runs(traits) if run.calibration]
        for place, run in enumerate(runs):
            assert run.cued and run.calibration
            if not any(run.id in r.calibration.run_ids for r in runs[place + 1 :] if r.calibration):
                found.append(StoredCalibration(record, run, run.cued, run.calibration))
    return found


def runs_to_come(record: SessionRecord, run: Run) -> list[str]:
    """The steps that follow at once and would add to the same calibration or screening."""
    step = cast(CuedStep, record.protocol.steps[run.step_key])

    def adds(key: str) -> bool:
        other = cast(CuedStep, record.protocol.steps[key])
        if other.kind != step.kind or record.attempts(key):
            return False
        return (other.task, other.contrast) == (step.task, step.contrast)

    return list(takewhile(adds, record.steps[record.steps.index(run.step_key) + 1 :]))


def _maps(runs: Sequence[CuedEeg], step: CuedStep, hand: Hand) -> list[ErdMap]:
    """ERD/ERS maps over the hand's own area, and over the other side's."""
    other = Hand.LEFT if hand is Hand.RIGHT else Hand.RIGHT
    if step.contrast is Contrast.LEFT_RIGHT:
        shown = [(f"{h.capitalize()} hand", h, int(h is Hand.RIGHT)) for h in (hand, other)]
    else:
        shown = [(f"{hand.capitalize()} hand", h, 1) for h in (hand, other)]
    return [
        erd_map(f"{name}, {side.electrode}", trials)
        for name, side, label in shown
        if (trials := ersp_at(runs, side.electrode, label, step.cue_s))
    ]


def evaluate_calibration(clinic: Clinic, record: SessionRecord, run: Run) -> CalibrationResult:
    """Cross-validate a run with those that it pools with, and add ERD maps and pre-cue measures.

    A calibration also stores a model. A BCI screening stores none, and sets each trial against the
    rest before its cue.
    """
    step, setup = cast(CuedStep, record.protocol.steps[run.step_key]), run.cued
    assert setup is not None
    runs, is_screening = pooled_runs(record, step, setup), Trait.BCI_SCREENING in step.traits
    patient = clinic.store.get(Patient, record.session.patient_id)
    parameters = for_hand(record.protocol.decoding_for(step), setup.hand, patient)
    recorded = decoded = [eeg_of(clinic, each) for each in runs]
    if is_screening:
        label = int(setup.hand is Hand.RIGHT)
        decoded = [with_precue_rest(eeg, label, parameters) for eeg in recorded]
    course_s = 0.0 if is_screening else step.cue_s
    two_hands = not step.decides_one_hand
    result = calibrate(decoded, sittings_of(runs), parameters, is_screening, course_s, two_hands)
    if record.protocol.enforces_safeguards and not result.may_drive_device:
        result = replace(result, is_enough=False)

    longest = max(recorded, key=lambda eeg: len(eeg.labels))
    sound = [name for name in longest.channels if name not in result.left_out]
    clean = [eeg.picked(sound) for eeg in recorded]
    one_rate = [eeg for eeg in clean if eeg.rate_hz == longest.rate_hz]
    version = None
    if not is_screening:
        version = model_of(clinic, patient.id, runs, [], parameters)[0].version
    return CalibrationResult(
        run_ids=[each.id for each in runs],
        decoding=result,
        maps=_maps(clean, step, setup.hand),
        precue=precue_measures(one_rate, step.cue_s, record.protocol.screening),
        model_version=version,
    )
