"""The channel map and the scale check, for an amplifier or a file."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from PySide6.QtWidgets import QGridLayout, QLineEdit, QWidget

from workstation.acquisition.caps import caps_for, names_in, with_names
from workstation.acquisition.channel_map import (
    SCALES,
    ChannelMap,
    is_plausible,
    likely_unit,
    size_words,
    validated_map,
)
from workstation.app.widgets.dialogs import FormDialog
from workstation.app.widgets.parts import Choice, button, card, column, field, label, row, scrolling
from workstation.clinic.trial.outcomes import number_in
from workstation.dsp.layout import Channel, ChannelKind, Layout
from workstation.dsp.levels import Level, typical_amplitude
from workstation.errors import InvalidField

_KINDS = [
    *((kind.name, kind) for kind in (ChannelKind.EEG, ChannelKind.EOG, ChannelKind.EMG)),
    ("Gyroscope on the limb", ChannelKind.GYROSCOPE),
    ("Not used", ChannelKind.OTHER),
]


class ChannelDialog(FormDialog):
    """The form for a `ChannelMap`: each channel's name and kind, the unit, and the reference."""

    def __init__(
        self,
        parent: QWidget,
        declared: Layout,
        present: ChannelMap,
        levels: Sequence[Level],
        save: Callable[[ChannelMap], object],
    ) -> None:
        """Begin from the map `present`; `save` is given the new one once it is checked.

        `declared` is the layout as the source names it, and `levels` are of the numbers as the
        source sends them, before any scaling.
        """
        super().__init__(parent, "Channels and scale")
        self._declared, self._levels, self._save_map = declared, levels, save
        self.names = [QLineEdit(maxLength=40) for _ in present.channels]
        self.kinds = [Choice(_KINDS) for _ in present.channels]
        self._sizes, self.verdict = [label(role="muted", wrap=False) for _ in levels], label()
        caps = caps_for(declared)
        self.cap = Choice([("As the source names them", declared.channels), *caps.items()])
        self.cap.activated.connect(lambda: self._fill(self.cap.value))
        self.pasted = QLineEdit(placeholderText="Such as: Fz, C3, Cz, C4")
        units: list[tuple[str, float | None]] = [(u.capitalize(), s) for u, s in SCALES.items()]
        self.unit = Choice([*units, ("Other…", None)])
        self.unit.choose(present.scale if present.scale in SCALES.values() else None)
        self.factor = QLineEdit(f"{present.scale:g}")
        rows: list[tuple[str, int | None]] = [(name, n) for n, name in enumerate(declared.names)]
        references = (n for n, c in enumerate(present.channels) if c.name == present.reference)
        self.reference = Choice([("None: as it is sent", None), *rows], next(references, None))
        pairs = zip(present.channels, levels, strict=True)
        self._fill([replace(c, kind=ChannelKind.OTHER) if lv.is_counter else c for c, lv in pairs])
        or_typed = "Or the electrodes, in the order of the EEG channels"
        side = column(
            label("Electrodes", "heading"),
            field("A standard cap, if it is wired as the maker delivers it", self.cap),
            self.labelled("names", or_typed, self.pasted),
            button("Fill in these names", self._paste),
            label("Scale", "heading"),
            row(
                (field("The numbers are in", self.unit), 1),
                (self.labelled("scale", "Microvolts for 1", self.factor), 1),
            ),
            self.verdict,
            field("Reference, for an amplifier that has none (BioSemi)", self.reference),
            None,
            spacing=8,
        )
        self.setMinimumWidth(1120)
        body = row((card(scrolling(self._grid())), 5), (side, 3), spacing=16)
        self.lay_out((body, 1), submit=self._save, yes="Save")
        self.resize(1120, 640)
        self.unit.currentIndexChanged.connect(self._check_scale)
        for choice in self.kinds:
            choice.currentIndexChanged.connect(self._check_scale)
        self.factor.textEdited.connect(self._check_scale)
        self._check_scale()
        self.guard_edits()

    def _grid(self) -> QGridLayout:
        grid = QGridLayout()
        for place, heading in enumerate(("Sent as", "Size", "Is", "Name")):
            grid.addWidget(label(heading, "small"), 0, place)
        for n, name in enumerate(self._declared.names):
            self.names[n].setAccessibleName(f"Name of {name}")
            self.kinds[n].setAccessibleName(f"Kind of {name}")
            cells = (label(f"{n + 1}.  {name}"), self._sizes[n], self.kinds[n], self.names[n])
            for place, part in enumerate(cells):
                grid.addWidget(part, n + 1, place)
                grid.setColumnStretch(place, 1)
        return grid

    @property
    def _channels(self) -> list[Channel]:
        return [Channel(n.text(), k.value) for n, k in zip(self.names, self.kinds, strict=True)]

    @property
    def _scale(self) -> float:
        return self.unit.value or number_in(self.factor.text()) or 0.0

    def _fill(self, channels: Sequence[Channel]) -> None:
        for name, kind, channel in zip(self.names, self.kinds, channels, strict=True):
            name.setText(channel.name)
            kind.choose(channel.kind)

    def _paste(self) -> None:
        with self.notice.showing_refusals():
            if not (names := names_in(self.pasted.text())):
                raise InvalidField("names", "Type or paste the electrodes' names first.")
            self._fill(with_names(self._channels, names))
            self.notice.say("")

    def _check_scale(self) -> None:
        """Show each channel's amplitude at the chosen scale, and whether it is that of EEG."""
        self.factor.setEnabled(self.unit.value is None)
        if self.unit.value:
            self.factor.setText(f"{self.unit.value:g}")
        scale, eeg = self._scale, []
        for size, level, kind in zip(self._sizes, self._levels, self.kinds, strict=True):
            is_voltage = kind.value not in (ChannelKind.OTHER, ChannelKind.GYROSCOPE)
            words = size_words(level.amplitude * scale) if is_voltage else "varies"
            size.setText(
                "counts up" if level.is_counter else "constant" if level.is_constant else words
            )
            if kind.value is ChannelKind.EEG:
                eeg.append(level)
        if (sent := typical_amplitude(eeg)) is None:
            self.verdict.setText("⚠ No EEG channel has a signal.")
        elif is_plausible(sent * scale):
            self.verdict.setText(f"✓ The EEG measures {size_words(sent * scale)}, as EEG does.")
        else:
            hint = f" It would fit if the numbers are in {u}." if (u := likely_unit(sent)) else ""
            measured = size_words(sent * scale)
            self.verdict.setText(f"⚠ The EEG measures {measured}; EEG usually has 5 to 100.{hint}")

    def _save(self) -> None:
        channels, at = self._channels, self.reference.value
        if at is not None and not channels[at].name.strip():
            channels[at] = replace(channels[at], name=self._declared.names[at])
        made = ChannelMap(
            declared=tuple(self._declared.names),
            channels=tuple(channels),
            scale=self._scale,
            reference="" if at is None else channels[at].name,
        )
        self._save_map(validated_map(made))
