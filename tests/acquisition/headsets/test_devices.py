"""Each program's table gives back what was planted in it, however it was saved again."""

import csv
import io
import re
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from tests.support import headsets
from tests.support.headsets import EEG, FOUR, ROWS, SAMPLES, TABLES
from workstation.acquisition.files import read_recording
from workstation.acquisition.headsets.brainflow import BOARD_COLUMNS
from workstation.acquisition.headsets.reader import read_headset_table
from workstation.acquisition.headsets.text_table import number_in
from workstation.app.patient.recording_dialog import RECORDING_FILES
from workstation.dsp.layout import ChannelKind
from workstation.errors import UnreadableFile


@cache
def table_of(name):
    return TABLES[name]()


def read(lines, folder, name="a.csv"):
    (folder / name).write_text("\n".join([*lines, ""]), encoding="utf-8")
    return read_headset_table(folder / name)


def events_of(recording):
    return [(event.sample, event.name) for event in recording.events]


def assert_holds(recording, table):
    layout = recording.layout
    assert (layout.rate_hz, layout.eeg, recording.gaps) == (table.rate_hz, table.eeg, ())
    np.testing.assert_allclose(recording.data[layout.rows(layout.eeg)], EEG[: len(table.eeg)])
    assert events_of(recording) == table.events
    assert [table.warning in each for each in recording.warnings] == [True] * bool(table.warning)


@pytest.mark.parametrize("name", TABLES)
def test_a_planted_recording_comes_back_from_every_program(name, tmp_path):
    recording = read_headset_table(table_of(name).write(tmp_path))
    assert_holds(recording, table_of(name))
    assert recording.layout.of_kind(ChannelKind.GYROSCOPE) == []  # it is on the head


def saved(lines, separator, decimal, quoting=csv.QUOTE_MINIMAL):
    """As a spreadsheet saves it, with every row filled up to the same length."""
    rows = [re.split(r"\t|, ?|;(?!mot|pow)", line) for line in lines]
    width, text = max(map(len, rows)), io.StringIO()
    for row in rows:
        cells = [c.replace(".", decimal) if re.fullmatch(r"[-+\d.e]+", c) else c for c in row]
        csv.writer(text, delimiter=separator, quoting=quoting).writerow(
            cells + [""] * (width - len(row))
        )
    return text.getvalue()


FORMS = {
    "semicolons and decimal commas": lambda lines: saved(lines, ";", ",").encode("utf-8-sig"),
    "Unicode text": lambda lines: saved(lines, "\t", ".").encode("utf-16"),
    "decimal commas in quotes": lambda lines: saved(lines, ",", ",", csv.QUOTE_ALL).encode(),
    "no last line end": lambda lines: "\r\n".join(lines).encode(),
}


@pytest.mark.slow
@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("name", TABLES)
def test_it_reads_alike_after_a_spreadsheet_has_saved_it(name, form, tmp_path):
    table = table_of(name)
    assert_holds(read_headset_table(table.write(tmp_path, FORMS[form](table.lines))), table)


UNTIMED = ("Unicorn, no sensors", "Unicorn, neither")
STAMPED_ON_ARRIVAL = ("BlueMuse", "Mind Monitor")


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in TABLES if name not in UNTIMED])
def test_lost_rows_are_one_gap_of_their_length(name, tmp_path):
    table, lost = table_of(name), 60
    at = len(table.lines) - SAMPLES + 660 - (name == "Mind Monitor")
    text = "\n".join([*table.lines[:at], *table.lines[at + lost :], ""])
    recording = read_headset_table(table.write(tmp_path, text.encode()))
    slack_s = 0.02 if name in STAMPED_ON_ARRIVAL else 0.001
    assert [(gap.sample, gap.length_s) for gap in recording.gaps] == [
        (660, pytest.approx(lost / table.rate_hz, abs=slack_s))
    ]
    assert recording.layout.rate_hz == table.rate_hz


@pytest.mark.parametrize("lost", [1, 255, 256, 300, 512])
@pytest.mark.parametrize("at", [496, 560])
def test_the_clock_adds_the_whole_cycles_that_a_counter_cannot_show(lost, at, tmp_path):
    lines = table_of("OpenBCI Cyton").lines
    recording = read([*lines[: 4 + at], *lines[4 + at + lost :]], tmp_path)
    assert recording.gap_times_s() == [(at / 250, pytest.approx(lost / 250))]


def test_one_garbled_sample_number_is_no_gap_and_a_new_count_is_one(tmp_path):
    counter = ROWS % 256
    counter[700] = 3
    assert read(headsets.openbci(counter=counter), tmp_path).gaps == ()
    lines = headsets.unicorn()
    assert read([*lines, *lines[1:]], tmp_path).gap_times_s() == [(SAMPLES / 250, None)]


def test_several_of_openvibes_events_in_a_row_each_keep_their_time(tmp_path):
    lines = headsets.openvibe({256: "768:769:786"}, {256: "1.0:1.0039:1.5"})
    assert events_of(read(lines, tmp_path)) == [(256, "768"), (257, "769"), (384, "786")]


