"""Simulated EEG, for practice, demonstration and tests.

Start with `patient`. `movements` adds attempts with EMG and a gyroscope, and `amplifier` publishes
any source on LSL.
"""
