import hashlib
from contextlib import closing
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta

import pytest

from tests.support.sessions import (
    SHORT_PROTOCOL,
    begin,
    fast_virtual,
    run_session,
    run_step,
    short_patient,
)
from workstation.acquisition.recorder import Recorder
from workstation.acquisition.source import Origin
from workstation.clinic.analysis.progress import progress_of
from workstation.clinic.sessions import conduct
from workstation.clinic.sessions.history import history, session_record
from workstation.clinic.sessions.results import finish_run, recover_runs
from workstation.clinic.sessions.schedule import next_due
from workstation.clinic.studies.protocols import add_protocol, protocol_named
from workstation.engine.core.headless import record_run
from workstation.engine.core.journal import Action
from workstation.engine.core.runner import FolderSink, StepRunner
from workstation.errors import InvalidField, Refusal
from workstation.parameters.screening import FeedbackParameters, ScoreKind
from workstation.store.records import Patient, ProtocolText, Run, RunStatus, Session, Settings


def cut_off(source, seconds):
    reads = iter([source.read(0) for _ in range(2 * seconds)])
    source.read = lambda _: next(reads, None)
    return source


def test_a_session_stores_marked_checksummed_runs_and_audits_every_row(clinic):
    patient = short_patient(clinic, name="Virtual Name")
    record = run_session(clinic, patient)
    assert (record.status, record.origins) == ("complete", {Origin.SIMULATED})
    assert [run.duration_s for run in record.runs] == [31, 30, 17]
    for run in record.runs:
        samples = (clinic.store.run_folder(run.id) / "eeg.eeg").read_bytes()
        assert run.checksum == hashlib.sha256(samples).hexdigest()
    rows = [
        r
        for kind in (Settings, Patient, ProtocolText, Session, Run)
        for r in clinic.store.find(kind)
    ]
    assert {row.id for row in rows} == {entry.row_id for entry in clinic.store.audit_trail()}
    files = [path for path in (clinic.store.folder / "recordings").rglob("*") if path.is_file()]
    assert not any(b"Virtual Name" in path.read_bytes() for path in files)


def test_sessions_fall_due_three_a_week_until_the_course_is_done(clinic):
    patient, now, days = short_patient(clinic), datetime(2026, 3, 2, 12, tzinfo=UTC), []
    clinic.now = lambda: now
    while due := next_due(clinic, patient, history(clinic, patient)):
        now += due.day - clinic.today
        session = begin(clinic, patient)
        run_step(clinic, session, "before", fast_virtual())
        conduct.end_session(clinic, session, conduct.SessionNotes())
        days.append((due.planned.number, (due.day - date(2026, 3, 2)).days))
    assert [(number, day - days[0][1]) for number, day in days] == [
        *[(1, 0), (2, 2), (3, 4)],
        *[(4, 7), (5, 9), (6, 11)],
    ]


def test_a_session_without_any_result_is_due_again(clinic):
    patient = short_patient(clinic)
    session = begin(clinic, patient)
    with pytest.raises(InvalidField):
        conduct.skip_step(clinic, session, "before", " ")
    conduct.skip_step(clinic, session, "before", "Headache")
    assert session_record(clinic, session).next_step == "game"
    conduct.end_session(clinic, session, conduct.SessionNotes())
    assert next_due(clinic, patient, history(clinic, patient)).planned.number == 1


def test_a_run_with_too_little_eeg_is_kept_and_does_not_displace_a_good_one(clinic):
    session = begin(clinic, short_patient(clinic))
    good = run_step(clinic, session, "before", fast_virtual())
    poor = run_step(clinic, session, "before", cut_off(fast_virtual(), 5))
    assert (poor.status, poor.duration_s, poor.has_result) == (RunStatus.INTERRUPTED, 5, False)
    assert "Too little clean EEG" in poor.remark
    assert session_record(clinic, session).counted("before") == good


def test_runs_that_a_crash_left_open_are_recovered(clinic):
    patient, source = short_patient(clinic), fast_virtual()
    session = begin(clinic, patient)
    _, command = conduct.start_run(clinic, session, "before", source.info, seed=1)
    record_run(command.spec, cut_off(source, 28), command.folder)
    conduct.start_run(clinic, session, "after", source.info)  # never reached the engine
    recorded, empty = recover_runs(clinic)
    assert (recorded.duration_s, recorded.has_result) == (28, True)
    assert (empty.status, empty.has_result) == (RunStatus.INTERRUPTED, False)
    assert recover_runs(clinic) == []
    assert next_due(clinic, patient, history(clinic, patient)).open_record.session == session


