"""Deviations that staff enter: a switch of strategy or scheme, or anything else."""

from dataclasses import replace
from datetime import date
from typing import cast

from workstation.clinic.access.permissions import Permission
from workstation.clinic.folder import Clinic, local_noon
from workstation.clinic.patients.registry import check_day
from workstation.clinic.sessions.schedule import protocol_of
from workstation.clinic.studies.status import require_study_open
from workstation.errors import Refusal, required
from workstation.parameters.decoders import STRATEGIES, tells_hands_apart
from workstation.parameters.decoding import DecodingParameters
from workstation.parameters.intention import Scheme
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
    if deviation.setting:
        raise Refusal("A switch cannot be struck out. Switch the patient back instead.")
    voided = required(reason, "Say why the deviation is struck out.")
    clinic.save(replace(deviation, voided=voided), voided)


def with_strategy(parameters: DecodingParameters, strategy: str) -> DecodingParameters:
    """The protocol's numbers under that strategy, with a decoder that it works with."""
    if classifier := STRATEGIES[strategy].classifier:
        parameters = parameters.model_copy(update={"classifier": classifier})
    return parameters.choosing(strategy=strategy)


def switched_protocol(clinic: Clinic, patient: Patient, protocol: Protocol) -> Protocol:
    """The protocol as it holds for this patient. A switch ends with a change of protocol."""
    deviations = entered_deviations(clinic, patient)
    latest = {each.setting: each.new for each in deviations if each.protocol == protocol.name}
    decoding = with_strategy(protocol.decoding, latest.get("strategy", protocol.decoding.strategy))
    intention = protocol.intention.changed(scheme=latest.get("scheme"))
    return protocol.model_copy(update={"decoding": decoding, "intention": intention})


def method_in_use(clinic: Clinic, patient: Patient, setting: str) -> str:
    """The patient's adaptation strategy if `setting` is "strategy", or else their scheme."""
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
