"""What a rehearsal calls a problem, when it gives up, and what it leaves in its folder."""

import threading
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

from tests.support.rehearsal import ELECTRODES, SHORT, eeg
from workstation.acquisition.boards.choice import BoardChoice
from workstation.acquisition.live.common_faults import SWAMPED
from workstation.acquisition.recording import Gap, Recording
from workstation.acquisition.source import Cue, Origin, SourceInfo, Timing
from workstation.bundled import PROTOCOLS
from workstation.clinic.doctor import Fitness
from workstation.clinic.folder import open_or_create
from workstation.clinic.rehearsal import verdict, watch
from workstation.clinic.rehearsal.dry_run import rehearse
from workstation.clinic.rehearsal.findings import RehearsalFindings
from workstation.clinic.rehearsal.plan import RehearsalPlan
from workstation.clinic.rehearsal.practice_records import add_rehearsal_patient
from workstation.clinic.studies.protocols import TOUR, protocol_texts
from workstation.devices.setup import DeviceKind, DeviceSetup
from workstation.dsp.layout import Channel, ChannelKind, Layout
from workstation.dsp.levels import levels_of
from workstation.dsp.quality import assess
from workstation.engine.core.interface import RunPosition
from workstation.engine.process.messages import Connected, RunProgress, ScreenState, SignalState
from workstation.errors import Refusal
from workstation.protocol.loader import load_protocol

LAYOUT = Layout(250.0, tuple(Channel(name, ChannelKind.EEG) for name in ELECTRODES))
EEG = eeg(5)


def found(data=EEG, protocol="quick-tour", signal=None, **figures):
    """The findings of a minute in which all the engine's reports were of this EEG."""
    source = SourceInfo("Amplifier", Origin.AMPLIFIER, LAYOUT)
    connection = Connected(source, dict.fromkeys(ELECTRODES, (0, 0)), LAYOUT, None)
    usual = {"recorded_s": 60, "elapsed_s": 60, "runs": 1, "screen": ScreenState(True, True, 2)}
    plan = load_protocol(PROTOCOLS / f"{protocol}.toml")
    findings = RehearsalFindings(plan, connection, **usual | figures)
    state = SignalState(data, 250, assess(data, ELECTRODES, 250), False)
    state = replace(state, levels=levels_of(data, 250), **signal or {})
    for _ in range(20):
        findings.signal.add(state)
    return findings


def problems(findings):
    return verdict.sentences(verdict.checks_of(findings), Fitness.UNFIT)


def test_only_a_whole_rehearsal_on_a_seen_screen_is_called_ready():
    def headline(**figures):
        return verdict.headline(findings := found(**figures), verdict.checks_of(findings))

    assert headline() == "Ready for a patient."
    assert headline(screen=ScreenState(True, False, 1)) == "Ready for a patient."
    assert headline(lacked_device=True).endswith("are ready. No robot or stimulator was tried.")
    assert "not checked" in headline(screen=ScreenState(True, False, 0))
    assert "Stopped early" in headline(was_stopped=True)
    assert "Not ready" in headline(screen=ScreenState(False, False))


@pytest.mark.parametrize(
    ("planted", "words"),
    [
        ({"data": EEG * 1e-6}, "may be volts"),
        ({"data": EEG * 1e3, "signal": {"common_fault": SWAMPED}}, "may be nanovolts"),
        ({"data": EEG * 1e3, "signal": {"common_fault": SWAMPED}}, "Check the reference"),
        ({"data": EEG * (np.arange(8) != 2)[:, None]}, "C3 is flat"),
        ({"signal": {"timing": Timing(delivered=0.55)}}, "Only 55% of the samples"),
        ({"signal": {"timing": Timing(twins=1)}}, "Another stream"),
        ({"signal": {"common_fault": "The reference is dead."}, "waited_s": 60}, "reference"),
        ({"signal": {"common_fault": "The ground is dead."}, "stuck_step": "Rest"}, "ground"),
        ({"stuck_step": "Rest"}, "“Rest” stood still"),
        ({"recorded_s": 120}, "sends about 500 Hz"),
        ({"recorded_s": 0}, "No EEG"),
        ({"waited_s": 5}, "waited 5.0 s"),
        ({"waited_s": 0.5, "ended_in_silence": True}, "none was arriving"),
        ({"waited_s": 20, "signal": {"timing": Timing(burst_s=2.0)}}, "2.0 s apart"),
        ({"gaps": [(10, 0.2)]}, "a gap"),
        ({"frames": 100, "dropped_frames": 900}, "dropped 90%"),
    ],
)
def test_one_planted_fault_is_one_problem(planted, words):
    (problem,) = problems(found(**planted))
    assert words in problem


