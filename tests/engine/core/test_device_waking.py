"""A run on a serial device, in simulated time: while its board wakes, and when it falls silent."""

from contextlib import closing

import numpy as np
import pytest

from tests.support.bench import STEP
from tests.support.serial_line import PLAIN_REPLIES, Answerer, Line
from tests.support.sessions import fast_virtual
from workstation.acquisition.source import Chunk, Cue
from workstation.engine.core.device_output import DeviceOutput
from workstation.engine.core.interface import CuedSpec, RunSpec
from workstation.engine.core.journal import Action, Commanded, Ending
from workstation.engine.core.runner import StepRunner
from workstation.engine.steps.cued import trial_order
from workstation.parameters.decoding import DecodingParameters
from workstation.protocol.steps.base import Hand, Task
from workstation.protocol.texts import PatientTexts


class Passive:
    """A passive run whose first movement is due after two seconds. It is its own journal."""

    def __init__(self, line, setup):
        self._line, self.entries, info = line, [], fast_virtual().info
        self._shape = len(info.layout.names), round(info.layout.rate_hz / 10)
        cued = CuedSpec(
            decoding=DecodingParameters(),
            task=Task.PASSIVE,
            hand=Hand.LEFT,
            channels=("C3", "C4"),
            device=setup,
        )
        seed = next(n for n in range(99) if trial_order(STEP.counts, n)[0])
        spec = RunSpec(STEP, PatientTexts(), seed, cued=cued)
        self._output = DeviceOutput(self, spec, line.open(setup))
        self.run = StepRunner(spec, info, self._output)

    def samples(self, data):
        pass

    def entry(self, entry):
        self.entries.append(entry)

    def go_on(self, seconds):
        for turn in range(round(10 * seconds)):
            self._line.run(0.1)
            self.run.feed(Chunk(np.random.default_rng(turn).normal(size=self._shape)))
            self._output.supervise(self.run)

    @property
    def starts(self):
        commands = [entry.command for entry in self.entries if isinstance(entry, Commanded)]
        return [command.outcome for command in commands if command.pulse_s]


@pytest.mark.parametrize("replies", [{}, PLAIN_REPLIES])
def test_a_run_waits_for_a_deaf_board_so_that_every_journalled_start_was_heard(replies):
    with closing(Line(Answerer(deaf_until_s=2.4))) as line:
        passive = Passive(line, line.setup(**replies))
        passive.go_on(2.5)
        assert passive.run.awaits_device
        passive.go_on(6.0)
        assert passive.starts == ["sent"] and line.board.starts == ["START 4000"]


def test_a_run_stays_paused_after_its_device_is_back_and_its_end_loses_no_start():
    board = Answerer(lambda line: b"" if b"START" in line else b"OK\n")
    with closing(Line(board)) as line:
        passive = Passive(line, line.setup(**PLAIN_REPLIES))
        passive.go_on(20.0)
        assert passive.run.cue is Cue.PAUSE and not line.guard.problem
        passive.run.act(Action.RESUME)
        for _ in range(100):
            if line.guard.pulses < 2:
                passive.go_on(0.1)
        assert passive.starts == ["unanswered"]
        passive.run.end(Ending.STOPPED)
        assert passive.starts == ["unanswered"] * 2
