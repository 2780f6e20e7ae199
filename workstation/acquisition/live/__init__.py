"""Live EEG from an amplifier, over Lab Streaming Layer (LSL) or from a board.

Start with `lsl` and `reception`, which learns a stream's `rhythm`, finds its `losses` with the help
of `counters`, and times it by a `stream_clock`. `repeats` finds a stalled amplifier, and
`common_faults` a dead reference or ground.
"""
