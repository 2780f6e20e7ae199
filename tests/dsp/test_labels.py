"""Channel labels as makers spell them, read together."""

import pytest

from workstation.acquisition.channel_map import ChannelMap
from workstation.dsp.layout import Channel, ChannelKind, Layout, identify_channels

CAP = ["F3", "C3", "C4", "P4"]


def layout_of(labels):
    return Layout(250, identify_channels(labels, ["uV"] * len(labels), ["EEG"] * len(labels)))


@pytest.mark.parametrize(
    "spelling",
    [
        *("EEG {}-Pz", "{}-Cz", "{}:FCz", "{}/CPz", "{} - Fpz", "{}_Pz", "{} (Cz)", "EEG {}-TP9"),
        *("{}-AV", "EEG {}-A1+A2", "{}-(A1+A2)/2", "{}-M1M2", "EEG {}-G2", "EEG {}-CLE", "{}-Ref1"),
        *("{}A2", "{} A1", "POL {}", "EEG.{}", "{}_EEG", "{} (uV)", "{}-Nasion"),
    ],
)
def test_electrodes_against_one_reference_are_known_by_their_names(spelling):
    assert layout_of([spelling.format(name) for name in CAP]).eeg == CAP


@pytest.mark.parametrize(
    "labels",
    [
        "Fp1-F7 F7-T7 T7-P7 P7-O1 Fp1-F3 F3-C3 C3-P3 P3-O1",
        "T7-C3 C3-Cz C4-Cz T8-C4",
        "FC3-CP3 FC4-CP4",
        "Fpz-Cz Pz-Oz",
        "C3-Pz",
        "C3 C4 Cz C3-C4",
        "C3 C4 A1 A2 M1 T1 CB1 Sp2 C3' FCC3x Ch5 E12 17",
        "LLPf MiCe RMOc Cz",
        "X1 X2 X3 X4",
        "1Z 2Z 1L 1R 2LB",
    ],
)
def test_bipolar_pairs_and_unusual_electrodes_keep_their_labels_and_stay_eeg(labels):
    assert layout_of(labels.split()).eeg == labels.split()


def test_one_bipolar_pair_among_referred_electrodes_keeps_its_label():
    labels = [*(f"{name}-Cz" for name in CAP), "Fp1-Fp2", "Cz-Cz"]
    assert layout_of(labels).eeg == [*CAP, "Fp1-Fp2"]


@pytest.mark.parametrize(
    "others",
    [
        "CM,A1,A2,X1,X2,X3,TRG",
        "EEG A2-A1,M1-M2,EEG A1-REF,EEG A2-LE",
        "POL E,POL X1,POL PG1,POL DC01,POL $A1,POL BP1,POL SpO2,POL EtCO2",
        "TIME_STAMP_s,OR_TIME_STAMP_ms,MOT.Q0,C3_CQ,POW.C3.Alpha,FwBufferSize,Right AUX",
        "Flow,Thorax,Abdomen,Snore,Chin1-Chin2,Position,EEG ROC-REF,E1-M2",
        "IBI,BURSTS,SUPPR,DC1-DC,OSAT,PR,MKR+,-,VNS",
        "REF,GND,DRL,Ext 1,Sync,Photodiode,EDA,X,Y,Z",
    ],
)
def test_what_is_no_electrode_is_not_eeg_whatever_its_unit_and_type(others):
    layout = layout_of([*CAP, *others.split(",")])
    assert layout.eeg == CAP and len(layout.names) == len(CAP) + len(others.split(","))


def test_the_contacts_of_depth_electrodes_are_not_taken_for_positions():
    contacts = [f"POL {shaft}{n}" for shaft in "BC" for n in range(1, 9)]
    assert layout_of(contacts).eeg == contacts


def test_channels_may_be_chosen_by_the_labels_that_the_file_has():
    labels = [f"EEG {name}-Pz" for name in CAP]
    assert layout_of(labels).narrowed(labels[1:3]).eeg == ["C3", "C4"]


@pytest.mark.parametrize(
    ("labels", "saved"),
    [
        ("EEG C3-Pz,EEG T3-Pz,CM,EEG A1-Pz,TRG", "EEG C3-Pz,EEG T3-Pz,CM,EEG A1-Pz,TRG"),
        ("c3-LE,C4-LE,Cz-AV,A2-A1", "C3,C4,Cz-AV,A2-A1"),
        ("C3-Cz,C3-Cz,C4-Cz,,POL  FC3", "C3-Cz,C3-Cz (2),C4-Cz,Channel 4,POL FC3"),
    ],
)
def test_a_channel_map_of_release_0_1_0_still_fits_its_amplifier(labels, saved):
    """`saved` are the names that release gave to a stream with these labels."""
    declared = tuple(saved.split(","))
    channels = tuple(Channel(name, ChannelKind.EEG) for name in declared)
    channel_map, layout = (
        ChannelMap(declared=declared, channels=channels),
        layout_of(labels.split(",")),
    )
    assert layout.names != list(declared) and channel_map.fits(layout)
    assert not channel_map.fits(layout_of(labels.split(",")[::-1]))
