import numpy as np
import pytest
from scipy import signal

from tests.support.data import PEOPLE, rest_of, virtual_and
from tests.support.references import agreement_with_mne
from workstation.dsp.filters import band_pass, zero_phase
from workstation.parameters.screening import ScreeningParameters, SsdParameters
from workstation.screening.ssd import band_covariances, decompose, noise_snr

RATE_HZ, BANDS = 250.0, SsdParameters()


def planted():
    """A 10 Hz source, weaker at every electrode than the mixed 1/f² noise around it."""
    random = np.random.default_rng(3)
    sections = signal.butter(2, (9.5, 10.5), "bandpass", fs=RATE_HZ, output="sos")
    source = signal.sosfilt(sections, random.standard_normal(30000))
    source /= source.std()
    noise = signal.lfilter([1], [1, -0.95], random.standard_normal((60, 30000)))
    pattern = random.standard_normal(20)
    return source, pattern, np.outer(pattern, source) + random.normal(0, 0.12, (20, 60)) @ noise


REDUCTIONS = {
    "full rank": (np.eye(20), 20),
    "average reference": (np.eye(20) - 1 / 20, 19),
    "a flat electrode": (np.diag([0.0] + [1.0] * 19), 19),
    "two bridged pairs": (np.eye(20)[[0, 0, 2, 2, *range(4, 20)]], 18),
}


@pytest.mark.parametrize("name", REDUCTIONS)
def test_a_planted_source_is_recovered(name):
    reduction, rank = REDUCTIONS[name]
    source, pattern, eeg = planted()
    eeg = (reduction @ eeg).astype(np.float32).astype(float)
    ssd = decompose([eeg], RATE_HZ, BANDS)
    sections = signal.butter(4, (8, 13), "bandpass", fs=RATE_HZ, output="sos")
    found, truth = signal.sosfiltfilt(sections, [ssd.filters[0] @ eeg, source])
    assert len(ssd.snr) == rank
    assert abs(np.corrcoef(found, truth)[0, 1]) > 0.97
    assert abs(np.corrcoef(ssd.patterns[0], reduction @ pattern)[0, 1]) > 0.99


def test_filters_are_scaled_so_that_band_power_is_the_ratio():
    eeg = planted()[2]
    ssd = decompose([eeg], RATE_HZ, BANDS)
    inside, flanks = band_covariances([eeg], RATE_HZ, BANDS)
    np.testing.assert_allclose(ssd.filters @ flanks @ ssd.filters.T, np.eye(20), atol=1e-8)
    np.testing.assert_allclose(np.diag(ssd.filters @ inside @ ssd.filters.T), ssd.snr)


@virtual_and(*PEOPLE)
def test_the_first_component_is_the_one_that_mne_finds(person):
    assert agreement_with_mne(rest_of(person)) >= 0.95


def test_the_noise_floor_is_what_white_noise_gives_and_falls_with_time():
    noise = np.random.default_rng(9).standard_normal((8, 27, 15000))
    floor = noise_snr(27, [60], BANDS)[:2].mean()
    assert floor == pytest.approx(2.2, abs=0.15)
    ratios = [decompose([draw], RATE_HZ, BANDS).snr[:2] for draw in noise]
    assert np.mean(ratios) == pytest.approx(floor, abs=0.1)
    assert noise_snr(27, [300], BANDS)[:2].mean() < floor - 0.3


@virtual_and("S001")
def test_away_from_the_ends_the_covariances_are_those_of_butterworth_filters(person):
    eeg = rest_of(person).eyes_open[0] + 50_000
    inside, below, above = (
        zero_phase(band_pass(band, 160.0), eeg)[:, 640:-640] for band in ((8, 13), (6, 8), (13, 15))
    )
    found = band_covariances([eeg], 160.0, ScreeningParameters(), margin_s=4)
    for ours, passed in zip(found, (inside, below + above), strict=True):
        np.testing.assert_allclose(ours, passed @ passed.T / passed.shape[1], rtol=1e-3)
