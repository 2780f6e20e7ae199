import numpy as np
import pytest
from scipy import signal

from tests.support.data import CLOSING_ZEROS, rest_of, virtual_and
from tests.support.simulated import VIRTUAL
from workstation.acquisition.virtual.patient import CAP
from workstation.dsp.layout import Layout, identify_channels
from workstation.errors import TooLittleEeg
from workstation.parameters.screening import ScreeningParameters
from workstation.screening.predictors import peak_alpha_hz, smr_predictor
from workstation.screening.rest import Rest, clean_rest
from workstation.screening.screen import Advice, screen
from workstation.screening.ssd import decompose

DEFAULTS = ScreeningParameters()


def changed(rest, change):
    return Rest(
        rest.layout, [change(rest.eyes_open[0].copy())], [change(rest.eyes_closed[0].copy())]
    )


@pytest.mark.parametrize(
    ("person", "ratios", "opened", "closed"),
    [
        ("S001", (5.8, 3.4), 0.30, 0.58),
        ("S003", (3.2, 2.3), 0.25, 0.52),
        ("S015", (8.4, 5.7), 0.33, 0.40),
    ],
)
def test_real_eeg_gives_the_reference_figures(person, ratios, opened, closed):
    uncleaned = decompose([rest_of(person).eyes_open[0][:, :-CLOSING_ZEROS]], 160.0, DEFAULTS)
    assert uncleaned.snr[:2] == pytest.approx(ratios, rel=0.025)  # the ends are padded otherwise
    result = screen(rest_of(person), DEFAULTS)
    assert result.ssd_predictor == pytest.approx(np.mean(ratios), rel=0.05)
    assert result.relative_alpha == pytest.approx(opened, abs=0.01)
    assert result.relative_alpha_closed == pytest.approx(closed, abs=0.01)
    assert 9.5 < result.peak_alpha_hz < 11
    assert result.bad_channels == []


@virtual_and("S001", slow=True)
def test_gain_and_offset_change_no_figure(person):
    rest = rest_of(person)
    usual, other = (screen(r, DEFAULTS) for r in (rest, changed(rest, lambda x: 1e-3 * x + 60)))
    for name in ("ssd_snr", "smr_predictor", "relative_alpha", "peak_alpha_hz"):
        assert getattr(other, name) == pytest.approx(getattr(usual, name), rel=1e-5)


@virtual_and("S003", slow=True)
def test_blink_removal_takes_the_blinks_out_and_costs_one_rank(person):
    rest = rest_of(person)
    clean = clean_rest(rest, DEFAULTS)
    sections = signal.butter(2, (1, 8), "bandpass", fs=160, output="sos")
    slow = signal.sosfiltfilt(sections, clean.eyes_open[0])
    front = rest.layout.rows(["Fz"])
    assert np.abs((clean.projection @ slow)[front]).max() < 0.4 * np.abs(slow[front]).max()
    assert len(screen(rest, DEFAULTS).ssd_snr) == 26


def test_an_eog_channel_of_either_polarity_gives_the_planted_blink_pattern():
    random = np.random.default_rng(1)
    blinks = np.convolve(np.arange(9600) % 700 == 300, np.hanning(50), "same")
    pattern = np.array([1.0, 0.6, 0.5, 0.2])
    data = 10 * random.standard_normal((5, 9600)) + np.outer([*(80 * pattern), -400], blinks)
    layout = Layout(160.0, identify_channels(["FCz", "C3", "C4", "Pz", "VEOG"]))
    clean = clean_rest(Rest(layout, [data]), DEFAULTS)
    assert (clean.eye_channels, clean.blinks) == (["VEOG"], 14)
    assert np.abs(clean.projection @ pattern).max() < 0.05


