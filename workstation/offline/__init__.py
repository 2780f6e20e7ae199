"""The workstation's methods on loose recordings, which need no clinic.

Start with `rest_files` for screening and the game's score, `cued_files` and then `file_replay` for
decoders, or `intention_files` for the detector of movement intention.
"""
