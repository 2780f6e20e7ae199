"""A model on disk: the labelled covariances that it is fitted to, as plain arrays.

Fitting takes a moment and is deterministic, so nothing fitted is stored. That is what lets a model
be fitted again without an electrode that has failed since.
"""

import hashlib
import io
import os
from pathlib import Path

import numpy as np

from workstation.decoding.trials import Trials
from workstation.dsp.arrays import Floats
from workstation.errors import UnreadableFile

FORMAT = 1


def write_model(path: Path, trials: Trials) -> str:
    """Write the trials to a new `.npz` file, sync it to disk, and give its SHA-256."""
    rows, columns = np.triu_indices(len(trials.channels))
    content = io.BytesIO()
    np.savez(
        content,
        format=FORMAT,
        channels=np.array(trials.channels),
        covariances=trials.covariances[..., rows, columns],
        labels=trials.labels,
        runs=trials.runs,
        sittings=trials.sittings,
        is_calibration=trials.is_calibration,
        muscle=trials.muscle[..., rows, columns],
    )
    path.parent.mkdir(mode=0o700, exist_ok=True)
    with path.open("xb") as file:
        file.write(content.getvalue())
        file.flush()
        os.fsync(file.fileno())
    return hashlib.sha256(content.getvalue()).hexdigest()


def read_model(path: Path, checksum: str) -> Trials:
    """Read the trials that `write_model` wrote.

    Raises `UnreadableFile` if the file cannot be read, differs from `checksum`, or is of a newer
    format.
    """
    try:
        content = path.read_bytes()
    except OSError as error:
        raise UnreadableFile(f"The model {path} cannot be read: {error.strerror}.") from error
    if hashlib.sha256(content).hexdigest() != checksum:
        raise UnreadableFile(f"The model {path} is damaged: its checksum has changed.")
    with np.load(io.BytesIO(content), allow_pickle=False) as arrays:
        if arrays["format"] > FORMAT:
            raise UnreadableFile(f"The model {path} was written by a newer version.")
        channels = tuple(arrays["channels"].tolist())
        covariances = _symmetric(arrays["covariances"], len(channels))
        muscle = covariances[:, :0]  # release 0.1.0 stored none
        if "muscle" in arrays:
            muscle = _symmetric(arrays["muscle"], len(channels))
        per_trial = {
            name: arrays[name] for name in ("labels", "runs", "sittings", "is_calibration")
        }
        return Trials(channels, covariances, muscle=muscle, **per_trial)


def _symmetric(triangles: Floats, size: int) -> Floats:
    rows, columns = np.triu_indices(size)
    matrices = np.empty((*triangles.shape[:2], size, size))
    matrices[..., rows, columns] = matrices[..., columns, rows] = triangles
    return matrices
