"""Functional electrical stimulation (FES): its forms, and the places from which they are opened.

Start with `tab`, the patient's record of it. `checklist_dialogs` and `dose_dialog` are the forms;
`checklist_buttons` and `dose_card` offer them, there and in a session.
"""