def test_only_the_command_names_its_option():
    findings = found()
    findings.connection = replace(findings.connection, positions={})
    in_app, in_command = (verdict.checks_of(findings, each)[1] for each in (False, True))
    assert "--names" in in_command.remedy
    assert "--names" not in in_app.remedy and "in the app" not in in_app.remedy


def test_one_lost_packet_in_ten_minutes_and_one_bad_moment_are_no_problem():
    findings = found(recorded_s=600, elapsed_s=600, gaps=[(10, 0.004)])
    flat = EEG * (np.arange(8) != 2)[:, None]
    moment = SignalState(flat, 250, assess(flat, ELECTRODES, 250), False)
    findings.signal.add(replace(moment, levels=levels_of(EEG, 250)))
    assert problems(findings) == []


def test_bursts_are_a_problem_only_for_a_protocol_that_stimulates_at_the_moment_of_intent():
    bursts = {"timing": Timing(burst_s=0.5)}
    assert problems(found(signal=bursts)) == []
    assert len(problems(found(protocol="intention-self-paced", signal=bursts))) == 1


def test_gaps_are_dated_on_the_runs_laid_end_to_end():
    findings = found(recorded_s=0)
    for gap in (Gap(250, 2.0), Gap(500, None)):
        findings.add_run(Recording(LAYOUT, EEG, gaps=(gap,)), None)
    assert findings.gaps == [(1.0, 2.0), (9.0, None)] and findings.recorded_s == 10


@pytest.mark.parametrize(
    ("done_s", "ends_by_s"),
    [
        (lambda t: 0, 32),
        (lambda t: min(t, 500), 532),
        (lambda t: t % 10, 60),
        (lambda t: t, None),
    ],
    ids=["silent", "dies", "the same trial for ever", "sound"],
)
def test_a_run_is_given_up_only_if_it_does_not_get_on(monkeypatch, done_s, ends_by_s):
    clock, given_up_s = watch.RunClock(), None
    began_s = watch.time.monotonic()
    with monkeypatch.context() as patch:
        for t in range(1000):
            patch.setattr(watch.time, "monotonic", lambda t=t: began_s + t)
            clock.tick(RunProgress(RunPosition(Cue.IDLE, 1, 1000 - done_s(t), 0), None))
            if clock.is_stuck and given_up_s is None:
                given_up_s = t
    assert given_up_s is None if ends_by_s is None else 30 <= given_up_s <= ends_by_s


def test_each_rehearsal_has_a_new_patient_and_supersedes_no_protocol(tmp_path):
    with closing(open_or_create(tmp_path, practice=True)) as practice:
        before = protocol_texts(practice)
        patients = [add_rehearsal_patient(practice, text) for text in (SHORT, SHORT, before[TOUR])]
        assert len({patient.code for patient in patients}) == 3 and patients[2].protocol == TOUR
        after = protocol_texts(practice)
        assert after.pop(patients[0].protocol) and after == before


def test_a_real_device_is_refused_unless_nobody_is_attached(clinic, tmp_path):
    robot = DeviceSetup(name="Robot", kind=DeviceKind.SERIAL, address=str(tmp_path / "port"))
    plan = RehearsalPlan(protocol_text=SHORT, source=None, settings=clinic.settings, device=robot)
    with pytest.raises(Refusal, match="nobody is attached"):
        rehearse(None, plan, tmp_path / "practice", threading.Event())


def test_a_board_gets_its_standard_cap_only_while_nobody_has_named_its_electrodes(clinic):
    cyton = BoardChoice("cyton", "COM3")
    plan = RehearsalPlan(protocol_text=SHORT, source=cyton, settings=clinic.settings)
    assert [each.name for each in plan.assumed_cap.channels[:4]] == ["Fp1", "Fp2", "C3", "C4"]
    assert replace(plan, names=("C3", "C4")).assumed_cap is None
    assert replace(plan, source=BoardChoice("ganglion", "COM3")).assumed_cap is None
