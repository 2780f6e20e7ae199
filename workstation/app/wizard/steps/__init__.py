"""The panels of a step's page: before its run, during it, and for its result.

Start with `table`, which gives each kind of step its `setup_panel.SetupPanel` and its summary.
`now_panel` and `live_panel` show a run under way, and `result_view` a finished one.
"""
