"""Results in plain words, the same on screen and on paper."""

from collections.abc import Collection, Iterable, Mapping
from datetime import date

from workstation.acquisition.source import Origin
from workstation.clinic.analysis.progress import PatientProgress
from workstation.clinic.analysis.trends import FEWEST_FOR_TREND
from workstation.clinic.data.dates import SHORT_MONTHS
from workstation.clinic.patients.registry import age_years
from workstation.clinic.sessions.history import SessionRecord
from workstation.dsp.electrodes import Region
from workstation.dsp.quality import ElectrodeQuality, Grade
from workstation.parameters.screening import ScoreKind, TargetKind
from workstation.reports.text.trend_wording import trend_clause
from workstation.reports.text.trigger_wording import calibration_gist, therapy_gist
from workstation.screening.artefact_gate import Hold
from workstation.screening.screen import Screening
from workstation.screening.summary import GameSummary
from workstation.store.cued import pooled_performance
from workstation.store.records import Condition, Patient, Run, RunStatus

NONE = "–"
SCORES = {ScoreKind.CLASSIC: "Classic", ScoreKind.RESPONSIVE: "Responsive"}
TARGETS = {
    TargetKind.STRONGEST: "Strongest alpha",
    TargetKind.SENSORIMOTOR: "Sensorimotor",
    TargetKind.MU: "Mu rhythm",
}
HOLDS = {
    Hold.BLINK: "blinks",
    Hold.MUSCLE: "muscle",
    Hold.MOVEMENT: "movement",
    Hold.CLOSED_EYES: "closed eyes",
    Hold.SIGNAL: "lost signal",
}
REGIONS = {
    Region.FRONTAL: "frontal",
    Region.SENSORIMOTOR: "motor strip",
    Region.TEMPORAL: "temporal",
    Region.VISUAL: "visual",
    None: "place unknown",
}
_OFTEN_CLOSED = 0.1
MAP_KEY = "Scalp maps are seen from above, nose up; dark red marks where a rhythm is strongest."


def day(value: date | None) -> str:
    """A date, as “3 Feb 2026”, whatever the locale; a dash for None."""
    return f"{value.day} {SHORT_MONTHS[value.month - 1]} {value.year}" if value else NONE


def clock(seconds: float) -> str:
    """A duration in minutes and seconds, as “2:05”."""
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes}:{rest:02d}"


def minutes(seconds: float) -> str:
    """A rough duration: in seconds below 90 s, and otherwise in whole minutes."""
    return f"{seconds:.0f} s" if seconds < 90 else f"{seconds / 60:.0f} min"


def number(value: float | None, form: str, unit: str = "") -> str:
    """A value in the format `form`, followed by its unit; a dash for None."""
    return NONE if value is None else f"{value:{form}}{unit}"


def counted(count: int, noun: str) -> str:
    """A count with its noun, which gets an “s” unless the count is 1."""
    return f"{count} {noun}{'' if count == 1 else 's'}"


def with_reasons(reasons: Mapping[str, object]) -> str:
    """Names, each with its reason in brackets: “C3 (flat), Cz (noisy)”."""
    return ", ".join(f"{name} ({why})" for name, why in reasons.items())


def _not_live(origins: Collection[Origin]) -> list[Origin]:
    order = (Origin.SIMULATED, Origin.REPLAYED, Origin.IMPORTED)
    return [origin for origin in order if origin in origins]


def origin_badge(origins: Collection[Origin]) -> str:
    """A label for simulated, replayed or imported EEG; empty if all came from an amplifier."""
    marked = " and ".join(_not_live(origins))
    if marked and Origin.AMPLIFIER in origins:
        return f"Includes {marked} EEG"
    return f"{marked.capitalize()} EEG" if marked else ""


