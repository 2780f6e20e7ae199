"""The trial report's results: outcomes by arm, learning curves and correlations."""

from collections.abc import Iterator, Sequence
from functools import partial

from reportlab.platypus import Flowable, KeepTogether

from workstation.clinic.analysis.participants import Participant
from workstation.clinic.analysis.session_figures import MEASURES, Measure
from workstation.clinic.analysis.statistics import (
    FEWEST_FOR_REGRESSION,
    FEWEST_PER_ARM,
    ancova,
    fisher_p,
    regress,
    summarise,
    welch_difference,
)
from workstation.clinic.analysis.study_data import FEWEST_FOR_SLOPE, Point, StudyData
from workstation.protocol.design import Arm, Assessment
from workstation.protocol.scales import Scale
from workstation.reports.figures.study import draw_learning, draw_outcome, draw_relations
from workstation.reports.pdf.typesetting import BODY, HEADING, LEAD, SMALL, picture, table, text
from workstation.reports.text import study_wording as words
from workstation.reports.text.wording import NONE

_PANELS = 3


def comparisons(data: StudyData, scale: Scale, at: Assessment) -> Iterator[str]:
    """A sentence on the first arm against each of the others, at one assessment.

    Numbers are compared by ANCOVA on the baseline; ordered labels by Fisher's exact test on the
    share who improved.
    """
    first, *others = data.arms
    for other in others:
        ours, theirs = (data.pairs(arm, scale, at) for arm in (first, other))
        sizes = f"n = {len(ours)} and {len(theirs)}"
        if scale.levels:
            improved = ([scale.gain(b - a) > 0 for a, b in each] for each in (ours, theirs))
            p_value = fisher_p(*improved)
            result = words.TOO_FEW if p_value is None else words.p_words(p_value)
            yield f"{first.title} against {other.title}, share who improved ({sizes}): {result}."
        else:
            result = words.difference_words(ancova(ours, theirs))
            yield f"{first.title} less {other.title}, adjusted for baseline ({sizes}): {result}."


def _outcome_row(data: StudyData, arm: Arm, scale: Scale, at: Assessment) -> list[str]:
    pairs, lacking = data.pairs(arm, scale, at), data.missing(arm, scale, at)
    gains = [scale.gain(after - before) for before, after in pairs]
    row = [at.title, arm.title, str(len(pairs)), words.tally(lacking.elements()) or "0"]
    if scale.levels:
        better, worse = sum(gain > 0 for gain in gains), sum(gain < 0 for gain in gains)
        return [*row, str(better), str(len(gains) - better - worse), str(worse)]
    responders = sum(gain > 0 and scale.is_important(gain) for gain in gains)
    return [
        *row,
        *(words.mean_sd(summarise([pair[n] for pair in pairs])) for n in (0, 1)),
        words.mean_interval(summarise([after - before for before, after in pairs])),
        words.share(responders, len(pairs)) if scale.important_difference else NONE,
    ]


def _outcome(data: StudyData, scale: Scale, is_primary: bool) -> Iterator[Flowable]:
    later, way = data.protocol.assessments[1:], "higher" if scale.higher_is_better else "lower"
    about = f"{scale.levels[0]} to {scale.levels[-1]}" if scale.levels else scale.unit
    title = f"{scale.title}, primary" if is_primary else scale.title
    yield text(f"{title} ({about}; {way} is better)", LEAD)
    header, shares = ["Assessment", "Arm", "n", "Missing"], [13.0, 15, 4, 13]
    if scale.levels:
        header, shares = [*header, "Better", "Unchanged", "Worse"], [*shares, 19, 19, 19]
    else:
        least = scale.important_difference
        responders = f"Better by {least:g} or more" if least else "No important difference set"
        header += ["Baseline, mean (SD)", "Then, mean (SD)", "Change (95% CI)", responders]
        shares += [11, 11, 22, 14]
    rows = [_outcome_row(data, arm, scale, at) for at in later for arm in data.arms]
    yield table(header, rows, shares)
    for at in later:
        yield from (text(f"{at.title}. {each}", BODY) for each in comparisons(data, scale, at))


def outcomes_section(data: StudyData) -> Iterator[Flowable]:
    """Each clinical outcome by arm as allocated, on complete cases, with its tests."""
    yield text("Outcomes", HEADING)
    if not data.protocol.scales:
        yield text("The protocol names no clinical outcome.")
        return
    for place, scale in enumerate(data.protocol.scales):
        yield from _outcome(data, scale, place == 0)
        if place == 0 and not scale.levels and any(p.measurements for p in data.allocated):
            yield picture(partial(draw_outcome, data=data, scale=scale), 55)
    yield text(
        "Patients count in the arm that they were allocated to, if they have both the baseline and "
        "that assessment; nothing is imputed. Differences come from an analysis of covariance of "
        "the two arms, and scales of labels are compared by Fisher's exact test. Brackets and bars "
        f"are 95% intervals, given from {FEWEST_PER_ARM} patients on; the dotted line is the "
        "important difference. No p-value is corrected for the number of tests.",
        SMALL,
    )


