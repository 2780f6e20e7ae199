"""Where EEG comes from and how it is written down: sources, files, the recorder.

Start with `source`, the interface that `live` (LSL), `virtual` and `replay` implement. `files`
reads any of the `formats` into a `recording`, which `events` cuts into trials. `recorder` writes a
run to disk.
"""
