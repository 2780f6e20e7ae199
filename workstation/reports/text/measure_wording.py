"""ERD, laterality and the brain symmetry index in plain words, for screen and paper."""

from collections.abc import Sequence

from workstation.clinic.analysis.measure_progress import MeasureSeries, SessionMeasures
from workstation.clinic.analysis.trends import FEWEST_FOR_TREND
from workstation.dsp.erd import Erd
from workstation.protocol.steps.base import TASKS, Task
from workstation.reports.text.trend_wording import trend_clause
from workstation.reports.text.wording import NONE, number
from workstation.store.measures import MeasureConditions

MEASURES_TITLE = "Brain measures (exploratory)"
MEASURES_KEY = (
    "These measures are exploratory: base no decision about treatment on them. The rhythm's change "
    "(ERD) is that of its power over the hand areas, against rest; a fall shows activity. "
    "Laterality is negative where the mu rhythm falls more opposite the hand, and is not given "
    "where neither side clearly changes. Asymmetry (the brain symmetry index) is 0 where the two "
    "sides rest alike, and at most 1."
)
NO_MEASURES = "This session has none. They need clean rest or trials, and electrodes on both sides."
_WITHHELD = (
    "The rhythm's change in runs with feedback is withheld, in every arm, while the arm is "
    "concealed."
)
_RESPONSE = "The brain's response (how far mu falls opposite the hand)"
_PASSIVE = "The hand was moved for the patient, so this is not a measure of their own effort."
MEASURE_COLUMNS = (
    "Mu, opposite side",
    "Mu, same side",
    "Beta, opposite side",
    "Beta, same side",
    "Laterality",
    "Asymmetry",
)


def conditions_title(conditions: MeasureConditions, among: Sequence[MeasureConditions] = ()) -> str:
    """What was measured, with the cap and window if another of `among` has the same name."""

    def name(of: MeasureConditions) -> str:
        if of.task is None:
            return of.rest.capitalize()
        feedback = " with feedback" if of.with_feedback else ""
        return f"{TASKS[of.task]}{feedback}, {of.hand} hand, against {of.rest}"

    if all(name(other) != name(conditions) for other in among if other != conditions):
        return name(conditions)
    window = ", {:g} to {:g} s".format(*conditions.window_s) if conditions.window_s else ""
    return f"{name(conditions)} ({len(conditions.cap)} electrodes{window})"


def _erd_words(erd: Erd | None) -> str:
    if erd is None:
        return NONE
    return f"{round(erd.percent):+d}% ({round(erd.low):+d} to {round(erd.high):+d})"


def measure_cells(found: SessionMeasures) -> list[str]:
    """A session's row under `MEASURE_COLUMNS`; each ERD has its 95% interval."""
    bands = (found.mu, found.beta)
    erds = [_erd_words(erd) for band in bands for erd in (band.contralateral, band.ipsilateral)]
    index = found.symmetry.index if found.symmetry else None
    return [*erds, number(found.mu.laterality, "+.2f"), number(index, ".3f")]


def measure_figures(found: SessionMeasures) -> list[tuple[str, str, str]]:
    """Name, value and remark of each of a session's measures."""
    figures = []
    if found.conditions.task and not found.is_erd_withheld:
        erds = [
            e for band in (found.mu, found.beta) for e in (band.contralateral, band.ipsilateral)
        ]
        for name, erd in zip(MEASURE_COLUMNS, erds, strict=False):
            if erd:
                between = f"95%: {round(erd.low):+d} to {round(erd.high):+d}"
                figures.append((name, f"{round(erd.percent):+d}%", between))
            else:
                figures.append((name, NONE, "too few clean trials"))
        figures.append(("Laterality", number(found.mu.laterality, "+.2f"), "of mu"))
    if rest := found.symmetry:
        return [*figures, ("Asymmetry", f"{rest.index:.3f}", f"from {rest.clean_s:.0f} s of rest")]
    return [*figures, ("Asymmetry", NONE, "too little clean rest")]


def _caution(found: SessionMeasures) -> str:
    """Why these figures are withheld, or are not the patient's effort; mostly empty."""
    if found.is_erd_withheld:
        return _WITHHELD
    return _PASSIVE if found.conditions.task is Task.PASSIVE else ""


def series_sentences(series: MeasureSeries, with_figures: bool = True) -> list[str]:
    """The trends of the mu ERD, its laterality and the symmetry index, or why there are none."""
    followed = (
        (_RESPONSE, [(n, -percent) for n, percent in series.erd], "percentage points", 1),
        ("Laterality", series.laterality, "", 2),
        ("Asymmetry at rest", series.symmetry, "", 3),
    )
    sentences = []
    for name, points, unit, digits in followed:
        if found := series.trend_of(points):
            in_brief = f"{found.direction} over {found.sessions} sessions"
            clause = trend_clause(found, 1, unit, digits) if with_figures else in_brief
            sentences.append(f"{name} {clause}.")
    if not sentences and series.conditions.task is not Task.PASSIVE:
        sentences.append(f"A trend needs {FEWEST_FOR_TREND} sessions that were measured this way.")
    return [*sentences, *filter(None, [_caution(series.sessions[-1])])]
