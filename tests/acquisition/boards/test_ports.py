from workstation.acquisition.boards.ports import Port, is_open_elsewhere, same_adapter

FTDI, ARDUINO = (0x0403, 0x6015), (0x2341, 0x0043)


def test_a_dongle_is_followed_to_another_port_and_never_taken_for_what_has_its_old_one():
    ours, moved = Port("COM3", "", FTDI, "OURS"), Port("COM7", "", FTDI, "OURS")
    next_room, robot = Port("COM3", "", FTDI, "THEIRS"), Port("COM3", "", ARDUINO)
    assert same_adapter(ours, [ours], [next_room, moved]) == moved
    assert [same_adapter(ours, [ours], there) for there in ([], [next_room], [robot])] == [None] * 3
    assert same_adapter(ours, [ours, moved], [moved]) is None, "that one was there all along"


def test_a_typed_port_is_tried_again_only_once_it_is_there(tmp_path):
    typed = Port(str(tmp_path / "dongle"))
    assert same_adapter(typed, [], []) is None
    (tmp_path / "dongle").touch()
    assert same_adapter(typed, [], []) == typed
    assert same_adapter(typed, [], [Port(typed.name, "", ARDUINO)]) is None


def test_a_port_that_is_open_without_a_lock_is_seen_to_be(tmp_path):
    (tmp_path / "by-id").symlink_to(tmp_path / "ttyUSB0")
    with (tmp_path / "ttyUSB0").open("w"):
        assert is_open_elsewhere(str(tmp_path / "by-id"))
    assert not is_open_elsewhere(str(tmp_path / "by-id"))
