"""What stands before a clinic's data: the first account, signing in, and the recovery code."""

from collections.abc import Callable

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QCheckBox, QLineEdit, QWidget

from workstation.app.widgets.inputs import confirmed_password, password_line
from workstation.app.widgets.parts import (
    STRETCH,
    Choice,
    Notice,
    Part,
    button,
    card,
    clear,
    column,
    field,
    label,
    row,
)
from workstation.clinic.access import accounts
from workstation.clinic.folder import Clinic
from workstation.errors import Refusal

CODE_ADVICE = (
    "Write it down and keep it apart from this computer. It is shown only now, and is the only way "
    "back in if your password is lost and no other coordinator is left."
)


def code_label(code: str) -> QWidget:
    """A label for a recovery code, which can be selected and copied."""
    shown = label(code, "code", wrap=False)
    shown.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    return shown


class SignInPage(QWidget):
    """The page that a locked window shows: the forms for signing in and for a lost password."""

    passed = Signal(object)
    """With the account whose password was given."""

    def __init__(self, clinic: Clinic, on_practise: Callable[[], object]) -> None:
        super().__init__()
        self._clinic, self._form = clinic, column()
        self.code = ""
        frame = card(self._form, margin=24)
        frame.setFixedWidth(480)
        self.practise = button("Go to practice", on_practise)
        middle = column(STRETCH, frame, row(STRETCH, self.practise), STRETCH)
        self.setLayout(row(STRETCH, middle, STRETCH))

    def _ask(self, title: str, *parts: Part, yes: str, submit: Callable[[], object]) -> None:
        def attempt() -> None:
            with self.notice.showing_refusals():
                submit()

        clear(self._form)
        self.notice, go = Notice(), button(yes, attempt, "primary")
        self._form.addLayout(column(label(title, "title"), *parts, self.notice, go))
        for line in self.findChildren(QLineEdit):
            line.returnPressed.connect(go.click)

    def _new_password(self) -> list[Part]:
        self.password, self.again = password_line(), password_line()
        name = f"New password ({accounts.SHORTEST_PASSWORD} characters or more)"
        return [field(name, self.password), field("The same again", self.again)]

    def begin(self) -> None:
        """Ask the user to sign in or, in a folder without accounts, to make the first."""
        if self._clinic.has_accounts:
            self._sign_in()
            return
        self.name = QLineEdit()
        about = "A coordinator sets up studies and the accounts of therapists and assessors."
        parts = (label(about, "muted"), field("Your name", self.name), *self._new_password())
        self._ask("The first account", *parts, yes="Create account", submit=self._set_up)
        self.name.setFocus()

    def _set_up(self) -> None:
        password = confirmed_password(self.password, self.again)
        code = accounts.set_up_coordinator(self._clinic, self.name.text(), password)
        self._show_code(code, lambda: self.passed.emit(self._clinic.user))

    def _show_code(self, code: str, then: Callable[[], object]) -> None:
        self.code, self.noted = code, QCheckBox("I have written it down")

        def go_on() -> None:
            if not self.noted.isChecked():
                raise Refusal("Write the code down first, and tick the box.")
            self.code = ""
            then()

        parts = (code_label(code), label(CODE_ADVICE), self.noted)
        self._ask("Your recovery code", *parts, yes="Continue", submit=go_on)

    def forget_code(self) -> None:
        """Hide any recovery code on show: it must not stand on an unattended screen."""
        if self.code:
            self.code = ""
            self._sign_in()
            hidden = "The code was hidden. Sign in, and make a new one under Settings."
            self.notice.say(hidden, "warning")

    def _sign_in(self) -> None:
        user, names = self._clinic.user, accounts.account_names(self._clinic)
        self.who = Choice([(name, name) for name in names], user.name if user else None)
        self.password = password_line()

        def submit() -> None:
            password = self.password.text()
            self.password.clear()
            self.passed.emit(accounts.authenticate(self._clinic, self.who.value, password))

        clinic_name = label(self._clinic.settings.clinic_name, "muted")
        parts = (clinic_name, field("Name", self.who), field("Password", self.password))
        self._ask("Locked" if user else "Sign in", *parts, yes="Sign in", submit=submit)
        self._form.addWidget(button("Forgotten password…", self._recover))
        self.password.setFocus()

    def _recover(self) -> None:
        name, self.typed_code = self.who.value, QLineEdit()

        def submit() -> None:
            password = confirmed_password(self.password, self.again)
            code = accounts.recover(self._clinic, name, self.typed_code.text(), password)
            self._show_code(code, self._sign_in)

        about = f"A coordinator can give {name} a new password. Or use the recovery code."
        code_field = field("Recovery code", self.typed_code)
        parts = (label(about, "muted"), code_field, *self._new_password())
        self._ask("Forgotten password", *parts, yes="Set password", submit=submit)
        self._form.addWidget(button("Back", self._sign_in))
        self.typed_code.setFocus()
