"""Prints the figures of docs/methods.md: python -m tests.benchmarks.resting"""

from dataclasses import replace

import numpy as np

from tests.support.closed_eyes import (
    closed_share,
    earned,
    less_reactive,
    now_and_then,
    played,
    split,
    with_more_alpha,
    with_rhythm,
)
from tests.support.data import CLOSING_ZEROS, PEOPLE, real_file, rest_of
from tests.support.references import (
    agreement_with_mne,
    baseline_of,
    best_on_classic_scale,
    played_mean,
    tracking,
)
from workstation.acquisition.files import read_recording
from workstation.parameters.screening import ScreeningParameters
from workstation.screening.frames import FrameMeter
from workstation.screening.rest import Rest
from workstation.screening.screen import screen
from workstation.screening.ssd import decompose
from workstation.screening.summary import mean_score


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


def mu_figures(person):
    """Figures of the mu target and of closed eyes: the mean of both ways to halve the rest."""
    rest = rest_of(person)
    layout, halves = rest.layout, split(rest)
    tasks = [task_run(person, run).data for run in (3, 4, 7, 8, 11, 12)]

    def arrow(alter=lambda rest, *others: (rest, *others), **feedback):
        scores = []
        for fitted_to, *others in (alter(*half) for half in halves):
            baseline = baseline_of(fitted_to, **{"target": "mu"} | feedback)
            scores.append([earned(baseline, layout, data) for data in others])
        return "{:.0f} → {:.0f}".format(*np.mean(scores, axis=0))

    def on(*names):
        return lambda rest, *others: (replace(rest, layout=layout.narrowed(names)), *others)

    def without_closed(rest, *others):
        return replace(rest, eyes_closed=[]), *others

    def planted(rest, opened, _):
        return rest, opened, with_rhythm(opened, layout, ["C3", "C4"], strength=0.25)

    def by_turns(rest, opened, closed):
        return rest, opened, now_and_then(opened, closed, layout, 2)

    def dull(rest, opened, closed):
        duller = less_reactive(rest.eyes_open[0], rest.eyes_closed[0], 0.1)
        return replace(rest, eyes_closed=[duller]), opened, less_reactive(opened, closed, 0.1)

    fitted = [(baseline_of(half, target="mu"), opened, closed) for half, opened, closed in halves]

    def power(baseline, data):
        return FrameMeter(baseline.filters, layout).measure(data).power.mean()

    def taken(choose):
        shares = [closed_share(b, layout, data) for b, *both in fitted for data in choose(*both)]
        return f"{np.mean(shares):.0%}"

    gain = np.mean([power(b, closed) / power(b, opened) for b, opened, closed in fitted])
    grown = [taken(lambda x, _, n=n: [with_more_alpha(x, layout, n)]) for n in (1.5, 2, 3)]
    return {
        "Classic score, open → closed": arrow(),
        "Responsive score, open → closed": arrow(score="responsive"),
        "The filters alone: power, closed over open": f"{gain:.1f}",
        "Open → a planted rhythm at C3 and C4": arrow(planted),
        "… responsive": arrow(planted, score="responsive"),
        "Open → closed for 2 s in every 4": arrow(by_turns),
        "Open → closed, rest without closed eyes": arrow(without_closed),
        "… with a tenth of the reactivity (simulated)": arrow(dull),
        "… on C3, Cz, C4 and Pz": arrow(on("C3", "Cz", "C4", "Pz")),
        "… on C3, Cz and C4": arrow(on("C3", "Cz", "C4")),
        "Taken for closed: eyes closed": taken(lambda _, closed: [closed]),
        "… eyes open": taken(lambda opened, _: [opened]),
        "… the six task runs": taken(lambda *_: tasks),
        "… open, all alpha 1.5, 2 and 3 times as strong (simulated)": ", ".join(grown),
    }


def task_run(person, run):
    return read_recording(real_file(f"motor/{person}/{person}R{run:02d}.edf"))


def periods(recording, is_rest):
    """The (start, stop) of a task run's rests or tasks, less the first second of each."""
    rate_hz = round(recording.layout.rate_hz)
    starts = [event.sample for event in recording.events if (event.name == "T0") == is_rest]
    return [(start + rate_hz, start + 4 * rate_hz) for start in starts]


def mu_in_task_runs(person, score):
    """Pairs of mean scores, in runs other than the two whose rests the target is fitted to."""
    fitted_to = [task_run(person, run) for run in (4, 8)]
    layout = fitted_to[0].layout
    rests = [[run.data[:, a:b] for a, b in periods(run, True)] for run in fitted_to]

    def mean(baseline, runs, is_rest, alter=lambda data: data):
        ticks = []
        for run in (task_run(person, number) for number in runs):
            spans, replayed = periods(run, is_rest), played(baseline, layout, alter(run.data))
            ticks += [tick for tick in replayed if any(a < tick.sample <= b for a, b in spans)]
        return mean_score(ticks)

    def planted(data):
        return with_rhythm(data, layout, ["C3", "C4"], strength=0.25)

    def closed(data):
        return with_rhythm(with_more_alpha(data, layout, 1.15), layout, ["PO3", "PO4"], 0.8)

    run = fitted_to[1]
    closed_rests = [closed(run.data)[:, a:b] for a, b in periods(run, True)]
    baseline = baseline_of(Rest(layout, rests[0], closed_rests), target="mu", score=score)
    resting = mean(baseline, [12], True)
    pairs = {
        "Rest → a planted rhythm at C3 and C4": (resting, mean(baseline, [12], True, planted)),
        "Rest → simulated closed eyes": (resting, mean(baseline, [12], True, closed)),
    }
    if score == "responsive":  # the classic score lags by nearly a whole period
        real = baseline_of(Rest(layout, rests[0] + rests[1]), target="mu", score=score)
        pairs["Moving a fist → rest"] = tuple(mean(real, [3, 7, 11], n) for n in (False, True))
    return pairs


def print_by_person(columns):
    print("| |", " | ".join(PEOPLE), "|\n|---|---|---|---|")
    for name in columns[0]:
        print("|", name, "|", " | ".join(column[name] for column in columns), "|")
    print()


if __name__ == "__main__":
    print_by_person([figures(rest_of(person)) for person in PEOPLE])
    print_by_person([mu_figures(person) for person in PEOPLE])
    print("| | Score | Mean | Rises in |\n|---|---|---|---|")
    for score in ("classic", "responsive"):
        everyone = [mu_in_task_runs(f"S{number:03d}", score) for number in range(1, 24, 2)]
        for name in everyone[0]:
            first, second = np.transpose([each[name] for each in everyone])
            means, rises = f"{first.mean():.0f} → {second.mean():.0f}", sum(second > first)
            print(f"| {name} | {score} | {means} | {rises} of {len(first)} |")
