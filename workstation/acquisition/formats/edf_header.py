"""The header of an EDF or BDF file, as real programs write it.

The standard asks for ASCII, filled up with spaces, with a point in its numbers. Programs also fill
with NUL, write numbers as their country does, and spell µV in their own code page.
"""

import math
import re
from dataclasses import dataclass

from workstation import limits
from workstation.acquisition.header_text import decoded, encoding_of_units, unit_text
from workstation.errors import UnreadableFile

_BDF = b"\xffBIOSEMI"
_BLOCK = 256
_SIGNAL_FIELDS = {
    "label": 16,
    "transducer": 80,
    "unit": 8,
    "physical minimum": 8,
    "physical maximum": 8,
    "digital minimum": 8,
    "digital maximum": 8,
    "filters": 80,
    "number of samples in a record": 8,
}


@dataclass(frozen=True)
class Signal:
    """One signal of an EDF file; `length` is its number of samples in a record."""

    label: str
    unit: str
    length: int
    has_scale: bool

    @property
    def holds_annotations(self) -> bool:
        """Whether its bytes are the text of EDF+ annotations, and no samples."""
        return self.label.casefold() in ("edf annotations", "bdf annotations")


@dataclass(frozen=True, kw_only=True)
class Header:
    """What an EDF or BDF header states."""

    signals: tuple[Signal, ...]
    is_bdf: bool
    is_discontinuous: bool
    promised: int
    """The number of records; -1 in a file that was never closed."""
    stated_bytes: float
    """Its own length as it states it, which may be wrong or NaN."""
    encoding: str
    """That of its text, where this is not UTF-8."""

    @property
    def size(self) -> int:
        """Its length in bytes, as the number of signals gives it."""
        return _BLOCK * (len(self.signals) + 1)

    @property
    def signal_bytes(self) -> list[int]:
        """The bytes that each signal takes in a record."""
        return [signal.length * (3 if self.is_bdf else 2) for signal in self.signals]


@dataclass(frozen=True)
class _Field:
    """A field of the header. Reading it as a number also writes it back in the standard form."""

    content: bytearray
    start: int
    width: int
    name: str

    def text(self) -> bytes:
        """Its bytes without the filling, and without what C programs leave behind a NUL."""
        field = bytes(self.content[self.start : self.start + self.width])
        return field.lstrip(b"\0 ").partition(b"\0")[0].strip()

    def write(self, text: str) -> None:
        self.content[self.start : self.start + self.width] = text.encode().ljust(self.width)

    def number(self, is_whole: bool = False) -> float:
        """Its value; NaN if it holds none."""
        text = self.text().decode("latin-1").replace(" ", "")
        if is_whole and re.fullmatch(r"[+-]?\d{1,3}(,(?!000)\d{3})+", text):
            text = text.replace(",", "")
        text = re.sub(r"[.,](?=.*[.,])", "", text).replace(",", ".")  # the last one is decimal
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if is_whole and math.isfinite(value):
            text = str(value := round(value))
        if not math.isfinite(value) or len(text) > self.width:
            text, value = "0", math.nan
        self.write(text)
        return value

    def required(self, is_whole: bool = True) -> float:
        """Its value, which the file cannot be read without."""
        text = self.text().decode("latin-1")
        if not (value := self.number(is_whole)) >= 0:
            found = repr(text) if text else "missing"
            raise UnreadableFile(f"its header is damaged: the {self.name} is {found}")
        return value


def _signal_fields(content: bytearray, count: int) -> list[dict[str, _Field]]:
    signals: list[dict[str, _Field]] = [{} for _ in range(count)]
    start = _BLOCK
    for name, width in _SIGNAL_FIELDS.items():
        for fields in signals:
            fields[name] = _Field(content, start, width, name)
            start += width
    return signals


def _signal(fields: dict[str, _Field], encoding: str) -> Signal:
    physical = fields["physical maximum"].number() - fields["physical minimum"].number()
    digital = fields["digital maximum"].number(True) - fields["digital minimum"].number(True)
    has_scale = 0 < abs(physical * digital) < math.inf
    if not has_scale:  # its counts are then read as they are
        for name in ("physical", "digital"):
            fields[f"{name} minimum"].write("0")
            fields[f"{name} maximum"].write("1")
    label = decoded(fields["label"].text(), encoding)
    fields["label"].write("")  # so that edfio gives every signal, whatever it is called
    length = int(fields["number of samples in a record"].required())
    return Signal(label, unit_text(fields["unit"].text()), length, has_scale)


def read_header(content: bytearray) -> Header:
    """Read the header at the start of a file's content, and rewrite it so that edfio can read it.

    Raises `UnreadableFile` if there is none, or if it is unsound or claims too much.
    """
    version = _Field(content, 0, 8, "version")
    is_bdf = content[1:8].upper() == _BDF[1:]
    if not (is_bdf or re.fullmatch(rb"0([.,]0*)?", version.text())):
        raise UnreadableFile("it does not begin with an EDF header, or a BDF one")
    if len(content) < _BLOCK:
        raise UnreadableFile("it ends inside its header")
    count = int(_Field(content, 252, 4, "number of signals").required())
    limits.check_signal(count)
    if len(content) < _BLOCK * (count + 1):
        raise UnreadableFile("it ends inside its header")
    fields = _signal_fields(content, count)
    encoding = encoding_of_units([each["unit"].text() for each in fields])
    signals = tuple(_signal(each, encoding) for each in fields)
    lengths = [signal.length for signal in signals if not signal.holds_annotations]
    if not lengths:
        raise UnreadableFile("it holds annotations but no signals")
    record_s = _Field(content, 244, 8, "length of a record").required(is_whole=False)
    if not record_s:
        raise UnreadableFile("it states no sampling rate: its records are said to last 0 s")
    stated = _Field(content, 236, 8, "number of records").number(is_whole=True)
    promised = int(stated) if stated >= 0 else -1
    longest = max(signal.length for signal in signals)
    limits.check_signal(count, max(lengths) / record_s, longest * max(promised, 1))
    size, form = _Field(content, 184, 8, "length"), _Field(content, 192, 44, "form").text()
    values = promised * sum(signal.length for signal in signals)
    fits_three_bytes = len(content) == _BLOCK * (count + 1) + 3 * values
    header = Header(
        signals=signals,
        is_bdf=is_bdf or (form.startswith((b"24BIT", b"BDF")) and fits_three_bytes),
        is_discontinuous=form[1:5] == b"DF+D",
        promised=promised,
        stated_bytes=size.number(is_whole=True),
        encoding=encoding,
    )
    size.write(str(header.size))
    version.write("0")
    return header
