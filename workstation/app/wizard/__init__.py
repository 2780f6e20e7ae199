"""The session wizard, which leads from choosing a source through each step to the notes.

Start with `wizard`, which orders the `*_page` modules, and `controller`, which holds the session's
state and talks to the engine. `steps` holds the panels of a step's page.
"""
