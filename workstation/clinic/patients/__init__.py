"""The patient register, and the agenda of what is due for each patient.

Start with `registry`. `cache` keeps long lists of patients quick.
"""
