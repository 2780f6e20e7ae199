"""The programs whose tables are read. The first description that fits a table is taken."""

from dataclasses import replace

from workstation.acquisition.headsets import unheaded
from workstation.acquisition.headsets.description import ANY_MARKER, NUMBER, Headset

_ANY_RATE = r"(?:sampl(?:e|ing)[ _]?(?:rate|freq[a-z]*)|\b(?:s?rate|s?freq|fs)\b)"
_ANY_RATE += rf"(?:[^\d\na-z]|hz){{0,12}}{NUMBER}(?![\d.,]*\s*k)"
_ANY_UNIT = r"\bunits?\b\W{0,6}([nuµμm]?V|(?:nano|micro|milli)?volts?)\b"
_ANY_TIME = r"(unix|lsl|elapsed)?[ _]?(time[ _]?(stamp)?s?|t|seconds|secs?|date[ _]?time)([\W_].*)?"

OPENBCI = Headset(
    name="OpenBCI's board",
    headings=unheaded.openbci,
    eeg=r"e[xe]g[ _]?channel.*",
    stated_rate=rf"Sample Rate\W*{NUMBER}",
    rates_hz=(250, 125, 200, 500, 1000, 1600),
    stated_channels=unheaded.OPENBCI_CHANNELS,
    time=_ANY_TIME,
    counter="Sample_?Index",
    markers="Marker( Channel)?",
    has_pins=True,
    optional="Aux 0|Accel Channel 0",
)
OPENVIBE = Headset(
    name="OpenViBE",
    has=(r"Time:\s*[\d.,]+\s*Hz",),
    eeg=".+",
    not_eeg="Time:.*|Epoch|Event (Id|Date|Duration)",
    stated_rate=rf"Time:\s*{NUMBER}\s*Hz",
    passes_units_on=True,
    time="Time:.*",
    counts_time=True,
    is_worn=False,
    markers="Event Id",
    marker_times="Event Date",
    optional="Event (Id|Date|Duration)",
)
OPENVIBE_1 = Headset(
    name="OpenViBE",
    has=(r"Time \(s\)", "Sampling Rate"),
    eeg=".+",
    not_eeg=r"Time \(s\)|Sampling Rate",
    rate_column="Sampling Rate",
    passes_units_on=True,
    time=r"Time \(s\)",
    counts_time=True,
    is_worn=False,
    optional="Sampling Rate",
)
DSI_STREAMER = Headset(
    name="the DSI headset",
    has=("Time", "ADC_(Sequence|Status)"),
    not_eeg=r"(EEG )?(CM|[AX]\d|[LR]E)\b.*",
    stated_rate=rf"Sample_Frequency_\(Hz\)\W*{NUMBER}",
    rates_hz=(300, 600),
    stated_unit=r"Sensor_Data_Units\W*(\w+)",
    time="Time",
    counter="ADC_Sequence",
    markers="Comments",
    optional="Comments",
)
EMOTIV = Headset(
    name="the Emotiv headset",
    has=(r"EEG\.[a-z]\w+|Interpolated",),
    headings=unheaded.emotiv,
    prefix=r"EEG\.",
    stated_rate=rf"sampling(?: rate)?:\s*(?:eeg_)?{NUMBER}",
    rates_hz=(128, 256),
    counter="Counter",
    markers="MarkerValueInt|Marker",
    invented=("Interpolated", 1),
)
MUSE_LSL = Headset(
    name="the Muse",
    has=("time_?stamps?", "TP9", "AF7", "AF8", "TP10"),
    lacks="[FCPO][1-4z]",
    rates_hz=(256,),
    time="time_?stamps?",
    markers=r"Markers?\d*",
)
MIND_MONITOR = Headset(
    name="the Muse",
    has=("TimeStamp", "RAW_TP9"),
    prefix="RAW_",
    rates_hz=(256, 220),
    markers="Elements|Marker",
    optional="Elements|Marker",
    advice=". In Mind Monitor's settings, set the recording interval to Constant",
)
UNICORN = Headset(
    name="the Unicorn",
    has=("EEG ?1", "EEG ?8", "Acc(elerometer)? ?X|Battery Level|Validation Indicator|CNT|VALID"),
    lacks="EEG ?9",
    eeg=r"EEG ?\d",
    stated_rate=_ANY_RATE,
    rates_hz=(250,),
    time=_ANY_TIME,
    counter="Counter|CNT",
    counter_wraps=False,
    invented=("Validation Indicator|VALID", 0),
)
_TAKEN_FOR_UNICORN = (
    "The file names no device and states no rate. It was read as Unicorn Recorder's: 8 EEG "
    "channels at 250 Hz, in microvolts. Check that."
)
UNICORN_WITHOUT_SENSORS = replace(
    UNICORN, has=("EEG ?1", "EEG ?8"), lacks=f"EEG ?[09]|{_ANY_TIME}", caveat=_TAKEN_FOR_UNICORN
)
UNICORN_WITHOUT_HEADING = replace(
    UNICORN, has=(), headings=unheaded.unicorn, caveat=_TAKEN_FOR_UNICORN
)
NEUROELECTRICS = Headset(
    name="Neuroelectrics' headset",
    headings=unheaded.neuroelectrics,
    eeg=".+",
    not_eeg=r"EXT|Stimulation \d+|Accelerometer .|Aux|Marker|Timestamp",
    stated_rate=rf"EEG sampling rate:\s*{NUMBER}",
    rates_hz=(500,),
    stated_unit=r"EEG units:\s*(\w+)",
    unit="nV",
)
PLAIN = Headset(
    name="the amplifier",
    eeg=r"(eeg|exg|e|(e[ex]g[ _]?)?ch(an(nel)?)?)[ _.-]?\d+",
    stated_rate=_ANY_RATE,
    rate_column="sampl(e|ing)[ _]?rate",
    stated_unit=_ANY_UNIT,
    unit=None,
    time=_ANY_TIME,
    counter=r"counter|(sample|packet)[ _]?(index|counter|number)?",
    is_worn=False,
    optional=ANY_MARKER,
)
"""Any other table whose heading names electrodes or numbers channels."""

HEADSETS = (
    OPENVIBE,
    OPENVIBE_1,
    OPENBCI,
    DSI_STREAMER,
    EMOTIV,
    MUSE_LSL,
    MIND_MONITOR,
    UNICORN,
    UNICORN_WITHOUT_SENSORS,
    NEUROELECTRICS,
    UNICORN_WITHOUT_HEADING,
    PLAIN,
)
