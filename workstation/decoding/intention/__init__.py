"""The detector of movement intention (López-Larraz et al.), and its recalibration schemes.

Start with `detector`. It is fitted by `sda` or `matched_filter` to the `features` of `attempts`,
which `onsets` finds. `schemes` chooses the sessions that train it, `triggers` counts its hits and
false triggers, and `evaluation` describes the result. Section numbers refer to that paper.
"""
