"""Enrolment, outcomes, adverse events and statistics in plain words, for screen and paper."""

from collections import Counter
from collections.abc import Iterable, Sequence

from workstation.clinic.analysis.predictors import Forecast
from workstation.clinic.analysis.statistics import FEWEST_PER_ARM, Difference, Summary
from workstation.clinic.sessions.history import SessionRecord
from workstation.clinic.studies.status import EnrolmentStatus
from workstation.clinic.trial.compliance import ProtocolDeviation
from workstation.clinic.trial.outcomes import OutcomeReading
from workstation.protocol.design import Arm
from workstation.reports.text.wording import NONE, day
from workstation.store.findings import AdverseEvent
from workstation.store.study import Amendment

PRACTICE_NOTICE = "Practice data: not of real patients"
READING_COLUMNS = ("Outcome", "Assessment", "Date", "Result", "Change from baseline")
TOO_FEW = f"No test: it takes {FEWEST_PER_ARM} patients an arm, with values that vary"


def sentence(words: str) -> str:
    """The words with a capital first letter; unlike `str.capitalize`, it leaves the rest alone."""
    return words[:1].upper() + words[1:]


def version_name(amendment: Amendment) -> str:
    """A version of a study's protocol: “original protocol” or “amendment 2”."""
    return f"amendment {amendment.number}" if amendment.number else "original protocol"


def stage_words(status: EnrolmentStatus) -> str:
    """How far a patient has come in a study, with the day of allocation or withdrawal."""
    if left := status.enrolment.withdrawal:
        return f"withdrawn on {day(left.day)}"
    if status.allocated_on:
        return f"allocated on {day(status.allocated_on)}"
    return f"excluded ({status.exclusion})" if status.exclusion else str(status.stage)


def status_sentence(status: EnrolmentStatus, arm: Arm | None) -> str:
    """A patient's study and stage and, once they are allocated, their `arm_sentence`."""
    words = f"{status.study.name}: {stage_words(status)}."
    return f"{words} {arm_sentence(arm)}" if status.allocated_on else words


def arm_sentence(arm: Arm | None) -> str:
    """The arm's title or, for None, that it is concealed."""
    return f"Arm: {arm.title}." if arm else "The arm is concealed."


def forecast_sentence(forecast: Forecast) -> str:
    """The accuracy that a patient's SSD predictor points to, with its prediction interval."""
    return (
        f"Going by {forecast.patients} others in this study, this SSD predictor points to an "
        f"accuracy of {forecast.accuracy:.0%} (95% prediction interval {forecast.low:.0%} to "
        f"{forecast.high:.0%})."
    )


def logged_gist(record: SessionRecord) -> str:
    """The length of a session without EEG in a few words; empty for any other."""
    return f"{record.session.minutes} min, without EEG" if record.session.minutes else ""


def change_words(reading: OutcomeReading) -> str:
    """An outcome's change from baseline, set against the important difference (MCID) if any."""
    scale, change = reading.scale, reading.change
    if change is None:
        return ""
    if change == 0:
        return "unchanged"
    way = "better" if scale.gain(change) > 0 else "worse"
    if scale.levels:
        return way
    words = f"{round(change, 6):+g}, {way}"
    if (least := scale.important_difference) is None:
        return words
    reach = "reaches" if scale.is_important(change) else "below"
    return f"{words}; {reach} the important difference of {least:g}"


def result_words(reading: OutcomeReading) -> str:
    """An outcome's level or value, or why it was not assessed."""
    found = reading.measurement
    if found.level:
        return found.level
    return f"Not done: {found.missing}" if found.value is None else f"{found.value:g}"


def reading_cells(reading: OutcomeReading) -> list[str]:
    """An outcome's row under `READING_COLUMNS`."""
    result, change = result_words(reading), sentence(change_words(reading))
    return [reading.scale.title, reading.visit, day(reading.measurement.day), result, change]


def latest_changes(readings: Sequence[OutcomeReading]) -> list[str]:
    """A sentence for each scale on its last result that has a change from baseline."""
    latest = {each.scale.key: each for each in readings if each.change is not None}
    return [
        f"{each.scale.title}, {day(each.measurement.day)}: {result_words(each)} (from baseline "
        f"{change_words(each)})."
        for each in latest.values()
    ]


def grade_words(event: AdverseEvent) -> str:
    """An adverse event's kind, severity and relation, led by “Serious” for an SAE."""
    grades = [event.kind, event.severity, event.relation] if event.kind else ["not yet graded"]
    return sentence(", ".join(map(str, ["serious", *grades] if event.is_serious else grades)))


def adverse_event_sentence(event: AdverseEvent) -> str:
    """An adverse event in full: its day, grades, description, action and resolution."""
    action = f" Action: {event.action}" if event.action else ""
    end = f" Resolved on {day(event.resolved_on)}." if event.resolved_on else ""
    return f"{day(event.day)}. {grade_words(event)}: {event.description.rstrip('.')}.{action}{end}"


def deviation_sentence(deviation: ProtocolDeviation) -> str:
    """A protocol deviation in full: its day, kind and description."""
    kind = f"major, {deviation.kind}" if deviation.is_major else deviation.kind
    return f"Protocol deviation on {day(deviation.day)} ({kind}). {deviation.words}"


def tally(names: Iterable[object]) -> str:
    """Each name with its count, commonest first: “donor 5, surrogate 2”."""
    return ", ".join(f"{name} {count}" for name, count in Counter(map(str, names)).most_common())


def share(part: int, whole: int) -> str:
    """A proportion, as “3 of 4 (75%)”; a dash if the whole is 0."""
    return f"{part} of {whole} ({part / whole:.0%})" if whole else NONE


def mean_sd(summary: Summary, digits: int = 1) -> str:
    """The mean with its standard deviation in brackets; a dash without values."""
    if summary.mean is None:
        return NONE
    spread = "" if summary.sd is None else f" ({summary.sd:.{digits}f})"
    return f"{summary.mean:.{digits}f}{spread}"


def interval(bounds: tuple[float, float]) -> str:
    """An interval with signs, as “-0.50 to +1.25”."""
    return f"{bounds[0]:+.2f} to {bounds[1]:+.2f}"


def mean_interval(summary: Summary) -> str:
    """The signed mean with its 95% confidence interval, if it has one; a dash without values."""
    if summary.mean is None:
        return NONE
    return f"{summary.mean:+.2f}" + (f" ({interval(summary.interval)})" if summary.interval else "")


def p_words(p_value: float) -> str:
    """A p-value to three decimals, or “p < 0.001”, with spaces that do not break."""
    words = "p < 0.001" if p_value < 0.001 else f"p = {p_value:.3f}"
    return words.replace(" ", "\N{NO-BREAK SPACE}")


def difference_words(found: Difference | None) -> str:
    """A difference between arms with its interval and p-value; for None, why there is no test."""
    if found is None:
        return TOO_FEW
    return f"{found.value:+.2f} ({interval(found.interval)}), {p_words(found.p_value)}"
