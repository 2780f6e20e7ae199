"""The therapist's windows (PySide6), the only package that imports Qt.

`shell` starts the program and holds the main window; start with `shell.start`. `pages` and
`settings` are the sidebar's pages, `patient` is one patient's page, `wizard` conducts a session,
`editor` edits a protocol, `fes` keeps the record of electrical stimulation, and `widgets` holds the
parts they share. Pages are given a `context.Context`; their rules live in `workstation.clinic`.
"""
