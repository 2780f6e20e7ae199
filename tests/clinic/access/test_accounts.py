from contextlib import closing
from dataclasses import replace
from datetime import timedelta

import pytest

from tests.support.study import COORDINATOR, PASSWORD, staff
from workstation.clinic.access import accounts
from workstation.clinic.access.audit import whole_trail
from workstation.clinic.folder import open_clinic
from workstation.errors import Refusal
from workstation.store.access import Account, Role


def test_no_password_or_code_is_stored_and_the_trail_holds_no_hash_of_one(clinic):
    code = accounts.set_up_coordinator(clinic, COORDINATOR, PASSWORD)
    stored = b"".join(path.read_bytes() for path in clinic.store.folder.glob("workstation.*"))
    assert not any(s.encode() in stored for s in (PASSWORD, code, code.replace("-", "")))
    assert clinic.user.password_hash.startswith("$argon2id$")
    assert "argon2" not in repr(clinic.store.audit_trail())
    assert whole_trail(clinic)[-1].new["password_hash"] == "sealed"
    assert clinic.store.problems() == []


def test_wrong_passwords_bring_growing_waits_that_outlast_a_restart(clinic):
    accounts.set_up_coordinator(clinic, COORDINATOR, PASSWORD)

    def attempt(password, after_s=0):
        (account,) = clinic.store.find(Account)
        if after_s:
            clinic.save(replace(account, failed_at=account.failed_at - timedelta(seconds=after_s)))
        with closing(open_clinic(clinic.store.folder)) as other:
            try:
                accounts.sign_in(other, COORDINATOR.upper(), password)
            except Refusal as refusal:
                return str(refusal)
            return other.role

    assert all("not the password" in attempt("wrong") for _ in range(3))
    assert "Try again in" in attempt(PASSWORD)
    assert "not the password" in attempt("wrong", after_s=5)
    assert "Try again in" in attempt(PASSWORD, after_s=5)
    assert attempt(PASSWORD, after_s=5) is Role.COORDINATOR
    assert clinic.store.find(Account)[0].failures == 0


def test_the_recovery_code_works_once_however_it_is_typed(clinic):
    code = accounts.set_up_coordinator(clinic, COORDINATOR, PASSWORD)
    following = accounts.recover(clinic, COORDINATOR, code.lower().replace("-", " "), "a new one!")
    with pytest.raises(Refusal, match="not the code"):
        accounts.recover(clinic, COORDINATOR, code, "yet another")
    with pytest.raises(Refusal, match="not the password"):
        accounts.sign_in(clinic, COORDINATOR, PASSWORD)
    assert accounts.authenticate(clinic, COORDINATOR, "a new one!").role is Role.COORDINATOR
    assert following != code


def test_what_would_lock_the_clinic_out_or_spoil_the_blind_is_refused(clinic):
    people = staff(clinic)
    accounts.change_account(clinic, people[Role.ASSESSOR], Role.ASSESSOR, is_active=False)
    accounts.authenticate(clinic, "Therapist A", PASSWORD)
    for words, action in {
        "accounts already": lambda: accounts.set_up_coordinator(clinic, "Other", PASSWORD),
        "named therapist a already": lambda: accounts.add_account(
            clinic, "therapist a", Role.THERAPIST, PASSWORD
        ),
        "at least 8": lambda: accounts.add_account(clinic, "New", Role.THERAPIST, "short"),
        "another coordinator": lambda: accounts.change_account(
            clinic, clinic.user, Role.THERAPIST, True
        ),
        "not blind": lambda: accounts.change_account(
            clinic, people[Role.THERAPIST], Role.ASSESSOR, True
        ),
        "no account": lambda: accounts.sign_in(clinic, "Assessor A", PASSWORD),
        "practice folder only": lambda: accounts.practise_as(clinic, Role.COORDINATOR),
    }.items():
        with pytest.raises(Refusal, match=words):
            action()
