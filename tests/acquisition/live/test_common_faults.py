"""A dead reference or ground, planted in real EEG."""

import numpy as np
import pytest

from tests.support.data import real_file
from workstation.acquisition.files import read_recording
from workstation.acquisition.live.common_faults import CommonFaultWatch
from workstation.dsp.layout import Channel, ChannelKind, Layout

RATE_HZ, CAP = 250, ["FC3", "FC4", "C3", "Cz", "C4", "CP3", "CP4", "Pz"]
LAYOUT = Layout(RATE_HZ, tuple(Channel(name, ChannelKind.EEG) for name in CAP))
TIMES_S = np.arange(30 * RATE_HZ) / RATE_HZ
RANDOM = np.random.default_rng(0)
EEG = RANDOM.normal(0, 20, (8, len(TIMES_S))) + np.linspace(-6e4, 6e4, 8)[:, None]
HUM = np.sin(2 * np.pi * 50 * TIMES_S) * np.linspace(0.8, 1.2, 8)[:, None]
FAULTS = {
    "railed": (np.full_like(EEG, 187_500), "flat or out of range"),
    "most railed": (np.vstack([EEG[:2], np.full_like(EEG[2:], -187_500)]), "flat"),
    "no values": (np.full_like(EEG, np.nan), "flat"),
    "one signal": (np.tile(EEG[0], (8, 1)), "same signal"),
    "floating": (EEG + RANDOM.normal(0, 600, len(TIMES_S)), "noise"),
    "noise": (EEG + RANDOM.normal(0, 400, EEG.shape), "noise"),
    "hum": (EEG + 400 * HUM, "mains hum"),
}


def watched(eeg, layout=LAYOUT, reference=""):
    """The fault after each tenth of a second."""
    watch, faults, size = CommonFaultWatch(layout, reference), [], round(layout.rate_hz / 10)
    for at in range(0, eeg.shape[1], size):
        watch.add(eeg[:, at : at + size])
        faults.append(watch.fault)
    return np.array(faults)


@pytest.mark.parametrize("kind", FAULTS)
def test_a_fault_is_named_within_half_a_second_and_for_as_long_as_it_lasts(kind):
    spoilt, words = FAULTS[kind]
    faults = watched(np.where((TIMES_S >= 8) & (TIMES_S < 25), spoilt, EEG))
    assert not any(faults[:80]) and all(faults[84:255]) and not any(faults[266:])
    assert words in faults[85]


@pytest.mark.parametrize(
    "spoilt",
    [
        FAULTS["floating"][0],
        FAULTS["one signal"][0] + RANDOM.normal(0, 0.3, EEG.shape),
        5000 * HUM + EEG,
    ],
)
def test_a_reference_that_was_never_attached_is_found_too(spoilt):
    assert all(watched(spoilt)[20:])


def test_steady_hum_unused_inputs_and_one_wild_electrode_are_no_fault():
    eeg = EEG + 400 * HUM
    eeg[:5], eeg[5, 2500:] = -187_500, 100 * EEG[5, 2500:]
    assert not any(watched(eeg))


def test_a_fault_in_the_first_half_of_a_burst_is_seen():
    watch = CommonFaultWatch(LAYOUT)
    watch.add(EEG[:, :1000])
    watch.add(np.hstack([FAULTS["railed"][0][:, :150], EEG[:, :100]]))
    assert watch.fault


def test_a_stimulators_artefact_is_excused_but_a_flat_signal_is_not():
    spikes = EEG[:, :250] + 3000 * (np.arange(250) % 10 == 0) * np.linspace(0.5, 2, 8)[:, None]
    faults = []
    for data, excused_s in ((spikes, 0), (spikes, 1), (FAULTS["railed"][0][:, :250], 1)):
        watch = CommonFaultWatch(LAYOUT)
        watch.add(EEG[:, :1000])
        watch.excuse(excused_s)
        watch.add(data)
        faults.append(bool(watch.fault))
    assert faults == [True, False, True]


def test_a_chosen_reference_that_goes_flat_is_named():
    layout = Layout(RATE_HZ, (*LAYOUT.channels[:7], Channel("M1", ChannelKind.OTHER)))
    eeg = EEG.copy()
    eeg[7, 2000:] = 0
    faults = watched(eeg, layout, "M1")
    assert not any(faults[:80]) and set(faults[85:]) == {
        "The reference, M1, has no signal. Reseat it."
    }


@pytest.mark.parametrize("name", ["motor/S003/S003R12.edf", "grasp/sub-06_run-0.edf"])
def test_real_eeg_with_blinks_or_strong_hum_is_no_fault(name):
    recording = read_recording(real_file(name))
    for layout in (recording.layout, recording.layout.narrowed(["C3", "Cz", "C4"])):
        assert not any(watched(recording.data[:, : round(110 * layout.rate_hz)], layout))
