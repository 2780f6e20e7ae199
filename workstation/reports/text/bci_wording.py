"""Calibrations and feedback runs in plain words, the same on screen and on paper."""

from collections.abc import Iterator, Sequence

from workstation.clinic.analysis.bci_progress import FeedbackSession, feedback_sessions
from workstation.clinic.bci.calibrations import StoredCalibration, calibrations, runs_to_come
from workstation.clinic.sessions.history import SessionRecord
from workstation.decoding.calibration import Calibration
from workstation.decoding.evidence import MotorVerdict
from workstation.decoding.validation.scoring import USEFUL_ACCURACY, Performance
from workstation.devices.setup import DeviceSetup
from workstation.dsp.electrodes import Region
from workstation.dsp.ersp import P_VALUE
from workstation.engine.core.trial_entries import TrialCounts
from workstation.protocol.steps.base import TASKS, Contrast, Step, Trait
from workstation.reports.text.evidence_wording import (
    source_figure,
    verdict_and_remedy,
    verdict_sentence,
)
from workstation.reports.text.wording import REGIONS, counted, day, number, with_reasons
from workstation.screening.precue import steady_attention
from workstation.store.cued import CalibrationResult, CuedSetup, pooled_counts, pooled_performance
from workstation.store.records import Run

Tile = tuple[str, str, str]
MAPS_KEY = (
    "Scalp maps are seen from above, nose up; of two hands, they show the right. In the time maps, "
    f"blue is a fall of power and red a rise against the second before the cue; blank is not "
    f"significant (p ≥ {P_VALUE:g})."
)


def hertz(band: tuple[float, float]) -> str:
    """A frequency band, as “8–13 Hz”."""
    return f"{band[0]:g}–{band[1]:g} Hz"


def chance_clause(scored: Performance) -> str:
    """The range of accuracies that chance gives for this many trials.

    Unequal classes are judged by their balanced accuracy, so that is given with its own limit.
    """
    if both := scored.balanced:
        return f"balanced {both.accuracy:.0%}, chance gives up to {both.chance_upper:.0%}"
    return f"chance gives {100 * scored.chance_lower:.3g}–{100 * scored.chance_upper:.3g}%"


def setup_title(setup: CuedSetup, is_screening: bool = False) -> str:
    """The task of a cued run, with its hand or “left against right”."""
    one_hand = is_screening or setup.contrast is Contrast.HAND_IDLE
    return f"{TASKS[setup.task]}, {f'{setup.hand} hand' if one_hand else 'left against right'}"


def calibration_title(calibrated: StoredCalibration) -> str:
    """A calibration's line in a list: its day, task, accuracy, and any doubt of its source."""
    result = calibrated.result.decoding
    title = f"{day(calibrated.record.day)}: {setup_title(calibrated.setup)}"
    return f"{title}, {result.performance.accuracy:.0%}{_unless_motor(result)}"


def _is_not_motor(result: Calibration) -> bool:
    return result.evidence is not None and result.evidence.verdict is MotorVerdict.NOT_MOTOR


def needs_repeating(record: SessionRecord, run: Run) -> bool:
    """Whether a cued run's result asks for a repeat before the session goes on."""
    if result := run.calibration.decoding if run.calibration else None:
        is_last = Trait.CALIBRATION in record.traits(run.step_key) and not runs_to_come(record, run)
        has_failed = is_last and result.evidence is not None and not result.may_drive_device
        return has_failed or _is_not_motor(result)
    if run.trials is None or not _precedes_therapy(record, run):
        return False
    scored = pooled_performance([run.trials])
    return bool(run.trials.other_source) or not (scored and scored.above_chance)


def _precedes_therapy(record: SessionRecord, run: Run) -> bool:
    """Whether this is the evaluation run that a therapy run of format 2 follows at once."""
    later = record.steps[record.steps.index(run.step_key) + 1 :]
    is_before = bool(later) and Trait.CUED_THERAPY in record.traits(later[0])
    is_evaluation = Trait.EVALUATION in record.traits(run.step_key)
    return is_before and is_evaluation and record.protocol.enforces_safeguards


def _unless_motor(result: Calibration) -> str:
    if result.evidence is None or result.evidence.is_motor:
        return ""
    return (
        ", not motor" if result.evidence.verdict is MotorVerdict.NOT_MOTOR else ", source unclear"
    )


