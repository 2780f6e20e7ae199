"""Switching a patient to another strategy or scheme than their protocol's."""

from workstation.clinic.folder import Clinic
from workstation.clinic.protocols import protocol_named
from workstation.errors import InvalidField, Refusal
from workstation.parameters.decoding import ClassifierKind, DecodingParameters, StrategyKind
from workstation.parameters.intention import Scheme
from workstation.protocol.schema import Protocol
from workstation.protocol.steps import Contrast, FeedbackStep
from workstation.store.records import Deviation, Patient


def deviations_of(clinic: Clinic, patient: Patient) -> list[Deviation]:
    return clinic.store.find(Deviation, patient_id=patient.id)


def with_strategy(parameters: DecodingParameters, strategy: str) -> DecodingParameters:
    """The protocol's numbers under that strategy, with a decoder that it works with."""
    if strategy == StrategyKind.BIAS:
        parameters = parameters.model_copy(update={"classifier": ClassifierKind.LDA})
    return parameters.choosing(strategy=strategy)


def as_switched(clinic: Clinic, patient: Patient, protocol: Protocol) -> Protocol:
    """The protocol as it holds for this patient. A switch ends with a change of protocol."""
    latest = {
        d.setting: d.new for d in deviations_of(clinic, patient) if d.protocol == protocol.name
    }
    changes = {
        "decoding": with_strategy(
            protocol.decoding, latest.get("strategy", protocol.decoding.strategy)
        ),
        "intention": protocol.intention.changed(scheme=latest.get("scheme")),
    }
    return protocol.model_copy(update=changes)


def in_use(clinic: Clinic, patient: Patient, setting: str) -> str:
    protocol = as_switched(clinic, patient, protocol_named(clinic, patient.protocol))
    return protocol.decoding.strategy if setting == "strategy" else protocol.intention.scheme


def switch(clinic: Clinic, patient: Patient, to: StrategyKind | Scheme, reason: str) -> None:
    setting = "scheme" if isinstance(to, Scheme) else "strategy"
    old, steps = in_use(clinic, patient, setting), protocol_named(clinic, patient.protocol).steps
    if to == old:
        raise Refusal(f"{patient.code} already has the {setting} {to}.")
    two_hands = any(
        isinstance(s, FeedbackStep) and s.contrast is Contrast.LEFT_RIGHT for s in steps.values()
    )
    if to is StrategyKind.BAND_POWER and two_hands:
        raise Refusal("This protocol sets left against right, which band-power cannot decide.")
    if not reason.strip():
        raise InvalidField("reason", "Say why the patient is switched.")
    deviation = Deviation(
        patient_id=patient.id,
        at=clinic.now(),
        operator=clinic.operator,
        protocol=patient.protocol,
        setting=setting,
        old=str(old),
        new=str(to),
        reason=reason.strip(),
    )
    clinic.save(deviation, f"Protocol deviation: {deviation.reason}")
