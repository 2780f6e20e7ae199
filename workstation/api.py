"""The public Python interface. What is named here keeps working in every later version."""

from workstation.acquisition.files import read_recording
from workstation.acquisition.recording import Event, Gap, Recording
from workstation.clinic.accounts import sign_in
from workstation.clinic.cued_files import Classes, read_calibration, read_cued
from workstation.clinic.file_replay import replay_files
from workstation.clinic.folder import open_clinic
from workstation.clinic.history import history
from workstation.clinic.patients import search_patients
from workstation.clinic.recordings import read_rest, score_recording
from workstation.clinic.studies import study_named
from workstation.clinic.verification import verify
from workstation.decoding.calibration import calibrate
from workstation.decoding.fbcsp import Fbcsp
from workstation.decoding.riemann import Riemann
from workstation.engine.journal import read_run
from workstation.engine.offline import rederive
from workstation.errors import Refusal
from workstation.parameters.decoding import DecodingParameters
from workstation.parameters.screening import FeedbackParameters, ScreeningParameters
from workstation.protocol.loader import load_protocol
from workstation.reports.bids_export import export_bids
from workstation.reports.csv_export import export_csv
from workstation.reports.progress_report import write_progress_report
from workstation.reports.trial_report import write_trial_report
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
