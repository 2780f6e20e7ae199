"""Decoders of cued trials, the strategies that adapt them, and the detector of movement intention.

Start with `calibration`, which cross-validates a decoder, and `online`, which decides trial by
trial. A decoder reads a trial as its covariances, (bands, channels, channels), in µV², which
`filter_bank` computes. Label 1 is the task, and a positive decision value means that it was
detected.

scikit-learn takes over a second to load. The estimators in `decoders` and the table of `strategies`
lead to it, so the other modules import those where they use them, and the app's window opens first.
"""
