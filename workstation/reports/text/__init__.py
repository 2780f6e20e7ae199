"""Results in plain words, the same in the windows, on the command line and on paper.

Start with `wording`, which has the common formats; the other `_wording` modules each have a
subject. `summaries` words a run's result page, and `methods` the methods as they were run.
"""
