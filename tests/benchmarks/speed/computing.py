"""Calibration, SSD and adaptation, beside MNE and pyRiemann. One thread on both sides."""

import json
import os
import subprocess
import sys
from dataclasses import replace
from functools import partial

import mne
import numpy as np
import scipy
from pyriemann.spatialfilters import CSP as RiemannCsp
from pyriemann.tangentspace import TangentSpace
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.feature_selection import mutual_info_classif
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline

from tests.benchmarks.speed.timing import faster, quickest, seconds
from tests.support.cued import IMAGERY, MOVEMENT, as_trials, motor_files, motor_runs
from tests.support.data import PEOPLE, rest_of
from workstation.decoding.calibration import calibrate
from workstation.decoding.decoders.band_filters import chebyshev_bands
from workstation.decoding.decoders.fbcsp_selection import best_with_partners
from workstation.decoding.decoders.parzen import mutual_information
from workstation.decoding.online import OnlineAdapter
from workstation.decoding.trials import no_trials
from workstation.decoding.validation.cross_validation import folds_of, held_out_detections
from workstation.dsp.filters import band_pass, zero_phase
from workstation.parameters.decoding import DecodingParameters
from workstation.parameters.screening import ScreeningParameters
from workstation.screening.ssd import decompose

FBCSP = DecodingParameters(strategy="fixed", decoder="fbcsp", artefact_limit=20)
SIX_RUNS = tuple(sorted(MOVEMENT + IMAGERY))
SELECTIONS = {
    "scikit-learn's": partial(mutual_info_classif, random_state=0),
    "Parzen": mutual_information,
}


def filtered_trials(rate_hz):
    """(trials, bands, channels, samples) of real EEG, and their labels."""
    trials, runs = [], motor_runs("S001", SIX_RUNS)
    for run in runs:
        eeg = scipy.signal.resample_poly(run.eeg, rate_hz, 160, axis=1)
        sections = chebyshev_bands(FBCSP.bands_hz, rate_hz)
        bands = np.array([scipy.signal.sosfilt(each, eeg) for each in sections])
        ends = np.round((run.onsets / 160 + 2.5) * rate_hz).astype(int)
        trials += [bands[..., end - 2 * rate_hz : end] for end in ends]
    return np.array(trials), np.concatenate([run.labels for run in runs])


def partitions_of(labels):
    return [list(folds_of(labels, 10, seed)) for seed in range(10)]


def mne_filters(trials, labels):
    csp = mne.decoding.CSP(4, component_order="alternate", rank="full").fit(trials, labels)
    return csp.filters_[[1, 3, 2, 0]]


def pyriemann_filters(covariances, labels):
    """It ranks by distance from a half, so all are asked for and the ends are taken."""
    filters = RiemannCsp(covariances.shape[-1]).fit(covariances, labels).filters_
    task = np.einsum("fc,cd,fd->f", filters, covariances[labels == 1].mean(axis=0), filters)
    both = np.einsum("fc,cd,fd->f", filters, covariances[labels == 0].mean(axis=0), filters) + task
    return (filters / np.sqrt(both)[:, None])[np.argsort(task / both)[[0, 1, -2, -1]]]


def in_a_loop(inputs, labels, filters_of, select):
    """FBCSP as a user of either library writes it, on trials or on their covariances."""
    detected = np.zeros((10, len(labels)), dtype=bool)
    for repeat, tests in enumerate(partitions_of(labels)):
        for test in tests:
            features = []
            for band in inputs.swapaxes(0, 1):
                filters = filters_of(band[~test], labels[~test])
                other = filters if band.shape[1] == band.shape[2] else filters @ band
                power = (filters @ band * other).sum(axis=-1)
                features.append(np.log(power / power.sum(axis=1, keepdims=True)))
            features = np.hstack(features)
            features = features[:, best_with_partners(select(features[~test], labels[~test]), 4, 4)]
            lda = LinearDiscriminantAnalysis(solver="lsqr").fit(features[~test], labels[~test])
            detected[repeat, test] = lda.predict(features[test])
    return detected


