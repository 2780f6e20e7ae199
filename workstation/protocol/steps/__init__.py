"""The settings of each kind of step, as a protocol file gives them.

Start with `base`, for `Step` and its traits. `neurofeedback`, `cued` and `intention` define the
kinds, and `table` lists them by name. What a step does when it runs is in `engine.steps`.
"""
