"""Opens the data folder that a command names, as the user whom it names."""

import getpass
import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import closing, contextmanager

from workstation.clinic.access.accounts import sign_in
from workstation.clinic.folder import Clinic, default_folder, open_clinic
from workstation.errors import NotAllowed


def _credentials(user: str | None) -> tuple[str, str]:
    """The name and password, from the terminal or from standard input.

    A password is never an argument: other users of the computer could read it there.
    """
    if sys.stdin and sys.stdin.isatty():
        if user is None:
            print("Name: ", end="", file=sys.stderr, flush=True)
            user = sys.stdin.readline()
        return user, getpass.getpass("Password: ")
    if user and sys.stdin and (password := sys.stdin.readline().rstrip("\r\n")):
        return user, password
    raise NotAllowed(
        "This clinic's folder needs a sign-in. Give --user NAME, and the password on standard "
        "input."
    )


@contextmanager
def signed_in(options: Namespace) -> Iterator[Clinic]:
    """Open the clinic, sign in if it has accounts, and close it afterwards."""
    with closing(open_clinic(options.data_dir or default_folder(practice=False))) as clinic:
        if clinic.has_accounts:
            try:
                sign_in(clinic, *_credentials(options.user))
            except EOFError as error:
                raise NotAllowed("No password was given.") from error
        yield clinic