def measures_in(data: StudyData) -> list[Measure]:
    """The measures of learning for which some allocated patient has a value."""
    return [m for m in MEASURES if any(each.series(m) for each in data.allocated)]


def learning_section(data: StudyData) -> Iterator[Flowable]:
    """The learning curves by arm, and Welch's test on the patients' slopes."""
    yield text("Learning", HEADING)
    if not (measures := measures_in(data)):
        yield text("No session with feedback has a result.")
        return
    has_games = any(each.within_games for each in data.allocated)
    panels: Sequence[Measure | None] = [*measures, None] if has_games else measures
    size = _PANELS - 1 if len(panels) == _PANELS + 1 else _PANELS  # no panel alone in its row
    for at in range(0, len(panels), size):
        yield picture(partial(draw_learning, data=data, measures=panels[at : at + size]), 52)
    rows, first = [], next(iter(data.arms))
    for measure in measures:
        arms = [arm for arm in data.arms if data.planned_with(arm, measure) >= FEWEST_FOR_SLOPE]
        for arm in arms:
            patients = data.arms[arm]
            slopes, seen = data.slopes(arm, measure), [len(p.series(measure)) for p in patients]
            found = welch_difference(data.slopes(first, measure), slopes)
            counts = [f"{sum(map(bool, seen))}, {sum(seen)}", str(len(slopes))]
            slope = words.mean_interval(summarise(slopes))
            test = words.difference_words(found) if found else "No test"
            is_compared = arm != first and first in arms
            rows.append([measure.title, arm.title, *counts, slope, test if is_compared else ""])
    header = ["Measure", "Arm", "Patients, sessions", "n", "Slope a session (95% CI)"]
    if rows:
        yield table([*header, f"{first.title} less this arm"], rows, [22, 15, 10, 4, 22, 29])
    yield text(
        "Under sham these are the figures of the patient's own EEG, not those that were shown. "
        f"Each patient with {FEWEST_FOR_SLOPE} sessions or more gives one least-squares slope (n), "
        "and arms are compared by Welch's test. Points are means; bars are 95% intervals, given "
        f"from {FEWEST_PER_ARM} patients on.",
        SMALL,
    )


def relations(data: StudyData) -> list[tuple[str, str, list[Point]]]:
    """The panels of SSD predictor against accuracy, and of accuracy against recovery.

    Each is the name of x, the name of y, and the patients' points.
    """
    has_feedback = any(each.feedback_accuracy is not None for each in data.everyone)

    def percent(share: float | None) -> float | None:
        return None if share is None else 100 * share

    def accuracy(who: Participant) -> float | None:
        return percent(who.feedback_accuracy if has_feedback else who.first_accuracy)

    first = "First calibration's accuracy (%)"
    predicted = data.points(lambda p: p.ssd_predictor, lambda p: percent(p.first_accuracy))
    recovered = data.points(accuracy, data.recovery)
    name = "Mean accuracy with feedback (%)" if has_feedback else first
    return [("SSD predictor", first, predicted), (name, "Change in the primary outcome", recovered)]


def correlation_words(points: list[Point]) -> str:
    """Pearson's r with n, its 95% interval and its p-value, or why there is no test."""
    if (line := regress([point[1:] for point in points])) is None:
        return f"n = {len(points)}; no test: it needs {FEWEST_FOR_REGRESSION} patients who differ"
    return (
        f"n = {line.n}, r = {line.r:+.2f} ({words.interval(line.r_interval)}), "
        f"{words.p_words(line.p_value)}"
    )


def relations_section(data: StudyData) -> Iterator[Flowable]:
    """The scatter plots and correlations of `relations`, kept on one page."""
    panels = relations(data)
    parts = [text("Predictor, accuracy and recovery", HEADING)]
    if any(points for _, _, points in panels):
        parts.append(picture(partial(draw_relations, data=data, panels=panels), 58))
    names = ("Predictor against accuracy", "Accuracy against recovery")
    for name, (_, _, points) in zip(names, panels, strict=True):
        parts.append(text(f"{name}: {correlation_words(points)}."))
    note = (
        "Pearson's r with its 95% interval, over all patients who have both figures; a cross is "
        "one who was not allocated. The band is the 95% prediction interval for a new patient."
    )
    yield KeepTogether([*parts, text(note, SMALL)])
