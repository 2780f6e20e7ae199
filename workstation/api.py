"""The public Python interface: start here. What is named here keeps working in every later version.

Paths are `pathlib.Path`, and signals are arrays (channels, samples) in microvolts. A request that
cannot be met raises `Refusal`, whose message names the cause.

Loose EEG files need no clinic:

- To read a file, `read_recording` gives a `Recording` with its `Event` and `Gap` records.
- To screen resting EEG, pass what `read_rest` reads to `screen`. `score_recording` gives the
  neurofeedback score of a recording. Their settings are `ScreeningParameters` and
  `FeedbackParameters`.
- To fit and cross-validate a motor-imagery decoder, say which events are which with `Classes`,
  then call `read_calibration` and `calibrate`, with `DecodingParameters`. `read_cued` reads
  further files, and `replay_files` decodes them as a live session would.
- `Riemann` and `Fbcsp` (filter bank common spatial patterns) are scikit-learn classifiers.
- `load_protocol` reads and checks a protocol file.

A clinic's data folder obeys the same roles as the app:

- Begin with `open_clinic` and `sign_in`. Then `search_patients`, `history` and `study_named` find
  what is in it, and `verify` checks that it is intact.
- `read_run` opens one run's EEG and journal, and `rederive` computes that journal again.
- `write_progress_report`, `write_trial_report`, `export_csv` and `export_bids` write it out.

For example:

    from pathlib import Path
    from workstation import api

    rest, warnings = api.read_rest(Path("open.edf"), Path("closed.edf"))
    predictor = api.screen(rest, api.ScreeningParameters()).ssd_predictor

docs/python.md has more examples. Every other module is internal; docs/architecture.md maps them.
"""

from workstation.acquisition.events import Classes
from workstation.acquisition.files import read_recording
from workstation.acquisition.recording import Event, Gap, Recording
from workstation.clinic.access.accounts import sign_in
from workstation.clinic.data.verification import verify
from workstation.clinic.folder import open_clinic
from workstation.clinic.patients.registry import search_patients
from workstation.clinic.sessions.history import history
from workstation.clinic.studies.study import study_named
from workstation.decoding.calibration import calibrate
from workstation.decoding.decoders.fbcsp import Fbcsp
from workstation.decoding.decoders.motor import Motor
from workstation.decoding.decoders.riemann import Riemann
from workstation.engine.core.headless import rederive
from workstation.engine.core.journal import read_run
from workstation.errors import Refusal
from workstation.offline.cued_files import read_calibration, read_cued
from workstation.offline.file_replay import replay_files
from workstation.offline.rest_files import read_rest, score_recording
from workstation.parameters.decoding import DecodingParameters
from workstation.parameters.screening import FeedbackParameters, ScreeningParameters
from workstation.protocol.loader import load_protocol
from workstation.reports.export.bids_export import export_bids
from workstation.reports.export.csv_export import export_csv
from workstation.reports.patient.progress_report import write_progress_report
from workstation.reports.trial.trial_report import write_trial_report
from workstation.screening.screen import screen

__all__ = [
    "Classes",
    "DecodingParameters",
    "Event",
    "Fbcsp",
    "FeedbackParameters",
    "Gap",
    "Motor",
    "Recording",
    "Refusal",
    "Riemann",
    "ScreeningParameters",
    "calibrate",
    "export_bids",
    "export_csv",
    "history",
    "load_protocol",
    "open_clinic",
    "read_calibration",
    "read_cued",
    "read_recording",
    "read_rest",
    "read_run",
    "rederive",
    "replay_files",
    "score_recording",
    "screen",
    "search_patients",
    "sign_in",
    "study_named",
    "verify",
    "write_progress_report",
    "write_trial_report",
]
