"""The trial report's published analyses: before against after, and accuracy against impairment."""

from collections.abc import Iterator, Sequence
from functools import partial

from reportlab.platypus import Flowable, KeepTogether

from workstation.clinic.analysis.before_after import BeforeAndAfter, before_and_after
from workstation.clinic.analysis.participants import Participant
from workstation.clinic.analysis.predictors import first_imagery_of
from workstation.clinic.analysis.session_figures import ACCURACY, RESTING_ALPHA
from workstation.clinic.analysis.statistics import (
    Pairs,
    ancova,
    paired_difference,
    summarise,
    welch_difference,
)
from workstation.clinic.analysis.study_data import StudyData
from workstation.clinic.sessions.pending_run import affected_hand
from workstation.decoding.validation.scoring import USEFUL_ACCURACY, Performance
from workstation.protocol.scales import FUGL_MEYER
from workstation.protocol.steps.base import Trait
from workstation.reports.figures.study import draw_before_after, draw_relations
from workstation.reports.pdf.typesetting import HEADING, LEAD, SMALL, picture, table, text
from workstation.reports.text import study_wording as words
from workstation.reports.trial.outcome_sections import correlation_words
from workstation.store.records import Condition

_USEFUL = round(100 * USEFUL_ACCURACY)
_COLUMNS = {
    "Arm": 26,
    "n": 4,
    "Missing": 9,
    "Before, mean (SD)": 12,
    "After, mean (SD)": 12,
    "Change (95% CI), paired t-test": 37,
}


def _changes(pairs: Pairs) -> list[float]:
    return [after - before for before, after in pairs]


def _change_words(pairs: Pairs) -> str:
    if found := paired_difference(pairs):
        return words.difference_words(found)
    return f"{words.mean_interval(summarise(_changes(pairs)))}. {words.TOO_FEW}"


def _row(title: str, pairs: Pairs, missing: str) -> list[str]:
    means = (words.mean_sd(summarise([pair[n] for pair in pairs])) for n in (0, 1))
    return [title, str(len(pairs)), missing, *means, _change_words(pairs)]


def _between_arms(arms: Sequence[BeforeAndAfter], with_unadjusted: bool) -> Iterator[str]:
    first, *others = arms
    for other in others:
        sizes = f"n = {len(first.pairs)} and {len(other.pairs)}"
        adjusted = words.difference_words(ancova(first.pairs, other.pairs))
        yield (
            f"{first.arm.title} less {other.arm.title}, adjusted for the value before ({sizes}): "
            f"{adjusted}."
        )
        plain = welch_difference(_changes(first.pairs), _changes(other.pairs))
        if plain and with_unadjusted:
            yield f"Unadjusted difference of their changes: {words.difference_words(plain)}."


def accuracy_brief(data: StudyData) -> Iterator[str]:
    """The change of accuracy within and between arms, where the study has no clinical outcome."""
    arms = before_and_after(data, ACCURACY)
    if data.primary is None and any(each.pairs for each in arms):
        within = (f"{a.arm.title} (n = {len(a.pairs)}): {_change_words(a.pairs)}." for a in arms)
        yield f"Accuracy after less before the course, in percentage points. {' '.join(within)}"
        yield from _between_arms(arms, with_unadjusted=False)


def _comparison(
    title: str, arms: Sequence[BeforeAndAfter], is_accuracy: bool
) -> Iterator[Flowable]:
    ends = dict.fromkeys(f"“{each.first.title}” against “{each.last.title}”" for each in arms)
    rows = [_row(each.arm.title, each.pairs, str(each.missing)) for each in arms]
    for each in arms if is_accuracy else ():
        if poor := [pair for pair in each.pairs if round(pair[0], 6) < _USEFUL]:
            reached = sum(round(after, 6) >= _USEFUL for _, after in poor)
            name = f"{each.arm.title}, those below {_USEFUL}% before; {reached} reached it"
            rows.append(_row(name, poor, ""))
    yield text(f"{title}: {'; '.join(ends)}", LEAD)
    yield table([*_COLUMNS], rows, [*_COLUMNS.values()])
    yield text(" ".join(_between_arms(arms, with_unadjusted=True)))


def before_after_section(data: StudyData) -> Iterator[Flowable]:
    """Accuracy and resting alpha in their first and last sessions, within and between arms."""
    every = ((measure, before_and_after(data, measure)) for measure in (ACCURACY, RESTING_ALPHA))
    found = {measure: arms for measure, arms in every if any(each.pairs for each in arms)}
    if not found:
        return
    drawing = picture(partial(draw_before_after, data=data, found=found), 52)
    yield KeepTogether([text("Before and after the course", HEADING), drawing])
    for measure, arms in found.items():
        yield from _comparison(measure.title, arms, measure is ACCURACY)
    note = (
        "Each line is a patient, by their own EEG also under sham. The paired t-tests are those of "
        "Bamdadian (2014). Only the comparison of arms speaks of the treatment: it is an analysis "
        "of covariance, and the unadjusted one is Welch's test. "
    )
    if ACCURACY in found:
        note += (
            "Accuracy is that of a session's evaluation runs together. Patients who are picked "
            "for a low first value tend to rise by chance alone. "
        )
    yield text(f"{note}Changes are in percentage points; no p-value is corrected.", SMALL)


def _baseline_fugl_meyer(who: Participant) -> float | None:
    scale = next(each for each in who.protocol.scales if each.key == FUGL_MEYER)
    return who.result(scale, who.protocol.assessments[0])


def impairment_section(data: StudyData) -> Iterator[Flowable]:
    """The accuracy of imagery against the baseline Fugl-Meyer score, as in Ang et al. (2011)."""
    protocol = data.protocol
    if all(scale.key != FUGL_MEYER for scale in protocol.scales):
        return
    has_screening = any(protocol.has(plan, Trait.BCI_SCREENING) for plan in protocol.sessions)
    traits = Trait.BCI_SCREENING if has_screening else Trait.CALIBRATION

    def imagery(who: Participant) -> Performance | None:
        if who.patient.condition is Condition.HEALTHY:
            return None
        return first_imagery_of(who.records, traits, affected_hand(who.patient))

    def percent(who: Participant) -> float | None:
        return 100 * found.accuracy if (found := imagery(who)) else None

    if not (scored := [*filter(None, map(imagery, data.everyone))]):
        return
    points = data.points(_baseline_fugl_meyer, percent)
    panel = ("Fugl-Meyer at baseline", "Accuracy of imagery (%)", points)
    mean = words.mean_sd(summarise([100 * each.accuracy for each in scored]))
    above = words.share(sum(each.above_chance for each in scored), len(scored))
    source = "BCI screening" if has_screening else "calibration, as there is no BCI screening"
    yield KeepTogether(
        [
            text("Accuracy and impairment", HEADING),
            picture(partial(draw_relations, data=data, panels=[panel]), 52),
            text(f"Accuracy against baseline Fugl-Meyer: {correlation_words(points)}."),
            text(f"Accuracy in per cent, mean (SD): {mean}. Above chance: {above}."),
            text(
                "Pearson's r with its 95% interval, as in Ang et al. (2011), who found r = 0.16 in "
                "46 patients. Accuracy is cross-validated, of imagery of the affected hand against "
                f"rest, in the first {source}. Patients who were not allocated count, as crosses; "
                "those who tapped a finger, and healthy volunteers, do not.",
                SMALL,
            ),
        ]
    )
