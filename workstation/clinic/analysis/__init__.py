"""The figures behind pages, reports and exports; nothing here draws or words them.

Start with `progress` for one patient and `study_data` for a study. `statistics` has the tests, and
`comparison` replays stored sessions under other methods.
"""
