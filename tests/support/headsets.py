"""The planted recording of `tests.support.formats`, as headsets' programs write their tables.

Each writer gives the lines of one file: the rows of samples come last, one for each of `SAMPLES`.
"""

from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from tests.support.formats import EEG_UV

SAMPLES, START_S = 1500, 1_767_607_200
EEG = np.vstack([EEG_UV[:, n * SAMPLES : (n + 1) * SAMPLES] for n in range(3)])
"""24 channels."""
EVENTS = [(300, "1"), (1234, "2")]
ROWS = np.arange(SAMPLES)
FOUR = ["C3", "Cz", "C4", "Pz"]
MUSE = ["TP9", "AF7", "AF8", "TP10"]
CAP = ["FC3", "FC4", "C3", "Cz", "C4", "CP3", "CP4", "Pz"]
_SENSORS = np.random.default_rng(1).normal(0, 0.01, (6, SAMPLES)).round(3)
_SENSORS[1] += 1


def marks(held=1):
    line = np.zeros(SAMPLES, int)
    for sample, name in EVENTS:
        line[sample : sample + held] = int(name)
    return line


def rows(*columns, separator=","):
    """A column is an array, one value for all rows, or texts by row."""
    full = [
        [each.get(n, "") for n in ROWS]
        if isinstance(each, dict)
        else np.broadcast_to(each, SAMPLES)
        for each in columns
    ]
    return [separator.join(map(str, row)) for row in zip(*full, strict=True)]


