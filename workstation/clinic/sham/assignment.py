"""Whether a run's feedback is the patient's own, and whose it is if not."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from workstation.clinic.bci.trigger_scores import trigger_score
from workstation.clinic.folder import Clinic
from workstation.clinic.sessions.history import SessionRecord
from workstation.clinic.sham.yokes import STEP_YOKES, Ability, Recipient
from workstation.clinic.studies.status import EnrolmentStatus, status_of
from workstation.clinic.trial.blinding import sealed_arm
from workstation.engine.core.interface import RunSpec
from workstation.engine.core.journal import RunLog, read_run
from workstation.engine.core.trial_entries import Decided
from workstation.engine.core.yoke import Yoke
from workstation.errors import UnreadableFile
from workstation.protocol.design import Arm
from workstation.protocol.steps.base import Trait
from workstation.screening.score import Tick
from workstation.screening.summary import mean_score, score_curve
from workstation.store.records import Patient, Run, RunStatus, Session
from workstation.store.study import Allocation, FeedbackSource, SealedRun

_MOST_TRIED = 5


def _donors(
    clinic: Clinic, status: EnrolmentStatus, session: Session, run: Run, random: np.random.Generator
) -> list[Run]:
    """Other patients' whole runs of this step with real feedback, nearest in the course first."""
    real = {arm.key for arm in status.protocol.study_arms if session.plan_key not in arm.sham}
    sessions = [
        other
        for allocation in clinic.store.find(Allocation, study_id=status.study.id)
        if allocation.arm in real and allocation.patient_id != session.patient_id
        for other in clinic.store.find(
            Session, patient_id=allocation.patient_id, plan_key=session.plan_key, voided=""
        )
    ]
    sessions.sort(key=lambda other: (abs(other.number - session.number), random.random()))
    donors: list[Run] = []
    for other in sessions:
        same = {"session_id": other.id, "step_key": run.step_key, "status": RunStatus.COMPLETE}
        donors += [
            each
            for each in clinic.store.find(Run, **same)
            if each.source and run.source and each.source.origin is run.source.origin
            if clinic.store.first(SealedRun, run_id=each.id, feedback=FeedbackSource.OWN)
        ]
        if len(donors) >= _MOST_TRIED:
            break
    return donors


def _arm_of(clinic: Clinic, record: SessionRecord) -> tuple[EnrolmentStatus, Arm] | None:
    """The patient's status and arm; None for a session without an arm."""
    status = status_of(clinic, clinic.store.get(Patient, record.session.patient_id))
    arm = sealed_arm(clinic, status) if status and record.session.amendment_id else None
    if status is None or arm is None:
        return None
    # The session's own version of the protocol says which of its sessions are sham.
    return status, next((each for each in record.protocol.study_arms if each.key == arm.key), arm)


def is_feedback_concealed(clinic: Clinic, record: SessionRecord) -> bool:
    """Whether staff may not know if this session's feedback is real or sham.

    It is the same in all arms that look alike, so it tells nothing of the patient's.
    """
    if (allocated := _arm_of(clinic, record)) is None:
        return False
    alike = record.protocol.look_alikes(allocated[1])
    return len({record.session.plan_key in arm.sham for arm in alike}) > 1


def feedback_for(
    clinic: Clinic, record: SessionRecord, run: Run, spec: RunSpec, ability: Ability | None
) -> tuple[Yoke | None, SealedRun | None]:
    """The yoke that a run shows, None for the patient's own feedback, and the sealed row saying so.

    Both are None for a step without feedback, and for a patient without an arm. A donor's run is
    preferred to a surrogate. The same work is done for a real arm as for the sham arm that it looks
    like, and thrown away: neither a delay nor a refusal may tell them apart.
    """
    session, allocated = record.session, _arm_of(clinic, record)
    if allocated is None or Trait.FEEDBACK not in spec.step.traits:
        return None, None
    status, arm = allocated
    own, protocol = SealedRun(run_id=run.id, feedback=FeedbackSource.OWN), record.protocol
    if not any(session.plan_key in other.sham for other in protocol.look_alikes(arm)):
        return None, own
    random = np.random.default_rng([spec.seed, 1])
    donated, surrogate = STEP_YOKES[spec.step.kind]
    recipient = Recipient(clinic, record, spec, ability, random)
    yoke = surrogate(recipient)
    sealed = replace(own, feedback=FeedbackSource.SURROGATE)
    for donor in _donors(clinic, status, session, run, random):
        with suppress(UnreadableFile):
            log = read_run(clinic.store.run_folder(donor.id), with_samples=False)
            if log.start.spec.step.kind == spec.step.kind and (given := donated(log, recipient)):
                yoke = given
                sealed = replace(own, feedback=FeedbackSource.DONOR, donor_run_id=donor.id)
                break
    return (yoke, sealed) if session.plan_key in arm.sham else (None, own)


def with_own_result(sealed: SealedRun, log: RunLog) -> SealedRun:
    """The sealed row with the scores and decisions that the patient's own EEG gave."""
    ticks = [tick if tick.own is None else replace(tick, score=tick.own) for tick in log.all(Tick)]
    detected = [
        ((d.value if d.own is None else d.own) or 0.0) > 0 if d.verdict.is_scored else None
        for d in log.all(Decided)
    ]
    return replace(
        sealed,
        own_score=mean_score(ticks),
        own_course=score_curve(ticks, math.ceil(len(ticks) / 5)) if ticks else None,
        own_detected=detected or None,
        # A row that was finished without a score stays so.
        triggers=trigger_score(log) if sealed.triggers or not sealed.is_finished else None,
    )


def seal_own_result(clinic: Clinic, run: Run, log: RunLog | None) -> None:
    """Store a finished run's own result in its sealed row, if it has one."""
    if sealed := clinic.store.first(SealedRun, run_id=run.id):
        # Every arm's row changes here, whatever it holds, so that the trail looks alike in all.
        clinic.save(replace(with_own_result(sealed, log) if log else sealed, is_finished=True))
