"""The live engine, which runs in a process of its own so that a busy window cannot delay it.

Start with `live`, its loop. The app reaches it through `remote`, with the `messages` that `link`
carries. `live_run` is the run in progress, `monitor` watches the signal, `patient_screen` feeds
the display's process, and `system_check` measures whether this computer is fit for a session.
"""