def accuracy_figures(result: Calibration) -> list[Tile]:
    """Tiles of the cross-validated accuracy, the leave-one-run-out accuracy and the trials."""
    scored, parameters = result.performance, result.parameters
    folds = f"{parameters.repeats}×{parameters.folds}-fold"
    runs = counted(result.runs, "run") if result.runs > 1 else "needs two runs"
    return [
        (f"Accuracy, {folds}", f"{scored.accuracy:.1%}", chance_clause(scored)),
        ("Leaving one run out", number(result.by_run, ".1%"), runs),
        ("Trials", str(scored.trials), f"{result.withheld} withheld"),
    ]


def calibration_figures(result: CalibrationResult, attention_weight: float) -> list[Tile]:
    """The tiles of the source, accuracy and trials, and of attention and SSD before the cue."""
    attention, ssd = result.precue.attention, result.precue.ssd
    steady = f"steady EEG gives {steady_attention(attention_weight):.2f}"
    noise = f"noise gives {ssd.noise_floor:.1f}" if ssd else ""
    accuracy, by_run, trials = accuracy_figures(result.decoding)
    evidence = result.decoding.evidence
    return [
        *((source_figure(evidence), accuracy) if evidence else (accuracy, by_run)),
        trials,
        ("Attention", number(attention, ".2f"), steady),
        ("SSD before the cue", number(ssd.value if ssd else None, ".1f"), noise),
    ]


def calibration_warnings(result: Calibration) -> list[str]:
    """Doubts about a decoder: weight off the motor strip, no transfer, electrodes left out."""
    scored, warnings = result.performance, []
    if result.is_off_motor_strip and not _is_not_motor(result):
        elsewhere = [f for f in result.features if f.region not in (None, Region.SENSORIMOTOR)]
        places = " and ".join(dict.fromkeys(REGIONS[feature.region] for feature in elsewhere))
        warnings.append(
            f"Only {result.motor_share:.0%} of the decoder's weight lies on the motor strip; the "
            f"rest is {places}. It may be reading the eyes' response or a tense jaw. A protocol "
            "can keep it to the sensorimotor electrodes."
        )
    if result.muscle:
        fate = "were withheld" if result.parameters.withhold_muscle else "were used all the same"
        warnings.append(f"Trials with muscle activity {fate}: {result.muscle} of {scored.trials}.")
    if scored.above_chance and result.by_run is not None and result.by_run <= scored.chance_upper:
        warnings.append("It does not carry over from one run to the next.")
    if result.left_out:
        warnings.append(f"Left out: {with_reasons(result.left_out)}.")
    return warnings


def small_print(result: CalibrationResult) -> str:
    """The note under a calibration's figure: decoder, kappa, pre-cue measures, the maps' key."""
    decoding, precue = result.decoding, result.precue
    version = f", model version {result.model_version}" if result.model_version else ""
    decoder, kappa = decoding.parameters.decoder, decoding.performance.kappa
    parts = [f"Decoder {decoder}{version}; kappa {kappa:.2f}."]
    if decoding.by_run is not None:
        parts.append(f"Leaving one run out {decoding.by_run:.0%}.")
    if precue.attention_unweighted is not None:
        parts.append(f"Unweighted attention {precue.attention_unweighted:.2f}.")
    if three := precue.three_band:
        parts.append(f"Three-band SSD {three.value:.1f} (noise {three.noise_floor:.1f}).")
    return " ".join(filter(None, [*parts, precue.remark, MAPS_KEY]))


def next_action(record: SessionRecord, run: Run) -> str:
    """What a calibration's or a screening's result means, and what to do now."""
    assert run.calibration is not None and run.cued is not None
    result = run.calibration.decoding
    scored, evidence = result.performance, result.evidence
    is_screening = Trait.BCI_SCREENING in record.traits(run.step_key)
    is_not_motor = _is_not_motor(result)
    if record.is_open and runs_to_come(record, run):
        if evidence and is_not_motor:
            return f"{verdict_and_remedy(evidence)} Then repeat this run."
        if result.is_enough and not is_screening:
            return "Enough trials are in. The remaining calibration runs may be left out."
        so_far = "above" if scored.above_chance else "within"
        return f"So far the accuracy is {so_far} chance. Go on with the next run."
    if evidence and not evidence.is_motor and (is_not_motor or scored.above_chance):
        again = f"Then {'repeat the screening' if is_screening else 'calibrate again'}."
        is_held = record.protocol.enforces_safeguards and run.cued.contrast is Contrast.HAND_IDLE
        held = " It drives a device only after an override." if is_held else ""
        return f"{verdict_and_remedy(evidence)} {again}{held}"
    source = f"{verdict_sentence(evidence)} " if evidence and scored.above_chance else ""
    if is_screening:
        if scored.above_chance:
            return f"{source}The patient's attempts can be told from rest. Go on to calibration."
        return (
            "The patient's attempts could not be told from rest. Consider a calibration from "
            "passive movement, or neurofeedback first."
        )
    if not scored.above_chance:
        return (
            "The model does no better than chance. Check the cap and the patient's understanding, "
            "then calibrate again. It drives a device only after an override."
        )
    if scored.accuracy < USEFUL_ACCURACY:
        weak = "The model is better than chance but will often err. Go on, or record more trials."
        return source + weak
    return f"{source}The model is good enough to use. Go on to feedback."


