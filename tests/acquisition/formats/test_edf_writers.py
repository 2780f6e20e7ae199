"""EDF and BDF files with the habits of real recorders and exporting programs."""

import re
import warnings

import mne
import numpy as np
import pytest

from tests.support.formats import COUNTS, EEG_UV, NAMES, RATE_HZ, STEP_UV
from workstation.acquisition.files import read_recording
from workstation.errors import UnreadableFile

each_form = pytest.mark.parametrize("ending", [".edf", ".bdf"])
SIGNAL_FIELDS = {
    "label": (16, None),
    "transducer": (80, ""),
    "unit": (8, "uV"),
    "low": (8, "-4096.0"),
    "high": (8, "4095.875"),
    "least": (8, "-32768"),
    "most": (8, "32767"),
    "filters": (80, ""),
    "length": (8, None),
    "spare": (32, ""),
}


def write(path, counts=COUNTS, notes=None, fill=b" ", per_record=RATE_HZ, **given):
    """Write a file byte by byte. A signal's field is given once for all, or as a list.

    `notes` gives the annotation bytes of some records, in place of their plain time.
    """

    def field(value, width):
        text = value if isinstance(value, bytes) else str(value).encode()
        return (text + fill * width)[:width]

    width, records = 3 if path.suffix == ".bdf" else 2, counts.shape[1] // per_record
    count = len(counts) + (notes is not None)
    given = {"label": NAMES[: len(counts)], "length": per_record} | given
    fixed = [
        (given.get("version", b"\xffBIOSEMI" if width == 3 else "0"), 8),
        *(("X", 80), ("X", 80), ("05.01.26", 8), ("10.00.00", 8)),
        (given.get("size", 256 * (count + 1)), 8),
        (given.get("form", "" if notes is None else "EDF+C"), 44),
        (given.get("records", records), 8),
        (given.get("record_s", per_record / RATE_HZ), 8),
        (count, 4),
    ]
    content = b"".join(field(*each) for each in fixed)
    for name, (size, default) in SIGNAL_FIELDS.items():
        values = given.get(name, default)
        values = values if isinstance(values, list) else [values] * len(counts)
        if notes is not None:
            values = [*values, {"label": "EDF Annotations", "length": 60}.get(name, default)]
        content += b"".join(field(value, size) for value in values)
    content += given.get("before", b"")
    for record, block in enumerate(np.split(counts.astype("<i4"), records, axis=1)):
        content += block.copy().view(np.uint8).reshape(-1, 4)[:, :width].tobytes()
        if notes is not None:
            content += notes.get(record, b"+%d\x14\x14" % record).ljust(60 * width, b"\0")
    path.write_bytes(content + given.get("after", b""))
    return read_recording(path)


def events_of(recording):
    return [(event.sample / RATE_HZ, event.name) for event in recording.events]


HEADERS = {
    "commas in the physical range": {"low": "-4096,0", "high": "4095,875"},
    "a comma in the record's length": {"per_record": 125, "record_s": "0,500"},
    "decimals in whole numbers": {"least": "-32768,0", "most": "32767.00", "length": "250,0000"},
    "a decimal in the number of records": {"records": "20,0", "record_s": "1,000000"},
    "thousands": {"least": "-32,768", "most": "32,767", "low": "-4.096,0"},
    "exponents": {"low": "-4,096E3", "most": "3.2767e4"},
    "NUL filling": {"fill": b"\0"},
    "leftovers behind a NUL": {"fill": b"\0q7"},
    "numbers set to the right": {"least": "  -32768", "length": b"\0\0\0\0\x00250"},
    "no number of records": {"records": ""},
    "never closed": {"records": -1},
    "a unit in brackets": {"unit": "[uV]"},
}


@each_form
@pytest.mark.parametrize("habit", HEADERS)
def test_a_header_reads_alike_however_its_fields_are_spelt(habit, ending, tmp_path):
    recording = write(tmp_path / f"a{ending}", **HEADERS[habit])
    assert (recording.layout.eeg, recording.layout.rate_hz) == (NAMES, RATE_HZ)
    np.testing.assert_allclose(recording.data, EEG_UV, atol=1e-9)
    assert recording.warnings == ()


MICROVOLTS = [
    *("µV".encode(page) for page in ("latin-1", "utf-8", "cp437")),
    *("μV".encode(page) for page in ("utf-8", "cp932", "gbk", "cp949", "big5", "cp1253")),
    *("мкВ".encode(page) for page in ("utf-8", "cp1251")),
    *(text.encode() for text in ("ÂµV", "Î¼V", "\ufffdV", "?V", "㎶")),
]


@pytest.mark.parametrize(
    ("unit", "factor"), [*((unit, 1) for unit in MICROVOLTS), ("ｍＶ".encode(), 1000)]
)
def test_a_voltage_is_known_in_any_encoding(unit, factor, tmp_path):
    labels = [f"E{number}" for number in range(1, 9)]
    recording = write(tmp_path / "a.edf", unit=unit, label=labels)
    assert recording.layout.eeg == labels
    np.testing.assert_allclose(recording.data, factor * EEG_UV, atol=1e-6)