def test_the_game_needs_a_recent_rest_from_the_same_set_up(clinic):
    session, source = begin(clinic, short_patient(clinic)), fast_virtual()
    with pytest.raises(Refusal, match="no usable one"):
        run_step(clinic, session, "game", source)
    run_step(clinic, session, "before", source)
    with pytest.raises(Refusal, match="another rate"):
        run_step(clinic, session, "game", fast_virtual(rate_hz=250.0))
    feedback, layout = FeedbackParameters(), source.info.layout
    without = conduct.todays_baseline(clinic, session, feedback, source.info, leave_out=["O1"])
    assert set(layout.eeg) - set(without.filters.channels) == {"O1"}
    clinic.now = lambda: datetime.now(UTC) + timedelta(days=1)
    with pytest.raises(Refusal, match="four hours"):
        run_step(clinic, session, "game", source)


def test_the_journey_goes_on_and_the_best_is_of_games_scored_alike(clinic):
    patient = short_patient(clinic)
    classic = [run_session(clinic, patient, day=day).game.game.distance_m for day in (0, 1)]
    other = run_session(clinic, patient, day=9, score=ScoreKind.RESPONSIVE).game
    assert "Not the protocol's feedback" in clinic.store.audit_trail(other.id)[0].reason
    session, source = begin(clinic, patient), fast_virtual()
    run_step(clinic, session, "before", source)
    baseline = conduct.todays_baseline(clinic, session, FeedbackParameters(), source.info)
    run, command = conduct.start_run(clinic, session, "game", source.info, baseline)
    assert command.spec.best_m == max(classic)
    assert command.spec.journey_m == pytest.approx(sum(classic) + other.game.distance_m)
    record_run(command.spec, source, command.folder)
    finish_run(clinic, run)
    progress = progress_of(clinic, patient)
    assert [number for number, _ in progress.scores] == [1, 2, 4]
    assert progress.alpha_trend and progress.score_trend is None


def test_a_past_session_keeps_the_protocol_that_it_ran_under(clinic, tmp_path):
    patient = short_patient(clinic)
    run_session(clinic, patient)
    (tmp_path / "new.toml").write_text(SHORT_PROTOCOL.replace("round_s = 10", "round_s = 99"))
    add_protocol(clinic, tmp_path / "new.toml")
    assert protocol_named(clinic, "Short").steps["game"].round_s == 99
    assert history(clinic, patient)[0].protocol.steps["game"].round_s == 10


def test_a_rest_counts_as_before_or_after_only_on_that_side_of_the_game_and_soon(clinic):
    session, source = begin(clinic, short_patient(clinic)), fast_virtual()
    before, game, again = (
        run_step(clinic, session, k, source) for k in ("before", "game", "before")
    )
    record = session_record(clinic, session)
    assert (record.rest_before, record.baseline_rest(clinic.now())) == (before, again)
    clinic.now = lambda: datetime.now(UTC) + timedelta(days=5)
    run_step(clinic, session, "after", source)
    record = session_record(clinic, conduct.end_session(clinic, session, conduct.SessionNotes()))
    assert (record.rest_after, record.status) == (None, "partly done")
    assert list(filter(record.is_used, record.runs)) == [before, game]


def test_a_session_chosen_by_mistake_does_not_end_the_course(clinic):
    patient = short_patient(clinic)
    session = conduct.begin_session(clinic, patient, protocol_named(clinic, "Short").schedule[-1])
    run_step(clinic, session, "before", fast_virtual())
    conduct.end_session(clinic, session, conduct.SessionNotes())
    assert [run_session(clinic, patient).session.number for _ in range(2)] == [1, 2]


def test_the_game_is_not_set_by_a_rest_from_another_source(clinic):
    session, source = begin(clinic, short_patient(clinic)), fast_virtual()
    run_step(clinic, session, "before", source)
    source.info = replace(source.info, name="Next room", origin=Origin.AMPLIFIER)
    with pytest.raises(Refusal, match="another source"):
        run_step(clinic, session, "game", source)


def test_a_game_cut_very_short_is_kept_but_is_no_point_in_the_trend(clinic):
    patient = short_patient(clinic)
    session = begin(clinic, patient)
    run_step(clinic, session, "before", fast_virtual())
    run_step(clinic, session, "game", cut_off(fast_virtual(), 7))
    progress = progress_of(clinic, patient)
    assert (len(progress.games), progress.scores) == (1, [])


def test_paused_time_is_no_part_of_a_runs_length(clinic):
    session, source = begin(clinic, short_patient(clinic)), fast_virtual()
    run, command = conduct.start_run(clinic, session, "before", source.info)
    with closing(Recorder(command.folder, source.info.layout)) as recorder:
        live = StepRunner(command.spec, source.info, FolderSink(recorder, lambda _: None))
        live.feed(source.read(0))
        live.act(Action.PAUSE)
        live.feed(source.read(0))
    assert finish_run(clinic, run).duration_s == 0.5
