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
from workstation.reports.pdf.document import write_pdf
from workstation.reports.pdf.typesetting import (
    HEADING,
    POINT,
    SUBTITLE,
    TITLE,
    signature,
    table,
    text,
)
from workstation.reports.text import wording
from workstation.reports.text.protocol_wording import allocation_sentence
from workstation.reports.text.study_wording import sentence, version_name
from workstation.reports.text.wording import counted
from workstation.reports.trial.arm_tables import (
    adherence_section,
    adverse_events_section,
    baseline_section,
    blinding_section,
    deviations_section,
)
from workstation.reports.trial.cred_nf import cred_nf_section
from workstation.reports.trial.outcome_sections import (
    comparisons,
    learning_section,
    outcomes_section,
    relations_section,
)
from workstation.store.study import Study


def _endpoint(protocol: Protocol) -> tuple[object, str]:
    if (at := protocol.primary_assessment) is None:
        return None, "none"
    return (protocol.scales[0].key, at.key), f"{protocol.scales[0].title}, at “{at.title}”"


def _brief(data: StudyData) -> Iterator[str]:
    study, allocated = data.study, data.allocated
    days = sorted(p.first_day for p in allocated if p.first_day)
    period = (
        f" ({' to '.join(dict.fromkeys(map(wording.day, (days[0], days[-1]))))})" if days else ""
    )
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
        yield from comparisons(data, scale, at)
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
    yield text("Protocol", HEADING)
    yield text(
        " ".join(filter(None, [data.protocol.description, allocation_sentence(data.protocol)]))
    )
    yield table(["Version", "From", "Sessions", "What and why"], rows, [18, 14, 10, 58])


def _notice(clinic: Clinic, data: StudyData) -> str:
    practice = "Practice data, with invented outcomes" * clinic.settings.is_practice
    return " · ".join(
        filter(
            None,
            [
                wording.origin_badge(data.origins),
                practice,
                "Shows the arms: keep from blinded staff",
            ],
        )
    )


def write_trial_report(clinic: Clinic, study: Study, path: Path) -> Path:
    data = study_data(clinic, study)
    by = [data.study.name, clinic.settings.clinic_name, wording.day(clinic.today)]
    story = [
        text("Trial report", TITLE),
        text("  ·  ".join(filter(None, by)), SUBTITLE),
        text("In brief", HEADING),
        *(text(each, POINT) for each in _brief(data)),
        KeepTogether([text("Flow of patients", HEADING), *flow_diagram(data)]),
    ]
    for section in (
        *(baseline_section, adherence_section, outcomes_section, learning_section),
        *(relations_section, adverse_events_section, deviations_section, blinding_section),
        *(_protocol_section, cred_nf_section),
    ):
        story += [CondPageBreak(30 * mm), *section(data)]
    title = f"Trial report · {data.study.name} · {wording.day(clinic.today)}"
    write_pdf(path, title, _notice(clinic, data), [*story, KeepTogether([signature()])])
    return path
