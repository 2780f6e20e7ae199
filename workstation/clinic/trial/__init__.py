"""The conduct of a randomised controlled trial, from allocation to outcomes.

Start with `randomisation` and `blinding`. Outcome measures, adverse events and protocol deviations
are here too.
"""
