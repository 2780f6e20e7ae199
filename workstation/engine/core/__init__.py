"""The deterministic heart of the engine: the same samples and actions give the same journal.

Start with `runner`, which drives a step's logic through `interface`. `journal` and `trial_entries`
define what it writes down, `device_output` passes pulses to a device, and `headless` records or
re-derives a run without windows. `refitters` schedules model updates; `yoke` holds sham feedback.
"""
