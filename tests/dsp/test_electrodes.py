import mne
import numpy as np
import pytest

from workstation.acquisition.virtual.patient import CAP
from workstation.dsp.electrodes import (
    Region,
    directions,
    frontmost,
    laplacian,
    region,
    standard_name,
)
from workstation.dsp.layout import ChannelKind, Layout, identify_channels
from workstation.errors import MissingElectrode


@pytest.mark.parametrize(
    ("label", "name"),
    [
        ("C3..", "C3"),
        ("EEG C3-REF", "C3"),
        ("c3", "C3"),
        ("Fcz.", "FCz"),
        ("T3", "T7"),
        ("EEG T5-LE", "P7"),
        ("Ch3", None),
        ("EEG Fpz-Cz", None),
    ],
)
def test_labels_give_standard_names(label, name):
    assert standard_name(label) == name


def test_regions_follow_the_rows_of_the_cap():
    by_region = {each: {name for name in CAP if region(name) is each} for each in Region}
    assert by_region[Region.SENSORIMOTOR] == {
        row + place for row in ("FC", "C", "CP") for place in "3z4"
    }
    assert by_region[Region.VISUAL] == {"P7", "P3", "Pz", "P4", "P8", "O1", "O2"}


def test_the_frontmost_row_is_the_one_nearest_the_eyes():
    assert frontmost(["Fp1", "Fp2", "F3", "C3"]) == ["Fp1", "Fp2"]
    assert frontmost(["C3", "Cz", "C4"]) == []


def test_the_laplacian_takes_four_neighbours_and_ignores_what_they_share():
    weights = laplacian("C3", CAP)
    assert {CAP[row] for row in np.flatnonzero(weights < 0)} == {"FC3", "CP3", "Cz", "T7"}
    assert weights.sum() == pytest.approx(0)
    assert laplacian("C3", ["C3", "C4"]) is None


def test_eyes_muscle_and_counters_are_not_eeg():
    channels = identify_channels(["C3", "VEOG", "EMG arm", "Counter", "Ch5", "C3"])
    assert [c.kind.value for c in channels] == ["eeg", "eog", "emg", "other", "eeg", "eeg"]
    assert channels[-1].name == "C3 (2)"


def test_narrowing_keeps_the_rows_and_names_a_missing_electrode():
    layout = Layout(250, identify_channels(["C3", "Cz", "T7", "EOG"]))
    narrowed = layout.narrowed(["c3", "T3"])
    assert (narrowed.eeg, narrowed.of_kind(ChannelKind.EOG)) == (["C3", "T7"], ["EOG"])
    assert narrowed.names == layout.names
    with pytest.raises(MissingElectrode, match=r"Oz.*C3, Cz, T7"):
        layout.narrowed(["Oz"])


def test_the_electrodes_sit_where_mne_has_them():
    montage = mne.channels.make_standard_montage("spherical_1005")
    places = np.array(list(montage.get_positions()["ch_pos"].values()))
    expected = places / np.linalg.norm(places, axis=1, keepdims=True)
    np.testing.assert_allclose(directions(montage.ch_names), expected, atol=1e-12)