def test_the_micro_sign_gives_away_the_encoding_of_the_notes(tmp_path):
    note = b"+0\x14\x14\0+2\x14" + "閉眼".encode("cp932") + b"\x14"
    recording = write(tmp_path / "a.edf", notes={0: note}, unit="μV".encode("cp932"))
    assert events_of(recording) == [(2, "閉眼")]


def test_a_unit_that_is_no_voltage_is_named(tmp_path):
    (placed,) = write(tmp_path / "a.edf", unit="counts").warnings
    assert "“counts”" in placed and "taken for µV" in placed
    unplaced = write(tmp_path / "a.edf", unit="counts", label=[f"E{n}" for n in range(8)])
    assert not unplaced.layout.eeg and "“counts”" in unplaced.warnings[0]


@each_form
@pytest.mark.parametrize(
    "fields",
    [
        {"low": "0", "high": "0"},
        {"low": "100", "high": "100,0"},
        {"least": "0", "most": "0"},
        {"low": "", "high": ""},
        {"high": "n/a"},
        {"low": "-inf"},
    ],
)
def test_a_channel_without_a_scale_is_named_and_is_no_eeg(fields, ending, tmp_path):
    given = {name: [*[SIGNAL_FIELDS[name][1]] * 7, last] for name, last in fields.items()}
    recording = write(tmp_path / f"a{ending}", **given)
    assert recording.layout.eeg == NAMES[:7]
    assert recording.warnings == ("The header gives no scale for these, so they are not used: P4.",)
    np.testing.assert_allclose(recording.data[:7], EEG_UV[:7], atol=1e-9)


@pytest.mark.parametrize(
    ("note", "events"),
    [
        (b"+2\x14\x14\0+2,5\x151,5\x14T1\x14", [(2.5, "T1")]),
        (b"+2\x14\x14\0+2\x14+2.000000\x14\0+2\x14Eyes open\x14", [(2, "Eyes open")]),
        (b"+2\x14\x14\0+2.5\x14+2.500000\x14Eyes open\x14", [(2.5, "Eyes open")]),
        (b"+2.000\x14\x14+2.500\x14A\x14+2.600\x150.2\x14B\x14", [(2.5, "A"), (2.6, "B")]),
        (b"+2\x14\x14\0+2.5\x14+1\x14\0+2.6\x14-0.5\x14", [(2.5, "+1"), (2.6, "-0.5")]),
        (b"+2\x14\x14\0+2.5\x14T1@@C3\x14T1@@Cz\x14\0+3\x14T1@@C3\x14", [(2.5, "T1"), (3, "T1")]),
        (b"+2\x14\x14\0+2.5\x14T1@@EEG C3\x14\0+2.5\x14T2@@C3\x14", [(2.5, "T1"), (2.5, "T2")]),
    ],
)
@each_form
def test_a_note_is_one_event_at_its_own_time(note, events, ending, tmp_path):
    recording = write(tmp_path / f"a{ending}", notes={2: note})
    assert (events_of(recording), recording.gaps, recording.warnings) == (events, (), ())


def test_notes_outside_the_signal_are_named_and_a_bad_stretch_keeps_its_inner_part(tmp_path):
    note = b"+0\x14\x14\0-2\x155\x14T1\x14\0-1\x153\x14BAD_cap\x14\0+99\x14Ends\x14\0+98\x14T0\x14"
    recording = write(tmp_path / "a.edf", notes={0: note})
    assert not recording.events
    assert [(span.start, span.stop) for span in recording.bad_spans] == [(0, 2 * RATE_HZ)]
    assert recording.warnings[:2] == (
        "Events before the first sample were left out: 1 (T1).",
        "Events after the last sample were left out: 2 (T0, Ends).",
    )


def test_pauses_count_in_a_file_that_calls_itself_continuous_but_careless_times_do_not(tmp_path):
    later = {record: b"+%d\x14\x14" % (record + 7) for record in range(5, 20)}
    paused = write(tmp_path / "a.edf", notes=later)
    assert paused.gap_times_s() == [(5, 7)] and "continuous" in paused.warnings[0]
    for time in (lambda record: 0, lambda record: 2 * record):
        careless = write(tmp_path / "a.edf", notes={n: b"+%d\x14\x14" % time(n) for n in range(20)})
        assert (careless.gaps, careless.warnings) == ((), ())


@each_form
@pytest.mark.parametrize("filling", [0, -32768])
def test_filling_far_from_the_signal_is_cut_from_the_last_record(filling, ending, tmp_path):
    counts = COUNTS + 20_000
    counts[:, -150:] = filling
    recording = write(tmp_path / f"a{ending}", counts)
    np.testing.assert_allclose(recording.data, STEP_UV * counts[:, :-150], atol=1e-9)
    assert recording.gaps == () and "0.6 s" in recording.warnings[0]


