"""Live EEG from an amplifier, over Lab Streaming Layer (LSL).

Start with `lsl`. `stream_clock` finds lost and late samples, and `repeats` a stalled amplifier.
"""
