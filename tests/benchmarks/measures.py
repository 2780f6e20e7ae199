"""Prints the figures of docs/progress.md on real EEG: python -m tests.benchmarks.measures"""

import mne
import numpy as np

from tests.support.cued import IMAGERY, MOTOR_PEOPLE, motor_runs
from tests.support.data import real_file
from workstation.acquisition.events import Classes
from workstation.dsp.electrodes import local_signal
from workstation.dsp.erd import MU_HZ, erd_percent, laterality, pooled_erd, power_contrasts
from workstation.dsp.symmetry import brain_symmetry
from workstation.offline.cued_files import read_cued
from workstation.parameters.decoding import DecodingParameters

WINDOW_S = (0.5, 2.5)
GRASPING = ("02", "04", "06", "08", "10")


def grasp_runs(person):
    files = [real_file(f"grasp/sub-{person}_run-{run}.edf") for run in range(1, 5)]
    classes = Classes(["OVTK_GDF_Right"], ["OVTK_GDF_Tongue"])
    return read_cued(files, classes, (), DecodingParameters()).runs


def classes_of(run, labels=None):
    labels = run.labels if labels is None else labels
    return [run.windows(run.onsets[labels == label], *WINDOW_S) for label in (0, 1)]


def erd_by_mne(runs, electrode):
    """The plain formula on MNE's multitaper spectra, with every trial of every run."""
    powers = []
    for label in (0, 1):
        epochs = np.array([each for run in runs for each in run.epochs(*WINDOW_S, label)])
        signals = local_signal(electrode, runs[0].channels) @ epochs
        spectra, _ = mne.time_frequency.psd_array_multitaper(
            signals, runs[0].rate_hz, MU_HZ[0] - 0.5, MU_HZ[1] + 0.5, 2.0, verbose=False
        )
        powers.append(spectra.mean())
    return 100 * (powers[1] / powers[0] - 1)


def both_sides(run, labels=None):
    contrasts = power_contrasts(*classes_of(run, labels), run.channels, run.rate_hz, [MU_HZ])
    return [pooled_erd(contrasts, name, MU_HZ) for name in ("C3", "C4")]


def main():
    grasp = [grasp_runs(person) for person in GRASPING]
    everyone = grasp + [motor_runs(person, IMAGERY) for person in MOTOR_PEOPLE]
    pairs = [
        (ours, erd_by_mne(runs, name))
        for runs in everyone
        for name, ours in erd_percent(runs, WINDOW_S).items()
    ]
    apart = np.abs(np.diff(pairs))
    print(
        f"Against MNE, {len(pairs)} values: r = {np.corrcoef(np.transpose(pairs))[0, 1]:.2f}, "
        f"median difference {np.median(apart):.1f} points, largest {apart.max():.1f}"
    )
    runs, random = [run for each in grasp for run in each], np.random.default_rng(0)
    real = [both_sides(run) for run in runs]
    shuffled = [both_sides(run, random.permutation(run.labels)) for run in runs * 25]
    for name, found in (("true cues", real), ("shuffled cues", shuffled)):
        c3 = [each for each, _ in found if each]
        print(
            f"grasp, {len(found)} runs, {name}: C3 {np.median([e.percent for e in c3]):+.0f}%, "
            f"interval {np.median([e.high - e.low for e in c3]):.0f} points wide, holds zero in "
            f"{np.mean([e.low <= 0 <= e.high for e in c3]):.0%}; laterality is given in "
            f"{np.mean([laterality(*each) is not None for each in found]):.0%}"
        )
    for share in (1.0, 0.5):
        idle = [[classes_of(run)[0] for run in each] for each in grasp]
        indices = [
            [brain_symmetry(w[: round(share * len(w))], r[0].channels, r[0].rate_hz) for w in each]
            for each, r in zip(idle, grasp, strict=True)
        ]
        values = [[found.index for found in each if found] for each in indices]
        print(
            f"BSI of {share:.0%} of a run's idle trials, {sum(map(len, values))} runs: mean "
            f"{np.mean(np.hstack(values)):.3f}, SD within a person "
            f"{np.mean([np.var(each, ddof=1) for each in values]) ** 0.5:.3f}"
        )
    noise = random.normal(size=(20, len(runs[0].channels), 250))
    print(f"BSI of 40 s of white noise: {brain_symmetry(noise, runs[0].channels, 125).index:.3f}")


if __name__ == "__main__":
    main()