@pytest.mark.parametrize("resting", [0, 1])
@pytest.mark.parametrize("names_its_pins", [True, False])
def test_a_button_on_a_pin_gives_one_event_a_press(resting, names_its_pins, tmp_path):
    pressed = np.isin(ROWS, [*range(250, 290), 292, *range(625, 665)])  # it bounces once
    lines = headsets.openbci(pins=(0, 0, 0, pressed ^ resting, 0, 0))
    if not names_its_pins:
        lines[3] = re.sub(r"Digital[^,]*|Not Used", "Other", lines[3])
    presses = [event for event in events_of(read(lines, tmp_path)) if event[1] == "D17"]
    assert presses == [(250, "D17"), (625, "D17")]


def test_an_older_openbci_file_has_its_pins_unnamed_and_a_cards_footer_is_no_row(tmp_path):
    samples = headsets.rows(ROWS % 256, *EEG[:8], 0, 1 * (headsets.marks(30) > 0), 0)
    lines = [*headsets.openbci_card()[:3], *samples, "%Total time mS:", "00001770"]
    recording = read(lines, tmp_path)
    assert (events_of(recording), recording.warnings) == ([(300, "Aux 1"), (1234, "Aux 1")], ())


def test_openbcis_markers_are_found_in_versions_that_give_them_no_heading(tmp_path):
    fifth = headsets.openbci()
    fifth[3] = fifth[3].replace("Marker Channel", "Other")
    samples = headsets.rows(ROWS % 256, *EEG[:8], headsets.marks(), 0, 0)
    for lines in (fifth, [*headsets.openbci_card()[:3], *samples]):
        assert events_of(read(lines, tmp_path)) == headsets.EVENTS


def test_a_table_from_the_card_converter_is_known_though_it_shortens_the_makers_name(tmp_path):
    above = ["%OBCI SD Convert - 2026-01-05_10-00-00", "%", "%Sample Rate = 250.0 Hz"]
    recording = read([*above, *headsets.openbci_card()[3:]], tmp_path)
    assert (recording.layout.rate_hz, recording.warnings) == (250, ())
    np.testing.assert_allclose(recording.data[recording.layout.rows(recording.layout.eeg)], EEG[:8])


def test_a_column_of_markers_may_say_whose_they_are(tmp_path):
    above = ["Sample rate = 250 Hz", "C3 (uV),C4 (uV),Software Marker"]
    recording = read([*above, *headsets.rows(*EEG[:2], headsets.marks())], tmp_path)
    assert events_of(recording) == headsets.EVENTS


def test_a_cytons_first_row_of_zeros_is_no_step_of_its_whole_offset(tmp_path):
    sent = (EEG[:8] - 40_000) * (ROWS > 0)
    lines = [*headsets.openbci_card()[:3], *headsets.rows(ROWS % 256, *sent, 0, 0, 0)]
    recording = read(lines, tmp_path)
    eeg = recording.data[recording.layout.rows(recording.layout.eeg)]
    np.testing.assert_allclose(eeg, sent[:, np.maximum(ROWS, 1)])


def test_the_bytes_of_an_accelerometer_are_no_pins(tmp_path):
    lines = headsets.openbci(pins=(ROWS // 400 % 2, ROWS % 200, 0, 16, 31, 200))
    assert events_of(read(lines, tmp_path)) == headsets.EVENTS


@pytest.mark.parametrize(
    ("options", "rate_hz", "warning"),
    [
        ({"unit": " [mV]", "scale": 1e-3}, 160, ""),
        ({"unit": "_V", "scale": 1e-6}, 160, ""),
        ({"unit": ""}, 160, "microvolts"),
        ({"unit": "", "scale": 1e-6}, 160, "for volts"),
        ({"time": "Time (ms)", "times": ROWS}, 1000, ""),
        ({"time": "Time", "times": 4 * ROWS}, 250, "thousandths"),
        ({"times": (ROWS / 512).round(3)}, 512, ""),
        ({"times": ROWS / 173.61}, 173.61, ""),
        ({"time": "timestamp", "times": headsets.stamps(250, burst=50)}, 250, "uneven"),
    ],
)
def test_a_plain_table_says_what_it_had_to_guess(options, rate_hz, warning, tmp_path):
    table = headsets.Table(headsets.plain(**options), rate_hz, FOUR, headsets.EVENTS, warning)
    assert_holds(read(table.lines, tmp_path), table)


def test_a_rate_above_the_table_and_units_under_its_heading_are_taken(tmp_path):
    lines = [
        "Sampling rate (Hz): 1,000",
        ",".join(FOUR),
        "mV,mV,mV,mV",
        *headsets.rows(*EEG[:4] / 1e3),
    ]
    assert_holds(read(lines, tmp_path), headsets.Table(lines, 1000, FOUR, []))


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: headsets.unicorn(False, False), "no heading"),
        (lambda: [",".join(FOUR), *headsets.rows(*EEG[:4])], "states no sample rate"),
        (lambda: headsets.plain(times=ROWS), "rate cannot be known"),
        (lambda: headsets.plain(times="1.76761E+09"), "no time stamps exact enough"),
        (lambda: headsets.mind_monitor(rate_hz=12), "recording interval"),
        (lambda: headsets.brainflow(12, 6, 250), "BrainBit, or Notion"),
        (lambda: headsets.brainflow(9, 6, 52), "no known board has 9"),
        (lambda: headsets.brainflow(15, 4, 52), "52 rows a second"),
        (lambda: headsets.openvibe() + headsets.openvibe()[-16:], "overlapping epochs"),
        (lambda: [line.replace(".", ",") for line in headsets.dsi_streamer()], "decimal points"),
        (lambda: ["code,age,score", "101,60,31", "102,55,40"], "named as raw EEG"),
        (lambda: ["Dear colleague,", "the recording follows."], "no rows of numbers"),
        (lambda: [",".join(map(str, row)) for row in EEG], "a row for each sample"),
    ],
)
def test_a_table_that_cannot_be_known_is_refused_with_the_cause(make, cause, tmp_path):
    with pytest.raises(UnreadableFile, match=cause) as refusal:
        read(make(), tmp_path)
    assert not re.search("damaged|cut short", str(refusal.value))


