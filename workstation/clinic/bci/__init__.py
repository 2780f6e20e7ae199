"""Preparing the runs of the motor BCI from a patient's records, and working out their results.

Start with `cued_setup` for cued trials and `intention_setup` for attempted movements. `motor_runs`
starts both, and holds the checks between a model and a device.
"""