@pytest.mark.parametrize("value", [0.0, np.nan])
@virtual_and("S015", slow=True)
def test_a_dead_electrode_is_named_and_left_out(person, value):
    rest = rest_of(person)
    dead = np.array([name == "C3" for name in rest.layout.names])[:, None]
    result = screen(changed(rest, lambda x: np.where(dead, value, x)), DEFAULTS)
    assert result.bad_channels == ["C3"]
    others = rest.layout.narrowed([name for name in rest.layout.names if name != "C3"])
    without = screen(Rest(others, rest.eyes_open, rest.eyes_closed), DEFAULTS)
    assert result.ssd_predictor == pytest.approx(without.ssd_predictor, rel=0.01)
    if person != VIRTUAL:  # whose mu rhythm lies right under C3
        assert result.ssd_predictor == pytest.approx(screen(rest, DEFAULTS).ssd_predictor, rel=0.1)
    assert any("C3 has no usable signal" in warning for warning in result.warnings)


@virtual_and("S015", slow=True)
def test_a_burst_of_noise_is_cut_out(person):
    rest = rest_of(person)
    noisy = rest.eyes_open[0].copy()
    noisy[:, 3000:3320] += 2000 * np.random.default_rng(0).standard_normal((27, 320))
    usual, result = screen(rest, DEFAULTS), screen(Rest(rest.layout, [noisy]), DEFAULTS)
    assert 2 <= usual.eyes_open_s - result.eyes_open_s <= 4
    assert result.relative_alpha == pytest.approx(usual.relative_alpha, abs=0.02)


def test_without_c3_and_c4_the_smr_predictor_is_absent_and_says_why():
    rest = rest_of(VIRTUAL)
    result = screen(Rest(rest.layout.narrowed(["Pz", "P3", "P4"]), rest.eyes_open), DEFAULTS)
    assert result.smr_predictor is None
    assert any("C3 is missing" in warning for warning in result.warnings)


def test_too_little_clean_eeg_is_refused_with_the_amounts():
    rest = rest_of(VIRTUAL)
    mostly_zeros = np.where(np.arange(9760) < 1700, rest.eyes_open[0], 0)
    with pytest.raises(TooLittleEeg, match=r"10 s of the 61 s recorded, and 20 s"):
        screen(Rest(rest.layout, [mostly_zeros]), DEFAULTS)


@virtual_and("S015", slow=True)
def test_noise_is_advised_to_train_and_clear_alpha_to_calibrate(person):
    noise = np.random.default_rng(0).standard_normal((27, 9600))
    result = screen(Rest(Layout(160.0, identify_channels(CAP)), [noise]), DEFAULTS)
    assert (result.advice, result.peak_alpha_hz) == (Advice.NEUROFEEDBACK_FIRST, None)
    assert screen(rest_of(person), DEFAULTS).advice is Advice.CALIBRATE


def test_a_planted_rhythm_gives_its_frequency_and_its_share_of_the_power():
    random, seconds = np.random.default_rng(0), np.arange(9600) / 160
    noise = 10 * random.standard_normal((27, 9600))
    eeg = noise + 5 * np.sin(2 * np.pi * 10.5 * seconds) * random.uniform(0.9, 1.1, (27, 1))
    layout = Layout(160.0, identify_channels(CAP))
    result, without = (screen(Rest(layout, [data]), DEFAULTS) for data in (eeg, noise))
    # The noise has 1.25 µV² in each hertz, and the rhythm 12.5 µV² in all.
    alpha, total = (1.25 * np.ptp(band) for band in (DEFAULTS.alpha_hz, DEFAULTS.broadband_hz))
    assert result.relative_alpha == pytest.approx((alpha + 12.5) / (total + 12.5), abs=0.02)
    assert result.peak_alpha_hz == pytest.approx(10.5, abs=0.1)
    assert result.ssd_snr[0] > 10 * without.ssd_snr[0]


def test_a_planted_peak_gives_its_height_and_frequency():
    hz = np.arange(0.5, 60, 0.5)
    power_db = 20 - 13 * np.log10(hz) + 8 * np.exp(-0.5 * (hz - 10.3) ** 2)
    power = 10 ** (power_db[None] / 10)
    assert smr_predictor(hz, power) == pytest.approx(8, abs=0.3)
    assert peak_alpha_hz(hz, power) == pytest.approx(10.3, abs=0.05)