def origin_notice(origins: Collection[Origin]) -> str:
    """The `origin_badge` with what it means, for the head of a page."""
    badge = origin_badge(origins)
    if _not_live(origins) == [Origin.IMPORTED]:
        return f"{badge}: recorded with other software"
    return f"{badge}: not recorded live from this patient" if badge else ""


def session_status(record: SessionRecord) -> str:
    """A session's status, and any origin of its EEG other than an amplifier."""
    return ", ".join([record.status.capitalize(), *_not_live(record.origins)])


def patient_title(patient: Patient) -> str:
    """A patient's study code, with their name if one is recorded."""
    return f"{patient.code} · {patient.name}" if patient.name else patient.code


def patient_facts(patient: Patient, today: date) -> list[tuple[str, str]]:
    """A patient's details as pairs of label and value; the healthy have no onset or side."""
    born = patient.birth_date
    facts = [
        ("Born", f"{day(born)} (age {age_years(patient, today)})" if born else NONE),
        ("Sex", (patient.sex or NONE).capitalize()),
        ("Handedness", (patient.handedness or NONE).capitalize()),
        ("Condition", (patient.condition or NONE).capitalize()),
    ]
    if patient.condition is not Condition.HEALTHY:
        facts.append(("Onset", day(patient.onset_date)))
        facts.append(("Affected side", (patient.affected_side or NONE).capitalize()))
        if patient.lesion_side:
            facts.append(("Side of the lesion", patient.lesion_side.capitalize()))
    return [*facts, ("Consent", day(patient.consent_date)), ("Protocol", patient.protocol)]


def screening_figures(screening: Screening) -> list[tuple[str, str, str]]:
    """Name, value and remark of each headline measure."""
    closed = number(screening.relative_alpha_closed, ".0%")
    noise = f"noise alone gives {screening.noise_floor:.1f}"
    peak = "of the mean spectrum" if screening.peak_alpha_hz else "no clear peak"
    return [
        ("SSD predictor", f"{screening.ssd_predictor:.1f}", noise),
        ("SMR predictor", number(screening.smr_predictor, ".1f", " dB"), "over the hand areas"),
        ("Relative alpha", f"{screening.relative_alpha:.0%}", f"eyes closed {closed}"),
        ("Peak alpha", number(screening.peak_alpha_hz, ".1f", " Hz"), peak),
        ("Clean EEG", f"{screening.clean_share:.0%}", f"of {minutes(screening.recorded_s)}"),
    ]


def three_band_clause(screening: Screening) -> list[str]:
    """A sentence on the SSD predictor over theta, alpha and beta; none if it was not computed."""
    if (three := screening.three_band) is None:
        return []
    return [
        f"Over theta, alpha and beta the SSD predictor is {three.value:.1f} "
        f"(noise gives {three.noise_floor:.1f})."
    ]


def closed_eyes(share: float | None) -> tuple[str, str]:
    """Value and remark for the share of play in which the eyes seemed closed."""
    return (NONE, "could not be recognised") if share is None else (f"{share:.0%}", "of the time")


def closed_eyes_warnings(game: GameSummary) -> list[str]:
    """What to do about a game in which the eyes were often closed; nothing if they were not."""
    if (share := game.closed_share or 0.0) < _OFTEN_CLOSED:
        return []
    return [
        f"The eyes seemed closed for {share:.0%} of the game. Ask whether the patient is tired, "
        "and remind them to watch the avatar."
    ]


def game_figures(game: GameSummary) -> list[tuple[str, str, str]]:
    """Name, value and remark of a game's mean score, distance, held time and closed eyes."""
    chief = max(game.held_s, key=game.held_s.__getitem__, default=None)
    return [
        ("Mean score", f"{game.mean_score:.0f}", f"{game.parameters.score} score, 0 to 100"),
        ("Distance", f"{game.distance_m:.0f} m", f"in {clock(game.played_s)} of play"),
        (
            "Held",
            f"{game.held_share:.0%}",
            f"mostly for {HOLDS[chief]}" if chief else "of the time",
        ),
        ("Eyes closed", *closed_eyes(game.closed_share)),
    ]


