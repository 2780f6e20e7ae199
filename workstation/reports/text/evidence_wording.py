"""A calibration's verdict on its source, and the remedy, in the therapist's words."""

from workstation.decoding.evidence import Evidence, Finding

_SOURCES = {
    Finding.ERD: "Motor cortex",
    Finding.EYES: "Eyes",
    Finding.MUSCLE: "Muscle",
    Finding.ELSEWHERE: "Not motor",
}
_VERDICTS = {
    Finding.ERD: "The signal comes from the motor cortex.",
    Finding.EYES: "The signal looks like the eyes, not the motor cortex.",
    Finding.MUSCLE: "The signal looks like muscle, not the motor cortex.",
    Finding.ELSEWHERE: "The signal comes from outside the motor cortex.",
    Finding.NOTHING: "It is unclear whether the signal comes from the motor cortex.",
    Finding.SPARSE_CAP: "This cap cannot show where the signal comes from.",
    Finding.NO_STRIP: "No usable electrode is known to lie over the motor cortex.",
}
_REMEDIES = {
    Finding.EYES: "Ask the patient to keep their eyes open and on the screen in every trial, and "
    "to feel the movement instead of picturing it.",
    Finding.MUSCLE: "Help the patient to let jaw, face and neck go loose, also while counting.",
    Finding.ELSEWHERE: "Check that the cap sits straight, and ask the patient to feel the movement "
    "in the hand.",
    Finding.NOTHING: "Check the cap over the hand areas and that the patient understands the task; "
    "more trials, or passive movement, often settle it.",
    Finding.SPARSE_CAP: "Add electrodes in front of, behind and beside the motor strip.",
    Finding.NO_STRIP: "Fit C3, Cz and C4, or give the channels their electrodes' names.",
}


def source_figure(evidence: Evidence) -> tuple[str, str, str]:
    """The tile that names where a calibration's signal comes from."""
    place = f"near {evidence.electrode}" if evidence.electrode else ""
    return "Signal comes from", _SOURCES.get(evidence.finding, "Unclear"), place


def verdict_sentence(evidence: Evidence) -> str:
    """Where the signal comes from, in one sentence."""
    return _VERDICTS[evidence.finding]


def remedy(evidence: Evidence) -> str:
    """What the therapist can do about a verdict; empty if it is `motor`."""
    return _REMEDIES.get(evidence.finding, "")


def verdict_and_remedy(evidence: Evidence) -> str:
    """The verdict's sentence, followed by its remedy if it needs one."""
    return f"{verdict_sentence(evidence)} {remedy(evidence)}".strip()
