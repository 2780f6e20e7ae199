"""Functional electrical stimulation (FES): who may have it, and what each session gave.

Start with `safeguards`, which is asked before every run with a stimulator. `checklists` keeps the
contraindications, and `doses` each session's dose with its check of skin and pain.
"""
