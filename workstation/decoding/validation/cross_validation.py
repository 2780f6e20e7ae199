"""Cross-validation. Everything that is fitted is fitted inside the fold."""

import os
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import numpy as np
from threadpoolctl import threadpool_limits

from workstation.decoding.artefacts import can_train, is_clean, require_clean
from workstation.decoding.decoders.table import DECODER_CODE, fit_decoder
from workstation.decoding.trials import Trials
from workstation.decoding.validation.scoring import Performance, chance_band, performance
from workstation.dsp.arrays import Floats, Ints, Mask
from workstation.parameters.decoding import DecodingParameters

_FOLDS_AT_ONCE = 50
_EARLY_CONFIDENCE = 0.999
"""The check is repeated as trials come in, so it must be stricter than a single test."""


def folds_of(labels: Ints, folds: int, seed: int, paired: bool = False) -> Iterator[Mask]:
    """Split trials into stratified folds, and yield the held-out ones of each as a mask, (trials,).

    `paired` keeps trials 2k and 2k + 1 together.
    """
    random = np.random.RandomState(seed)
    if paired:
        fold = np.repeat(random.permutation(len(labels) // 2) % folds, 2)
    else:
        order = np.lexsort((random.permutation(len(labels)), labels))
        fold = np.argsort(order) % folds
    return (fold == number for number in np.unique(fold))


def _held_out(
    trials: Trials, clean: Mask, test: Mask, windows: Floats, parameters: DecodingParameters
) -> Mask:
    """Detections in `windows` (windows, trials, …) for the trials of `test`; others are False."""
    detected = np.zeros(windows.shape[:2], dtype=bool)
    training = trials[clean & ~test]
    if min(training.counts) < 2:
        return detected
    decoder = fit_decoder(training, parameters)
    for sitting in np.unique(trials.sittings[clean & test]):
        chosen = clean & test & (trials.sittings == sitting)
        decoder.attend_to(int(sitting))
        for row, window in enumerate(windows):
            whole = np.flatnonzero(chosen)
            whole = whole[np.isfinite(window[whole]).all(axis=(1, 2, 3))]
            if len(whole):
                detected[row, whole] = decoder.decision_function(window[whole]) > 0
    return detected


def _held_out_together(
    trials: Trials, clean: Mask, tests: Mask, windows: Floats | None, parameters: DecodingParameters
) -> Mask:
    """What `_held_out` gives for each row of `tests`, by the decoder's shortcut."""
    fold_values = DECODER_CODE[parameters.decoder].fold_values
    assert fold_values is not None
    count = 1 if windows is None else len(windows)
    detected = np.zeros((len(tests), count, len(trials)), dtype=bool)
    used = trials if clean.all() else trials[clean]
    windows = windows if windows is None or clean.all() else windows[:, clean]
    training = ~tests[:, clean]
    enough = [(training & (used.labels == label)).sum(axis=1) >= 2 for label in (0, 1)]
    folds = np.flatnonzero(enough[0] & enough[1])
    for start in range(0, len(folds), _FOLDS_AT_ONCE):
        some = folds[start : start + _FOLDS_AT_ONCE]
        found = fold_values(used.covariances, used.labels, training[some], windows, parameters)
        for fold, values in zip(some, found, strict=True):
            detected[fold][:, clean] = (values > 0) & ~training[fold]
    return detected


def held_out_detections(
    trials: Trials,
    parameters: DecodingParameters,
    partitions: Sequence[Sequence[Mask]],
    windows: Floats | None = None,
    threads: int | None = None,
) -> Mask:
    """Decide each trial with a decoder that was fitted without its fold.

    A withheld trial trains nothing and counts as undetected.

    Args:
        trials: All trials, clean or not.
        parameters: The decoder and the artefact limit.
        partitions: For each repeat, the masks of its folds, as `folds_of` gives them.
        windows: Covariances to decide in place of the trials' own,
            (windows, trials, bands, channels, channels).
        threads: The threads to share the partitions among; by default, up to four.

    Returns:
        Whether the task was detected, (partitions, windows, trials); by default, in one window.

    Raises:
        TooFewTrials: A class has too few clean trials.
    """
    clean, is_decided = can_train(trials, parameters), is_clean(trials, parameters)
    require_clean(trials[clean])
    if DECODER_CODE[parameters.decoder].fold_values:
        folds = np.concatenate(partitions)
        firsts = np.cumsum([0, *map(len, partitions[:-1])])
        # It fails where some fold lacks a direction that the others have.
        with threadpool_limits(1), suppress(np.linalg.LinAlgError):
            found = _held_out_together(trials, clean, folds, windows, parameters)
            return np.logical_or.reduceat(found, firsts) & is_decided
    tested = trials.covariances[None] if windows is None else windows

    def detections(tests: Sequence[Mask]) -> Mask:
        by_fold = [_held_out(trials, clean, test, tested, parameters) for test in tests]
        return np.logical_or.reduce(by_fold)

    # The matrices are small: threads do better on whole folds than inside BLAS.
    with threadpool_limits(1), ThreadPoolExecutor(threads or min(os.cpu_count() or 1, 4)) as pool:
        return np.array(list(pool.map(detections, partitions))) & is_decided


def cross_validate(
    trials: Trials, parameters: DecodingParameters, paired: bool = False
) -> tuple[Performance, float]:
    """Run the repeated k-fold cross-validation that the settings ask for, 10×10 by default.

    Gives the performance over all repeats, and the standard deviation of the accuracy between them.
    `paired` is that of `folds_of`.
    """
    partitions = [
        list(folds_of(trials.labels, parameters.folds, seed, paired))
        for seed in range(parameters.repeats)
    ]
    detected = held_out_detections(trials, parameters, partitions)[:, 0]
    spread = float((detected == trials.labels).mean(axis=1).std())
    return performance(trials.labels, detected), spread


def leave_one_run_out(trials: Trials, parameters: DecodingParameters) -> float | None:
    """Compute the accuracy with each run held out in turn; None with a single run."""
    runs = [trials.runs == run for run in np.unique(trials.runs)]
    if len(runs) < 2:
        return None
    return float((held_out_detections(trials, parameters, [runs])[0, 0] == trials.labels).mean())


def is_enough(labels: Ints, accuracy: float, parameters: DecodingParameters) -> bool:
    """Whether a calibration may end with these trials."""
    return bool(
        np.bincount(labels, minlength=2).min() >= parameters.enough_per_class
        and accuracy >= parameters.enough_accuracy
        and accuracy > chance_band(labels, _EARLY_CONFIDENCE)[1]
    )


def quick_accuracy(trials: Trials, parameters: DecodingParameters) -> float:
    """Compute the accuracy of one round of folds on one thread, for use beside a recording."""
    partition = list(folds_of(trials.labels, parameters.folds, seed=0))
    detected = held_out_detections(trials, parameters, [partition], threads=1)
    return float((detected[0, 0] == trials.labels).mean())