def out_of(counts: tuple[int, int]) -> str:
    """A pair such as `TrialSummary.detections`, as “3 of 30”."""
    return "{} of {}".format(*counts)


def trial_figures(run: Run) -> list[Tile]:
    """The tiles of a cued run: its trials and, where known, accuracy, detections and movements."""
    assert run.trials is not None and run.cued is not None
    summary, device = run.trials, run.cued.device
    lost = f"{summary.withheld} withheld, {summary.repeated} repeated"
    tiles = [("Trials", str(len(summary.labels)), lost)]
    if scored := pooled_performance([summary]):
        highest = max(kappa for _, kappa in summary.kappa_course)
        tiles.append(("Accuracy", f"{scored.accuracy:.0%}", chance_clause(scored)))
        if run.cued.contrast is Contrast.LEFT_RIGHT:
            tiles.append(("Kappa", f"{scored.kappa:.2f}", f"at its highest {highest:.2f}"))
    if summary.scored and run.cued.contrast is Contrast.HAND_IDLE:
        tiles.append(("Hits", out_of(summary.detections), "trials of the hand"))
    if summary.at_rest and run.cued.contrast is Contrast.HAND_IDLE:
        aim = f"; set for {run.cued.false_rate:.0%}" if run.cued.false_rate else ""
        tiles.append(("False triggers", out_of(summary.false_triggers), f"resting trials{aim}"))
    if device:
        tiles.append(device_figure(device, summary.movements, summary.refused, summary.unanswered))
    return tiles


def device_figure(device: DeviceSetup, given: int, refused: int, unanswered: int) -> Tile:
    """The pulses that a device gave in a run, with those that it did not, or may not have."""
    others = {"refused": refused, "unanswered": unanswered}
    notes = [device.title, *(f"{count} {words}" for words, count in others.items() if count)]
    return "Stimulations" if device.is_stimulator else "Movements", str(given), "; ".join(notes)


def movements_figure(assisted: int, on_screen: int) -> Tile:
    """The tile that counts pulses to a physical device, and those to the on-screen one."""
    remark = f"and {on_screen} on screen only" if on_screen else ""
    return "Assisted movements", str(assisted), remark


def trial_sentence(run: Run) -> str:
    """The result of a cued run that has no calibration result, in one sentence."""
    assert run.trials is not None
    summary = run.trials
    if scored := pooled_performance([summary]):
        level = "better than chance" if scored.above_chance else "which chance could give"
        return f"{scored.accuracy:.0%} of {scored.trials} trials were decided rightly, {level}."
    if summary.detections[1]:
        rests = out_of(summary.false_triggers)
        false = f", and falsely in {rests} resting trials" if summary.at_rest else ""
        return f"The patient's attempt was detected in {out_of(summary.detections)} trials{false}."
    return f"Recorded: {counted(len(summary.labels), 'trial')}, without feedback."


def trial_notes(run: Run) -> list[str]:
    """What someone who reads a cued run's figures must also know."""
    summary, setup, notes = run.trials, run.cued, []
    if setup and setup.override_sentence:
        notes.append(setup.override_sentence)
    if summary and summary.other_source:
        notes.append(verdict_and_remedy(summary.other_source))
    if summary and summary.ran_away:
        notes.append(
            "Too many resting trials triggered, so the device waited from then on. Check the cap, "
            "and repeat the evaluation run."
        )
    if summary and summary.muscle:
        notes.append(
            f"Withheld for muscle activity: {counted(len(summary.muscle), 'trial')}. Help the "
            "patient to let jaw, face and neck go loose."
        )
    if summary and summary.decided_with_muscle:
        notes.append(
            f"Decided in spite of muscle activity: {counted(summary.decided_with_muscle, 'trial')}."
        )
    is_therapy = summary and (summary.has_catch_trials or all(summary.labels))
    if summary and is_therapy and summary.before_cue >= max(0.75 * len(summary.scored), 6):
        notes.append(
            f"In {summary.before_cue} of {len(summary.scored)} trials the hand was detected even "
            "before the cue. The patient may start early, or the EEG has changed since the "
            "evaluation run: check the cap, and consider repeating that run."
        )
    if summary and summary.left_out:
        notes.append(f"Left out as faulty: {', '.join(summary.left_out)}.")
    if summary and summary.refused:
        notes.append(
            f"The device's guard refused {counted(summary.refused, 'pulse')}: too soon after the "
            "last, past the session's limit, or during a fault. Its limits are under Settings."
        )
    if summary and summary.unanswered:
        notes.append(
            f"The device did not acknowledge {counted(summary.unanswered, 'pulse')}, which it may "
            "have given all the same. Test it under Settings before the next session."
        )
    return notes


