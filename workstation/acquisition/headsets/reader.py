"""Reads a text table of EEG by the description of the program that wrote it."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from workstation import limits
from workstation.acquisition.formats.assembly import Contents, assemble
from workstation.acquisition.formats.sample_counter import (
    CountedLosses,
    counted_gaps,
    counted_losses,
)
from workstation.acquisition.formats.time_stamps import gaps_in, shortfall_notes
from workstation.acquisition.formats.triggers import is_trigger
from workstation.acquisition.headsets.brainflow import brainflow_board
from workstation.acquisition.headsets.description import ANY_MARKER, Headset, matching
from workstation.acquisition.headsets.markers import (
    dated_events,
    marker_events,
    pin_events,
    unnamed_marker_columns,
)
from workstation.acquisition.headsets.table import HEADSETS
from workstation.acquisition.headsets.text_table import TextTable, read_text_table
from workstation.acquisition.headsets.timing import (
    RowTimes,
    row_times,
    stated_rate_hz,
    unstated_rate_hz,
)
from workstation.acquisition.recording import Event, Gap, Recording
from workstation.dsp.electrodes import standard_name
from workstation.dsp.layout import ChannelKind, microvolts_per
from workstation.errors import UnreadableFile

_WITH_UNIT = re.compile(r"(.+?)[\s_]*[\s_(\[/]([nuµμm]?V|(?:nano|micro|milli)?volts?)[)\]]?", re.I)
_UNIT_NAMES = {"V": "volts", "mV": "millivolts", "uV": "microvolts", "nV": "nanovolts"}
_APART = 23
"""Between samples so far apart, EEG differs by 2 to 200 µV, whatever its offset."""
_OFFSET_UV = 500
_USUAL_SHARE = 0.05
"""Rows of a length that so many have are meant to be so."""


def _identified(table: TextTable) -> tuple[Headset, list[str]]:
    """Find the description that fits a table, and the names of its columns."""
    for headset in HEADSETS:
        if names := headset.names_in(table):
            return headset, names
    if (board := brainflow_board(table)) and (names := board.names_in(table)):
        return board, names
    raise UnreadableFile(
        f"its {len(table.numbers)} columns have no heading, so their rate and meaning cannot be "
        "known. Add a first line that names the electrodes, and above it “Sample rate = … Hz”"
    )


def _names_electrode(label: str) -> bool:
    """Whether a label is an electrode's, alone or against another."""
    electrode, _, reference = label.partition("-")
    return bool(standard_name(label) or (standard_name(electrode) and standard_name(reference)))


def _eeg_columns(table: TextTable, labels: Sequence[str], headset: Headset) -> list[int]:
    eeg = {n for n, label in enumerate(labels) if _names_electrode(label)}
    eeg = eeg.union(matching(headset.eeg, labels)).difference(matching(headset.not_eeg, labels))
    eeg -= {n for n in eeg if table.texts[n] and np.isnan(table.numbers[n]).all()}  # remarks
    eeg -= set(_marker_columns(table, labels, headset))
    if stated := int(table.stated(headset.stated_channels) or 0):
        limits.check_signal(stated)
        if not matching(headset.eeg, labels) and len(eeg) != stated < len(labels):
            eeg = set(range(1, stated + 1))  # someone has named the channels after the counter
        if len(eeg) != stated:
            raise UnreadableFile(f"it states {stated} channels, and has columns for {len(eeg)}")
    if not eeg:
        listed = ", ".join(filter(None, labels[:8])) + (", …" if len(labels) > 8 else "")
        raise UnreadableFile(
            f"none of its columns is named as raw EEG ({listed[:200]}). Head each with its "
            "electrode, as “C3”, or with its number, as “Channel 1”"
        )
    return sorted(eeg)


def _check_rows(table: TextTable, names: list[str], eeg: list[int], headset: Headset) -> None:
    """Refuse a row that may have lost or gained a cell, or that holds words in place of EEG."""
    sizes, rows = Counter(table.widths.tolist()), len(table.widths)
    allowed = {len(table.numbers), *matching(headset.optional, names), len(names)}
    allowed |= {size for size, n in sizes.items() if n > _USUAL_SHARE * rows and size <= len(names)}
    is_broken = ~np.isin(table.widths, [size for size in allowed if size > eeg[-1]])
    is_wider = np.isfinite(table.numbers[len(names) :]).any(axis=0).mean() > 0.5
    usual = sizes.most_common(1)[0][0]
    if is_wider or is_broken.mean() > 0.5:
        advice = ". If commas also mark its decimals, export it again with decimal points"
        raise UnreadableFile(
            f"its rows hold {usual} values under {len(names)} headings{advice if is_wider else ''}"
        )
    if is_broken.any():
        line = table.lines[is_broken.argmax()]
        raise UnreadableFile(f"line {line} is not a row of {usual} values like the others")
    words = {
        row: cell for n in eeg for row, cell in table.texts[n].items() if cell.lower() != "nan"
    }
    counts = Counter(
        row for n in eeg for row, cell in table.texts[n].items() if cell.lower() != "nan"
    )
    if worded := [row for row, count in counts.items() if count > max(len(eeg) / 2, 1)]:
        raise UnreadableFile(
            f"line {table.lines[min(worded)]} holds “{words[min(worded)][:40]}” and other text in "
            "place of numbers"
        )


