"""The table of the progress report's section for each kind of step, in the report's order.

Kinds may share a section, which then stands once. A section with nothing to show yields nothing.
"""

from collections.abc import Callable, Iterator

from reportlab.platypus import Flowable

from workstation.clinic.analysis.progress import PatientProgress
from workstation.reports.patient.bci_sections import calibration_sections, feedback_section
from workstation.reports.patient.intention_sections import intention_section
from workstation.reports.patient.neurofeedback_sections import game_section, rest_section

STEP_SECTIONS: dict[str, Callable[[PatientProgress], Iterator[Flowable]]] = {
    "rest": rest_section,
    "game": game_section,
    "evaluation": feedback_section,
    "therapy": feedback_section,
    "calibration": calibration_sections,
    "bci-screening": calibration_sections,
    "intention-calibration": intention_section,
    "intention-therapy": intention_section,
}
