"""A passive trial whose pulse the device's limits refuse."""

from dataclasses import replace
from itertools import pairwise

import pytest

from tests.support.cued import ready_as_usual, therapy_patient
from tests.support.sessions import begin, fast_virtual
from workstation.acquisition.source import Chunk, Cue
from workstation.clinic.bci.motor_runs import start_motor_run
from workstation.clinic.data.verification import verify
from workstation.clinic.sessions.history import session_record
from workstation.clinic.sessions.pending_run import PendingRun
from workstation.clinic.sessions.results import finish_run
from workstation.devices.guard import CommandResult
from workstation.devices.setup import KNOB
from workstation.engine.core.headless import record_run, rederive
from workstation.engine.core.journal import Acted, Action, Commanded, read_run
from workstation.engine.core.runner import StepRunner
from workstation.engine.core.trial_entries import Decided, PulseWanted, Voided

PAUSE_S = 12.0


class Journal(list):
    entry = list.append

    def samples(self, data):
        pass


@pytest.fixture
def passive(clinic):
    """A run of six passive movements, on a device that needs far longer pauses than it leaves."""
    patient, source = therapy_patient(clinic), fast_virtual()
    record = session_record(clinic, begin(clinic, patient))
    pending = PendingRun(patient, record.protocol, record, "passive-1", source.info)
    run, start = start_motor_run(clinic, pending, ready_as_usual(clinic, pending), KNOB, seed=1)
    spec = replace(
        start.spec,
        step=start.spec.step.model_copy(update={"trials_per_class": 6}),
        cued=replace(start.spec.cued, device=replace(KNOB, shortest_pause_s=PAUSE_S)),
    )
    record_run(spec, source, start.folder)
    return finish_run(clinic, run), read_run(start.folder)


def test_a_refused_trial_is_given_again_once_after_the_pause_and_verifies(clinic, passive):
    run, log = passive
    outcomes = [each.command.outcome for each in log.all(Commanded) if each.command.pulse_s]
    refusals = outcomes.count(CommandResult.TOO_SOON)
    assert refusals >= 3 and outcomes.count(CommandResult.SENT) == 6
    assert (CommandResult.TOO_SOON,) * 2 not in pairwise(outcomes), "never cued in vain twice"
    assert len(log.all(Voided)) == len(log.spans(Cue.WAIT)) == refusals
    given = [w.sample for w, o in zip(log.all(PulseWanted), outcomes, strict=True) if o == "sent"]
    assert [trial.onset for trial in log.all(Decided) if trial.label] == given
    assert min(b - a for a, b in pairwise(given)) / log.recording.layout.rate_hz >= PAUSE_S
    assert run.is_whole and verify(clinic).problems == []


def test_the_wait_shows_a_calm_card_and_no_other_hold_ends_it_or_is_ended_by_it(passive):
    log = passive[1]
    run = StepRunner(log.start.spec, log.start.source, Journal())
    run.feed(Chunk(log.recording.data[:, : log.all(PulseWanted)[0].sample]))
    run.act(Action.DEVICE_RESTING)
    assert run.awaits_device and run.scene().text == "One moment, please"
    for action in (Action.SIGNAL_BACK, Action.PAUSE, Action.RESUME):
        run.act(action)
    assert run.cue is Cue.WAIT
    for action in (Action.PAUSE, Action.DEVICE_READY):
        run.act(action)
    assert run.cue is Cue.PAUSE and not run.awaits_device
    run.act(Action.RESUME)
    assert run.cue is Cue.PREPARE


def test_a_journal_that_repeated_the_trial_at_once_still_re_derives_so(passive):
    log = passive[1]
    wanted = log.all(PulseWanted)[0]
    repeat = Acted(wanted.sample + 5, Action.REPEAT_TRIAL)
    entries = rederive(replace(log, entries=[repeat]))
    voided, cued = entries[entries.index(repeat) + 1 :][:2]
    assert voided == Voided(repeat.sample, wanted.trial)
    assert (cued.sample, cued.cue) == (repeat.sample, Cue.PREPARE)
