"""Decoders of cued trials, and the strategies that adapt them.

A decoder reads a trial as its covariances, (bands, channels, channels). Label 1 is the task, and a
positive decision value means that it was detected.

scikit-learn takes over a second to load. `decoders` and `strategies` lead to it, so the other
modules import those two where they use them, and the app's window opens first.
"""
