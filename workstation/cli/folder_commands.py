"""Commands on a data folder: the app itself, demo, report and doctor.

Each imports what it needs when it runs, so that the window opens without waiting for reportlab.
"""

import os
import sys
from argparse import Namespace
from contextlib import closing
from pathlib import Path

from threadpoolctl import threadpool_limits

from workstation.cli.output import Output, print_line
from workstation.cli.signing_in import signed_in
from workstation.clinic.folder import default_folder, open_or_create
from workstation.errors import Refusal


def _has_display() -> bool:
    names = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    return sys.platform != "linux" or any(os.environ.get(name) for name in names)


def _require_display() -> None:
    if not _has_display():
        raise Refusal("There is no display to open the app on. Try `workstation demo --headless`.")


def _open_app(folder: Path | None) -> None:
    from workstation.app.shell.start import run_app

    run_app(folder)


def app(options: Namespace) -> None:
    """Open the therapist's window; this is what runs when no command is given."""
    _require_display()
    _open_app(options.data_dir)


def demo(options: Namespace) -> None:
    """Fill a practice folder with virtual patients and reports; open it unless `--headless`."""
    from workstation.clinic.practice.demo import STUDY, fill_demo
    from workstation.clinic.practice.virtual import add_tour_patient
    from workstation.clinic.studies.study import study_named
    from workstation.reports.patient.progress_report import report_path, write_progress_report
    from workstation.reports.trial.trial_report import write_trial_report

    def tell(done: int, total: int) -> None:
        if not options.json:
            print_line(f"Running virtual patient {done + 1} of {total}", sys.stderr)

    if not options.headless:
        _require_display()
    folder = (options.data_dir or default_folder(practice=True)).resolve()
    with closing(open_or_create(folder, practice=True)) as clinic, threadpool_limits(1):
        patients = fill_demo(clinic, tell)
        add_tour_patient(clinic)
        study = study_named(clinic, STUDY)
        reports = [write_progress_report(clinic, p, report_path(clinic, p)) for p in patients]
        reports.append(write_trial_report(clinic, study, folder / "reports" / "trial-report.pdf"))
    values = {
        "patients": [patient.code for patient in patients],
        "reports": [str(path) for path in reports],
        "study": study.name,
        "data_dir": str(folder),
    }
    lines = [f"Practice folder: {folder}", "Reports, all from simulated EEG:"]
    Output(values, lines + [f"  {path}" for path in reports]).print(options.json)
    if not options.headless:
        _open_app(folder)


def report(options: Namespace) -> None:
    """Write a patient's progress report, or a study's trial report."""
    from workstation.clinic.patients.registry import patient_with_code
    from workstation.clinic.studies.study import study_named
    from workstation.reports.patient.progress_report import write_progress_report
    from workstation.reports.trial.trial_report import write_trial_report

    with signed_in(options) as clinic:
        path = options.out.resolve()
        if options.study is None:
            write_progress_report(clinic, patient_with_code(clinic, options.patient), path)
        else:
            write_trial_report(clinic, study_named(clinic, options.study), path)
    Output({"path": str(path)}, [f"Report: {path}"]).print(options.json)


def doctor(options: Namespace) -> None:
    """Run the system check, and print whether this computer is fit for sessions."""
    from workstation.app.shell.probe import windows_check
    from workstation.clinic.doctor import is_fit, run_checks
    from workstation.reports.text.computer_wording import check_lines

    folder = (options.data_dir or default_folder(practice=False)).resolve()
    checks = [*run_checks(folder), *([windows_check()] if _has_display() else [])]
    values = {"fit": is_fit(checks), "checks": [vars(check) for check in checks]}
    Output(values, check_lines(checks)).print(options.json)
