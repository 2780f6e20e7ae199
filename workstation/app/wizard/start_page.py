"""The wizard's first page: the right patient, and the session now due."""

from PySide6.QtCore import Signal

from workstation.app.widgets.parts import STRETCH, Choice, card, field, label, row
from workstation.app.wizard.controller import SessionController
from workstation.app.wizard.page import WizardPage
from workstation.clinic.bci.trust import lacks_trusted_calibration
from workstation.clinic.sessions.history import history
from workstation.protocol.steps.base import Trait
from workstation.reports.text import wording


class StartPage(WizardPage):
    """The page on which the therapist confirms the patient and chooses the session."""

    plan_changed = Signal()

    def __init__(self, controller: SessionController) -> None:
        super().__init__(controller, "Patient")
        patient, due = controller.patient, controller.due
        options = [
            (planned.title + (" (next)" if due and planned == due.planned else ""), planned)
            for planned in ([controller.planned] if controller.session else controller.choices)
        ]
        self.session = Choice(options, controller.planned)
        self.session.currentIndexChanged.connect(self._choose)
        self._steps = label()
        facts = [
            (card(label(name, "small"), label(value), spacing=0, margin=10), 1)
            for name, value in wording.patient_facts(patient, controller.clinic.today)
            if name in ("Born", "Condition", "Affected side", "Protocol")
        ]
        self.back.hide()
        self.lay_out(
            label("Check that this is the person beside you.", "muted"),
            label(wording.patient_title(patient), "value"),
            row(*facts),
            card(row((field("Session", self.session), 1), STRETCH), self._steps, spacing=12),
            STRETCH,
        )

    def _choose(self) -> None:
        self.controller.planned = self.session.value
        self.plan_changed.emit()
        self.enter()

    def enter(self) -> None:
        controller = self.controller
        protocol, plan = controller.protocol, controller.planned.plan
        self.session.setEnabled(controller.session is None)
        steps = [protocol.steps[key] for key in plan.steps]
        lines = [
            f"{n}.  {s.title} ({wording.clock(protocol.length_s(s))})"
            for n, s in enumerate(steps, 1)
        ]
        total = f"\n{wording.minutes(protocol.duration_s(plan))} in all, once the cap is on."
        self._steps.setText("\n".join([*lines, total]))
        remarks = []
        if record := controller.record:
            begun = wording.day(record.day)
            remarks.append(f"This session was begun on {begun}. It goes on where it stopped.")
        elif controller.due is None:
            remarks.append("No session is due. This one would be a repeat.")
        elif controller.planned != controller.due.planned:
            remarks.append(f"The session that is due is {controller.due.planned.title}.")
        if protocol.enforces_safeguards and not protocol.has(plan, Trait.CALIBRATION):
            drives = any(Trait.CUED_FEEDBACK in s.traits and s.may_drive_device for s in steps)
            if drives and lacks_trusted_calibration(history(controller.clinic, controller.patient)):
                remarks.append(
                    "No calibration of this patient may drive a device. Repeat it first."
                )
        if controller.patient.consent_date is None and not controller.clinic.settings.is_practice:
            remarks.append("No consent date is recorded for this patient.")
        self.notice.say(" ".join(remarks), "warning")
