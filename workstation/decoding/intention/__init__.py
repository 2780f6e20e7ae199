"""The detector of movement intention (López-Larraz et al.), and its recalibration schemes.

Start with `detector`. It is fitted by `sda` to the `features` of `attempts`, which `onsets` finds.
`schemes` chooses the sessions that train it, and `evaluation` describes the result. Section numbers
refer to that paper.
"""
