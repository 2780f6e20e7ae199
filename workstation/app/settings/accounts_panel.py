"""One's own password and, for a coordinator, everyone's accounts."""

from PySide6.QtWidgets import QCheckBox, QLineEdit, QWidget

from workstation.app.context import Context
from workstation.app.shell.sign_in import CODE_ADVICE, code_label
from workstation.app.widgets.dialogs import FormDialog, show_form
from workstation.app.widgets.inputs import confirmed_password, password_line
from workstation.app.widgets.parts import STRETCH, Choice, Notice, button, card, column, label, row
from workstation.app.widgets.table import RecordTable
from workstation.clinic.access import accounts
from workstation.clinic.access.permissions import Permission, role_name
from workstation.store.access import Account, Role

_ROLES = (
    "A therapist enrols patients and conducts sessions. A blinded assessor enters outcomes, and "
    "sees no session. A coordinator may do everything, and alone sees results by arm."
)


class AccountsPanel(QWidget):
    """The Accounts tab: passwords and, for a coordinator, accounts, recovery code and idle lock."""

    def __init__(self, context: Context, notice: Notice) -> None:
        super().__init__()
        self._clinic, self._notice = context.clinic, notice
        self.table: RecordTable[Account] = RecordTable(["Name", "Role", "Status"], 0, self._edit)
        waits = [(f"{minutes} minutes", minutes) for minutes in (2, 5, 10, 20, 60)]
        self.lock = Choice(waits, self._clinic.settings.lock_minutes)
        self.lock.currentIndexChanged.connect(
            lambda: self._clinic.change_settings(lock_minutes=self.lock.value)
        )
        own = row(button("Change my password…", self._change_password))
        if not self._clinic.may(Permission.SET_UP):
            own.addStretch(1)
            self.setLayout(column(card(label("Your account", "heading"), own), STRETCH))
            return
        own.addWidget(button("New recovery code…", self._renew_code))
        own.addStretch(1)
        lock = row(
            label("Lock the window when idle for", wrap=False),
            self.lock,
            label("It never locks during a run.", "muted", False),
            STRETCH,
        )
        actions = row(
            (label(_ROLES, "small"), 1),
            button("Change…", lambda: self._edit(self.table.chosen or self.table.records[0])),
            button("Add an account…", self._edit, "primary"),
        )
        self.setLayout(column((self.table, 1), actions, card(lock, own)))

    def refresh(self) -> None:
        """List the accounts again, if the user may manage them."""
        if self._clinic.may(Permission.SET_UP):
            rows = [
                (a, [a.name, role_name(a.role).capitalize(), "In use" if a.is_active else "Closed"])
                for a in accounts.accounts_of(self._clinic)
            ]
            chosen = self.table.currentRow()
            self.table.fill(rows, "")
            self.table.selectRow(max(chosen, 0))

    def _edit(self, old: Account | None = None) -> None:
        dialog = FormDialog(self, f"The account of {old.name}" if old else "New account")
        name, password, again = QLineEdit(old.name if old else ""), password_line(), password_line()
        roles = [(role_name(r).capitalize(), r) for r in Role]
        role = Choice(roles, old.role if old else Role.THERAPIST)
        active = QCheckBox("May sign in")
        active.setChecked(old is None or old.is_active)
        name.setEnabled(old is None)

        def submit() -> None:
            typed = confirmed_password(password, again)
            if old:
                accounts.change_account(self._clinic, old, role.value, active.isChecked(), typed)
            else:
                accounts.add_account(self._clinic, name.text(), role.value, typed)

        password_caption = "New password (empty keeps the old)" if old else "Password"
        dialog.lay_out(
            dialog.labelled("name", "Name", name),
            dialog.labelled("role", "Role", role),
            dialog.labelled("password", password_caption, password),
            dialog.labelled("again", "The same again", again),
            *([active] if old else []),
            submit=submit,
            yes="Save",
        )
        show_form(dialog, self.refresh)

    def _change_password(self) -> None:
        dialog = FormDialog(self, "Change my password")
        old, new, again = password_line(), password_line(), password_line()
        dialog.lay_out(
            dialog.labelled("old", "Present password", old),
            dialog.labelled("new", "New password", new),
            dialog.labelled("again", "The same again", again),
            submit=lambda: accounts.change_password(
                self._clinic, old.text(), confirmed_password(new, again)
            ),
            yes="Save",
        )
        dialog.accepted.connect(lambda: self._notice.say("Your password is changed.", "info"))
        dialog.open()

    def _renew_code(self) -> None:
        dialog, password = FormDialog(self, "New recovery code"), password_line()
        codes: list[str] = []

        def show() -> None:
            shown = FormDialog(self, "Your recovery code")
            parts = (code_label(codes[0]), label(CODE_ADVICE))
            shown.lay_out(*parts, submit=lambda: None, yes="I have written it down")
            shown.no.hide()
            shown.open()

        dialog.lay_out(
            label("Any earlier code of yours stops working."),
            dialog.labelled("password", "Your password", password),
            submit=lambda: codes.append(
                accounts.renew_recovery_code(self._clinic, password.text())
            ),
            yes="Show the code",
        )
        dialog.accepted.connect(show)
        dialog.open()