def test_brainflows_table_is_known_also_from_pandas_and_from_before_it_had_markers(tmp_path):
    table = table_of("BrainFlow Cyton")
    heading = "\t".join(["", *map(str, range(24))])
    numbered = [heading, *(f"{n}\t{line}" for n, line in enumerate(table.lines))]
    assert_holds(read(numbered, tmp_path), table)
    early = [line.rpartition("\t")[0].replace("\t", ",") for line in table.lines]
    assert_holds(read(early, tmp_path), replace(table, events=[], warning="Cyton"))


@pytest.mark.parametrize(
    ("cell", "thousands", "value"),
    [
        ("-12,755", "", -12.755),
        ("-12,755", ",", -12755),
        ("61.379,36", "", 61379.36),
        ("1,767,607,200", "", 1767607200),
        ("0.040", ".", 0.04),
        ("−1,5E-3", "", -0.0015),
    ],
)
def test_a_number_is_read_by_the_marks_of_its_file(cell, thousands, value):
    assert number_in(cell, thousands) == value


def test_grouped_nanovolts_are_no_decimals(tmp_path):
    lines = [re.sub(r"\d+", lambda n: f"{int(n[0]):,}", line) for line in headsets.easy()]
    np.testing.assert_allclose(read(lines, tmp_path, "a.easy").data[:8], EEG[:8])


def test_a_spreadsheets_error_is_a_missing_value_and_a_footer_is_no_sample(tmp_path):
    lines = headsets.unicorn()
    lines[1] = re.sub("^[^,]*", "#DIV/0!", lines[1])
    recording = read([*lines, "Exported by the clinic"], tmp_path)
    assert recording.samples == SAMPLES and np.isnan(recording.data[0, 0])
    assert "line 1502" in recording.warnings[0] and "missing: 1" in recording.warnings[1]


@pytest.mark.parametrize("name", ["OpenBCI card", "OpenViBE", "Enobio, neither"])
def test_a_table_cut_in_its_last_line_says_so(name, tmp_path):
    table = table_of(name)
    content = "\n".join(table.lines[:-1])[:-8].encode()
    recording = read_headset_table(table.write(tmp_path, content))
    assert recording.samples == SAMPLES - 2 and "cut short" in recording.warnings[0]


def test_samples_that_the_program_made_up_are_counted(tmp_path):
    lines = headsets.unicorn()
    lines[500:507] = [re.sub(r"1\.0,0$", "0.0,0", line) for line in lines[500:507]]
    (warning,) = read(lines, tmp_path).warnings
    assert warning.endswith("filled in by the recording program: 7.")


def test_an_easy_file_is_held_to_its_info_file_which_also_opens_it(tmp_path):
    (tmp_path / "a.info").write_text("\n".join(headsets.info(lost=3)))
    read(headsets.easy()[:1000], tmp_path, "a.easy")
    cut, lost = read_recording(tmp_path / "a.info").warnings
    assert "1000 of 1500" in cut and "lost: 3" in lost
    with pytest.raises(UnreadableFile, match="states 8 channels"):
        read(headsets.easy(20), tmp_path, "a.easy")


def test_the_boards_columns_are_those_that_brainflow_describes():
    shim = pytest.importorskip("brainflow.board_shim")
    boards = [board for board in shim.BoardIds if board.value >= -1]
    described = [shim.BoardShim.get_board_descr(board.value) for board in boards]
    theirs = {
        (d["num_rows"], tuple(d.get("eeg_channels", ())), d["timestamp_channel"]) for d in described
    }
    for board in BOARD_COLUMNS:
        eeg = tuple(range(board.first, board.first + board.channels))
        assert (board.width, eeg, board.names().index("Timestamp")) in theirs, board.name


def test_the_file_dialogs_offer_the_tables_and_bci2000():
    assert {"*.csv", "*.txt", "*.easy", "*.dat"} <= set(re.findall(r"\*\.\w+", RECORDING_FILES))
