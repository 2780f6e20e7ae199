"""Amplifiers that are read directly, through BrainFlow, without their maker's software.

Start with `table`, which describes each board, and `source`, which reads one. BrainFlow itself
runs in the process of `driver`. `ports` finds the boards' dongles, and `counters` their lost
samples.
"""
