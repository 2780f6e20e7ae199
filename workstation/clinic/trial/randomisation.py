"""Randomisation in stratified permuted blocks, with concealed allocation.

There is no list and no seed. Each arm is drawn when it is needed, from the places that are left in
its stratum's block, which gives every order of a block the same chance. So the next one cannot be
looked up, even in the database.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from enum import Enum, auto
from random import Random, SystemRandom

from workstation.clinic.access.permissions import Permission
from workstation.clinic.folder import Clinic
from workstation.clinic.studies.status import EnrolmentStatus, require_enrolled
from workstation.clinic.trial.outcomes import measurements_of
from workstation.errors import InvalidField, Refusal
from workstation.protocol.schema import Protocol
from workstation.store.records import Patient
from workstation.store.study import Allocation


def draw_from_block(
    protocol: Protocol, earlier: Sequence[Allocation], random: Random
) -> tuple[str, int, int]:
    """Draw the next arm in a stratum, and return it with the number and the size of its block.

    `earlier` holds the stratum's allocations so far, oldest first. A new block has a random size.
    """
    block, size = (earlier[-1].block, earlier[-1].block_size) if earlier else (0, 0)
    taken = Counter(each.arm for each in earlier if each.block == block)
    if taken.total() == size:
        block, size, taken = block + 1, random.choice(protocol.blocks), Counter()
    unit = sum(arm.ratio for arm in protocol.study_arms)
    places = Counter({arm.key: arm.ratio * size // unit for arm in protocol.study_arms})
    return random.choice(list((places - taken).elements())), block, size


class Prerequisite(Enum):
    """What must be recorded before a patient is allocated."""

    CONSENT = auto()
    CHECKLIST = auto()
    SCREENING = auto()
    BASELINE = auto()


def still_needed(clinic: Clinic, status: EnrolmentStatus) -> dict[Prerequisite, str]:
    """The prerequisites that this patient lacks, each with its words."""
    protocol, needed = status.protocol, {}
    if status.patient.consent_date is None:
        needed[Prerequisite.CONSENT] = "consent"
    if any(answer.holds is None for answer in status.checklist):
        needed[Prerequisite.CHECKLIST] = "the checklist"
    if protocol.plans_of(None) and status.enrolment.passed_screening is None:
        needed[Prerequisite.SCREENING] = "the screening result"
    if protocol.outcomes:
        recorded = [(m.scale, m.assessment) for m in measurements_of(clinic, status.patient)]
        if (protocol.outcomes[0].key, protocol.assessments[0].key) not in recorded:
            needed[Prerequisite.BASELINE] = f"the baseline of {protocol.scales[0].title}"
    return needed


def allocate(
    clinic: Clinic, patient: Patient, stratum: Mapping[str, str], random: Random | None = None
) -> None:
    """Randomise an eligible patient to an arm, once and for good, without revealing it.

    `stratum` gives the patient's level of each stratification factor, by key. Only a practice
    folder takes a seeded `random`.
    """
    clinic.require(Permission.ENROL)
    if random and not clinic.settings.is_practice:
        raise Refusal("A clinic's allocations are never drawn from a seed.")
    with clinic.store.transaction():
        status = require_enrolled(clinic, patient)
        if status.allocated_on:
            raise Refusal(f"{patient.code} was allocated on {status.allocated_on}, for good.")
        if status.exclusion:
            raise Refusal(f"{patient.code} is excluded: {status.exclusion}.")
        if needed := still_needed(clinic, status):
            raise Refusal(f"Allocation must wait for {', '.join(needed.values())}.")
        for factor in status.protocol.strata:
            if stratum.get(factor.key) not in factor.levels:
                raise InvalidField(factor.key, f"Choose the patient's group for “{factor.title}”.")
        levels = {factor.key: stratum[factor.key] for factor in status.protocol.strata}
        everyone = clinic.store.find(Allocation, study_id=status.study.id)
        earlier = [each for each in everyone if each.stratum == levels]
        arm, block, size = draw_from_block(status.protocol, earlier, random or SystemRandom())
        # The checklist as it stands, without answers to criteria that an amendment has dropped.
        clinic.save(replace(status.enrolment, answers=tuple(status.checklist)))
        clinic.save(
            Allocation(
                patient_id=patient.id,
                study_id=status.study.id,
                at=clinic.now(),
                stratum=levels,
                arm=arm,
                block=block,
                block_size=size,
            )
        )