def _marker_columns(table: TextTable, names: Sequence[str], headset: Headset) -> dict[int, bool]:
    """Find the columns of markers, each with whether its values are held."""
    worded = [n for n, name in enumerate(names) if is_trigger(name) and table.texts[n]]
    held = dict.fromkeys([*worded, *matching(ANY_MARKER, names)], True)
    unnamed = unnamed_marker_columns(table, names) if headset.has_pins else []
    return held | dict.fromkeys([*matching(headset.markers, names), *unnamed], False)


def _drop_rows_without_samples(table: TextTable, eeg: list[int], marked: list[Event]) -> None:
    """Remove the rows that hold only a marker, whose events move to the next sample."""
    rows = np.array([event.sample for event in marked], int)
    dropped = np.unique(rows[np.isnan(table.numbers[:, rows][eeg]).all(axis=0)])
    if not len(dropped):
        return
    kept = np.delete(np.arange(len(table.lines)), dropped)
    marked[:] = [replace(e, sample=int(np.searchsorted(kept, e.sample))) for e in marked]
    table.numbers, table.lines = table.numbers[:, kept], table.lines[kept]
    rows_kept = kept.tolist()
    table.texts = [
        {new: cells[old] for new, old in enumerate(rows_kept) if old in cells} if cells else {}
        for cells in table.texts
    ]


def _hold_first_sample(table: TextTable, eeg: list[int]) -> None:
    """Give a first row of zeros the values of the next.

    A Cyton sends one before it has measured anything. Against offsets of many millivolts, it would
    make every filter ring.
    """
    start = table.numbers[eeg, :2]
    if start.shape[1] == 2 and not start[:, 0].any() and np.abs(start[:, 1]).max() > _OFFSET_UV:
        table.numbers[eeg, 0] = start[:, 1]


def _unit(table: TextTable, eeg: list[int], headset: Headset) -> str:
    """Find the unit of the EEG columns that state none, with a warning if it had to be guessed."""
    if stated := table.stated(headset.stated_unit):
        if microvolts_per(stated) is None:
            raise UnreadableFile(f"it states the unit “{stated}”, which is no voltage")
        return stated
    if headset.unit and not headset.passes_units_on:
        return headset.unit
    start = table.numbers[eeg, :20_000]
    steps = np.abs(start[:, _APART:] - start[:, :-_APART])
    step = float(np.median(steps[steps > 0])) if (steps > 0).any() else 1.0
    unit = "V" if step < 5e-4 else "mV" if step < 0.5 else "uV"
    if unit != headset.unit:
        table.notes.append(
            f"The file states no unit. By their size, its values were taken for "
            f"{_UNIT_NAMES[unit]}. Check that."
        )
    return unit


def _counted(table: TextTable, names: list[str], headset: Headset) -> CountedLosses | None:
    for column in matching(headset.counter, names):
        counts = table.numbers[column]
        if 0 < np.isnan(counts).mean() < 0.5:
            line = table.lines[np.isnan(counts).argmax()]
            raise UnreadableFile(f"line {line} has no number under “{names[column]}”")
        if counted := counted_losses(counts, headset.counter_wraps):
            return counted
    return None


def _gaps(
    table: TextTable,
    headset: Headset,
    times: RowTimes | None,
    counted: CountedLosses | None,
    rate_hz: float,
) -> list[Gap]:
    if times is None:
        if counted is None and headset.rates_hz and matching(headset.time, table.heading):
            table.notes.append("Its time stamps cannot be read, so lost samples would not show.")
        return counted_gaps(counted, None, rate_hz) if counted else []
    if headset.counts_time and (falls := np.diff(times.stamps) < -0.5 / rate_hz).any():
        raise UnreadableFile(
            f"its time goes back at line {table.lines[falls.argmax() + 1]}, so it holds "
            "overlapping epochs or several recordings. Save the continuous signal"
        )
    if counted:
        gaps = counted_gaps(counted, times.stamps, rate_hz)
    else:
        gaps = gaps_in(times.stamps, rate_hz, fewest_lost=0.5)
    table.notes += shortfall_notes(times.stamps, rate_hz, gaps)
    return gaps


