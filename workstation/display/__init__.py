"""The patient's screen, which pygame draws in a process of its own.

Start with `scenes`, the messages that say what to show. `window` is the loop that draws them with
`cards`, `cued` and `game`, out of `pen`, `lettering` and `sounds`. `latency` sums up how promptly
they were shown, and `probe` tries the screen for the system check.
"""
