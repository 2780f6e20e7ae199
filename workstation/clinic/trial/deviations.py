"""Deviations that staff enter: a switch of strategy or scheme, or anything else."""

from dataclasses import replace
from datetime import date
from typing import cast

from workstation.clinic.access.permissions import Permission
from workstation.clinic.folder import Clinic, local_noon
from workstation.clinic.patients.registry import check_day
from workstation.clinic.sessions.schedule import protocol_of
from workstation.clinic.studies.protocols import FORMAT_SETTING, kept_text, protocol_named
from workstation.clinic.studies.status import require_study_open, status_of
from workstation.clinic.trial.blinding import is_method_concealed, sealed_arm
from workstation.errors import Refusal, required
from workstation.parameters.decoders import STRATEGIES, tells_hands_apart
from workstation.parameters.intention import Scheme
from workstation.protocol.design import with_strategy
from workstation.protocol.loader import parse_protocol
from workstation.protocol.schema import Protocol
from workstation.protocol.steps.base import Trait
from workstation.protocol.steps.cued import CuedStep
from workstation.store.records import Deviation, DeviationKind, Patient


def entered_deviations(clinic: Clinic, patient: Patient) -> list[Deviation]:
    """The deviations that staff entered for a patient, without those struck out."""
    clinic.require(Permission.SEE_SESSIONS)
    return clinic.store.find(Deviation, patient_id=patient.id, voided="")


def record_deviation(
    clinic: Clinic, patient: Patient, day: date, kind: DeviationKind, words: str, is_major: bool
) -> Deviation:
    """Enter a protocol deviation that happened on `day`, as `words` describe it."""
    clinic.require(Permission.CONDUCT)
    require_study_open(clinic, patient)
    check_day(clinic, patient, day)
    deviation = Deviation(
        patient_id=patient.id,
        at=local_noon(day),
        operator=clinic.operator,
        protocol=patient.protocol,
        reason=required(words, "Say what happened."),
        kind=kind,
        is_major=is_major,
    )
    clinic.save(deviation)
    return deviation


def void_deviation(clinic: Clinic, deviation: Deviation, reason: str) -> None:
    """Strike out an entered deviation, unless it is a switch of method."""
    clinic.require(Permission.CONDUCT)
    require_study_open(clinic, clinic.store.get(Patient, deviation.patient_id))
    if deviation.setting == FORMAT_SETTING:
        raise Refusal("The move to a newer format cannot be struck out.")
    if deviation.setting:
        raise Refusal("A switch cannot be struck out. Switch the patient back instead.")
    voided = required(reason, "Say why the deviation is struck out.")
    clinic.save(replace(deviation, voided=voided), voided)


def _with_own_arm(clinic: Clinic, patient: Patient, protocol: Protocol) -> Protocol:
    """The protocol with the method of the patient's arm; outside a study, the first arm's."""
    if not protocol.arms_differ_in_method:
        return protocol
    if (status := status_of(clinic, patient)) is None:
        return protocol.with_method_of(protocol.arms[0])
    allocated = sealed_arm(clinic, status)
    own = [arm for arm in protocol.arms if allocated and arm.key == allocated.key]
    return protocol.with_method_of(own[0]) if own else protocol


def switched_protocol(clinic: Clinic, patient: Patient, protocol: Protocol) -> Protocol:
    """The protocol as it holds for this patient: with their arm's method, or one switched to.

    A switch ends with a change of protocol. The result may tell a concealed arm.
    """
    protocol = _with_own_arm(clinic, patient, protocol)
    deviations = entered_deviations(clinic, patient)
    latest = {each.setting: each.new for each in deviations if each.protocol == protocol.name}
    decoding = with_strategy(protocol.decoding, latest.get("strategy", protocol.decoding.strategy))
    intention = protocol.intention.changed(scheme=latest.get("scheme"))
    return protocol.model_copy(update={"decoding": decoding, "intention": intention})


def method_in_use(clinic: Clinic, patient: Patient, setting: str) -> str:
    """The patient's adaptation strategy if `setting` is "strategy", or else their scheme."""
    if is_method_concealed(clinic, patient):
        raise Refusal(
            f"The {setting} of {patient.code} goes with their arm, which is concealed. If their "
            "care needs it to be known or changed, unblind them first."
        )
    protocol = switched_protocol(clinic, patient, protocol_of(clinic, patient))
    return protocol.decoding.strategy if setting == "strategy" else protocol.intention.scheme


def switch_method(clinic: Clinic, patient: Patient, to: str, reason: str) -> None:
    """Switch a patient to another adaptation strategy or recalibration scheme, as a deviation."""
    clinic.require(Permission.CONDUCT)
    require_study_open(clinic, patient)
    setting = "scheme" if isinstance(to, Scheme) else "strategy"
    old, steps = method_in_use(clinic, patient, setting), protocol_of(clinic, patient).steps
    if to == old:
        raise Refusal(f"{patient.code} already has the {setting} {to}.")
    fed = (cast(CuedStep, s) for s in steps.values() if Trait.CUED_FEEDBACK in s.traits)
    if to in STRATEGIES and not (tells_hands_apart(to) or all(s.decides_one_hand for s in fed)):
        raise Refusal(f"This protocol sets left against right, which {to} cannot decide.")
    deviation = Deviation(
        patient_id=patient.id,
        at=clinic.now(),
        operator=clinic.operator,
        protocol=patient.protocol,
        setting=setting,
        old=str(old),
        new=str(to),
        reason=required(reason, "Say why the patient is switched."),
    )
    clinic.save(deviation, f"Protocol deviation: {deviation.reason}")


def move_to_present_format(clinic: Clinic, patient: Patient, reason: str) -> None:
    """Move a patient from the older text that they began with to the built-in protocol's own.

    They keep their place in the course, and an unfinished session ends as it began.
    """
    clinic.require(Permission.CONDUCT)
    if status := status_of(clinic, patient):
        raise Refusal(f"{patient.code} is in {status.study.name}. Only an amendment changes it.")
    if (text := kept_text(clinic, patient)) is None:
        raise Refusal(f"{patient.code} already follows the present version of the protocol.")
    deviation = Deviation(
        patient_id=patient.id,
        at=clinic.now(),
        operator=clinic.operator,
        protocol=patient.protocol,
        setting=FORMAT_SETTING,
        old=str(parse_protocol(text).format),
        new=str(protocol_named(clinic, patient.protocol).format),
        reason=required(reason, "Say why the patient is moved."),
    )
    clinic.save(deviation, deviation.reason)