def run_outcome(run: Run) -> str:
    """A short account of any run, whatever became of it."""
    if run.game:
        result = f"mean score {run.game.mean_score:.0f}, {run.game.distance_m:.0f} m"
    elif run.screening:
        result = f"relative alpha {run.screening.relative_alpha:.0%}"
    elif run.attempts:
        result = counted(len(run.attempts.kept), "attempt")
        if evaluation := run.attempts.appraisal:
            result += f"; {calibration_gist(evaluation.detections)}"
    elif run.stimulation:
        result = therapy_gist(len(run.stimulation.triggers_s), run.stimulation.score)
    elif run.trials:
        result = counted(len(run.trials.labels), "trial")
        if run.calibration:
            pooled = run.calibration.decoding.performance
            result += f"; accuracy {pooled.accuracy:.0%} over {pooled.trials} so far"
            if (evidence := run.calibration.decoding.evidence) and not evidence.is_motor:
                result += ", but not shown to come from the motor cortex"
        elif scored := pooled_performance([run.trials]):
            result += f", accuracy {scored.accuracy:.0%}"
        elif run.trials.detections[1]:
            result += f", {run.trials.detections[0]} detected"
            if run.trials.at_rest:
                result += ", {} of {} false".format(*run.trials.false_triggers)
    else:
        result = ""
    ending = {
        RunStatus.SKIPPED: "skipped",
        RunStatus.ENOUGH: "enough trials were in",
        RunStatus.STOPPED: f"stopped after {clock(run.duration_s)}",
        RunStatus.INTERRUPTED: f"interrupted after {clock(run.duration_s)}",
        RunStatus.RECORDING: "being recorded",
    }.get(run.status, "")
    text = "; ".join(filter(None, [ending, result])) or "no result"
    return f"{text[0].upper()}{text[1:]}. {run.remark}".strip()


def electrode_trouble(qualities: Iterable[ElectrodeQuality]) -> str:
    """The electrodes that were bad at any time, each once."""
    return with_reasons({each.name: each.fault for each in qualities if each.grade is Grade.BAD})


def alpha_sentence(progress: PatientProgress) -> str:
    """The trend of resting alpha over sessions, or why there is none."""
    if trend := progress.alpha_trend:
        change = trend_clause(trend, 100, "percentage points")
        return f"Resting alpha, measured before each game, {change}."
    return (
        f"Resting alpha was measured before {counted(len(progress.alpha_before), 'session')}; "
        f"a trend needs {FEWEST_FOR_TREND}."
    )


def closed_eyes_sentence(progress: PatientProgress) -> str:
    """The share of play with closed eyes, over the games in which that could be recognised."""
    known = [(number, game) for number, game in progress.games if game.closed_s is not None]
    if not known:
        return "It is not known for how much of the play the eyes were closed."
    share = sum(game.closed_s or 0.0 for _, game in known) / sum(game.played_s for _, game in known)
    sentence = f"The eyes seemed closed for {share:.0%} of the play"
    session, worst = max(known, key=lambda each: each[1].closed_share or 0.0)
    if len(known) > 1 and closed_eyes_warnings(worst):
        sentence += f", and for most in session {session} ({worst.closed_share:.0%})"
    unknown = len(progress.games) - len(known)
    return sentence + (f". It is not known for {counted(unknown, 'game')}." if unknown else ".")


def score_sentence(progress: PatientProgress) -> str:
    """The trend of the game's mean score over sessions, or why there is none."""
    if trend := progress.score_trend:
        return f"The game's mean score {trend_clause(trend, 1, 'points')}."
    if len(progress.score_series) > 1:
        return "The score or its target changed during the course, so scores have no common trend."
    games = counted(len(progress.scores), "game")
    return f"The score is known for {games}; a trend needs {FEWEST_FOR_TREND}."
