import pytest

from workstation.clinic import doctor
from workstation.engine.process.system_check import SystemFindings


@pytest.mark.slow
def test_the_doctor_times_this_computer_and_gives_a_remedy_for_what_it_lacks(
    answer, tmp_path, monkeypatch
):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("SDL_VIDEODRIVER", "dummy")
    said = answer("doctor", "--data-dir", tmp_path / "new")
    checks = {check["name"]: check for check in said["checks"]}
    assert all(" ms" in checks[n]["found"] for n in ("Streams (liblsl)", "Decisions", "The game"))
    assert checks["Display"]["fitness"] == "unfit" and not said["fit"]
    assert all(bool(check["remedy"]) == (check["fitness"] != "good") for check in checks.values())
    assert not (tmp_path / "new").exists()


@pytest.mark.slow
def test_a_missing_lsl_configuration_is_named_and_spoils_no_other_check(tmp_path, monkeypatch):
    monkeypatch.setenv("LSLAPICFG", str(tmp_path / "absent.cfg"))
    streams, decisions, *others = doctor.run_checks(tmp_path)
    assert streams.fitness is doctor.Fitness.UNFIT and "absent.cfg" in streams.found
    assert "firewall" not in streams.remedy and " ms" in decisions.found
    assert "The game" in [check.name for check in others]


def test_a_slow_computer_and_a_damaged_folder_are_unfit(clinic, tmp_path, monkeypatch):
    findings = SystemFindings(
        2, True, (1920, 1080), frame_s=0.005, lsl_delay_s=0.001, decision_s=0.002
    )
    monkeypatch.setattr(doctor, "check_system", lambda: findings)

    def unfit(folder):
        return [c.name for c in doctor.run_checks(folder) if c.fitness is doctor.Fitness.UNFIT]

    assert unfit(clinic.store.folder) == []
    findings.frame_s = 0.1
    (tmp_path / "workstation.sqlite").write_text("a letter" * 100)
    assert unfit(tmp_path) == ["The game", "Data folder"]