def accuracy_sentence(sessions: Sequence[FeedbackSession]) -> str:
    """The mean online accuracy, and how many sessions were above chance and at a useful level."""
    scored = [session.performance for session in sessions if session.performance]
    if not scored:
        return "No evaluation run has given an accuracy yet."
    mean = sum(each.accuracy for each in scored) / len(scored)
    return (
        f"Accuracy with feedback averaged {mean:.0%} over {counted(len(scored), 'session')}: above "
        f"chance in {sum(each.above_chance for each in scored)}, and {USEFUL_ACCURACY:.0%} or more "
        f"in {sum(each.accuracy >= USEFUL_ACCURACY for each in scored)}."
    )


def trigger_sentence(sessions: Sequence[FeedbackSession]) -> str:
    """The hits of all therapy runs beside their false triggers; empty without such runs."""
    hits = pooled_counts(session.detections for session in sessions)
    false = pooled_counts(session.false_triggers for session in sessions)
    if not hits[1]:
        return ""
    detected = f"In therapy, {hits[0] / hits[1]:.0%} of {counted(hits[1], 'attempt')} were detected"
    if not false[1]:
        return f"{detected}. It had no resting trials, so its false triggers are not known."
    held = sum(any(run.ran_away for run in session.therapy) for session in sessions)
    waited = f" That made the device wait in {counted(held, 'session')}." if held else ""
    share, trials = false[0] / false[1], counted(false[1], "resting trial")
    return f"{detected}, and {share:.0%} of {trials} triggered falsely.{waited}"


def session_gist(record: SessionRecord) -> str:
    """A session's accuracy and detections in a few words; empty without cued runs."""
    for session in feedback_sessions([record]):
        detected, trials = session.detections
        parts = [
            f"Accuracy {session.performance.accuracy:.0%}" if session.performance else "",
            f"{detected} of {trials} detected" if trials else "",
            f"{out_of(session.false_triggers)} false" if session.false_triggers[1] else "",
        ]
        return ", ".join(filter(None, parts))
    for each in reversed(calibrations([record], Trait.CUED)):
        scored = each.result.decoding.performance
        level = "above" if scored.above_chance else "within"
        return (
            f"Accuracy {scored.accuracy:.0%}, {level} chance{_unless_motor(each.result.decoding)}"
        )
    return ""


def tally_lines(tally: TrialCounts, step: Step) -> Iterator[str]:
    """How a run of cued trials is going, for the therapist's panel."""
    repeated = f", {tally.repeated} repeated" if tally.repeated else ""
    yield f"{tally.done} of {tally.planned} trials done{repeated}."
    if tally.is_warming_up:
        yield "No feedback yet: the model is being set to today's EEG."
    elif tally.scored and Trait.THERAPY in step.traits:
        false = (
            f" False triggers: {out_of(tally.false_triggers)}." if tally.false_triggers[1] else ""
        )
        yield f"Detected: {out_of(tally.hits)}.{false}"
    elif tally.scored:
        yield f"Decided as cued: {tally.correct} of {tally.scored}."
    if tally.withheld:
        causes = {"muscle": tally.muscle, "artefacts": tally.withheld - tally.muscle}
        yield f"Withheld: {', '.join(f'{n} for {cause}' for cause, n in causes.items() if n)}."
    if tally.is_enough:
        yield f"✓ Enough trials are in (about {tally.estimate:.0%}). You may finish now."
    elif tally.estimate is not None and not tally.was_tense:
        yield f"Accuracy so far about {tally.estimate:.0%}; more trials are needed."
    if tally.left_out:
        yield f"⚠ {', '.join(tally.left_out)} failed. The model goes on without."


def tally_warning(tally: TrialCounts) -> str:
    """What the therapist should act on during a run of cued trials; empty if nothing."""
    tense = "The last trial had muscle activity. Ask the patient to let jaw and face go loose."
    return tally.problem or (tense if tally.was_tense else "")
