"""The building blocks that pages and dialogs share.

Start with `parts` (labels, buttons, rows and columns) and `dialogs` (the frame of every form). The
other modules hold form fields, the record table, and views used in more than one place.
"""
