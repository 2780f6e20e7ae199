"""The published protocols run on the virtual patient, with fewer and shorter runs."""

import pytest

from tests.support.cued import hold_session
from tests.support.sessions import fast_virtual, pdf_pages
from workstation import api
from workstation.bundled import PROTOCOLS
from workstation.clinic.patients.registry import save_patient
from workstation.clinic.sessions.schedule import protocol_of
from workstation.clinic.studies.protocols import ProtocolGroup, protocol_groups, save_protocol
from workstation.protocol.editing import draft_of, text_of
from workstation.protocol.steps.base import Trait
from workstation.store.records import Patient, Side

FILES = sorted(PROTOCOLS.glob("published-*.toml"))
_CUED = {"relax_s": 2, "pulse_s": 1}
_SHORT = {
    "rest": {"open_blocks": 2, "closed_blocks": 2},
    "game": {"round_s": 20},
    "bci-screening": {"trials_per_class": 12, "relax_s": 2},
    "calibration": {"trials_per_class": 24, "relax_s": 2},
    "evaluation": {"trials_per_class": 12, **_CUED},
    "therapy": {"trials": 6, **_CUED},
    "intention-calibration": {"trials": 20, "pace_s": 10},
    "intention-therapy": {"trials": 6, "pace_s": 10},
}


def shortened(text):
    """Each kind of session is held once, with the first of each series of like runs."""
    draft = draft_of(text) | {"name": "Shortened"}
    steps = draft["steps"]
    for step in steps.values():
        step.update(_SHORT[step["kind"]])
    for session in (each for each in draft["sessions"] if "steps" in each):
        firsts = [key for key in session["steps"] if "Another run" not in steps[key]["script"]]
        session.update(count=1, steps=firsts)
    draft.setdefault("decoding", {})["repeats"] = 1
    return text_of(draft, text)


@pytest.mark.slow
@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_a_published_protocol_runs_to_its_report(clinic, tmp_path, path):
    name = save_protocol(clinic, shortened(path.read_text(encoding="utf-8"))).name
    patient = save_patient(clinic, Patient(code="P-1", protocol=name, affected_side=Side.LEFT))
    protocol, runs = protocol_of(clinic, patient), {}
    for day, planned in enumerate(protocol.schedule):
        is_intention = protocol.has(planned.plan, Trait.INTENTION)
        source = fast_virtual(rate_hz=128.0, day=day, aptitude=0.9, sensors=is_intention)
        record = hold_session(clinic, patient, source)
        assert record.status == "complete" and record.attended
        runs |= {run.id: (protocol.steps[run.step_key], run) for run in record.runs}
    own = protocol.with_method_of(protocol.study_arms[0]).decoding
    for step, run in runs.values():
        if Trait.CUED_FEEDBACK in step.traits:
            assert run.cued.decoding == own and run.trials.scored
            wanted = step.calibration or own.calibration.replace("latest", "imagery")
            assert runs[run.cued.calibration_run][1].cued.task == wanted
        if Trait.THERAPY in step.traits:
            assert run.pulses > 0
    assert api.verify(clinic).problems == []
    report = api.write_progress_report(clinic, patient, tmp_path / "report.pdf")
    assert "Methods as run" in " ".join(pdf_pages(report))


def test_the_published_protocols_come_last_and_apart(clinic):
    save_protocol(clinic, shortened(FILES[0].read_text(encoding="utf-8")))
    groups = protocol_groups(clinic)
    assert list(groups) == list(ProtocolGroup) and groups[ProtocolGroup.OWN] == ["Shortened"]
    assert len(groups[ProtocolGroup.PUBLISHED]) == len(FILES)
    assert groups[ProtocolGroup.RECOMMENDED] == [
        *("Alpha neurofeedback", "BCI screening", "Intention, cued", "Intention, self-paced"),
        *("Passive calibration", "Stroke robot therapy"),
    ]
