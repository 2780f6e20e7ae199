"""Virtual patients and the demo study, for practice folders only.

Start with `virtual`, which runs a whole session without a window.
"""
