"""Results for people and for other programs: words, figures, PDF reports and exports.

`text` and `figures` serve the windows and the reports alike, and `pdf` sets them on pages. Start
with `patient.progress_report`, `trial.trial_report` or `export.csv_export`.
"""