def test_so_is_filling_before_a_pause_and_filling_that_lasts(tmp_path):
    counts = COUNTS + 20_000
    counts[:, 1200:1250] = 0
    later = {record: b"+%d\x14\x14" % (record + 7) for record in range(5, 20)}
    paused = write(tmp_path / "a.edf", counts, later, form="EDF+D")
    assert paused.samples == 4950 and paused.gap_times_s() == [(4.8, pytest.approx(7.2))]
    counts = COUNTS.copy()
    counts[:, -900:] = 0
    assert write(tmp_path / "a.edf", counts, per_record=1250).samples == 4100


def test_a_last_sample_that_is_repeated_to_fill_its_record_counts_once(tmp_path):
    counts = COUNTS + 20_000
    counts[:, -150:] = counts[:, -151:-150]
    recording = write(tmp_path / "a.edf", counts)
    assert recording.samples == 4850 and "0.6 s" in recording.warnings[0]


def test_brief_zeros_at_the_level_of_the_signal_are_left_as_other_readers_leave_them(tmp_path):
    counts = COUNTS.copy()
    counts[:, -150:] = 0
    recording = write(tmp_path / "a.edf", counts)
    assert (recording.samples, recording.warnings) == (5000, ())


NOISE = np.random.default_rng(1).bytes(12_000)


@each_form
@pytest.mark.parametrize(
    ("given", "warning"),
    [
        ({"records": 12}, "more than the 3,000 samples.*All 5,000 were read"),
        ({"records": 0}, "more than the 0 samples"),
        ({"after": NOISE}, "more that is no signal"),
        ({"after": bytes(12_000)}, "more that is no signal"),
        ({"after": b"\r\n"}, "last 2 bytes"),
        ({"size": 256}, "misstates its own length"),
        ({"size": 2560, "before": bytes(256)}, "256 bytes more than usual"),
    ],
)
def test_a_length_that_the_header_misstates_is_warned_of(given, warning, ending, tmp_path):
    recording = write(tmp_path / f"a{ending}", **given)
    np.testing.assert_allclose(recording.data, EEG_UV, atol=1e-9)
    (said,) = recording.warnings
    assert re.search(warning, said)


def test_filling_far_from_one_channel_alone_is_cut(tmp_path):
    counts = COUNTS.copy()
    counts[2] += 20_000
    counts[:, -150:] = 0
    assert write(tmp_path / "a.edf", counts).samples == 4850


def test_three_bytes_a_sample_under_the_version_of_an_edf(tmp_path):
    recording = write(tmp_path / "a.bdf", version="0", form="24BIT")
    np.testing.assert_allclose(recording.data, EEG_UV, atol=1e-9)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"record_s": "0"}, "no sampling rate"),
        ({"length": "many"}, "samples in a record is 'many'"),
    ],
)
def test_a_header_that_cannot_serve_is_refused_by_its_field(given, cause, tmp_path):
    with pytest.raises(UnreadableFile, match=cause):
        write(tmp_path / "a.edf", **given)


@pytest.mark.parametrize("state", [0x100000, 0x980000 - 2**24], ids=["Mk1", "Mk2"])
@pytest.mark.parametrize("high_for", [1, RATE_HZ])
def test_each_pause_of_a_biosemi_is_a_gap_and_no_event(state, high_for, tmp_path):
    counts = np.vstack([COUNTS[:3], np.full(5000, state)])
    for start in (0, 1250, 3100):
        counts[3, start : start + high_for] |= 1 << 16
    counts[3, 2000:2010] |= 5
    recording = write(tmp_path / "a.bdf", counts, label=[*NAMES[:3], "Status"])
    assert recording.gap_times_s() == [(5, None), (12.4, None)]
    assert events_of(recording) == [(8, "5")]


@each_form
def test_an_export_by_mne_reads_as_its_fif_does(ending, tmp_path):
    line = np.zeros(2100)
    line[300:305], line[900:905] = 7, 200
    info = mne.create_info([*NAMES, "STI 014"], RATE_HZ, [*["eeg"] * 8, "stim"])
    run = mne.io.RawArray([*1e-6 * EEG_UV[:, :2100], line], info, verbose="error")
    marks = [[2, 5], [0, 1.5], ["T1", "BAD_blink"]]
    run.set_annotations(mne.Annotations(*marks, ch_names=[["C3", "C4"], []]))
    joined = mne.concatenate_raws([run.copy(), run], verbose="error")
    joined.save(tmp_path / "a_raw.fif", verbose="error")
    with warnings.catch_warnings(action="ignore"):
        joined.export(tmp_path / f"a{ending}", verbose="error")
    ours, fif = read_recording(tmp_path / f"a{ending}"), read_recording(tmp_path / "a_raw.fif")
    assert (ours.events, ours.gaps, ours.bad_spans) == (fif.events, fif.gaps, fif.bad_spans)
    assert [event.name for event in ours.events] == ["7", "T1", "200"] * 2
    assert ours.gap_times_s() == [(8.4, None)] and len(ours.bad_spans) == 2
    np.testing.assert_allclose(ours.data[:8], fif.data[:8], atol=0.01)
