"""From each kind of amplifier to named electrodes in microvolts, in the real windows."""

from contextlib import closing

import numpy as np
import pytest

from tests.support import amplifiers
from tests.support.amplifiers import BIOSEMI, EMOTIV, MOTOR, MUSE, OPENBCI, UNICORN
from tests.support.sessions import short_patient
from tests.support.therapist import Therapist
from workstation.clinic.folder import open_or_create

pytestmark = pytest.mark.slow

_ROBUST_SD_OF_A_SINE = 1.048


@pytest.fixture(scope="module")
def at_the_source(qapp, tmp_path_factory):
    folder = tmp_path_factory.mktemp("clinic")
    with closing(open_or_create(folder, practice=False)) as clinic:
        short_patient(clinic)
    with closing(Therapist(folder)) as therapist:
        therapist.click("Start session")
        therapist.click("Continue")
        yield therapist


@pytest.fixture
def therapist(at_the_source):
    yield at_the_source
    at_the_source.click("Back")


def choose(choice, words):
    index = next(n for n in range(choice.count()) if choice.itemText(n).startswith(words))
    choice.setCurrentIndex(index)
    choice.activated.emit(index)


def map_channels(therapist, cap="", names=(), unit="", reference=""):
    therapist.click("Channels and scale…")
    dialog = therapist.front
    assert not therapist.wizard.signal_page.forward.isEnabled()
    if names:
        therapist.type(dialog.pasted, ", ".join(names))
        therapist.click("Fill in these names")
    if unit:
        therapist.read(f"It would fit if the numbers are in {unit.lower()}")
    for choice, words in ((dialog.cap, cap), (dialog.unit, unit), (dialog.reference, reference)):
        if words:
            choose(choice, words)
    therapist.read("as EEG does")
    therapist.click("Save")
    therapist.wait(lambda: therapist.wizard.controller.connection.channel_map)


def assert_gives(therapist, electrodes):
    controller = therapist.wizard.controller
    therapist.wait(lambda: therapist.buttons("Continue"))
    layout = controller.source.layout
    assert layout.eeg == electrodes
    expected = _ROBUST_SD_OF_A_SINE * amplifiers.sizes_uv(len(electrodes))

    def levels():
        return [controller.signal.levels[row].amplitude for row in layout.rows(electrodes)]

    # The first levels come from a window in which the filter has not settled.
    therapist.wait(lambda: np.allclose(levels(), expected, rtol=0.1, atol=0), timeout_s=10)


@pytest.mark.parametrize(
    ("make", "electrodes", "entries"),
    [
        (amplifiers.openbci, OPENBCI, {"cap": "OpenBCI"}),
        (amplifiers.unicorn, UNICORN, {"cap": "Unicorn"}),
        (amplifiers.emotiv, EMOTIV, {}),
        (amplifiers.biosemi, BIOSEMI, {"cap": "BioSemi, standard cap of 64", "reference": "EX1"}),
        (amplifiers.liveamp, MOTOR, {}),
        (amplifiers.neuroelectrics, MOTOR, {"unit": "Nanovolts"}),
    ],
)
def test_the_therapist_gets_to_the_right_eeg(therapist, make, electrodes, entries):
    with closing(make()) as stream:
        therapist.connect(stream.name)
        if entries:
            map_channels(therapist, **entries)
        assert_gives(therapist, electrodes)


def test_volts_declared_as_microvolts_are_noticed_and_the_map_is_kept(therapist):
    with closing(amplifiers.eego()) as stream:
        therapist.connect(stream.name)
        therapist.read("unlike EEG")
        map_channels(therapist, names=MOTOR, unit="Volts")
        therapist.click("Back")
        therapist.connect(stream.name)
        assert_gives(therapist, MOTOR)
        therapist.read("scaled by 1e+06")


def test_a_clock_of_its_own_is_noticed(therapist):
    with closing(amplifiers.muse()) as stream:
        therapist.connect(stream.name)
        assert_gives(therapist, MUSE)
        therapist.read("on a clock of its own")


def test_a_spectrum_that_calls_itself_eeg_is_not_taken_for_it(therapist):
    with closing(amplifiers.openbci_spectrum()) as stream:
        therapist.connect(stream.name)
        therapist.read("looks like a spectrum")
        assert not therapist.wizard.signal_page.forward.isEnabled()
