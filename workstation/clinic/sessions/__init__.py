"""Scheduling and conducting sessions, and entering the results of their runs.

Start with `conduct`. `history` reads past sessions, and `step_table` says what is done before and
after each kind of step.
"""