def stamps(rate_hz, burst=1):
    """Unix time, as the computer gives it to samples that arrive so many at a time."""
    late_s = np.random.default_rng(2).uniform(0, 0.02 if burst > 1 else 0, SAMPLES)[ROWS // burst]
    arrived_s = (ROWS // burst + 1) * burst / rate_hz + late_s + ROWS % burst * 2e-5
    return (START_S + arrived_s).round(6)


def numbered(count, name="EXG Channel", first=0):
    return [f"{name} {n + first}" for n in range(count)]


def openbci(channels=8, rate_hz=250, counter=ROWS % 256, pins=(0,) * 6, burst=124):
    others = ["Not Used", *(f"Digital Channel {n} (D{11 + n})" for n in range(3))]
    others += ["Digital Channel 3 (D17)", "Not Used", "Digital Channel 4 (D18)"]
    names = ["Sample Index", *numbered(channels), *numbered(3, "Accel Channel"), *others]
    columns = [counter, *EEG[:channels], 0.0, 0.0, 0.0, 193, *pins, stamps(rate_hz, burst), marks()]
    return [
        *("%OpenBCI Raw EXG Data", f"%Number of channels = {channels}"),
        *(f"%Sample Rate = {rate_hz} Hz", ", ".join([*names, "Timestamp", "Marker Channel"])),
        *rows(*columns, separator=", "),
    ]


def openbci_card():
    samples = rows(ROWS % 256, *EEG[:8])
    return [
        *("%OpenBCI Raw EEG Data", "%Number of channels = 8", "%Sample Rate = 250.0 Hz"),
        *(f"{row},0.004,0.910,0.404" if n % 10 == 8 else row for n, row in enumerate(samples)),
    ]


def unicorn(has_heading=True, has_sensors=True):
    names = numbered(8, "EEG", 1)
    if has_sensors:
        names += [f"{sensor} {axis}" for sensor in ("Accelerometer", "Gyroscope") for axis in "XYZ"]
        names += ["Battery Level", "Counter", "Validation Indicator"]
    sensors = [*_SENSORS, 93.333, ROWS + 1.0, 1.0] if has_sensors else []
    heading = [",".join([*names, "Trigger"])] if has_heading else []
    return [*heading, *rows(*EEG[:8], *sensors, marks())]


def openvibe(codes=None, dates=None):
    codes = codes or dict(EVENTS)
    dates = dates or {sample: f"{sample / 256:.10f}" for sample in codes}
    times = [f"{n / 256:.10f}" for n in ROWS]
    return [
        f"Time:256Hz,Epoch,{','.join(FOUR)},Event Id,Event Date,Event Duration",
        *rows(times, ROWS // 32, *EEG[:4], codes, dates, dict.fromkeys(codes, 0)),
    ]


def openvibe_1():
    first, *rest = rows([f"{n / 512:e}" for n in ROWS], *EEG[:4], separator=";")
    return [f"Time (s);{';'.join(FOUR)};Sampling Rate", f"{first};512", *rest]


def muse_lsl():
    times = [f"{stamp:.3f}" for stamp in stamps(256)]
    return [f"timestamps,{','.join(MUSE)},Right AUX,Marker0", *rows(times, *EEG[:5], marks())]


def blue_muse():
    """Unix time in thousandths, counted back from each packet's arrival."""
    times = (stamps(256, burst=12)[ROWS // 12 * 12] + ROWS % 12 / 256) * 1000
    return [f"timestamps,{','.join(MUSE)}", *rows(times.round(2), *EEG[:4])]


def mind_monitor(rate_hz=256):
    """A marker has a row of its own, and only such a row has the last column."""
    start, seconds = datetime.fromisoformat("2026-01-05 23:59:58"), stamps(rate_hz, 12) - START_S
    times = [(start + timedelta(seconds=s)).isoformat(" ", "milliseconds") for s in seconds]
    bands = [f"{band}_{name}" for band in ("Delta", "Alpha") for name in MUSE]
    names = ["TimeStamp", *bands, *(f"RAW_{name}" for name in MUSE), "AUX_RIGHT", "Gyro_X"]
    lines = rows(times, *[0.5] * 8, *EEG[:5], _SENSORS[0])
    for sample, name in [*reversed(EVENTS), (0, "")]:
        text = f"/Marker/{name}" if name else "/muse/event/connected Muse-0000"
        lines.insert(sample, times[sample] + "," * len(names) + text)
    return [",".join([*names, "Elements"]), *lines]


def dsi_streamer():
    """The DSI-7's, whose first channel is an ear."""
    return [
        *("# Mains_Frequency_(Hz) =,50", "# Sample_Frequency_(Hz) =,300"),
        *("# Sensor_Data_Units =,uV", "# Time =,10:00:00", "# Channel_Number =,1,2,3,4,5"),
        f"Time,LE,{','.join(FOUR)},Trigger,Time_Offset,ADC_Status,ADC_Sequence,Event,Comments",
        *rows(((ROWS + 1) / 300).round(4), EEG[9], *EEG[:4], marks(30), 0, 0, ROWS % 256, 0, ""),
    ]


def emotiv_pro():
    names = ["Timestamp", "EEG.Counter", "EEG.Interpolated", *(f"EEG.{name}" for name in FOUR)]
    names += ["EEG.RawCq", "MarkerIndex", "MarkerType", "MarkerValueInt", "EEG.MarkerHardware"]
    indices = {sample: n + 1 for n, (sample, _) in enumerate(EVENTS)}
    markers = [indices, dict.fromkeys(indices, 1), dict(EVENTS), 0]
    powers = dict.fromkeys(range(0, SAMPLES, 16), 2.5)
    return [
        f"title:Virtual, start timestamp:{START_S}.0, headset type:EPOCFLEX, channels:14, "
        f"sampling rate:eeg_128;mot_32;pow_8, samples:{SAMPLES}, version:2.1",
        ",".join([*names, "CQ.C3", "POW.C3.Alpha"]),
        *rows(stamps(128), ROWS % 128, 0, *EEG[:4], 500, *markers, 4, powers),
    ]


def emotiv_testbench():
    return [
        "title:Virtual, recorded:05.01.26 10.00.00, sampling:128, subject:V, "
        f"labels:COUNTER INTERPOLATED {' '.join(FOUR)} RAW_CQ GYROX MARKER, chan:9, units:emotiv",
        *rows(ROWS % 129, 0, *EEG[:4], 500, 1600, marks(), separator=", "),
    ]


def brainflow(width, channels, rate_hz, counter=ROWS % 256, burst=12):
    columns = [counter, *EEG[:channels], *[0] * (width - channels - 3), stamps(rate_hz, burst)]
    return rows(*np.array(np.broadcast_arrays(*columns, marks()), float), separator="\t")


def brainflow_unicorn():
    return rows(*EEG[:8], *_SENSORS, 93.3, ROWS + 1.0, 1.0, stamps(250, 4), marks(), separator="\t")


def easy(channels=8, sensors=(0, 9806, 0)):
    nanovolts = (EEG[:channels] * 1000).astype(int)
    return rows(*nanovolts, *sensors, marks(), START_S * 1000 + 2 * ROWS, separator="\t")


def info(names=CAP, accelerometer="ON", lost=0):
    return [
        *(f"Total number of channels: {len(names)}", f"Number of EEG channels: {len(names)}"),
        *(f"Number of records of EEG: {SAMPLES}", "EEG sampling rate: 500 Samples/second"),
        *(f"Number of packets lost: {lost}", "EEG units: nV", "EEG montage:"),
        *(f"\tChannel {n}: {name}" for n, name in enumerate(names, 1)),
        *(f"Accelerometer data: {accelerometer}", "Number of channels of Accelerometer: 3"),
    ]


def plain(time="time", times=ROWS / 160, unit=" (uV)", scale=1):
    heading = [time, *(name + unit for name in FOUR), "Temperature", "label"]
    labels = {n: name for sample, name in EVENTS for n in range(sample, sample + 50)}
    return [",".join(heading), *rows(times, *EEG[:4] * scale, 21.5, labels)]


@dataclass(frozen=True)
class Table:
    """A file, what it holds, and words of the one warning that it should get."""

    lines: list[str]
    rate_hz: float
    eeg: list[str]
    events: list[tuple[int, str]]
    warning: str = ""
    name: str = "a.csv"
    info: list[str] | None = None

    def write(self, folder, content=None):
        if self.info:
            (folder / self.name).with_suffix(".info").write_text("\n".join(self.info))
        (folder / self.name).write_bytes(content or "\n".join([*self.lines, ""]).encode())
        return folder / self.name


_EIGHT, _UNICORN = numbered(8), numbered(8, "EEG", 1)
_GANGLION_2 = np.where(ROWS % 201, (ROWS % 201 + 1) // 2 + 100, 0)
_MIND_EVENTS = [(0, "/muse/event/connected Muse-0000"), *((n, f"/Marker/{c}") for n, c in EVENTS)]
TABLES = {
    "OpenBCI Cyton": lambda: Table(openbci(), 250, _EIGHT, EVENTS),
    "OpenBCI Daisy": lambda: Table(
        openbci(16, 125, 2 * ROWS % 256, burst=62), 125, numbered(16), EVENTS
    ),
    "OpenBCI Ganglion": lambda: Table(
        openbci(4, 200, _GANGLION_2, burst=2), 200, numbered(4), EVENTS
    ),
    "OpenBCI without its % lines": lambda: Table(openbci()[3:], 250, _EIGHT, EVENTS),
    "OpenBCI card": lambda: Table(openbci_card(), 250, _EIGHT, []),
    "Unicorn": lambda: Table(unicorn(), 250, _UNICORN, EVENTS),
    "Unicorn, no sensors": lambda: Table(unicorn(True, False), 250, _UNICORN, EVENTS, "Unicorn"),
    "Unicorn, no heading": lambda: Table(unicorn(False), 250, _UNICORN, EVENTS, "Unicorn"),
    "Unicorn, neither": lambda: Table(
        unicorn(False, False), 250, _UNICORN, EVENTS, "Unicorn", "UnicornRecorder_20260105.csv"
    ),
    "OpenViBE": lambda: Table(openvibe(), 256, FOUR, EVENTS),
    "OpenViBE 1": lambda: Table(openvibe_1(), 512, FOUR, []),
    "muse-lsl": lambda: Table(muse_lsl(), 256, MUSE, EVENTS),
    "BlueMuse": lambda: Table(blue_muse(), 256, MUSE, []),
    "Mind Monitor": lambda: Table(mind_monitor(), 256, MUSE, _MIND_EVENTS),
    "DSI-Streamer": lambda: Table(dsi_streamer(), 300, FOUR, EVENTS),
    "EmotivPRO": lambda: Table(emotiv_pro(), 128, FOUR, EVENTS),
    "Emotiv TestBench": lambda: Table(emotiv_testbench(), 128, FOUR, EVENTS),
    "BrainFlow Cyton": lambda: Table(brainflow(24, 8, 250, burst=124), 250, _EIGHT, EVENTS),
    "BrainFlow Daisy": lambda: Table(
        brainflow(32, 16, 125, 2 * ROWS % 256, 62), 125, numbered(16), EVENTS
    ),
    "BrainFlow Ganglion": lambda: Table(
        brainflow(15, 4, 200, ROWS // 2 % 100 + 100, 2), 200, numbered(4), EVENTS
    ),
    "BrainFlow Unicorn": lambda: Table(brainflow_unicorn(), 250, _EIGHT, EVENTS),
    "BrainFlow Muse": lambda: Table(
        brainflow(8, 4, 256, ROWS // 12 + 900), 256, numbered(4), EVENTS, "Muse"
    ),
    "BrainFlow BrainBit": lambda: Table(
        brainflow(12, 4, 250), 250, numbered(4), EVENTS, "BrainBit"
    ),
    "BrainFlow Crown": lambda: Table(brainflow(12, 8, 256), 256, _EIGHT, EVENTS, "Crown"),
    "Enobio": lambda: Table(easy(), 500, CAP, EVENTS, name="a.easy", info=info()),
    "Enobio, no accelerometer": lambda: Table(
        easy(sensors=()), 500, CAP, EVENTS, name="a.easy", info=info(accelerometer="OFF")
    ),
    "Enobio 20, no .info": lambda: Table(
        easy(20), 500, numbered(20, "Channel", 1), EVENTS, ".info", "a.easy"
    ),
    "Enobio, neither": lambda: Table(
        easy(sensors=()), 500, numbered(8, "Channel", 1), EVENTS, ".info", "a.easy"
    ),
    "plain": lambda: Table(plain(), 160, FOUR, EVENTS),
}
