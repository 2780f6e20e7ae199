"""The tables of steps, decoders, strategies and devices: each is whole, and each is enough."""

import ast
from pathlib import Path

import pytest

import workstation
from tests.support.cued import hold_session, therapy_patient
from tests.support.extension import EXTENDED_PROTOCOL, register
from tests.support.sessions import begin, fast_virtual, pdf_pages
from workstation.app.editor.values import options_of
from workstation.app.wizard.steps.table import STEP_VIEWS
from workstation.cli.arguments import build_parser
from workstation.clinic.data.verification import verify
from workstation.clinic.practice.virtual import start_as_usual
from workstation.clinic.sessions.results import finish_run
from workstation.clinic.sessions.step_table import STEP_PROCEDURES
from workstation.clinic.sham.yokes import STEP_YOKES
from workstation.decoding.decoders.table import DECODER_CODE
from workstation.decoding.strategies.table import STRATEGY_CODE
from workstation.devices.setup import DeviceKind
from workstation.devices.table import DEVICES
from workstation.engine.core.headless import record_run
from workstation.engine.steps.table import STEP_LOGIC
from workstation.parameters.decoders import (
    DECODERS,
    STRATEGIES,
    DecoderKind,
    StrategyKind,
    decoders_of,
)
from workstation.parameters.decoding import DecodingParameters
from workstation.protocol.loader import faults_of
from workstation.protocol.steps.base import Trait
from workstation.protocol.steps.table import STEP_KINDS
from workstation.reports.figures.keys import FigureKey
from workstation.reports.figures.table import FIGURES
from workstation.reports.patient.progress_report import write_progress_report
from workstation.reports.patient.step_table import STEP_SECTIONS
from workstation.reports.text.methods import decoder_method, strategy_method

STEP_TABLES = {
    "logic": STEP_LOGIC,
    "result": STEP_PROCEDURES,
    "page": STEP_VIEWS,
    "report section": STEP_SECTIONS,
}


@pytest.mark.parametrize("name", STEP_TABLES)
def test_every_kind_of_step_is_in_every_table(name):
    assert STEP_TABLES[name].keys() == STEP_KINDS.keys()


def test_every_step_with_feedback_can_be_sham_and_says_what_it_shows():
    fed = {kind for kind, model in STEP_KINDS.items() if Trait.FEEDBACK in model.traits}
    assert STEP_YOKES.keys() == fed
    assert {kind for kind, model in STEP_KINDS.items() if model.feedback_method} == fed


def test_every_decoder_strategy_device_and_figure_is_in_its_tables():
    assert DECODERS.keys() == DECODER_CODE.keys() == set(DecoderKind)
    assert STRATEGIES.keys() == STRATEGY_CODE.keys() == set(StrategyKind)
    assert DEVICES.keys() == set(DeviceKind)
    assert FIGURES.keys() == set(FigureKey)


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_a_report_can_describe_every_strategy_with_each_of_its_decoders(strategy):
    for decoder in decoders_of(strategy):
        parameters = DecodingParameters(strategy=strategy, decoder=decoder)
        assert decoder_method(parameters).startswith(f"Decoder {decoder}: ")
        assert strategy_method(parameters).startswith(f"Strategy {strategy}: ")


def test_nothing_asks_a_step_for_its_class():
    classes = {each.__name__ for model in STEP_KINDS.values() for each in model.__mro__}
    classes = {name for name in classes if name.endswith("Step")}
    asked = [
        (path.name, getattr(name, "id", None) or getattr(name, "attr", None))
        for path in Path(workstation.__file__).parent.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.MatchClass)
        or (isinstance(node, ast.Call) and getattr(node.func, "id", "") == "isinstance")
        for name in ast.walk(node.cls if isinstance(node, ast.MatchClass) else node.args[1])
    ]
    assert ("journal.py", "Cued") in asked, "the scan has found the source"
    assert [each for each in asked if each[1] in classes] == []


@pytest.fixture
def registered(monkeypatch):
    register(monkeypatch)


def test_a_new_step_and_a_new_decoder_run_from_protocol_to_report(registered, clinic, tmp_path):
    patient = therapy_patient(clinic, text=EXTENDED_PROTOCOL)
    record = hold_session(clinic, patient, fast_virtual(aptitude=1.0))
    breathing, calibration, evaluation = record.runs
    assert record.status == "complete" and breathing.duration_s == 35
    assert calibration.calibration.decoding.parameters.decoder == "log-variance"
    assert calibration.calibration.decoding.performance.above_chance
    assert evaluation.cued.decoding.strategy == "fixed" and evaluation.trials.movements > 0
    assert verify(clinic).problems == []

    report = " ".join(pdf_pages(write_progress_report(clinic, patient, tmp_path / "report.pdf")))
    assert f"Alpha while breathing slowly: {breathing.screening.relative_alpha:.1%}" in report
    assert "Breathing: 5 slow breaths." in report
    assert "Decoder log-variance: the log power of each electrode at 8–13 Hz" in report


def test_the_schema_the_editor_and_the_command_line_offer_what_the_tables_hold(registered):
    (fault,) = faults_of(EXTENDED_PROTOCOL.replace('"breathing"', '"yawning"'))
    assert fault.field == "steps.breathe.kind" and "'breathing'" in fault.message
    assert "log-variance" in options_of(DecodingParameters.model_fields["decoder"])
    line = "calibrate a.edf --task T1 --rest T0 --decoder log-variance"
    assert build_parser().parse_args(line.split()).decoder == "log-variance"


def test_a_step_whose_result_is_unknown_is_kept_and_not_taken_for_a_rest(
    registered, clinic, monkeypatch
):
    session = begin(clinic, therapy_patient(clinic, text=EXTENDED_PROTOCOL))
    source = fast_virtual()
    run, command = start_as_usual(clinic, session, "breathe", source.info, seed=1)
    record_run(command.spec, source, command.folder)
    with monkeypatch.context() as patch:
        patch.delitem(STEP_PROCEDURES, "breathing")
        run = finish_run(clinic, run)
    assert run.checksum and not run.has_result and "of the kind “breathing”" in run.remark
