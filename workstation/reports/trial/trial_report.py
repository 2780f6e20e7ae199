"""A study's report, by arm. Whoever reads it is no longer blind."""

from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

from reportlab.lib.units import mm
from reportlab.platypus import CondPageBreak, Flowable, KeepTogether

from workstation.clinic.analysis.study_data import StudyData, study_data
from workstation.clinic.folder import Clinic, local_date
from workstation.protocol.schema import Protocol
from workstation.reports.figures.consort import flow_diagram
from workstation.reports.pdf import typesetting as pdf
from workstation.reports.pdf.document import write_pdf
from workstation.reports.text import wording
from workstation.reports.text.protocol_wording import allocation_sentence, arm_methods
from workstation.reports.text.study_wording import sentence, version_name
from workstation.reports.text.wording import counted
from workstation.reports.trial import accuracy_sections, arm_tables, outcome_sections
from workstation.reports.trial.cred_nf import cred_nf_section
from workstation.reports.trial.trigger_section import cued_trigger_section, trigger_section
from workstation.store.study import Study


def _endpoint(protocol: Protocol) -> tuple[object, str]:
    """The primary endpoint: a key by which to compare versions, and its words."""
    if (at := protocol.primary_assessment) is None:
        return None, "none"
    return (protocol.scales[0].key, at.key), f"{protocol.scales[0].title}, at “{at.title}”"


def _brief(data: StudyData) -> Iterator[str]:
    study, allocated = data.study, data.allocated
    days = sorted(p.first_day for p in allocated if p.first_day)
    ends = dict.fromkeys(wording.day(day) for day in days[:1] + days[-1:])
    period = f" ({' to '.join(ends)})" if days else ""
    planned = f" of {study.target} planned" if study.target else ""
    yield (
        f"{counted(len(data.everyone), 'patient')} assessed, and {len(allocated)}{planned} "
        f"allocated{period}. "
        + ("The study is closed." if study.is_closed else "The study is open: figures are interim.")
    )
    if data.primary:
        scale, at = data.primary
        lacking = sum(data.missing(arm, scale, at).total() for arm in data.arms)
        yield f"Primary outcome: {scale.title}, at “{at.title}”. It is missing for {lacking}."
        yield from outcome_sections.comparisons(data, scale, at)
    yield from accuracy_sections.accuracy_brief(data)
    for (_, old), (amendment, new) in pairwise(data.versions):
        if days and local_date(amendment.at) >= days[0] and _endpoint(old)[0] != _endpoint(new)[0]:
            yield (
                f"After allocation had begun, {version_name(amendment)} changed the primary "
                f"outcome. It had been {_endpoint(old)[1]}."
            )
    events = [event for each in data.everyone for event in each.adverse_events]
    deviations = [deviation for each in data.everyone for deviation in each.deviations]
    yield (
        f"{counted(len(events), 'adverse event')}, {sum(e.is_serious for e in events)} serious. "
        f"{counted(len(deviations), 'deviation')}, {sum(d.is_major for d in deviations)} major."
    )


def _protocol_section(data: StudyData) -> Iterator[Flowable]:
    used = [record.session.amendment_id for each in data.everyone for record in each.records]
    rows = [
        [
            sentence(version_name(each)),
            wording.day(local_date(each.at)),
            str(used.count(each.id)),
            each.reason or data.protocol.name,
        ]
        for each, _ in data.versions
    ]
    yield pdf.text("Protocol", pdf.HEADING)
    about = [data.protocol.description, allocation_sentence(data.protocol)]
    yield pdf.text(" ".join(filter(None, about)))
    yield from map(pdf.text, arm_methods(data.protocol))
    yield pdf.table(["Version", "From", "Sessions", "What and why"], rows, [18, 14, 10, 58])


def _notice(clinic: Clinic, data: StudyData) -> str:
    practice = "Practice data, with invented outcomes" if clinic.settings.is_practice else ""
    warning = "Shows the arms: keep from blinded staff"
    return " · ".join(filter(None, [wording.origin_badge(data.origins), practice, warning]))


def write_trial_report(clinic: Clinic, study: Study, path: Path) -> Path:
    """Write a study's report by arm as a PDF.

    It has the CONSORT diagram, baseline, adherence, outcomes (ANCOVA), accuracy before and after,
    learning curves, correlations, adverse events, deviations, blinding and the CRED-nf checklist.
    The report discloses the arms, which is logged.

    Args:
        clinic: The open data folder, signed in with the permission to see arms.
        study: The study; while it is open, its figures are marked as interim.
        path: The file to write. Its folder is made, and an earlier PDF there is replaced.

    Returns:
        The file `path`.

    Raises:
        Refusal: The user may not see arms, or `path` cannot be written or holds a file that is not
            a PDF.
    """
    data = study_data(clinic, study)
    by = [data.study.name, clinic.settings.clinic_name, wording.day(clinic.today)]
    story = [
        pdf.text("Trial report", pdf.TITLE),
        pdf.text("  ·  ".join(filter(None, by)), pdf.SUBTITLE),
        pdf.text("In brief", pdf.HEADING),
        *(pdf.text(each, pdf.POINT) for each in _brief(data)),
        KeepTogether([pdf.text("Flow of patients", pdf.HEADING), *flow_diagram(data)]),
    ]
    for section in (
        arm_tables.baseline_section,
        arm_tables.adherence_section,
        outcome_sections.outcomes_section,
        accuracy_sections.before_after_section,
        outcome_sections.learning_section,
        cued_trigger_section,
        trigger_section,
        outcome_sections.relations_section,
        accuracy_sections.impairment_section,
        arm_tables.adverse_events_section,
        arm_tables.deviations_section,
        arm_tables.blinding_section,
        _protocol_section,
        cred_nf_section,
    ):
        story += [CondPageBreak(30 * mm), *section(data)]
    title = f"Trial report · {data.study.name} · {wording.day(clinic.today)}"
    write_pdf(path, title, _notice(clinic, data), [*story, KeepTogether([pdf.signature()])])
    return path
