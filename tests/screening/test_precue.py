from dataclasses import replace

import numpy as np
import pytest

from workstation.acquisition.virtual.patient import CAP
from workstation.decoding.erd_maps import ersp_at
from workstation.dsp.epochs import CuedEeg
from workstation.dsp.ersp import difference_map, erd_map
from workstation.dsp.filters import band_pass, zero_phase
from workstation.parameters.screening import ScreeningParameters
from workstation.screening.precue import precue_measures


def noise_run(rhythm=None, channels=CAP, trials=40):
    """White noise, cued every 8 s. `rhythm` is (electrode, band, first and last second)."""
    random = np.random.default_rng(0)
    eeg = 10 * random.normal(size=(len(channels), 160 * 8 * trials))
    if rhythm:
        name, band_hz, (start_s, end_s) = rhythm
        since_cue_s = np.arange(eeg.shape[1]) / 160 % 8 - 3
        wave = 100 * zero_phase(band_pass(band_hz, 160.0), random.normal(size=eeg.shape[1]))
        eeg[channels.index(name)] += wave * ((since_cue_s >= start_s) & (since_cue_s < end_s))
    return CuedEeg(channels, 160.0, eeg, 160 * (3 + 8 * np.arange(trials)), np.ones(trials, int))


def measures(run):
    return precue_measures([run], 4.0, ScreeningParameters())


def test_steady_noise_gives_three_sevenths_and_the_noise_floor():
    result = measures(noise_run())
    assert result.attention_unweighted == pytest.approx(3 / 7, rel=0.06)
    assert result.attention == pytest.approx(3 / (0.16 * 5 + 0.84 * 2), rel=0.06)
    for predictor in (result.ssd, result.three_band):
        assert predictor.value == pytest.approx(predictor.noise_floor, rel=0.15)


def test_frontal_theta_before_the_cue_raises_attention_and_parietal_alpha_lowers_it():
    assert measures(noise_run(("Fz", (5.0, 7.0), (-2, 0)))).attention_unweighted > 0.6
    alpha = measures(noise_run(("Pz", (9.0, 11.0), (-2, 0))))
    assert alpha.attention_unweighted < 0.35 and alpha.ssd.value > 3 * alpha.ssd.noise_floor


def test_a_rhythm_after_the_cue_does_not_reach_the_ssd_predictor():
    result = measures(noise_run(("C3", (9.0, 11.0), (0.5, 4))))
    assert result.ssd.value == pytest.approx(result.ssd.noise_floor, rel=0.15)


def test_missing_electrodes_and_loud_trials_are_named():
    result = measures(noise_run(channels=("C3", "Cz", "C4")))
    assert result.attention is None and "F3, Fz, F4" in result.remark and result.ssd
    run = noise_run()
    assert "under 220 µV" in measures(replace(run, eeg=30 * run.eeg)).remark


def test_a_time_frequency_map_shows_a_planted_rhythm_and_little_else():
    run = noise_run(("C3", (19.0, 21.0), (1, 3)))
    shown = erd_map("C3", ersp_at([run], "C3", 1, 4.0))
    change = np.array(shown.change_db, dtype=float)
    hertz, seconds = np.meshgrid(shown.frequencies_hz, shown.times_s, indexing="ij")
    assert (change[(hertz == 20) & (np.abs(seconds - 2) < 0.7)] > 10).all()
    assert np.isfinite(change[(np.abs(hertz - 20) > 6) | (seconds < 0.6)]).mean() < 0.04
    quiet = ersp_at([run], "P8", 1, 4.0)
    difference = difference_map("", ersp_at([run], "C3", 1, 4.0), quiet).change_db
    assert np.array(difference, dtype=float)[(hertz == 20) & (seconds == 2)] > 10
