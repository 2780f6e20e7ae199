"""Protocol files: the TOML that defines a study's sessions, arms and outcomes, and how it is read.

Start with `schema`, which is built from `steps`, `design`, `scales` and `texts`. `loader` reads a
file, mending its `spelling`, running the `checks` and finding the `places` of faults. `editing`
writes changes back, and `timeline` lays the sessions out in days.
"""
