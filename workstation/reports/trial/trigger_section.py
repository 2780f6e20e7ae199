"""The trial report's section on the triggers of intention therapy."""

from collections.abc import Iterator

from reportlab.platypus import Flowable

from workstation.clinic.analysis.intention_progress import trigger_figures
from workstation.clinic.analysis.study_data import StudyData
from workstation.decoding.intention.triggers import TriggerScore, pooled_score
from workstation.reports.pdf.typesetting import HEADING, SMALL, table, text
from workstation.reports.text.intention_wording import UNCLEAR_KEY
from workstation.reports.text.trigger_wording import false_rate, hit_count
from workstation.reports.text.wording import NONE, number


def _cells(score: TriggerScore | None) -> list[str]:
    if score is None:
        return [NONE, NONE]
    return [f"{number(score.hit_rate, '.0%')} ({hit_count(score)})", false_rate(score)]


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
