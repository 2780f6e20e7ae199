"""Accounts, passwords and signing in."""

import math
import secrets
import unicodedata
from dataclasses import replace
from datetime import UTC, datetime

from argon2 import PasswordHasher
from argon2.exceptions import InvalidHashError, VerificationError

from workstation.clinic.access.permissions import Permission, practice_account
from workstation.clinic.folder import Clinic
from workstation.errors import InvalidField, NotAllowed, Refusal, required
from workstation.store.access import Account, FolderEvent, FolderEventKind, Role

SHORTEST_PASSWORD = 8
_LONGEST_NAME = 80
_FREE_TRIES, _FIRST_WAIT_S, _LONGEST_WAIT_S = 3, 5, 300
_CODE_LETTERS = "ABCDEFGHJKMNPQRSTVWXYZ23456789"
"""The characters of a recovery code, of which none is easily misread."""
_HASHER = PasswordHasher()


def _hashed(secret: str) -> str:
    return _HASHER.hash(unicodedata.normalize("NFKC", secret))


def _password_hash(password: str) -> str:
    if len(password) < SHORTEST_PASSWORD:
        raise InvalidField("password", f"A password has at least {SHORTEST_PASSWORD} characters.")
    return _hashed(password)


def _new_code() -> str:
    return "-".join("".join(secrets.choice(_CODE_LETTERS) for _ in range(5)) for _ in range(4))


def _plain_code(code: str) -> str:
    return "".join(filter(str.isalnum, code.upper()))


def _code_hash(code: str) -> str:
    return _hashed(_plain_code(code))


def _find(clinic: Clinic, name: str) -> Account | None:
    wanted = " ".join(name.split()).casefold()
    return next((a for a in clinic.store.find(Account) if a.name.casefold() == wanted), None)


def _new_account(clinic: Clinic, name: str, role: Role, password: str) -> Account:
    name = " ".join(required(name, "Enter a name.", "name").split())
    if clinic.settings.is_practice:
        raise Refusal("A practice folder has no accounts.")
    if len(name) > _LONGEST_NAME:
        raise InvalidField("name", f"The name is longer than {_LONGEST_NAME} characters.")
    if _find(clinic, name):
        raise InvalidField("name", f"There is an account named {name} already.")
    return Account(name=name, role=role, password_hash=_password_hash(password))


def account_names(clinic: Clinic) -> list[str]:
    """The names of the accounts that can sign in, in alphabetical order."""
    return sorted((a.name for a in clinic.store.find(Account, is_active=True)), key=str.casefold)


def accounts_of(clinic: Clinic) -> list[Account]:
    """Every account, active or not. Only a coordinator may list them."""
    clinic.require(Permission.SET_UP)
    return clinic.store.find(Account)


def set_up_coordinator(clinic: Clinic, name: str, password: str) -> str:
    """Make the first account, sign in to it, and return its recovery code.

    Only the code's hash is kept.
    """
    code = _new_code()
    with clinic.store.transaction():
        if clinic.store.find(Account):
            raise NotAllowed("This clinic has accounts already. Sign in.")
        account = _new_account(clinic, name, Role.COORDINATOR, password)
        account = replace(account, recovery_hash=_code_hash(code))
        clinic.store.save(account, account.name)
    clinic.user, clinic.has_accounts = account, True
    return code


def add_account(clinic: Clinic, name: str, role: Role, password: str) -> Account:
    """Add an account, once the first coordinator has been set up."""
    clinic.require(Permission.SET_UP)
    if not clinic.has_accounts:
        raise Refusal("Set up the first coordinator before any other account.")
    account = _new_account(clinic, name, role, password)
    clinic.save(account)
    return account


def change_account(
    clinic: Clinic, account: Account, role: Role, is_active: bool, password: str = ""
) -> None:
    """Change another user's role, password, or whether they can sign in.

    An empty password leaves the old one. Nobody changes their own account, so a coordinator
    remains.
    """
    clinic.require(Permission.SET_UP)
    account = clinic.store.get(Account, account.id)
    if clinic.user and clinic.user.id == account.id:
        raise Refusal("Your own account can only be changed by another coordinator.")
    has_seen = account.role is not Role.ASSESSOR and clinic.store.has_acted(account.name)
    if role is Role.ASSESSOR and has_seen:
        raise InvalidField("role", f"{account.name} has had sight of sessions, and is not blind.")
    if password:
        account = replace(account, password_hash=_password_hash(password), failures=0)
    clinic.save(replace(account, role=role, is_active=is_active))


