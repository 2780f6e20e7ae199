"""The public Python interface. What is named here keeps working in every later version."""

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
