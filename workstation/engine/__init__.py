"""Runs one step of a protocol, on the sample clock.

`core` is the deterministic runner and its journal; start with `core.runner`. `steps` holds the
logic of each kind of step. `process` runs them live, in a process apart from the app's windows.
"""
