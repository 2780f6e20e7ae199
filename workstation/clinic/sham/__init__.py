"""Yoked sham feedback: another patient's feedback, or a surrogate, in place of the patient's own.

Start with `assignment`, which decides what a run shows. `yokes` makes it, with the random series of
`surrogates`.
"""
