"""A study's PDF report, by arm.

Start with `trial_report`. Its sections are in `arm_tables`, `outcome_sections` and `cred_nf`.
"""