def _note_missing(table: TextTable, names: list[str], eeg: list[int], headset: Headset) -> None:
    if holes := sum(int(np.isnan(table.numbers[column]).sum()) for column in eeg):
        table.notes.append(f"EEG values that are empty or no numbers count as missing: {holes}.")
    flag, value = headset.invented
    for column in matching(flag, names):
        if invented := int((table.numbers[column] == value).sum()):
            table.notes.append(
                f"“{names[column]}” marks samples that were lost, and filled in by the recording "
                f"program: {invented}."
            )


def _contents(table: TextTable, headset: Headset, names: list[str]) -> Contents:
    named_units = [_WITH_UNIT.fullmatch(name) for name in names]
    labels = [found[1] if found else name for found, name in zip(named_units, names, strict=True)]
    eeg, markers = _eeg_columns(table, labels, headset), _marker_columns(table, names, headset)
    _check_rows(table, names, eeg, headset)
    dates = matching(headset.marker_times, names)
    dated = matching(headset.markers, names) if dates else []
    events = [e for n in markers if n not in dated for e in marker_events(table, n, markers[n])]
    _drop_rows_without_samples(table, eeg, events)
    if not np.isfinite(table.numbers[eeg]).any():
        raise UnreadableFile(f"its columns of EEG are empty{headset.advice}")

    others = [n for n in range(len(table.numbers)) if n not in eeg and n not in markers]
    times, counted = row_times(table, names, others, headset), _counted(table, names, headset)
    rate_hz = stated_rate_hz(table, names, headset)
    if rate_hz is None:
        rate_hz = unstated_rate_hz(table, headset, times, counted)
    limits.check_signal(len(names), rate_hz)
    gaps = _gaps(table, headset, times, counted, rate_hz)
    if counted and (repeats := set(counted.repeats) - {gap.sample for gap in gaps}):
        table.notes.append(f"Rows that repeat the number of the sample before: {len(repeats)}.")
    for column in dated:
        events += dated_events(table, column, dates[0], times, rate_hz)
    if headset.has_pins:
        events += pin_events(table, names, rate_hz)
        _hold_first_sample(table, eeg)
    _note_missing(table, names, eeg, headset)

    in_row = [unit if microvolts_per(unit) else "" for unit in table.units] + [""] * len(names)
    units = [found[2] if found else in_row[n] for n, found in enumerate(named_units)]
    if unstated := [column for column in eeg if not units[column]]:
        unit = _unit(table, unstated, headset)
        body = matching(r".*E[OMC]G.*|[HV]EO.*|EXT", labels)
        units = [own or (unit if n in (*eeg, *body) else "") for n, own in enumerate(units)]
    # A column whose markers were read here must not be read again as a trigger line.
    spent = {*dates, *(n for n in markers if is_trigger(labels[n]))}
    shown = [
        n
        for n in range(len(names))
        if n in eeg or (n not in spent and np.isfinite(table.numbers[n]).any())
    ]
    return Contents(
        labels=[labels[n] for n in shown],
        signals=[table.numbers[n] for n in shown],
        rates_hz=[rate_hz] * len(shown),
        units=[units[n] for n in shown],
        types=["EEG" if n in eeg else "misc" for n in shown],
        events=events,
        gaps=gaps,
        notes=[*filter(None, [headset.caveat]), *table.notes],
        started=times.started if times else None,
    )


def read_headset_table(path: Path) -> Recording:
    """Read a text table of EEG: a headset program's, or any with electrodes in its heading."""
    if path.suffix.lower() == ".info":
        beside = (each for each in path.parent.iterdir() if each.stem == path.stem)
        samples = next((each for each in beside if each.suffix.lower() == ".easy"), None)
        if samples is None:
            raise UnreadableFile("the .easy file that holds its samples is not beside it")
        path = samples
    table = read_text_table(path)
    headset, names = _identified(table)
    if len(names) > len(table.numbers):
        raise UnreadableFile(f"it names {len(names)} columns, and holds {len(table.numbers)}")
    recording = assemble(_contents(table, headset, names))
    if not headset.is_worn:
        return recording
    channels = tuple(
        replace(each, kind=ChannelKind.OTHER) if each.kind is ChannelKind.GYROSCOPE else each
        for each in recording.layout.channels
    )
    return replace(recording, layout=replace(recording.layout, channels=channels))
