"""Studies, and the versions of the protocol that each has frozen."""

from dataclasses import replace

from workstation.clinic.access.permissions import Permission
from workstation.clinic.folder import Clinic
from workstation.clinic.studies.protocols import keep_protocol, protocol_texts
from workstation.errors import InvalidField, InvalidProtocol, Refusal, required
from workstation.protocol.loader import parse_protocol
from workstation.protocol.schema import Protocol
from workstation.store.findings import Measurement
from workstation.store.records import ProtocolText, Session
from workstation.store.study import Allocation, Amendment, Enrolment, Study

_LONGEST_NAME = 120


def studies_of(clinic: Clinic) -> list[Study]:
    """Every study of the folder, open or closed, oldest first."""
    clinic.require(Permission.SEE_PATIENTS)
    return clinic.store.find(Study)


def study_named(clinic: Clinic, name: str) -> Study:
    """Find a study by its name.

    Args:
        clinic: The open data folder.
        name: The study's whole name, without regard to case or extra spaces.

    Returns:
        The `Study` row, with its `id`, `name`, `target` number of patients and `is_closed`.

    Raises:
        NotAllowed: Nobody is signed in.
        Refusal: No study has that name. The message lists those that there are.
    """
    studies = studies_of(clinic)
    for study in studies:
        if study.name.casefold() == " ".join(name.split()).casefold():
            return study
    known = ", ".join(study.name for study in studies) or "none"
    raise Refusal(f"No study is named {name}. The studies here are: {known}.")


def amendments_of(clinic: Clinic, study: Study) -> list[Amendment]:
    """A study's protocol versions: the original first, and the one in force last."""
    return clinic.store.find(Amendment, study_id=study.id)


def protocol_text_of(clinic: Clinic, amendment: Amendment) -> str:
    """The TOML text of the protocol that an amendment froze."""
    return clinic.store.get(ProtocolText, amendment.protocol_id).text


def study_protocol(clinic: Clinic, study: Study) -> Protocol:
    """The version of a study's protocol that is in force."""
    return parse_protocol(protocol_text_of(clinic, amendments_of(clinic, study)[-1]))


def versions_of(clinic: Clinic, study: Study) -> list[tuple[Amendment, Protocol]]:
    """Each of a study's amendments with its protocol, the original first."""
    amendments = amendments_of(clinic, study)
    return [(each, parse_protocol(protocol_text_of(clinic, each))) for each in amendments]


def require_not_closed(clinic: Clinic, study: Study) -> None:
    """Refuse if the study is closed, going by the database and not by the copy given."""
    if clinic.store.get(Study, study.id).is_closed:
        raise Refusal(f"{study.name} is closed. A coordinator can open it again.")


def _checked(clinic: Clinic, study: Study) -> Study:
    clinic.require(Permission.MANAGE_STUDIES)
    name = " ".join(required(study.name, "Enter the study's name.", "name").split())
    if len(name) > _LONGEST_NAME:
        raise InvalidField("name", f"The name is longer than {_LONGEST_NAME} characters.")
    if any(s.id != study.id and s.name.casefold() == name.casefold() for s in studies_of(clinic)):
        raise InvalidField("name", f"There is a study named {name} already.")
    if study.target is not None and not 1 <= study.target <= 100_000:
        raise InvalidField("target", "The planned number of patients is from 1 to 100,000.")
    return replace(study, name=name)


def _freeze(clinic: Clinic, study: Study, text: str, reason: str) -> Amendment:
    amendment = Amendment(
        study_id=study.id,
        number=len(amendments_of(clinic, study)),
        protocol_id=keep_protocol(clinic, text).id,
        at=clinic.now(),
        operator=clinic.operator,
        reason=reason,
    )
    clinic.save(amendment, reason)
    return amendment


def create_study(clinic: Clinic, study: Study, protocol: str) -> Study:
    """Add a study, with a frozen copy of the protocol of that name.

    Later changes to that protocol do not reach the study.
    """
    study, texts = _checked(clinic, study), protocol_texts(clinic)
    if protocol not in texts:
        raise InvalidField("protocol", f"There is no protocol named “{protocol}”.")
    with clinic.store.transaction():
        clinic.save(study)
        _freeze(clinic, study, texts[protocol], "")
    return study


