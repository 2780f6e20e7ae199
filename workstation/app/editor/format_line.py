"""The line that says a draft is of format 1, and moves it to format 2 after saying what changes."""

from collections.abc import Callable

from pydantic import ValidationError
from PySide6.QtWidgets import QWidget

from workstation.app.editor.captions import caption
from workstation.app.editor.values import shape_of, shown
from workstation.app.widgets.dialogs import confirm, tell
from workstation.app.widgets.parts import button, label, row
from workstation.protocol.editing import Draft
from workstation.protocol.formats import FORMAT
from workstation.protocol.schema import Protocol
from workstation.protocol.upgrading import ChangedDefault, changed_defaults, safeguards_that_warn

_IN_A_STUDY = (
    "Once the amendment is saved, this holds for every later session, also of patients who have "
    "begun. Their results before and after may not be comparable."
)


def _change_line(change: ChangedDefault) -> str:
    shape = shape_of(change.model.model_fields[change.name])
    old, new = shown(shape, change.old), shown(shape, change.new)
    return f"•  {caption(change.model, change.name)}: {old}  →  {new}"


def _consequences(draft: Draft) -> list[str]:
    """What the move changes in a valid draft, as paragraphs."""
    changes = [_change_line(change) for change in changed_defaults(draft)]
    dangers = [f"•  {each}" for each in safeguards_that_warn(Protocol.model_validate(draft))]
    parts = (
        ("These settings change, unless you then enter their old values:", changes),
        ("These stop the device, where they only warned:", dangers),
    )
    paragraphs = ["\n".join([heading, *lines]) for heading, lines in parts if lines]
    return paragraphs or ["None of this protocol's present settings changes."]


class FormatLine(QWidget):
    """A sentence and a button, shown while a draft is of an older format."""

    def __init__(self, draft: Draft, is_amendment: bool, on_moved: Callable[[], object]) -> None:
        super().__init__()
        self._draft, self._is_amendment, self._on_moved = draft, is_amendment, on_moved
        words = "This protocol is of format 1: it has the older defaults, and safeguards only warn."
        self.setLayout(row((label(words), 1), button(f"Move to format {FORMAT}…", self._ask)))
        self.setHidden(draft.get("format") == FORMAT)

    def _ask(self) -> None:
        question = f"Move to format {FORMAT}?"
        try:
            paragraphs = _consequences(self._draft)
        except ValidationError:
            tell(self, question, "First mend the setting that the editor's message names.")
            return
        if self._is_amendment:
            paragraphs.append(_IN_A_STUDY)
        confirm(self, question, "\n\n".join(paragraphs), "Move", "Keep format 1", self._move)

    def _move(self) -> None:
        self._draft["format"] = FORMAT
        self.hide()
        self._on_moved()
