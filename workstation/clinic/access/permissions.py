"""Who may do and see what."""

from enum import StrEnum

from workstation.store.access import Account, Role


class Permission(StrEnum):
    """Something that a role may be allowed to do or see.

    Each value completes the sentence “A therapist may not …”.
    """

    SEE_PATIENTS = "see patients"
    RECORD_OUTCOMES = "record outcomes"
    REPORT_ADVERSE_EVENTS = "report adverse events"
    ASSESS_ALLOCATED = "record outcomes after allocation"
    EDIT_PATIENTS = "add or change patients"
    SEE_SESSIONS = "see sessions, notes or a patient's report"
    CONDUCT = "conduct sessions or change their records"
    ENROL = "enrol, allocate or withdraw patients"
    UNBLIND = "unblind a patient"
    MANAGE_STUDIES = "change protocols or studies"
    SEE_ARMS = "see a study's results by arm, or export data"
    MANAGE_DATA = "import, verify, back up or restore data"
    SET_UP = "change the clinic's settings, devices or accounts"


_OF_ALL = {Permission.SEE_PATIENTS, Permission.RECORD_OUTCOMES, Permission.REPORT_ADVERSE_EVENTS}
PERMISSIONS = {
    Role.COORDINATOR: set(Permission),
    Role.THERAPIST: _OF_ALL
    | {
        Permission.EDIT_PATIENTS,
        Permission.SEE_SESSIONS,
        Permission.CONDUCT,
        Permission.ENROL,
        Permission.UNBLIND,
    },
    Role.ASSESSOR: _OF_ALL | {Permission.ASSESS_ALLOCATED},
}


def role_name(role: Role) -> str:
    """A role as messages name it, such as “blinded assessor”."""
    return "blinded assessor" if role is Role.ASSESSOR else str(role)


def role_with_article(role: Role) -> str:
    """A role's name for use in a sentence, such as “a therapist”."""
    return f"a {role_name(role)}"


def practice_account(role: Role) -> Account:
    """The stand-in user of a practice folder, who is stored nowhere and has no password."""
    return Account(id=f"practice {role}", name=f"Practice {role_name(role)}", role=role)
