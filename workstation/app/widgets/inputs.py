"""The fields that forms share."""

from datetime import date
from enum import StrEnum
from typing import TypeVar

from PySide6.QtWidgets import QLineEdit, QPlainTextEdit, QWidget

from workstation.app.widgets.parts import Choice, row
from workstation.clinic.data.dates import SHORT_MONTHS
from workstation.errors import InvalidField

E = TypeVar("E", bound=StrEnum)


class DateField(QWidget):
    """A date typed as day, month by name, and year, so that day and month cannot be mixed up.

    It may stay empty. `key` names it in the `InvalidField` that it raises.
    """

    def __init__(self, key: str, value: date | None) -> None:
        super().__init__()
        self._key = key
        self.day = QLineEdit(str(value.day) if value else "", placeholderText="Day", maxLength=2)
        months = [("Month", 0), *((name, n) for n, name in enumerate(SHORT_MONTHS, start=1))]
        self.month = Choice(months, value.month if value else 0)
        self.month.setMinimumContentsLength(4)
        self.year = QLineEdit(str(value.year) if value else "", placeholderText="Year", maxLength=4)
        self.setLayout(row((self.day, 2), (self.month, 3), (self.year, 3), spacing=6))
        self.setFocusProxy(self.day)

    @property
    def value(self) -> date | None:
        """The date, or None if empty; raises `InvalidField` if it is partial or impossible."""
        day, month, year = self.day.text().strip(), self.month.value, self.year.text().strip()
        if not (day or month or year):
            return None
        name = self._key.replace("_", " ") if self._key.endswith("date") else "date"
        if not (day.isdecimal() and month and year.isdecimal() and len(year) == 4):
            problem = f"The {name} needs a day, a month and a four-digit year, or none of them."
            raise InvalidField(self._key, problem)
        try:
            return date(int(year), month, int(day))
        except ValueError as error:
            problem = f"The {name}, {day} {SHORT_MONTHS[month - 1]} {year}, does not exist."
            raise InvalidField(self._key, problem) from error

    @property
    def required(self) -> date:
        """The date as `value` gives it, except that an empty field is refused too."""
        if (value := self.value) is None:
            raise InvalidField(self._key, "Enter the date.")
        return value


def optional_choice(kind: type[E], value: E | None, none: str = "Not stated") -> Choice[E | None]:
    """A drop-down list of an enum's members, headed by the entry `none`, which gives None."""
    options: list[tuple[str, E | None]] = [(member.capitalize(), member) for member in kind]
    return Choice([(none, None), *options], value)


def text_box(text: str = "", height: int = 76) -> QPlainTextEdit:
    """A box for several lines of text, `height` pixels high, which Tab leaves."""
    box = QPlainTextEdit(text)
    box.setTabChangesFocus(True)
    box.setFixedHeight(height)
    return box


def password_line() -> QLineEdit:
    """A line that hides what is typed."""
    return QLineEdit(echoMode=QLineEdit.EchoMode.Password)


def confirmed_password(password: QLineEdit, again: QLineEdit) -> str:
    """The password that was typed twice; raises `InvalidField` if the two differ."""
    if password.text() != again.text():
        raise InvalidField("password", "The two passwords differ. Type them again.")
    return password.text()


def whole_number(line: QLineEdit, key: str, name: str) -> int | None:
    """The whole number typed in `line`, or None if it is empty.

    Anything else raises `InvalidField` for `key`, in words that call the field `name`.
    """
    text = line.text().strip()
    if text and not (text.isdecimal() and len(text) < 10):
        raise InvalidField(key, f"{name} is a whole number, not “{text:.20}”.")
    return int(text) if text else None
