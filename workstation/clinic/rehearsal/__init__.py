"""The rehearsal: a dry run of amplifier, patient's screen and device, with nobody to attend it.

Start with `dry_run`, which carries out a `plan` and gives `findings`; `verdict` judges those.
"""
