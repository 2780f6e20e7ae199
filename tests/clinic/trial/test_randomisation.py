import sqlite3
from collections import Counter
from dataclasses import replace
from itertools import groupby
from random import Random
from types import SimpleNamespace

import pytest
import scipy
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.study import SHAM_STUDY, candidate, eligible, in_arm, measure, new_study
from workstation.clinic.patients.registry import save_patient
from workstation.clinic.studies.enrolment import enrol, record_eligibility
from workstation.clinic.trial.randomisation import allocate, draw_from_block
from workstation.errors import Refusal
from workstation.protocol.loader import parse_protocol
from workstation.store.records import Patient
from workstation.store.study import Allocation


def drawn(protocol, count, seed):
    earlier, random = [], Random(seed)
    for _ in range(count):
        arm, block, size = draw_from_block(protocol, earlier, random)
        earlier.append(SimpleNamespace(arm=arm, block=block, block_size=size))
    return earlier


@settings(max_examples=40, derandomize=True, deadline=None)
@given(ratio=st.integers(1, 3), seed=st.integers(0, 10**6))
def test_every_whole_block_holds_the_arms_in_their_ratio(ratio, seed):
    protocol = parse_protocol(SHAM_STUDY.replace('"Verum"', f'"Verum"\nratio = {ratio}'))
    blocks = [[*block] for _, block in groupby(drawn(protocol, 60, seed), lambda each: each.block)]
    for block in blocks[:-1]:
        arms = Counter(each.arm for each in block)
        assert len(block) == block[0].block_size and arms["verum"] == ratio * arms["placebo"]


def test_sizes_vary_and_every_order_of_a_block_is_as_likely_as_another():
    places = drawn(parse_protocol(SHAM_STUDY), 3000, seed=0)
    blocks = [tuple(p.arm for p in block) for _, block in groupby(places, lambda p: p.block)][:-1]
    sizes, orders = Counter(map(len, blocks)), Counter(b for b in blocks if len(b) == 4)
    assert (sorted(sizes), len(orders)) == ([4, 6], 6)
    assert all(scipy.stats.chisquare([*c.values()]).pvalue > 0.01 for c in (sizes, orders))


def test_each_stratum_stays_balanced_however_patients_arrive(clinic):
    study, random = new_study(clinic), Random(0)
    for number in range(50):
        site = random.choice(["north", "north", "south"])
        allocate(clinic, candidate(clinic, study, f"P-{number}"), {"site": site})
        own = [each for each in clinic.store.find(Allocation) if each.stratum == {"site": site}]
        lead = abs(sum(1 if each.arm == "verum" else -1 for each in own))
        is_whole = sum(each.block == own[-1].block for each in own) == own[-1].block_size
        assert lead <= (0 if is_whole else 3)


def test_an_allocation_is_never_drawn_again_or_changed(clinic):
    patient = in_arm(clinic, new_study(clinic), "P-1", "placebo")
    (allocation,) = clinic.store.find(Allocation)
    with pytest.raises(Refusal, match="for good"):
        allocate(clinic, patient, {"site": "south"})
    for other in (replace(allocation, arm="verum"), replace(allocation, id="second")):
        with pytest.raises(sqlite3.IntegrityError):
            clinic.save(other)
    assert clinic.store.find(Allocation) == [allocation]


def test_allocation_waits_for_consent_the_checklist_the_baseline_and_the_stratum(clinic):
    study = new_study(clinic)
    patient = save_patient(clinic, Patient(code="P-1", protocol="Short"))
    found = eligible(clinic, enrol(clinic, patient, study))

    def refused(words, *more):
        with pytest.raises(Refusal, match=words):
            allocate(clinic, patient, {}, *more)

    refused("consent, the checklist, the baseline of Fugl-Meyer")
    record_eligibility(
        clinic, patient, replace(found, answers=[replace(found.answers[1], holds=True)])
    )
    refused("excluded: ineligible")
    with pytest.raises(Refusal, match="Say why"):
        record_eligibility(clinic, patient, found)
    record_eligibility(clinic, patient, found, "Ticked the wrong box")
    measure(clinic, patient, "baseline", 20.0)
    refused("group for “Site”")
    refused("never drawn from a seed", Random(1))
    assert clinic.store.find(Allocation) == []