def change_study(clinic: Clinic, study: Study, reason: str) -> Study:
    """Change a study's name and particulars, but not whether it is closed."""
    study = replace(_checked(clinic, study), is_closed=clinic.store.get(Study, study.id).is_closed)
    clinic.correct(study, reason)
    return study


def _randomisation(protocol: Protocol) -> dict[str, object]:
    """What may not change once a patient is allocated, under the words that a refusal uses."""
    arms = protocol.study_arms
    return {
        "the arms and their ratios": [(arm.key, arm.ratio) for arm in arms],
        "which arms are sham": [bool(arm.sham) for arm in arms],
        "the arms' strategies and schemes": [(arm.strategy, arm.scheme) for arm in arms],
        "which arms have the same sessions": [
            [other.key for other in protocol.look_alikes(arm)] for arm in arms
        ],
        "the strata": [(stratum.key, stratum.levels) for stratum in protocol.strata],
        "the block sizes": protocol.blocks,
        "which assessment is the baseline": [each.key for each in protocol.assessments[:1]],
    }


def _check_recorded(clinic: Clinic, study: Study, old: Protocol, new: Protocol) -> None:
    """Refuse an amendment that would orphan a session or an outcome that has been recorded."""

    def measures(protocol: Protocol) -> dict[str, object]:
        scales = protocol.scales
        return {s.key: replace(s, title="", unit="", important_difference=None) for s in scales}

    before, after, visits = measures(old), measures(new), [each.key for each in new.assessments]
    for enrolment in clinic.store.find(Enrolment, study_id=study.id, voided=""):
        for session in clinic.store.find(Session, patient_id=enrolment.patient_id, voided=""):
            if session.amendment_id and session.plan_key not in [p.key for p in new.sessions]:
                raise InvalidProtocol(
                    f"The session “{session.plan_key}” has been held, so it must stay."
                )
        for found in clinic.store.find(Measurement, patient_id=enrolment.patient_id, voided=""):
            if found.scale in before and before[found.scale] != after.get(found.scale):
                raise InvalidProtocol(
                    f"The outcome “{found.scale}” has values, so it must stay, with its range."
                )
            if found.assessment in {each.key for each in old.assessments} - set(visits):
                raise InvalidProtocol(
                    f"The assessment “{found.assessment}” has values, so it must stay."
                )


def amend(clinic: Clinic, study: Study, text: str, reason: str) -> Amendment:
    """Amend a study's protocol: sessions begun from now on run under the TOML `text`.

    After the first allocation, the arms, strata and block sizes cannot change.
    """
    clinic.require(Permission.MANAGE_STUDIES)
    require_not_closed(clinic, study)
    old, new = study_protocol(clinic, study), parse_protocol(text, "The amendment")
    if new == old:
        raise Refusal("Nothing in the protocol has been changed.")
    if new.name != old.name:
        raise InvalidProtocol(f"An amendment keeps the protocol's name, “{old.name}”.")
    if new.format < old.format:
        raise InvalidProtocol(
            f"The study is of format {old.format}, and an amendment cannot take its safeguards "
            f"back. Begin the file with format = {old.format}."
        )
    if clinic.store.first(Allocation, study_id=study.id):
        before, after = _randomisation(old), _randomisation(new)
        if changed := [name for name in before if before[name] != after[name]]:
            raise InvalidProtocol(f"Patients have been allocated, so {changed[0]} cannot change.")
        was, now = old.primary_assessment, new.primary_assessment
        if was and now and was.key != now.key and not now.primary:
            raise InvalidProtocol(
                f"This would move the primary time point from “{was.title}” to “{now.title}”. "
                "Mark the one that you mean as primary."
            )
    _check_recorded(clinic, study, old, new)
    with clinic.store.transaction():
        return _freeze(clinic, study, text, required(reason, "Say what is amended, and why."))