def cross_validation():
    trials, labels = (each[:160] for each in filtered_trials(250))
    names = motor_runs("S001", SIX_RUNS)[0].channels

    def ours(covariances):
        known = no_trials(names, FBCSP).with_run(names, covariances, labels, 0, True)
        return held_out_detections(known, FBCSP, partitions_of(labels), threads=1)[:, 0]

    cached = trials @ trials.mT / 500
    for name, inputs, filters_of, work, target in (
        ("MNE", trials, mne_filters, lambda: ours(trials @ trials.mT / 500), "200×"),
        ("pyRiemann", cached, pyriemann_filters, lambda: ours(cached), "15×"),
    ):
        for selection, select in SELECTIONS.items():
            ours_s, found = quickest(work)
            theirs_s, wanted = quickest(partial(in_a_loop, inputs, labels, filters_of, select), 1)
            agreement = (
                f"Accuracy {(found == labels).mean():.1%} and {(wanted == labels).mean():.1%}; "
                f"{(found == wanted).mean():.1%} of decisions alike"
            )
            title = f"FBCSP folds against {name}, with {selection} mutual information"
            yield faster(title, ours_s, name, theirs_s, target, agreement)


def command():
    words = [sys.executable, "-m", "workstation", "calibrate", *motor_files("S001", SIX_RUNS)]
    words += ["--task", "T1,T2", "--rest", "T0", "--decoder", "fbcsp", "--json"]
    one_core = partial(os.sched_setaffinity, 0, [0]) if hasattr(os, "sched_setaffinity") else None
    ours_s, said = quickest(partial(subprocess.check_output, words, preexec_fn=one_core))
    trials, labels = filtered_trials(160)
    loop = partial(in_a_loop, trials, labels, mne_filters, SELECTIONS["scikit-learn's"])
    theirs_s, wanted = quickest(loop, 1)
    agreement = f"Accuracy {json.loads(said)['accuracy']:.1%} and {(wanted == labels).mean():.1%}"
    yield faster("The whole `calibrate` command", ours_s, "MNE's loop", theirs_s, "20×", agreement)
    work = partial(calibrate, motor_runs("S001", SIX_RUNS), [0] * 6, DecodingParameters())
    yield "The same calibration with `riemann`, on all cores", seconds(quickest(work, 2)[0]), "none"


def ssd():
    rests = [rest_of(person) for person in PEOPLE]
    eeg = np.hstack([part for rest in rests for part in rest.eyes_open + rest.eyes_closed])
    eeg = np.ascontiguousarray(scipy.signal.resample_poly(eeg, 250, 160, axis=1)[:, :75_011])
    edges = {"l_trans_bandwidth": 1, "h_trans_bandwidth": 1}
    reference = mne.decoding.SSD(
        mne.create_info(27, 250, "eeg"),
        {"l_freq": 8, "h_freq": 13, **edges},
        {"l_freq": 6, "h_freq": 15, **edges},
        sort_by_spectral_ratio=False,
    )
    ours_s, found = quickest(partial(decompose, [eeg], 250.0, ScreeningParameters()))
    theirs_s, wanted = quickest(partial(reference.fit, eeg))
    band = zero_phase(band_pass((8.0, 13.0), 250.0), eeg)
    r = abs(np.corrcoef(found.filters[0] @ band, wanted.filters_[0] @ band)[0, 1])
    yield faster("SSD", ours_s, "MNE", theirs_s, "3×", f"First components: r = {r:.3f}")


def adaptation():
    """Nobody has 840 real trials, so one person's come again with noise, as 21 sittings."""
    parameters, random = DecodingParameters(), np.random.default_rng(0)
    real = as_trials(motor_runs("S001", MOVEMENT), parameters)
    stored = real[random.integers(0, len(real), 840)]
    mixing = np.eye(27) + random.normal(0, 0.01, (840, 1, 27, 27))
    sittings = np.arange(840) // 40
    stored = replace(
        stored,
        covariances=mixing @ stored.covariances @ mixing.mT,
        sittings=sittings,
        runs=sittings,
        is_calibration=sittings < 4,
    )
    today = as_trials(motor_runs("S001", IMAGERY), parameters)
    adapter, seen, labels = (
        OnlineAdapter(stored, 21, parameters),
        today.covariances,
        today.labels.tolist(),
    )
    adapter.decoder()
    spans = [quickest(partial(adapter.decoder, seen[:n], labels[:n]), 1) for n in range(24, 49, 6)]
    ours_s, decoder = np.median([span_s for span_s, _ in spans]), spans[-1][1]
    pipeline, known = make_pipeline(TangentSpace(), LogisticRegression()), stored.then(today[:48])
    theirs_s, _ = quickest(partial(pipeline.fit, known.covariances.sum(axis=1), known.labels), 3)
    found = np.array([(decoder.value(trial) or 0) > 0 for trial in seen[48:]])
    wanted = pipeline.predict(seen[48:].sum(axis=1))
    right = [(each == labels[48:]).mean() for each in (found, wanted)]
    agreement = f"The models differ; on the next 42 trials, {right[0]:.0%} and {right[1]:.0%}"
    yield faster("One adaptive update", ours_s, "pyRiemann", theirs_s, "10×", agreement)
