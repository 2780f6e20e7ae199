"""Choosing between the amplifiers that one XDF file holds."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtWidgets import QWidget

from workstation.acquisition.files import read_recording
from workstation.app.background import Background
from workstation.app.widgets.dialogs import FormDialog
from workstation.app.widgets.parts import Choice, label
from workstation.dsp.labels import is_numbered
from workstation.errors import InvalidField

_LISTED = 4


class StreamDialog(FormDialog):
    """The question which amplifier was on the patient. None is chosen beforehand."""

    def __init__(
        self, parent: QWidget, streams: dict[str, str], then: Callable[[str], object]
    ) -> None:
        """Offer `streams`, each a name with its description, and pass the name to `then`."""
        super().__init__(parent, "Which amplifier?")
        self.stream = Choice([("Choose…", ""), *((text, name) for name, text in streams.items())])
        why = label("The file holds several amplifiers. One may have been on another person.")
        choice = self.labelled("stream", "Amplifier to read", self.stream)
        self.setMinimumWidth(760)
        self.lay_out(why, choice, submit=self._check, yes="Open")
        self.accepted.connect(lambda: then(self.stream.value))

    def _check(self) -> None:
        if not self.stream.value:
            raise InvalidField("stream", "Choose the amplifier first.")


def _described_streams(path: Path) -> dict[str, str]:
    """Each amplifier of the file, described by its rate and electrodes; empty if it has one."""
    first, described = read_recording(path), {}
    for name in sorted(first.streams) if len(first.streams) > 1 else ():
        layout = (
            first.layout if name == first.streams[0] else read_recording(path, stream=name).layout
        )
        listed = ", ".join(layout.eeg[:_LISTED]) + (", …" if len(layout.eeg) > _LISTED else "")
        listed = "unlabelled" if all(map(is_numbered, layout.eeg)) else listed
        described[name] = f"{name}: {len(layout.eeg)} channels at {layout.rate_hz:g} Hz ({listed})"
    return described


def ask_stream(
    parent: QWidget,
    background: Background,
    path: Path,
    then: Callable[[str], object],
    on_refusal: Callable[[str], object],
) -> None:
    """Call `then` with the name of the stream to read from a file, asking if there is a choice.

    The name is blank where there is none. `then` is not called if the user cancels.
    """

    def ask(streams: dict[str, str]) -> None:
        if streams:
            StreamDialog(parent, streams, then).open()
        else:
            then("")

    if path.suffix.lower() == ".xdf":
        background.run(parent, lambda: _described_streams(path), ask, on_refusal)
    else:
        then("")
