"""Prints the figures of docs/methods.md: python -m tests.benchmarks.resting"""

from tests.support.data import CLOSING_ZEROS, PEOPLE, rest_of
from tests.support.references import (
    agreement_with_mne,
    baseline_of,
    best_on_classic_scale,
    played_mean,
    tracking,
)
from workstation.parameters.screening import ScreeningParameters
from workstation.screening.rest import Rest
from workstation.screening.screen import screen
from workstation.screening.ssd import decompose


def followed(r, lag_s):
    return f"{r:.2f} at {1000 * lag_s:.0f} ms"


def figures(rest):
    layout, (opened,), (closed,) = rest.layout, rest.eyes_open, rest.eyes_closed
    result = screen(rest, ScreeningParameters())
    plain = decompose([opened[:, :-CLOSING_ZEROS]], layout.rate_hz, ScreeningParameters())
    classic = baseline_of(rest)
    responsive = baseline_of(rest, score="responsive")
    envelope, displayed = tracking(responsive, layout, opened)
    _, slow = tracking(classic, layout, opened)
    ceiling = best_on_classic_scale(classic, layout, opened)
    quick = [played_mean(responsive, layout, data) for data in (opened, closed)]
    half = opened.shape[1] // 2
    early = baseline_of(Rest(layout, [opened[:, :half]], [closed]), score="responsive")
    scores = [played_mean(classic, layout, data) for data in (opened, closed)]
    motor = baseline_of(rest, target="sensorimotor")
    motor_scores = [played_mean(motor, layout, data) for data in (opened, closed)]
    return {
        "First component against `mne.decoding.SSD`, r": f"{agreement_with_mne(rest):.3f}",
        "SSD ratios before cleaning": "{:.1f}, {:.1f}".format(*plain.snr),
        "Relative alpha, open → closed": (
            f"{result.relative_alpha:.2f} → {result.relative_alpha_closed:.2f}"
        ),
        "Classic score, open → closed": "{:.0f} → {:.0f}".format(*scores),
        "… with the sensorimotor target": "{:.0f} → {:.0f}".format(*motor_scores),
        "Classic score against the envelope": followed(*slow),
        "Responsive envelope": followed(*envelope),
        "… on 30 s that it was not fitted to": followed(
            *tracking(early, layout, opened[:, half:])[0]
        ),
        "Responsive score as displayed": followed(*displayed),
        "Responsive score, open → closed": "{:.0f} → {:.0f}".format(*quick),
        "A flawless envelope, scaled in the classic way, r": f"{ceiling:.2f}",
    }


if __name__ == "__main__":
    columns = [figures(rest_of(person)) for person in PEOPLE]
    print("| |", " | ".join(PEOPLE), "|\n|---|---|---|---|")
    for name in columns[0]:
        print("|", name, "|", " | ".join(column[name] for column in columns), "|")
