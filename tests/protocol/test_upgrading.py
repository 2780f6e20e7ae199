import json

import pytest

from tests.releases.write import RELEASES
from tests.support.sessions import SHORT_PROTOCOL
from workstation.bundled import PROTOCOLS
from workstation.cli.main import main
from workstation.protocol.editing import draft_of
from workstation.protocol.loader import load_protocol
from workstation.protocol.steps.base import Trait
from workstation.protocol.upgrading import changed_defaults

OLD_THERAPY = RELEASES / "0.1.0" / "protocol.toml"
OURS = [path for path in sorted(PROTOCOLS.glob("*.toml")) if "published" not in path.name]


def changes(text):
    return {each.name: (each.old, each.new) for each in changed_defaults(draft_of(text))}


@pytest.mark.parametrize("path", OURS, ids=lambda path: path.stem)
def test_a_recommended_protocol_is_of_format_2_and_drives_devices_from_the_motor_cortex(path):
    protocol = load_protocol(path)
    fed = [step for step in protocol.steps.values() if Trait.CUED_FEEDBACK in step.traits]
    assert protocol.format == 2
    assert {protocol.decoding_for(s).decoder for s in fed if s.may_drive_device} <= {"motor"}


def test_a_move_lists_the_defaults_in_use_and_spares_what_the_file_sets():
    assert changes(SHORT_PROTOCOL) == {
        "target": ("strongest", "mu"),
        "hold_closed_eyes": (False, True),
    }
    assert "target" not in changes(f'{SHORT_PROTOCOL}[feedback]\ntarget = "strongest"')
    therapy = changes(OLD_THERAPY.read_text(encoding="utf-8"))
    assert therapy["catch_every"] == (0, 6) and "target" not in therapy


def test_checking_a_file_says_which_safeguards_only_warn(capsys):
    main(["protocol", "check", str(OLD_THERAPY)])
    assert "only warn, and do not stop a device: a calibration without" in capsys.readouterr().out
    for path, count in ((OLD_THERAPY, 1), (PROTOCOLS / "intention-cued.toml", 0)):
        main(["protocol", "check", str(path), "--json"])
        assert len(json.loads(capsys.readouterr().out)["warnings"]) == count
