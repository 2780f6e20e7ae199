"""A run's result, worked out from its folder alone."""

from dataclasses import replace

from workstation.acquisition.recorder import await_closing, checksums
from workstation.acquisition.source import Cue
from workstation.clinic.access.permissions import Permission
from workstation.clinic.bci.cued_logs import pulses_given
from workstation.clinic.folder import Clinic
from workstation.clinic.sessions.history import session_record
from workstation.clinic.sessions.measures import is_measurable, measure_run
from workstation.clinic.sessions.step_table import STEP_PROCEDURES, FinishedRun
from workstation.clinic.sham.assignment import seal_own_result
from workstation.clinic.trial.concealed_methods import without_method
from workstation.devices.command import IS_BACK, NO_ANSWER, CommandResult
from workstation.engine.core.journal import Commanded, Refitted, RunLog, Timed, read_run
from workstation.errors import Refusal
from workstation.store.records import Run, RunStatus, Session

_MISSED = (CommandResult.UNANSWERED, CommandResult.FAILED)


def finish_run(clinic: Clinic, run: Run, problem: str = "") -> Run:
    """Enter a run whose recording is closed, however it ended. One without a result says why."""
    clinic.require(Permission.CONDUCT)
    folder, log = clinic.store.run_folder(run.id), None
    record = session_record(clinic, clinic.store.get(Session, run.session_id))
    run = replace(run, status=RunStatus.INTERRUPTED, remark=problem)
    try:
        log = read_run(folder)
        checksum, journal_checksum = checksums(folder)
        paused = sum(stop - start for start, stop in log.spans(Cue.PAUSE) + log.spans(Cue.WAIT))
        run = replace(
            run,
            status=RunStatus(log.ending),
            duration_s=(log.recording.samples - paused) / log.recording.layout.rate_hz,
            gaps=len(log.recording.gaps),
            lost_s=sum(gap.length_s or 0.0 for gap in log.recording.gaps),
            checksum=checksum,
            journal_checksum=journal_checksum,
            pulses=pulses_given(log),
            promptness=next((timed.promptness for timed in log.all(Timed)), None),
        )
        if refits := log.all(Refitted):
            failed = ", ".join(refits[-1].refit.left_out)
            remark = f"{problem} It went on without {failed}, which failed."
            run = replace(run, remark=remark.strip())
        run = replace(run, remark=f"{run.remark} {lapse_remark(log)}".strip())
        if (kind := log.start.spec.step.kind) not in STEP_PROCEDURES:
            raise Refusal(f"The recording is kept, but a step of the kind “{kind}” has no result.")
        for add_result in STEP_PROCEDURES[kind].results:
            runs = [run if each.id == run.id else each for each in record.runs]
            run = add_result(FinishedRun(clinic, replace(record, runs=runs), run, log))
        if is_measurable(run):
            run = replace(run, measures=measure_run(record.protocol, run, log))
    except Refusal as refusal:
        run = replace(run, remark=f"{run.remark} {refusal}".strip())
    finally:
        run = without_method(record, run)
        # Also after a fault of ours: a run left as recording would trip every later start.
        with clinic.store.transaction():
            clinic.save(run)
            seal_own_result(clinic, run, log)
    return run


def lapse_remark(log: RunLog) -> str:
    """Say that the run's device failed, and if it was not stopped since; empty if all went well."""
    has_lapsed = may_be_on = False
    for command in (entry.command for entry in log.all(Commanded)):
        if command.reason == NO_ANSWER or command.outcome in _MISSED:
            has_lapsed = may_be_on = True
        elif command.moved or command.reason == IS_BACK or command.reply_s is not None:
            may_be_on = False  # a start is sent only once the owed stop has been heard
    if not has_lapsed:
        return ""
    paused = "The device stopped answering, and the step was paused."
    return f"{paused} Its last stop went unanswered: check that it is off." if may_be_on else paused


def recover_runs(clinic: Clinic) -> list[Run]:
    """Enter the runs that a crash left open. Only for whoever has the folder to themselves."""
    left_open = clinic.store.find(Run, status=RunStatus.RECORDING)
    for run in left_open:
        await_closing(clinic.store.run_folder(run.id))
    return [finish_run(clinic, run, "The program closed during this run.") for run in left_open]
