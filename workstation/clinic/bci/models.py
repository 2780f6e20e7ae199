"""A patient's models: a new version for each set of runs that trains one."""

import os
import threading
from collections.abc import Sequence
from contextlib import suppress
from itertools import accumulate, pairwise
from pathlib import Path
from uuid import uuid4

from workstation.clinic.bci.cued_logs import eeg_of
from workstation.clinic.folder import Clinic
from workstation.clinic.sessions.history import ONE_SITTING
from workstation.decoding.calibration import bad_electrodes, calibration_trials, wanted_channels
from workstation.decoding.filter_bank import trial_covariances
from workstation.decoding.model_file import read_model, write_model
from workstation.decoding.trials import Trials, no_trials
from workstation.dsp.epochs import CuedEeg
from workstation.engine.core.interface import ModelReference
from workstation.errors import Refusal, UnreadableFile
from workstation.parameters.decoding import DecodingParameters
from workstation.store.records import Model, Run

_ONE_AT_A_TIME = threading.Lock()


def sittings_of(runs: Sequence[Run]) -> list[int]:
    """The number of each run's sitting (placement of the cap), from 0, for runs in time order."""
    moved = [
        (run.session_id, run.source) != (before.session_id, before.source)
        or run.started_at - before.started_at > ONE_SITTING
        for before, run in pairwise(runs)
    ]
    return list(accumulate(moved, initial=0))[: len(runs)]


def _with_evaluation(trials: Trials, run: CuedEeg, sitting: int, p: DecodingParameters) -> Trials:
    bad = {electrode.name for electrode in bad_electrodes(run, p)}
    covariances = trial_covariances(run.picked(trials.channels, dead=bad), p)[0]
    return trials.with_run(trials.channels, covariances, run.labels, sitting, False)


def _longest_start(
    clinic: Clinic, alike: Sequence[Model], evaluation: tuple[str, ...]
) -> tuple[Model, Trials] | None:
    """The version that leaves the fewest runs to add. A damaged one is passed over."""
    starts = [m for m in alike if m.evaluation_runs == evaluation[: len(m.evaluation_runs)]]
    for model in sorted(starts, key=lambda m: (len(m.evaluation_runs), m.version), reverse=True):
        with suppress(UnreadableFile):
            return model, read_model(clinic.store.model_path(model.id), model.checksum)
    return None


def model_of(
    clinic: Clinic,
    patient_id: str,
    calibration: Sequence[Run],
    evaluation: Sequence[Run],
    parameters: DecodingParameters,
) -> tuple[Model, Trials]:
    """The model version that these runs train, and its trials; made and stored if it is new."""
    first, later = (tuple(run.id for run in runs) for runs in (calibration, evaluation))
    with _ONE_AT_A_TIME:
        versions = clinic.store.find(Model, patient_id=patient_id)
        alike = [m for m in versions if (m.calibration_runs, m.parameters) == (first, parameters)]
        start = _longest_start(clinic, alike, later)
        if start and start[0].evaluation_runs == later:
            return start
        sittings = sittings_of([*calibration, *evaluation])
        if start:
            trials = start[1]
        elif calibration:
            runs = [eeg_of(clinic, run) for run in calibration]
            trials, _ = calibration_trials(runs, sittings[: len(runs)], parameters)
        else:
            assert evaluation[0].source is not None
            channels = wanted_channels(evaluation[0].source.layout.eeg, parameters)
            trials = no_trials(channels, parameters)
        added = list(zip(evaluation, sittings[len(calibration) :], strict=True))
        for run, sitting in added[len(start[0].evaluation_runs) if start else 0 :]:
            trials = _with_evaluation(trials, eeg_of(clinic, run), sitting, parameters)
        model_id = str(uuid4())
        try:
            checksum = write_model(clinic.store.model_path(model_id), trials)
        except OSError as error:
            raise Refusal(
                f"The model could not be written: {error.strerror}. The recordings are safe. "
                "Check the disk that holds the data folder."
            ) from error
        model = Model(
            id=model_id,
            patient_id=patient_id,
            version=len(versions) + 1,
            created_at=clinic.now(),
            parameters=parameters,
            calibration_runs=first,
            evaluation_runs=later,
            checksum=checksum,
        )
        clinic.save(model)
    return model, trials


def model_reference(clinic: Clinic, model: Model) -> ModelReference:
    """A model's version, checksum and path from a run's folder, as the engine finds it."""
    path = os.path.relpath(clinic.store.model_path(model.id), clinic.store.run_folder("any"))
    return ModelReference(model.version, Path(path).as_posix(), model.checksum)
