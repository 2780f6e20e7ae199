"""The trial report's sections on hits and false triggers, in cued and in intention therapy."""

from collections.abc import Iterator

from reportlab.platypus import Flowable

from workstation.clinic.analysis.bci_progress import feedback_sessions
from workstation.clinic.analysis.intention_progress import trigger_figures
from workstation.clinic.analysis.study_data import StudyData
from workstation.clinic.bci.calibrations import calibrations
from workstation.decoding.intention.triggers import TriggerScore, pooled_score
from workstation.reports.pdf.typesetting import HEADING, SMALL, table, text
from workstation.reports.text.bci_wording import out_of
from workstation.reports.text.intention_wording import UNCLEAR_KEY
from workstation.reports.text.trigger_wording import false_rate, hit_count
from workstation.reports.text.wording import NONE, number
from workstation.store.cued import pooled_counts


def _cells(score: TriggerScore | None) -> list[str]:
    if score is None:
        return [NONE, NONE]
    return [f"{number(score.hit_rate, '.0%')} ({hit_count(score)})", false_rate(score)]


def _rate(counts: tuple[int, int]) -> str:
    return f"{counts[0] / counts[1]:.0%} ({out_of(counts)})" if counts[1] else NONE


def cued_trigger_section(data: StudyData) -> Iterator[Flowable]:
    """Each arm's verdicts, hits and false triggers; nothing for a study without cued therapy."""
    rows = []
    for arm, patients in data.arms.items():
        records = [[s.record for s in patient.attended.values()] for patient in patients]
        held = [session for own in records for session in feedback_sessions(own)]
        if not (hits := pooled_counts(session.detections for session in held))[1]:
            continue
        last = [own[-1].result.decoding for own in map(calibrations, records) if own]
        weighed = [each.evidence.is_motor for each in last if each.evidence]
        overrides = sum(any(r.cued and r.cued.override for r in s.record.runs) for s in held)
        false = pooled_counts(session.false_triggers for session in held)
        motor = out_of((sum(weighed), len(weighed))) if weighed else NONE
        rows.append([arm.title, motor, _rate(hits), _rate(false), out_of((overrides, len(held)))])
    if not rows:
        return
    yield text("Hits and false triggers", HEADING)
    header = ["Arm", "Patients with motor evidence", "Hits", "False triggers"]
    yield table([*header, "Sessions with an override"], rows, [22, 17, 23, 21, 17])
    yield text(
        "The evidence is that of each patient's latest calibration. A hit is a detected attempt in "
        "a therapy run, and a false trigger is a detection in a resting catch trial, which moves "
        "nothing. Both are as displayed, so under sham they are the sham's. Sessions are pooled.",
        SMALL,
    )


def trigger_section(data: StudyData) -> Iterator[Flowable]:
    """Each arm's hits and false triggers a minute; nothing for a study without such sessions."""
    rows, has_unclear = [], False
    for arm, patients in data.arms.items():
        held = [trigger_figures(s.record, p.sealed) for p in patients for s in p.attended.values()]
        calibration = pooled_score(each.calibration for each in held)
        therapy = pooled_score(each.therapy for each in held)
        counts = [each.triggers for each in held if each.triggers is not None]
        scored = f"{sum(each.therapy is not None for each in held)} of {len(counts)}"
        has_unclear |= bool(therapy and therapy.unclear)
        if calibration or counts:
            rows.append(
                [arm.title, *_cells(calibration), str(sum(counts)), scored, *_cells(therapy)]
            )
    if not rows:
        return
    yield text("Triggers", HEADING)
    header = ["Arm", "Calibration: hits", "False a minute", "Therapy: triggers", "Sessions scored"]
    yield table([*header, "Hits", "False a minute"], rows, [18, 19, 10, 11, 11, 19, 12])
    notes = [
        "Calibrations are replayed with detectors that were fitted without the attempt in hand. "
        "Self-paced therapy is scored against the EMG or gyroscope, where one was recorded. Under "
        "sham those are the sham's triggers, which meet a movement by chance alone. A minute is "
        "one of rest in which the detector could trigger. Sessions are pooled."
    ]
    yield text(" ".join([*notes, UNCLEAR_KEY] if has_unclear else notes), SMALL)