def _wait_s(account: Account) -> float:
    """The seconds left until another try is allowed; the wait doubles with each failure."""
    if account.failures < _FREE_TRIES or account.failed_at is None:
        return 0.0
    doublings = min(account.failures - _FREE_TRIES, 10)
    # The absolute value, so that a clock that was put back shuts nobody out for long.
    since_s = abs((datetime.now(UTC) - account.failed_at).total_seconds())
    return min(_FIRST_WAIT_S * 2**doublings, _LONGEST_WAIT_S) - since_s


def _verified_account(clinic: Clinic, name: str, secret: str, is_code: bool = False) -> Account:
    """The account, if `secret` is its password or, with `is_code`, its recovery code.

    Failures are counted in the database, so that starting the program again gains nothing.
    """
    account, field = _find(clinic, name), "code" if is_code else "password"
    if account is None or not account.is_active:
        raise InvalidField("name", "There is no account of that name in use.")
    if is_code and not account.recovery_hash:
        raise InvalidField("name", "This account has no recovery code. Ask a coordinator.")
    if (wait_s := _wait_s(account)) > 0:
        raise InvalidField(field, f"Too many wrong tries. Try again in {math.ceil(wait_s)} s.")
    try:
        stored = account.recovery_hash if is_code else account.password_hash
        _HASHER.verify(stored, unicodedata.normalize("NFKC", secret))
    except (VerificationError, InvalidHashError) as error:
        failed = replace(account, failures=account.failures + 1, failed_at=datetime.now(UTC))
        clinic.store.save(failed, "nobody signed in", f"Wrong {field}.")
        raise InvalidField(field, f"That is not the {field} of {account.name}.") from error
    return replace(account, failures=0)


def authenticate(clinic: Clinic, name: str, password: str) -> Account:
    """Check a password and log it, without yet changing who is at work."""
    account = _verified_account(clinic, name, password)
    with clinic.store.transaction():
        clinic.store.save(account, account.name)
        event = FolderEvent(at=datetime.now(UTC), kind=FolderEventKind.SIGN_IN)
        clinic.store.save(event, account.name)
    return account


def sign_in(clinic: Clinic, name: str, password: str) -> None:
    """Check a password, log the sign-in, and act as that user from now on.

    Args:
        clinic: The open data folder, whose `user` is set.
        name: The account's name, in any case.
        password: Its password.

    Raises:
        InvalidField: No such account is in use, the password is wrong, or the wait that follows
            three or more wrong tries is not over.
    """
    clinic.user = authenticate(clinic, name, password)


def recover(clinic: Clinic, name: str, code: str, password: str) -> str:
    """Set a new password by the recovery code, which is used up, and return the next code."""
    password_hash, following = _password_hash(password), _new_code()
    account = _verified_account(clinic, name, _plain_code(code), is_code=True)
    account = replace(account, password_hash=password_hash, recovery_hash=_code_hash(following))
    clinic.store.save(account, account.name, "New password, by the recovery code.")
    return following


def _own_account(clinic: Clinic, password: str) -> Account:
    if clinic.user is None:
        raise NotAllowed("Sign in first.")
    return _verified_account(clinic, clinic.user.name, password)


def change_password(clinic: Clinic, old: str, new: str) -> None:
    """Change the signed-in user's password, after checking the old one."""
    password_hash = _password_hash(new)
    clinic.save(replace(_own_account(clinic, old), password_hash=password_hash))


def renew_recovery_code(clinic: Clinic, password: str) -> str:
    """Return a new recovery code for the signed-in coordinator; the old one stops working."""
    clinic.require(Permission.SET_UP)
    code = _new_code()
    clinic.save(replace(_own_account(clinic, password), recovery_hash=_code_hash(code)))
    return code


def practise_as(clinic: Clinic, role: Role) -> None:
    """See a practice folder as someone of that role would."""
    if not clinic.settings.is_practice:
        raise NotAllowed("Roles can be tried out in a practice folder only.")
    clinic.user = practice_account(role)
