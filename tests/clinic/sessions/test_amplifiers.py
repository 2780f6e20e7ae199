from types import SimpleNamespace

import pytest
from serial.tools import list_ports

from tests.support.dongle import usb_port
from workstation.acquisition.boards.choice import BoardChoice
from workstation.acquisition.boards.table import standard_cap
from workstation.acquisition.source import Origin, SourceInfo
from workstation.clinic.sessions import amplifiers
from workstation.clinic.sessions.amplifiers import kept_unscaled
from workstation.clinic.sessions.devices import save_device
from workstation.devices.setup import DeviceKind, DeviceSetup, DeviceType
from workstation.dsp.layout import Layout
from workstation.errors import Refusal
from workstation.store.records import ClinicDevice

ARDUINO, BLED112 = (0x2341, 0x0043), (0x2458, 0x0001)


@pytest.fixture
def plugged(monkeypatch):
    listed = []
    monkeypatch.setattr(list_ports, "comports", lambda: listed)
    return listed


def at_hand(clinic):
    return [(choice.board, choice.port) for choice in amplifiers.boards_at_hand(clinic)]


def add_robot(clinic, port):
    setup = DeviceSetup(name="Glove", kind=DeviceKind.SERIAL, address=port, type=DeviceType.ROBOT)
    save_device(clinic, ClinicDevice(setup=setup))


def test_only_the_boards_dongles_are_listed_and_never_a_devices_port(clinic, plugged):
    plugged += [usb_port("COM3"), usb_port("COM4", "1", BLED112), usb_port("COM5", "7", ARDUINO)]
    plugged.append(usb_port("COM6", "the glove has the same chip"))
    add_robot(clinic, "com6")
    assert at_hand(clinic) == [("cyton", "COM3"), ("cyton-daisy", "COM3"), ("ganglion", "COM4")]
    assert [port.name for port in amplifiers.free_ports(clinic)] == ["COM3", "COM4", "COM5"]


def test_a_devices_port_is_refused_under_any_of_its_names(clinic, tmp_path):
    (tmp_path / "by-id").symlink_to(tmp_path / "ttyUSB0")
    add_robot(clinic, str(tmp_path / "by-id"))
    with pytest.raises(Refusal, match="port of the device “Glove”"):
        amplifiers.board_on(clinic, "cyton", str(tmp_path / "ttyUSB0"))


def test_a_board_and_its_cap_are_known_by_the_dongle_on_whatever_port(clinic, plugged):
    plugged.append(usb_port("COM3", "OURS"))
    ours = amplifiers.board_on(clinic, "cyton", "com3")
    amplifiers.save_map(clinic, ours, standard_cap("cyton"))
    clinic.change_settings(last_source=amplifiers.remembered_as(ours))

    plugged[:] = [usb_port("COM3", "NEXT ROOM"), usb_port("COM7", "OURS")]
    found = amplifiers.boards_at_hand(clinic)
    (last,) = [choice for choice in found if amplifiers.was_used_last(clinic, choice)]
    assert (last.board, last.port) == ("cyton", "COM7")
    assert [choice for choice in found if amplifiers.saved_map(clinic, choice)] == [last]

    plugged[:] = [usb_port("COM3", "7", ARDUINO)]
    assert at_hand(clinic) == [], "its old port has gone to something else"


def test_a_typed_port_is_offered_again_until_a_device_has_it(clinic, plugged):
    clinic.change_settings(last_source=amplifiers.remembered_as(BoardChoice("cyton", "COM9")))
    assert at_hand(clinic) == [("cyton", "COM9")]
    add_robot(clinic, "COM9")
    assert at_hand(clinic) == []


def test_a_patient_recorded_without_a_streams_factor_keeps_that_scale():
    def recorded(name, **how):
        source = SourceInfo(name, Origin.AMPLIFIER, Layout(250, ()), **how)
        return SimpleNamespace(runs=[SimpleNamespace(source=source), SimpleNamespace(source=None)])

    records = [
        recorded("Passed over"),
        recorded("Made up for", correction="scaled by 0.1, referred to M1"),
        recorded("Applied", scaling_factor=0.1),
    ]
    assert kept_unscaled(records) == {"Passed over"}
