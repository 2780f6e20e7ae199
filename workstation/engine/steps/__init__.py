"""The logic of each kind of step: its phases, what it makes of the EEG, what the patient sees.

`table` maps each kind to its class. Start with `rest`, the smallest. `game` is neurofeedback;
`cued`, `calibration` and `feedback` are motor-imagery trials; `intention` and `intention_therapy`
are attempted movements.
"""
