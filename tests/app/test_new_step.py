"""A kind of step that is only listed in the tables reaches the real windows."""

from tests.support.cued import hold_session, therapy_patient
from tests.support.extension import EXTENDED_PROTOCOL, register
from tests.support.sessions import fast_virtual
from workstation.app.patient.session_dialog import SessionDialog


def test_its_result_is_shown_and_the_editor_offers_it(open_app, clinic, monkeypatch):
    register(monkeypatch)
    patient = therapy_patient(clinic, text=EXTENDED_PROTOCOL)
    record = hold_session(clinic, patient, fast_virtual(), ["breathe"])
    user = open_app(clinic.store.folder)
    SessionDialog(user.window, user.window.context, record).open()
    user.read(f"Resting alpha is {record.runs[0].screening.relative_alpha:.0%}")
    assert user.await_figures()
    user.click("Close")

    user.go_to("Protocols")
    user.home.protocols.refresh("Quick tour")
    user.click("Copy and edit…")
    editor = user.front
    user.open_tab("Steps")
    user.click("Add…")
    user.type(user.front.fields["title"], "Breathe")
    user.front.fields["kind"].choose("breathing")
    user.click("Add")
    assert editor.lists["steps"].form.inputs["breaths"].placeholderText() == "4"
