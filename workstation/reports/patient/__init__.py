"""One patient's PDF reports.

Start with `progress_report`, which takes the section for each kind of step from `step_table`.
`screening_report` also serves recordings that belong to no clinic.
"""
